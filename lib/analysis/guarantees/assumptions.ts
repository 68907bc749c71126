// An assumption that rules out all of the accounts that it names would prove anything about them, so it is refused.
import { finding, Finding } from "../../document/finding";
import { printable } from "../../document/printable";
import { Element } from "../../document/tree";
import { Lit, not } from "../logic/circuit";
import { OverBudget } from "../logic/variable";
import { selectorWords } from "../logins/wording";
import { Fact } from "../model/assumed";
import { listed } from "../model/elements";
import { IDS } from "../model/inputs";
import { Model } from "../model/model";

export function assumptionFindings(model: Model): Finding[] {
    const sound: Fact[] = [];
    return model.assumed.facts.flatMap((fact) => {
        const { name, place } = fact.stated;
        const flaw = flawOf(model, fact, sound);
        if (flaw === undefined) {
            sound.push(fact);
            return [];
        }
        const message = `The assumption ${JSON.stringify(name)} ${flaw}`;
        return [finding("assumption", "error", printable(message), printable(`assume[${name}]`), place)];
    });
}

/** What is wrong with a fact, beside others that are sound together. */
export function flawOf(model: Model, fact: Fact, others: readonly Fact[]): string | undefined {
    const { space } = model;
    const { circuit, doubts, aside } = space;
    // Every regular expression leaves its case open. Such a fact must be sound in both readings.
    const open = [...circuit.variablesOf(fact.holds)]
        .flatMap((variable) => doubts.get(variable)?.text ?? [])
        .filter((text) => !text.endsWith("[regexp-case]"));
    if (open.length > 0) {
        return `has no sure meaning: it depends on ${listed(open)}.`;
    }
    const known = [...others, fact].filter(({ matches }) => matches.length > 0);
    const named = known.flatMap(({ stated }) => stated.matches.flat()).flatMap(alternativesOf);
    const real = realAccount(model);
    const all = space.eitherWay(circuit.all(known.map(({ holds }) => holds)));
    try {
        for (const selector of [...named, ROOT]) {
            const { fits } = model.assumed.match([selector]);
            if (!aside.possible(real, all, fits) && aside.possible(real, fits)) {
                const alone = !aside.possible(real, space.eitherWay(fact.holds), fits);
                const who = selectorWords([selector]);
                return alone
                    ? `cannot be true: whoever is (${who}) fits both of its matches. Take that out of one, or say who goes first with yieldsTo.`
                    : `and those before it say together that no account is (${who}), so they would prove anything of such an account. Correct one of them.`;
            }
        }
    } catch (error) {
        if (error instanceof OverBudget) {
            return `could not be checked: ${error.message}. Simplify its patterns.`;
        }
        throw error;
    }
    return undefined;
}

const element = (name: string, attributes: Element["attributes"], ...children: Element[]): Element => ({
    name,
    attributes,
    children,
});
const testing = (name: string, attributes: Element["attributes"]): Element =>
    element("selector", {}, element(name, attributes));

const ROOT = testing("user", { "name-case-sensitive": "root" });

/** The model leaves these open, but every account has a group, and root is privileged. */
function realAccount({ assumed, space: { circuit } }: Model): Lit {
    const fits = (...selectors: Element[]): Lit => assumed.match(selectors).fits;
    return circuit.all([
        fits(testing("user-group", { name: "*" })),
        fits(testing("user-group", { id: `${IDS.low}-${IDS.high}` })),
        circuit.or(
            not(fits(testing("user", { name: "root" }), testing("user", { id: "0" }))),
            fits(testing("user-privileged", { value: "yes" })),
        ),
    ]);
}

/** The selector narrowed to each name that it lists, in turn. */
function alternativesOf(selector: Element): Element[] {
    return selector.children.flatMap((test) => {
        const others = selector.children.filter(({ name }) => name !== test.name);
        const key = ["name", "name-case-sensitive", "id"].find((one) => one in test.attributes);
        const narrowed = key
            ? test.attributes[key].split(",").map((item) => ({ ...test, attributes: { [key]: item } }))
            : [test];
        return narrowed.map((one) => ({ ...selector, children: [one, ...others] }));
    });
}
