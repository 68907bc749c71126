// What the checks of access share: a claim about a login, and the search for its witness.
import { Located } from "../../document/tree";
import { FALSE, Lit, TRUE } from "../logic/circuit";
import { Example, search } from "../logins/search";
import { Passes, takesPassword } from "../model/authentication";
import { RequestKind } from "../model/decision";
import { listed } from "../model/elements";
import { Model } from "../model/model";
import { State } from "../model/state";
import { Linter, LintRule } from "./rules";

/** These usually ask for the account's password, though they can be set up otherwise. */
const SYSTEM_SUBMETHODS = ["submethod-pam", "submethod-aix-lam"];

/** The open questions that have a finding of their own. */
const SAID_ELSEWHERE = /\[(empty-block-admits|silent-sftp|no-rule)\]$/;

/** A user who has the account's password, and nothing else. */
export function byPassword({ space }: Model): Passes {
    return (method, element) => {
        const asksPassword = (): boolean =>
            takesPassword(element) || element!.children.some(({ name }) => SYSTEM_SUBMETHODS.includes(name));
        return method === "password" || (method === "keyboard-interactive" && asksPassword())
            ? space.inputs.method(method)
            : FALSE;
    };
}

/** That the login succeeds for a user who can pass only what `passes` says, and `then` is true of how it ends. */
export function loginWith(model: Model, passes: Passes, then: (state: State) => Lit = () => TRUE): Lit {
    const served = model.services.select(() => TRUE);
    const ends = model.authentication.outcomes(
        ({ state }) => model.space.circuit.and(served(state), then(state)),
        passes,
    );
    return model.overall(model.admits, ends.whole);
}

interface Check {
    readonly at: Located;
    readonly rule: LintRule;
    readonly claims: readonly Lit[];
    /** The request that each claim is about. @default "login" */
    readonly kinds?: readonly RequestKind[];
}

/** Reports the first claim that is surely true of some login. If one only may be, it says that the check is incomplete. */
export function findLogin(
    model: Model,
    linter: Linter,
    { at, rule, claims, kinds }: Check,
    report: (example: Example, claim: number) => void,
): void {
    linter.ask(at, rule, () => {
        const unsure: Example[] = [];
        for (const [index, claim] of claims.entries()) {
            const kind = kinds?.[index] ?? "login";
            const example = search(model.space, { kind, given: model.possible(kind), claim });
            if (example?.sure) {
                return report(example, index);
            }
            unsure.push(...(example ? [example] : []));
        }
        if (unsure.length === 0) {
            const arriving = (index: number): Lit => model.arriving(kinds?.[index] ?? "login");
            linter.refuted(
                rule,
                claims.map((claim, index) => model.space.circuit.and(arriving(index), claim)),
            );
        }
        const doubtful = unsure.find(({ waits }) => !waits);
        if (doubtful?.causes.some((cause) => !SAID_ELSEWHERE.test(cause))) {
            linter.unfinished(at, rule, `it depends on ${listed(doubtful.causes)}. Check it by hand.`);
        }
    });
}
