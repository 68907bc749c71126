// The blocks that give one account its managed keys, of which `keyLogin` writes one for each.
import { managedOn } from "../../document/files/elements";
import { Element, Located } from "../../document/tree";
import { hasSecret, signature } from "../model/elements";

export interface Keyed {
    readonly account: string;
    /** Equal for blocks that differ only in their account and its keys. Never show it. */
    readonly shape: string;
}

const known = new WeakMap<Element, Keyed | undefined>();

export function keyedOf({ element }: Located): Keyed | undefined {
    return (known.has(element) ? known : known.set(element, read(element))).get(element);
}

function read(block: Element): Keyed | undefined {
    const [selector, method, ...rest] = block.children;
    const managed = method && managedOn(method);
    const isOneUser =
        selector?.name === "selector" &&
        managed?.isKeys &&
        signature(selector) ===
            signature({
                name: "selector",
                attributes: {},
                children: [{ name: "user", attributes: { "name-case-sensitive": managed.label }, children: [] }],
            });
    if (!isOneUser || hasSecret(block) || rest.some(({ name }) => /^(selector|auth-.*)$/.test(name))) {
        return undefined;
    }
    const keyless = { ...method, attributes: { ...method.attributes, [managed.attribute]: "" } };
    return { account: managed.label, shape: signature({ ...block, children: [keyless, ...rest] }, ["name"]) };
}
