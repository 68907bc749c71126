// Reads the `who` of a diff's entry as its reader would, such as `all logins that fit [user a or b, from 10.0.0.3]`.
import assert from "node:assert/strict";
import { selects, State } from "./selectors";
import { Node, node } from "./tree";

export interface Who {
    readonly all: boolean;
    /** The elements whose selectors the logins fit, and those whose selectors they do not. */
    readonly fit: Node[];
    readonly unfit: Node[];
    /** Those whose selectors end in an error for them, or else fit. */
    readonly failing: Node[];
    /** The words say more than these lists, such as `in no group`. */
    readonly vague: boolean;
}

function valueWords(value: string, key: string, regexp: string): Record<string, string> {
    const [, expression] = /^\/(.*)\/$/.exec(value) ?? [];
    const [, exact] = /^(.*) \(exact case\)$/.exec(value) ?? [];
    const [, named, rest] = /^(id|port|address|length) (.*)$/.exec(value) ?? [];
    if (expression || exact) {
        return expression ? { [regexp]: expression } : { [`${key}-case-sensitive`]: exact };
    }
    return named ? { [named]: rest } : value ? { [key]: value } : {};
}

const NOUNS: [RegExp, (value: string, field: string) => [string, object]][] = [
    [/^user /, (value) => ["user", valueWords(value, "name", "name-regexp")]],
    [/^member of /, (value) => ["user-group", { name: value }]],
    [/^from /, (value) => ["ip", /^\d/.test(value) ? { address: value } : { fqdn: value }]],
    [/^at listener /, (value) => ["interface", valueWords(value, /^\d/.test(value) ? "address" : "id", "")]],
    [/^with a plain key ?/, (value) => ["publickey-passed", valueWords(value, "", "")]],
    [/^with blackboard (\S+) /, (value, field) => ["blackboard", { field, ...valueWords(value, "pattern", "regexp") }]],
    [/^with certificate (\S+) /, (value, field) => ["certificate", { field, ...valueWords(value, "pattern", "") }]],
    [
        /^with host certificate (\S+) /,
        (value, field) => ["host-certificate", { field, ...valueWords(value, "pattern", "") }],
    ],
    [/^(?=(un)?privileged)/, (value) => ["user-privileged", { value: value === "privileged" ? "yes" : "no" }]],
    [
        /^(?=with an? \w+ password)/,
        (value) => ["user-password-change-needed", { value: /expired/.test(value) ? "yes" : "no" }],
    ],
];

function testsOf(phrase: string, allowUndefined: string): Node[] {
    const [noun, make] = NOUNS.find(([start]) => start.test(phrase)) ?? assert.fail(`unreadable: ${phrase}`);
    return phrase
        .replace(noun, "")
        .split(/, | or /)
        .map((value) => {
            const [name, attributes] = make(value, noun.exec(phrase)![1]);
            return node(name, { ...attributes, "allow-undefined": allowUndefined });
        });
}

const NEXT_KIND = /, (?=user |member of |from |at listener |with (?!an? \w+ password.*password)|(?:un)?privileged)/;
const BRACKETS = /\[(?:\[\w*\]|[^[\]])*\]/g;

/** An entry may be about several sets of logins. */
export const readWho = (text = "all logins"): Who[] => text.split(/; (?:and )?(?=all |some |the )/).map(readClaim);

const LACKING = /\[(?:(?:\[\w*\]|[^[\]])*; or )?lacking the data to test "(.*?)"\]/g;

function listOf(words: string, allowUndefined: string): Node {
    const tests = (selector: string) => selector.split(NEXT_KIND).flatMap((phrase) => testsOf(phrase, allowUndefined));
    return node(
        "group",
        {},
        words.split("; or ").map((selector) => node("selector", {}, tests(selector))),
    );
}

/** Marks selectors that are applied to the account that `set-user` gave. */
const AS_ACCOUNT = /\bas \w+: /g;

function readClaim(words: string): Who {
    const claim = words.replace(AS_ACCOUNT, "");
    const [fit, unfit = ""] = claim.split(/do not fit|but not/);
    const read = (part: string) =>
        (part.replace(LACKING, "").match(BRACKETS) ?? []).map((list) => listOf(list.slice(1, -1), "yes"));
    const failing = [...fit.matchAll(LACKING)].map(([, list]) => listOf(list, "no"));
    const rest = claim
        .replace(LACKING, "?")
        .replace(BRACKETS, "")
        .replace(/\b(all|some|logins|that|do not|but not|fit|and|or)\b|[, ]/g, "");
    return {
        all: claim.startsWith("all "),
        fit: read(fit),
        unfit: read(unfit),
        failing,
        vague: rest !== "" || claim !== words,
    };
}

/** Whether the words can mean this login, which the server sees in each of these states on its way. */
export const mayMean = ({ fit, unfit, failing }: Who, states: State[]): boolean =>
    failing.every((list) => states.some((state) => selects(list, state) !== false)) &&
    fit.every((list) => states.some((state) => selects(list, state))) &&
    unfit.every((list) => states.some((state) => !selects(list, state)));

/** Whether they mean it, at whichever point of its way they are applied. */
export const mustMean = ({ fit, unfit, vague }: Who, states: State[]): boolean =>
    !vague &&
    states.every((state) => fit.every((list) => selects(list, state)) && !unfit.some((list) => selects(list, state)));
