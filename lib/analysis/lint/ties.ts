// What ties a certificate to an account, and what only seems to.
import { Element, Located } from "../../document/tree";
import { FALSE, Lit, TRUE } from "../logic/circuit";
import { listed, remember, visible, within } from "../model/elements";
import { Model } from "../model/model";
import { Test } from "../model/tests";
import { groupChoices, reachOfLevels } from "./reachability";
import { Linter } from "./rules";

const IDENTITY_FIELDS = /^(subject-name|serial-number|altname-.*)$/;
/** A wildcard in the same word would let the certificate of `rootbeer` open `root`. */
const LOGIN_NAME = /%username(-without-domain)?%(?<![*?][\w.-]*%[\w-]+%)(?![\w.-]*[*?]|\.\+)/;

/** Whether each alternative of a test holds the login name. */
function holdsLoginName({ attributes }: Element): boolean {
    const alternatives = Object.entries(attributes).flatMap(([name, value]) => {
        if (name === "regexp") {
            return value.replace(/\([^()]*\)/g, (group) => group.replaceAll("|", "")).split("|");
        }
        return !name.startsWith("pattern") ? [] : attributes.field === "subject-name" ? [value] : value.split(",");
    });
    return alternatives.length > 0 && alternatives.every((one) => LOGIN_NAME.test(one));
}

/** Whether a test spells out each of the names, ids or subjects that it takes. */
function isExact({ attributes }: Element): boolean {
    const partial = attributes["ignore-prefix"] === "yes" || attributes["ignore-suffix"] === "yes";
    return Object.entries(attributes).every(([name, value]) => {
        if (name.endsWith("regexp")) {
            return !/[.*+?[{]|\\\w/.test(value.replace(/\\\W/g, ""));
        }
        if (name.startsWith("pattern") && partial && !/\b(CN|UID)=/i.test(value)) {
            return false;
        }
        return !(name === "id" ? /-/ : /[*?]/).test(value);
    });
}

/** That the policy gives this very account to this very certificate. */
export function tiedToAccount(model: Model): Lit {
    const { authentication, space } = model;
    const { circuit } = space;
    const reach = reachOfLevels(model);
    const lists = [
        ...authentication.levels.map((level) => ({ choice: level.choice, reached: reach.get(level)! })),
        ...groupChoices(model).map((choice) => ({ choice, reached: TRUE })),
    ];
    const namedUser = (tests: readonly Test[]): Lit =>
        circuit.any(
            tests.filter(({ at }) => at.element.name === "user" && isExact(at.element)).map(({ fits }) => fits),
        );
    /** For each block, that it or one above it names the user. Parents come first. */
    const named = new Map<Located | undefined, Lit>();
    const ties: Lit[] = [];
    for (const { choice, reached } of lists) {
        for (const [index, { selectors }] of choice.matches.entries()) {
            const block = choice.items[index];
            const above = named.get(block.parent) ?? FALSE;
            const switches = within(block, "set-user").length > 0;
            named.set(block, circuit.or(above, namedUser(selectors.flat())));
            for (const tests of selectors) {
                for (const { at, fits } of tests) {
                    const { name, attributes, pending } = at.element;
                    if (name !== "certificate" || !IDENTITY_FIELDS.test(attributes.field)) {
                        continue;
                    }
                    if (pending || holdsLoginName(at.element)) {
                        ties.push(fits);
                    } else if (isExact(at.element)) {
                        const account = switches ? TRUE : circuit.or(above, namedUser(tests));
                        ties.push(circuit.all([fits, account, reached, choice.order.wins(index)]));
                    }
                }
            }
        }
    }
    return circuit.any(ties);
}

export function lintSeveralFields({ authentication, services }: Model, linter: Linter): void {
    const blocks = new Set(authentication.levels.flatMap(({ choice }) => choice.items));
    for (const selector of [...blocks, ...services.groups].flatMap((at) => within(at, "selector"))) {
        const fields = new Map<string, Map<string, string>>();
        for (const { element } of within(selector, "certificate", "host-certificate", "blackboard")) {
            remember(fields, element.name, () => new Map()).set(element.attributes.field, visible(element, "field"));
        }
        for (const [name, tested] of [...fields].filter(([, { size }]) => size > 1)) {
            const message = `This selector tests the ${name} fields ${listed([...tested.values()])}. It is not confirmed that all must fit: if one is enough, it matches more logins. Test each field in an authentication block of its own, nested under one with action "deny".`;
            linter.report(selector, "several-fields", message);
        }
    }
}
