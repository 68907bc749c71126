// Tells a later release's name from a slip, in a file that was read. In a program, `extensions` says which it is.
import { childNames, ELEMENTS } from "../../schema/elements";
import { isLaterAttribute, isLaterElement } from "../../schema/later-names";
import { Finding, findingAt } from "../finding";
import { didYouMean, isNearMiss } from "../nearest";
import { Element, Located, walk } from "../tree";

/**
 * Errors for the unknown names that cannot be kept. Those believed to be in a later release always can.
 * @param refuse `"slips"` keeps any other name too, unless it is nearly a known one or is a known one out of place.
 */
export function refuseUnknownNames(root: Element, refuse: "slips" | "all"): Finding[] {
    const findings: Finding[] = [];
    const judge = (at: Located, name: string, known: readonly string[], misplaced: boolean, problem: string): void => {
        if (refuse === "all" || misplaced || isNearMiss(name, known)) {
            const remedy =
                "Correct it. If your release does have it, validate with --dtd; a program keeps it under `extensions`.";
            findings.push(findingAt(at, "unknown-name", "error", `${problem}${didYouMean(name, known)} ${remedy}`));
        }
    };
    walk(root, (at) => {
        const { name, extension, extensionAttributes = [] } = at.element;
        const parent = at.parent?.element.name;
        if (extension && parent && !isLaterElement(parent, name)) {
            judge(at, name, childNames(parent), ELEMENTS.has(name), `<${parent}> cannot hold <${name}>.`);
        }
        for (const key of extensionAttributes.filter((candidate) => !isLaterAttribute(name, candidate))) {
            // Such as <rule action="deny">, which would be kept and restrict nothing.
            const misplaced = [...ELEMENTS.values()].some(({ attributes }) => Object.hasOwn(attributes, key));
            judge(
                at,
                key,
                Object.keys(ELEMENTS.get(name)!.attributes),
                misplaced,
                `<${name}> has no attribute "${key}".`,
            );
        }
    });
    return findings;
}
