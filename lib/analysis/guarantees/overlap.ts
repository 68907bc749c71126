// A guarantee that is broken only by accounts which also fit another rule's match can be mended with `disjoint`.
import { attribute, Element, StatedGuarantee } from "../../document/tree";
import { camelCase } from "../../schema/values";
import { OverBudget } from "../logic/variable";
import { routeOf } from "../logins/route";
import { Fact } from "../model/assumed";
import { hasSecret, within } from "../model/elements";
import { Model } from "../model/model";
import { flawOf } from "./assumptions";
import { Breach } from "./breaches";

const KEYS = new Map([
    ["user", "user"],
    ["user-group", "group"],
    ["user-privileged", "privileged"],
]);
const MOST_RULES = 30;
const LONGEST_MATCH = 1000;

/** The line to paste, if there is one that could be true and with which the guarantee holds. */
export function suggestDisjoint(
    model: Model,
    stated: StatedGuarantee,
    breaches: readonly Breach[],
): string | undefined {
    const own = accountsOf(stated.match);
    try {
        const others = own.length > 0 ? overlapping(model, own, breaches) : [];
        if (others.length === 0) {
            return undefined;
        }
        const name = JSON.stringify(`${labelOf(own)}-not-${others.length > 1 ? "others" : labelOf(others)}`);
        return `assume: [tectia.disjoint(${name}, ${sourceOf(own)}, ${sourceOf(others)}, { reason: "TODO: how you know" })]`;
    } catch (error) {
        if (error instanceof OverBudget) {
            return undefined;
        }
        throw error;
    }
}

/** The accounts of each rule that takes logins away from the guarantee. Empty if something else breaks it too. */
function overlapping(model: Model, own: readonly Element[], breaches: readonly Breach[]): Element[] {
    const { assumed, space } = model;
    const apartFrom = (others: readonly Element[]): Fact =>
        assumed.compile({ name: "", matches: [own, others], reason: "" });
    const found: Element[][] = [];
    for (const { kind, claim } of breaches) {
        const goals = [model.possible(kind), claim(), ...found.map((others) => apartFrom(others).holds)];
        for (let login; (login = space.aside.example(...goals));) {
            const example = login;
            const others = routeOf(model, kind, example)
                .deciding.chosen.map((at) => accountsOf(within(at, "selector").map(({ element }) => element)))
                .filter(({ length }) => length > 0)
                .find(
                    (selectors) =>
                        !space.truthUnder(example)(apartFrom(selectors).holds) &&
                        flawOf(model, apartFrom([...found.flat(), ...selectors]), assumed.facts) === undefined,
                );
            if (!others || found.push(others) > MOST_RULES) {
                return [];
            }
            goals.push(apartFrom(others).holds);
        }
    }
    return found.flat();
}

/** What the selectors ask of the account. */
function accountsOf(selectors: readonly Element[]): Element[] {
    return selectors
        .map((selector) => ({ ...selector, children: selector.children.filter(({ name }) => KEYS.has(name)) }))
        .filter(({ children }) => children.length > 0);
}

function labelOf([{ children }]: readonly Element[]): string {
    const [test] = children;
    if (test.name === "user-privileged") {
        return attribute(test, "value") === "yes" ? "privileged" : "unprivileged";
    }
    const name = hasSecret(test) ? "" : (test.attributes.name ?? test.attributes["name-case-sensitive"] ?? "");
    return /[\p{L}\d]+([_.-][\p{L}\d]+)*/u.exec(name)?.[0] ?? "these";
}

/** As a `match` is written. One that is secret, or too long to read, is left to the user. */
function sourceOf(selectors: readonly Element[]): string {
    const oneOrMany = (items: string[]): string => (items.length === 1 ? items[0] : `[${items.join(", ")}]`);
    const testSource = (test: Element): string => {
        if (test.name === "user-privileged") {
            return String(attribute(test, "value") === "yes");
        }
        const given = Object.entries(test.attributes).filter(([key]) => key !== "allow-undefined");
        return given.length === 1 && given[0][0] === "name"
            ? JSON.stringify(given[0][1])
            : `{ ${given.map(([key, value]) => `${camelCase(key)}: ${JSON.stringify(value)}`).join(", ")} }`;
    };
    const source = oneOrMany(
        selectors.map(({ children }) => {
            const fields = [...KEYS].flatMap(([element, key]) => {
                const tests = children.filter(({ name }) => name === element);
                return tests.length > 0 ? `${key}: ${oneOrMany(tests.map(testSource))}` : [];
            });
            return `{ ${fields.join(", ")} }`;
        }),
    );
    return selectors.some(hasSecret) || source.length > LONGEST_MATCH ? "THEIR_MATCH" : source;
}
