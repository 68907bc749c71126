// Who gets in more easily than the policy's author is likely to think.
import { credentialFreeEndings, matchesEveryone } from "../../document/credentials";
import { attribute, Element, Located } from "../../document/tree";
import { METHOD_ELEMENTS } from "../../schema/elements";
import { constant, FALSE, Lit, not, TRUE } from "../logic/circuit";
import { literalPattern } from "../logic/pattern";
import { Passes } from "../model/authentication";
import { fieldVariable, hasCertificate } from "../model/certificates";
import { allows, cite, visible, within } from "../model/elements";
import { IDS } from "../model/inputs";
import { Model } from "../model/model";
import { Choice } from "../model/selectors";
import { START } from "../model/state";
import { isPrivileged, Test, userName } from "../model/tests";
import { routeOf } from "../route";
import { Example, search } from "../search";
import { groupChoices, reachOfLevels } from "./reachability";
import { Linter } from "./rules";

const IDENTITY_FIELDS = /^(subject-name|serial-number|altname-.*)$/;
const PASSWORD_SUBMETHODS = ["submethod-password", "submethod-pam", "submethod-aix-lam"];

export function lintAllowLists(model: Model, linter: Linter): void {
    const { connections, authentication, space } = model;
    const { circuit, solver } = space;
    /** A rule that allows those who would be allowed without it, and whose list lets the rest through. */
    const idleAllow = (choice: Choice, reach: () => Lit, candidate: (at: Located) => boolean): Located | undefined => {
        const { items, order } = choice;
        if (!items.some(candidate) || !solver.possible(reach(), not(order.any))) {
            return undefined;
        }
        let laterStops = FALSE;
        const stopsAfter = items.map(() => FALSE);
        for (let index = items.length - 1; index >= 0; index--) {
            stopsAfter[index] = laterStops;
            laterStops = candidate(items[index]) ? laterStops : circuit.or(laterStops, order.conditions[index]);
        }
        // An allow before an overlapping deny is an exception to a deny-list.
        return items.find((at, index) => candidate(at) && !solver.possible(order.conditions[index], stopsAfter[index]));
    };
    const narrowAllow = (at: Located): boolean => allows(at) && !matchesEveryone(at.element);
    const decided = (items: readonly Located[]): boolean =>
        items.every(({ element }) => !element.pending?.includes("action"));
    if (connections.items.length > 0 && decided(connections.items)) {
        linter.ask(connections.items[0], "open-allow-list", () => {
            const allow = idleAllow(connections, () => model.reachable, narrowAllow);
            const message =
                allow &&
                `${cite(allow)} lists who may connect, but a connection that matches no rule is allowed too. End the list with a rule that has action "deny" and no selector.`;
            return message && linter.report(connections.items.at(-1)!, "open-allow-list", message);
        });
    }
    const onlySelects = (at: Located): boolean =>
        narrowAllow(at) &&
        at.element.attributes["set-group"] === undefined &&
        at.element.children.every(({ name }) => name === "selector");
    let reach: ReturnType<typeof reachOfLevels> | undefined;
    const reported = new Set<Located>();
    for (const level of authentication.levels) {
        const { parent, choice } = level;
        if (parent && allows(parent) && !reported.has(parent) && decided(choice.items)) {
            linter.ask(parent, "open-allow-list", () => {
                const allow = idleAllow(choice, () => (reach ??= reachOfLevels(model)).get(level)!, onlySelects);
                const message =
                    allow &&
                    `${cite(allow)} lists who may go on, but when no child matches, this block's own action admits the user too. Give this block action "deny".`;
                return message && reported.add(parent) && linter.report(parent, "open-allow-list", message);
            });
        }
    }
}

export function lintCredentials({ document }: Model, linter: Linter): void {
    for (const at of credentialFreeEndings(document.root)) {
        const message =
            'This block admits users who have given no credential. Give it methods, or action "deny" if only its children should admit.';
        linter.report(at, "without-credential", message, {
            severity: at.element.withoutCredential ? "warning" : "error",
        });
    }
}

/** That the login succeeds for a user who can pass only what `passes` says. */
function loginWith(model: Model, passes: Passes): Lit {
    const served = model.services.select(() => TRUE);
    return model.overall(model.admits, model.authentication.outcomes(({ state }) => served(state), passes).whole);
}

function sureLogin(model: Model, conditions: readonly Lit[]): Example | undefined {
    const example = search(model.space, {
        kind: "login",
        given: model.possible("login"),
        claim: model.space.circuit.all(conditions),
    });
    return example?.sure ? example : undefined;
}

export function lintRootByPassword(model: Model, linter: Linter): void {
    const { space, authentication } = model;
    const { inputs } = space;
    const asksPassword = ({ children }: Element): boolean =>
        children.length === 0 || children.some(({ name }) => PASSWORD_SUBMETHODS.includes(name));
    const byPassword: Passes = (method, element) =>
        method === "password" || (method === "keyboard-interactive" && (!element || asksPassword(element)))
            ? inputs.method(method)
            : FALSE;
    linter.ask(model.root, "root-by-password", () => {
        const uid = inputs.number(["uid"], "the user's id (--uid)", IDS, 1000n);
        const root = [inputs.fits(userName(space), literalPattern("root")), isPrivileged(space, START)];
        const testsId = space.circuit.variablesOf(model.grant("login")).has(uid);
        const example = sureLogin(model, [
            ...root,
            testsId ? inputs.fits(uid, { low: 0n, high: 0n }) : TRUE,
            loginWith(model, byPassword),
            not(loginWith(model, () => FALSE)),
        ]);
        if (example) {
            const blocks = routeOf(model, "login", example.assignment).legs[1].chosen;
            const at =
                blocks.find((block) => within(block, ...METHOD_ELEMENTS).length > 0) ??
                authentication.section ??
                model.root;
            const how = authentication.builtIn ? ", since the built-in methods apply" : "";
            const message = `root can log in with a password alone${how}. Put a block that denies privileged users first, or ask them for a key.`;
            linter.report(at, "root-by-password", message, { witness: example.witness });
        }
    });
}

export function lintCertificateTies(model: Model, linter: Linter): void {
    const { space, authentication } = model;
    const { circuit, inputs } = space;
    const authorities = within(within(model.params, "cert-validation")[0], "ca-certificate").filter(
        ({ element }) => attribute(element, "trusted") !== "no" && !element.pending?.includes("name"),
    );
    if (authorities.length === 0) {
        return;
    }
    const choices = [...authentication.levels.map(({ choice }) => choice), ...groupChoices(model)];
    const ties = choices.flatMap(({ matches }) =>
        matches.flatMap(({ selectors }) => selectors.flat().filter(tiesToAccount)),
    );
    const byKey = loginWith(model, (method) => constant(method === "publickey"));
    const conditions = [
        byKey,
        inputs.method("publickey"),
        not(loginWith(model, () => FALSE)),
        hasCertificate(space, "certificate"),
    ];
    const untied = not(circuit.any(ties.map(({ fits }) => fits)));
    const issuers = fieldVariable(space, "certificate", "ca-list");
    for (const at of authorities) {
        linter.ask(at, "ca-not-tied", () => {
            const issuedBy = ({ element }: Located): Lit =>
                inputs.fits(issuers, literalPattern(element.attributes.name), element.secret?.includes("name"));
            const others = authorities.filter((other) => other.element.attributes.name !== at.element.attributes.name);
            const example = sureLogin(model, [
                ...conditions,
                untied,
                issuedBy(at),
                not(circuit.any(others.map(issuedBy))),
            ]);
            if (example) {
                const block = routeOf(model, "login", example.assignment).legs[1].at;
                const message = `A certificate of the CA ${visible(at.element, "name")} can open an account that it does not name, through ${block ? cite(block) : "the built-in methods"}. Give the publickey block action "deny", and a child that tests a certificate field against %username%.`;
                linter.report(at, "ca-not-tied", message, { witness: example.witness });
            }
        });
    }
}

/** A test of whose certificate it is, either against the login name or where the user is selected too. */
function tiesToAccount({ at }: Test): boolean {
    const { name, attributes } = at.element;
    if (name !== "certificate" || !IDENTITY_FIELDS.test(attributes.field)) {
        return false;
    }
    const namesUser = (selector: Located): boolean => within(selector, "user").length > 0;
    let selected = namesUser(at.parent!);
    for (let block = at.parent!.parent!.parent; block && !selected; block = block.parent) {
        const selectors = within(block, "selector");
        selected = selectors.length > 0 && selectors.every(namesUser);
    }
    // Mapping a certificate to an account with set-user ties it too.
    const mapped = within(at.parent!.parent, "set-user").length > 0;
    return selected || mapped || Object.values(attributes).some((value) => value.includes("%username"));
}
