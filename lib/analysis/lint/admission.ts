// Who gets in more easily than the policy's author is likely to think.
import { credentialFreeEndings } from "../../document/credentials";
import { attribute, Located } from "../../document/tree";
import { METHOD_ELEMENTS } from "../../schema/elements";
import { constant, FALSE, Lit, not, TRUE } from "../logic/circuit";
import { literalPattern } from "../logic/pattern";
import { routeOf } from "../logins/route";
import { hasCertificate, issuedBy } from "../model/certificates";
import { cite, visible, within } from "../model/elements";
import { IDS } from "../model/inputs";
import { Model } from "../model/model";
import { START, State } from "../model/state";
import { isPrivileged, userName } from "../model/tests";
import { byPassword, findLogin, loginWith } from "./find-login";
import { Linter } from "./rules";
import { tiedToAccount } from "./ties";

export function lintCredentials({ document }: Model, linter: Linter): void {
    for (const at of credentialFreeEndings(document.root)) {
        const message =
            'This block admits users who have given no credential. Give it methods, or action "deny" if only its children should admit.';
        linter.report(at, "without-credential", message, {
            severity: at.element.withoutCredential ? "warning" : "error",
        });
    }
}

export function lintRootByPassword(model: Model, linter: Linter): void {
    const { space, authentication } = model;
    const { circuit, inputs } = space;
    const uid = inputs.number(["uid"], "the user's id (--uid)", IDS, 1000n);
    const testsId = circuit.variablesOf(model.grant("login")).has(uid);
    const needsIt = not(loginWith(model, () => FALSE));
    const asRoot = circuit.all([
        inputs.fits(userName(space), literalPattern("root")),
        isPrivileged(space, START),
        testsId ? inputs.fits(uid, { low: 0n, high: 0n }) : TRUE,
        loginWith(model, byPassword(model)),
        needsIt,
    ]);
    const runsAsRoot = (state: State): Lit =>
        state.account?.element.attributes.name === "root" ? isPrivileged(space, state) : FALSE;
    const switches = authentication.levels.some(({ state }) => runsAsRoot(state) !== FALSE);
    const claims = [asRoot, switches ? circuit.and(loginWith(model, byPassword(model), runsAsRoot), needsIt) : FALSE];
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
