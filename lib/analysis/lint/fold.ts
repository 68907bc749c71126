// One cause at many places, said once.
import { Finding } from "../../document/finding";
import { shortList } from "../logins/wording";
import { remember } from "../model/elements";
import { BASICS, LINT_RULES } from "./rules";

const MOST_PLACES = 3;

/** Splits a message before the words on its component, which stay last. */
const COMPONENT = /(?= \(In the component ")/;

/** Notes and basic findings that differ only in their place become the first of them, which names the others. */
export function foldNotes<Found extends Finding>(findings: readonly Found[]): Found[] {
    const alike = new Map<unknown, Found[]>();
    for (const found of findings) {
        const { severity, rule, message } = found;
        const folds = Object.hasOwn(severity === "info" ? LINT_RULES : BASICS, rule);
        remember(alike, folds ? `${rule} ${message.split(COMPONENT)[0]}` : found, () => []).push(found);
    }
    return [...alike.values()].map(([first, ...others]) => {
        if (others.length === 0) {
            return first;
        }
        const [text, ...component] = first.message.split(COMPONENT);
        const places = shortList(
            others.map(({ path }) => path),
            "and",
            MOST_PLACES,
        );
        return { ...first, message: `${text} Likewise at ${places}.${component.join("")}` };
    });
}
