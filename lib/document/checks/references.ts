// Names, and what refers to them. The DTD checks little of this, and a misspelt group silently skips its rule.
import { splitList } from "../../schema/values";
import { formatPlace } from "../finding";
import { didYouMean, isNearMiss } from "../nearest";
import { attribute, isPending, isSecret, Located, PENDING, shown } from "../tree";
import { ReportAt } from "./recorder";

const ID_ATTRIBUTES = new Map([
    ["listener", "id"],
    ["connection", "name"],
    ["authentication", "name"],
    ["group", "name"],
]);

const NAMED = "#named";

/** Suggesting a name compares it with every other, so only the first few slips get a suggestion. */
const MOST_SUGGESTIONS = 20;

export function checkReferences(elements: readonly Located[], reportAt: ReportAt): void {
    let slips = 0;
    const byName = new Map<string, Located[]>();
    for (const at of elements) {
        // Names share a namespace, so their holders stay together, in the order of the document.
        for (const key of ID_ATTRIBUTES.has(at.element.name) ? [at.element.name, NAMED] : [at.element.name]) {
            (byName.get(key) ?? byName.set(key, []).get(key)!).push(at);
        }
    }
    const all = (...names: string[]): Located[] => names.flatMap((name) => byName.get(name) ?? []);
    const having = (name: string, key: string): Located[] =>
        all(name).filter(({ element }) => element.attributes[key] !== undefined);
    const targets = (...sources: [string, string][]): Map<string, boolean> =>
        new Map(
            sources.flatMap(([name, key]) =>
                having(name, key).map(({ element }) => [element.attributes[key], isSecret(element, key)] as const),
            ),
        );
    const refer = (at: Located, key: string, value: string, known: Map<string, boolean>, problem: string): void => {
        if (isPending(at.element, key) || known.has(value) || known.has(PENDING)) {
            return;
        }
        const suggest = slips++ < MOST_SUGGESTIONS && !isSecret(at.element, key);
        const names = suggest ? [...known].flatMap(([name, secret]) => (secret ? [] : [name])) : [];
        // Offering "operators" for a deleted "contractors" would hand them its rule.
        const hint = isNearMiss(value, names) ? didYouMean(value, names) : "";
        reportAt(at)("reference", "leftover", `${shown(at.element, key)} ${problem}${hint}`);
    };

    const referAll = (name: string, key: string, known: Map<string, boolean>, problem: string): void =>
        having(name, key).forEach((at) => refer(at, key, at.element.attributes[key], known, problem));

    referAll(
        "interface",
        "id",
        targets(["listener", "id"]),
        "is not a listener of this policy. Add the listener, or correct the name.",
    );
    referAll(
        "rule",
        "group",
        targets(["group", "name"], ["authentication", "set-group"]),
        "is not a group of this policy, so the rule would never apply. Define the group (an operating-system group is not one), correct the name, or remove the rule.",
    );
    referAll(
        "authentication",
        "set-group",
        targets(["group", "name"], ["rule", "group"]),
        "is not the group of any service rule. Add its rule, or correct the name.",
    );
    const authorities = targets(["ca-certificate", "name"]);
    for (const at of all("certificate", "host-certificate").filter(
        ({ element }) => element.attributes.field === "ca-list",
    )) {
        for (const key of ["pattern", "pattern-case-sensitive"].filter((name) => at.element.attributes[name])) {
            const value = at.element.attributes[key];
            for (const name of authorities.has(value) ? [] : splitList(value).filter((item) => !/[*?]/.test(item))) {
                const folded =
                    key === "pattern" && [...authorities.keys()].find((ca) => ca.toLowerCase() === name.toLowerCase());
                refer(
                    at,
                    key,
                    folded || name,
                    authorities,
                    "names a CA that this policy does not have. Add the CA certificate, or correct the name.",
                );
            }
        }
    }

    const idOf = ({ element }: Located): string | undefined => element.attributes[ID_ATTRIBUTES.get(element.name)!];
    for (const [at, first] of repeats(all(NAMED), idOf)) {
        const name = shown(at.element, ID_ATTRIBUTES.get(at.element.name)!);
        reportAt(at)(
            "duplicate-name",
            "error",
            `The name ${name} is taken by ${describe(first)}. Listeners, connection rules, authentication blocks and groups share their names: rename one.`,
        );
    }
    // A ca-list pattern ignores case. A component tests its CA by name, so there a namesake would open its accounts.
    for (const [at, first] of repeats(all("ca-certificate"), ({ element }) => element.attributes.name?.toLowerCase())) {
        const names = [at, first].map(({ element }) => element.attributes.name);
        const inComponent = [at, first].some(({ element }) => element.place?.component !== undefined);
        reportAt(at)(
            "duplicate-name",
            inComponent && names[0] !== names[1] ? "error" : "warning",
            `The CA name ${shown(at.element, "name")} is taken${names[0] === names[1] ? "" : ", but for its case,"} by ${describe(first)}, so a selector cannot tell them apart. Rename one.`,
        );
    }
    const socketOf = ({ element }: Located): string | undefined =>
        element.pending ? undefined : `${element.attributes.address} ${attribute(element, "port")}`;
    for (const [at, first] of repeats(all("listener"), socketOf)) {
        reportAt(at)(
            "duplicate-listener",
            "warning",
            `This listener has the address and port of ${describe(first)}, and only one can bind them. Remove or move one.`,
        );
    }
}

/** Each element whose key an earlier one has, with that earlier one. */
function repeats(elements: readonly Located[], keyOf: (at: Located) => string | undefined): [Located, Located][] {
    const firsts = new Map<string, Located>();
    const found: [Located, Located][] = [];
    for (const at of elements) {
        const key = keyOf(at);
        if (key === undefined || key === PENDING) {
            continue;
        }
        const first = firsts.get(key);
        if (first) {
            found.push([at, first]);
        } else {
            firsts.set(key, at);
        }
    }
    return found;
}

function describe({ element }: Located): string {
    const place = formatPlace(element.place);
    const component = element.place?.component;
    return `the <${element.name}>${component ? ` of the component "${component}"` : ""}${place && ` at ${place}`}`;
}
