import { Located } from "../../document/tree";
import { signature } from "./elements";

/** What the authentication blocks passed so far have done to a login. */
export interface State {
    /** How often `publickey` and `hostbased` were passed, counting to two. Zero when no selector asks. */
    readonly keys: number;
    readonly hosts: number;
    /** The last `set-user`. */
    readonly account?: Located;
    /** The last block with a `set-group`. */
    readonly group?: Located;
    /** The `set-blackboard` and `mapper` elements, oldest first. Empty when no selector asks. */
    readonly writers: readonly Located[];
}

export const START: State = { keys: 0, hosts: 0, writers: [] };

/** Equal for states that say the same, in any policy. It holds secrets: compare it, never show it. */
export function stateKey({ keys, hosts, account, writers }: State): string {
    return JSON.stringify([
        keys,
        hosts,
        account && signature(account.element),
        writers.map(({ element }) => signature(element)),
    ]);
}
