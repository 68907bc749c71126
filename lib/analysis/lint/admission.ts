// Who gets in more easily than the policy's author is likely to think.
import { credentialFreeEndings } from "../../document/credentials";
import { attribute, Element, Located } from "../../document/tree";
import { METHOD_ELEMENTS } from "../../schema/elements";
import { constant, FALSE, Lit, not, TRUE } from "../logic/circuit";
import { literalPattern } from "../logic/pattern";
import { routeOf } from "../logins/route";
import { Example, search } from "../logins/search";
import { Passes, takesPassword } from "../model/authentication";
import { hasCertificate, issuedBy } from "../model/certificates";
import { cite, listed, visible, within } from "../model/elements";
import { IDS } from "../model/inputs";
import { Model } from "../model/model";
import { START, State } from "../model/state";
import { isPrivileged, userName } from "../model/tests";
import { Linter, LintRule } from "./rules";
import { tiedToAccount } from "./ties";

/** These usually ask for the account's password, though they can be set up otherwise. */
const SYSTEM_SUBMETHODS = ["submethod-pam", "submethod-aix-lam"];

export function lintCredentials({ document }: Model, linter: Linter): void {
    for (const at of credentialFreeEndings(document.root)) {
        const message =
            'This block admits users who have given no credential. Give it methods, or action "deny" if only its children should admit.';
        linter.report(at, "without-credential", message, {
            severity: at.element.withoutCredential ? "warning" : "error",
        });
    }
}

/** That the login succeeds for a user who can pass only what `passes` says, and `then` is true of how it ends. */
function loginWith(model: Model, passes: Passes, then: (state: State) => Lit = () => TRUE): Lit {
    const served = model.services.select(() => TRUE);
    const ends = model.authentication.outcomes(
        ({ state }) => model.space.circuit.and(served(state), then(state)),
        passes,
    );
    return model.overall(model.admits, ends.whole);
}

/** Reports the first claim that is surely true of some login. If one only may be, it says that the check is incomplete. */
function findLogin(
    model: Model,
    linter: Linter,
    { at, rule, claims }: { at: Located; rule: LintRule; claims: readonly Lit[] },
    report: (example: Example, claim: number) => void,
): void {
    linter.ask(at, rule, () => {
        let doubtful: Example | undefined;
        for (const [index, claim] of claims.entries()) {
            const example = search(model.space, { kind: "login", given: model.possible("login"), claim });
            if (example?.sure) {
                return report(example, index);
            }
            doubtful ??= example?.waits ? undefined : example;
        }
        // An empty block has a graver finding of its own.
        if (doubtful?.causes.some((cause) => !cause.endsWith("[empty-block-admits]"))) {
            const message = `The check "${rule}" could not be finished: it depends on ${listed(doubtful.causes)}. Check it by hand.`;
            linter.report(at, "lint-incomplete", message, { severity: "info" });
        }
    });
}

export function lintRootByPassword(model: Model, linter: Linter): void {
    const { space, authentication } = model;
    const { circuit, inputs } = space;
    const asksPassword = (element?: Element): boolean =>
        takesPassword(element) || element!.children.some(({ name }) => SYSTEM_SUBMETHODS.includes(name));
    const byPassword: Passes = (method, element) =>
        method === "password" || (method === "keyboard-interactive" && asksPassword(element))
            ? inputs.method(method)
            : FALSE;
    const uid = inputs.number(["uid"], "the user's id (--uid)", IDS, 1000n);
    const testsId = circuit.variablesOf(model.grant("login")).has(uid);
    const needsIt = not(loginWith(model, () => FALSE));
    const asRoot = circuit.all([
        inputs.fits(userName(space), literalPattern("root")),
        isPrivileged(space, START),
        testsId ? inputs.fits(uid, { low: 0n, high: 0n }) : TRUE,
        loginWith(model, byPassword),
        needsIt,
    ]);
    const runsAsRoot = (state: State): Lit =>
        state.account?.element.attributes.name === "root" ? isPrivileged(space, state) : FALSE;
    const switches = authentication.levels.some(({ state }) => runsAsRoot(state) !== FALSE);
    const claims = [asRoot, switches ? circuit.and(loginWith(model, byPassword, runsAsRoot), needsIt) : FALSE];
    findLogin(model, linter, { at: model.root, rule: "root-by-password", claims }, ({ assignment, witness }, claim) => {
        const blocks = routeOf(model, "login", assignment).legs[1]?.chosen ?? [];
        const at =
            blocks.find((block) => within(block, ...METHOD_ELEMENTS).length > 0) ??
            authentication.section ??
            model.root;
        const how = authentication.builtIn ? ", since the built-in methods apply" : "";
        const message =
            claim === 0
                ? `root can log in with a password alone${how}. Put a block that denies privileged users first, or ask them for a key.`
                : "A password alone opens a session that set-user runs as a privileged account. Ask for a key here, or switch to another account.";
        linter.report(at, "root-by-password", message, { witness });
    });
}

export function lintCertificateTies(model: Model, linter: Linter): void {
    const { space } = model;
    const { circuit, inputs } = space;
    const authorities = within(within(model.params, "cert-validation")[0], "ca-certificate").filter(
        ({ element }) => attribute(element, "trusted") !== "no" && !element.pending?.includes("name"),
    );
    if (authorities.length === 0) {
        return;
    }
    const untied = circuit.all([
        loginWith(model, (method) => constant(method === "publickey")),
        inputs.method("publickey"),
        not(loginWith(model, () => FALSE)),
        hasCertificate(space, "certificate"),
        not(tiedToAccount(model)),
    ]);
    const from = (authority: Located): Lit => issuedBy(space, "certificate", authority);
    for (const at of authorities) {
        const others = authorities.filter((other) => other.element.attributes.name !== at.element.attributes.name);
        const claims = [circuit.all([untied, from(at), not(circuit.any(others.map(from)))])];
        findLogin(model, linter, { at, rule: "ca-not-tied", claims }, ({ assignment, witness }) => {
            const block = routeOf(model, "login", assignment).legs[1].at;
            const message = `A certificate of the CA ${visible(at.element, "name")} can open an account that it does not name, through ${block ? cite(block) : "the built-in methods"}. Give the publickey block action "deny", and a child that tests a certificate field against %username%.`;
            linter.report(at, "ca-not-tied", message, { witness });
        });
    }
}
