// The syntax and range of each value.
import { NAME_RE } from "xmlchars/xml/1.0/ed5";
import { algorithmNames } from "../../schema/algorithms";
import { translateEgrep } from "../../schema/egrep";
import { attributeSpec } from "../../schema/elements";
import { IntegerType, ValueType } from "../../schema/types";
import { parseAddress, parseAddressRange, parseInteger, parseIntegerRange, splitList } from "../../schema/values";
import { didYouMean } from "../nearest";
import { Element, isPending, isSecret, shown, TEXT } from "../tree";
import { Gravity, Report } from "./recorder";

interface Problem {
    readonly rule: string;
    readonly severity: Gravity;
    /** Completes the sentence "the value …". */
    readonly says: string;
    /** Quotes a part of the value, so it is left out for a secret. */
    readonly detail?: string;
}

const bad = (says: string, detail?: string): Problem => ({ rule: "value", severity: "error", says, detail });

const NOT_XML = /[^\t\n\r\x20-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/u;

export function checkValues(element: Element, report: Report): void {
    for (const name in element.attributes) {
        checkValue(element, name, element.attributes[name], report);
    }
    if (element.text !== undefined) {
        checkValue(element, TEXT, element.text, report);
    }
    if (element.extension) {
        element.children.forEach((nested) => checkValues({ ...nested, extension: true }, report));
    }
}

function checkValue(element: Element, name: string, value: string, report: Report): void {
    const subject = (): string => (name === TEXT ? `The text of <${element.name}>` : `"${name}" of <${element.name}>`);
    if (isPending(element, name)) {
        report(
            "pending",
            "info",
            `${subject()} is not known yet. Its checks wait for the value, and run before the apply.`,
        );
        return;
    }
    const spec = element.extension ? undefined : attributeSpec(element.name, name);
    if (spec?.since) {
        report(
            "later-release",
            "warning",
            `${subject()} was first seen in release ${spec.since}. Leave it out for an older server, which refuses the file.`,
        );
    }
    const problem = characterProblem(value) ?? (spec && valueProblem(spec.type, value));
    if (problem) {
        const detail = isSecret(element, name) ? "" : (problem.detail ?? "");
        const quoted = name === TEXT ? "" : ` is ${abridge(shown(element, name))}, which`;
        report(problem.rule, problem.severity, `${subject()}${quoted} ${problem.says}${detail}`);
    }
}

function abridge(text: string): string {
    return text.length > 200 ? `${text.slice(0, 200)}…` : text;
}

export function characterProblem(value: string): Problem | undefined {
    const found = NOT_XML.exec(value);
    if (!found) {
        return undefined;
    }
    const code = found[0].charCodeAt(0).toString(16).toUpperCase().padStart(4, "0");
    return {
        ...bad("has a character that XML cannot hold. Remove it.", ` It is U+${code}, at position ${found.index + 1}.`),
        rule: "character",
    };
}

function valueProblem(type: ValueType, value: string): Problem | undefined {
    if (type.kind !== "text" && value.trim() === "") {
        return bad("is empty. Give a value, or leave it out.");
    }
    if (type.kind === "patterns" && splitList(value).includes("")) {
        // No name is empty, so beside others the item fits nothing.
        const severity = splitList(value).some(Boolean) ? "leftover" : "error";
        return { ...bad("has an empty item. Remove the stray comma."), severity };
    }
    switch (type.kind) {
        case "text":
        case "non-empty":
        case "patterns":
            return undefined;
        case "enum":
            return type.values.includes(value)
                ? undefined
                : bad(`is not allowed. Use one of: ${type.values.join(", ")}.`);
        case "loose-yes-no":
            return /^(yes|no)$/.test(value) ? undefined : bad("is not allowed. Use yes or no.");
        case "id":
        case "idref":
            return NAME_RE.test(value)
                ? undefined
                : bad(
                      'is not an XML name. Start with a letter or "_", and go on with letters, digits, "-", "_" or ".".',
                  );
        case "integer":
            return integerProblem(type, value);
        case "octal":
            return /^0*[0-7]{1,4}$/.test(value)
                ? undefined
                : bad('is not a set of permission bits. Use octal digits, such as "022".');
        case "ranges": {
            const fits = (item: string): boolean => {
                const range = parseIntegerRange(item);
                return range !== undefined && range.low >= type.min && range.high <= type.max;
            };
            return (type.list ? splitList(value) : [value]).every(fits)
                ? undefined
                : bad(`is not allowed. Use a number from ${type.min} to ${type.max}, or low-high.`);
        }
        case "address":
            return parseAddress(value)
                ? undefined
                : bad("is not an IP address. Use one address of the server, such as 192.0.2.7.");
        case "address-ranges":
            return splitList(value).every((item) => parseAddressRange(item))
                ? undefined
                : bad(
                      "is not an address. Use 192.0.2.7, 192.0.2.0/24 or 192.0.2.1-192.0.2.9, or their IPv6 forms; a host name goes in fqdn.",
                  );
        case "regexp":
            return regexpProblem(value);
        case "url":
            return /^[a-z][a-z\d+.-]*:\/\/./i.test(value)
                ? undefined
                : bad("is not a URL. Start it with its scheme, such as http://.");
        case "algorithm": {
            const names = type.list ? splitList(value) : [value];
            if (names.includes("")) {
                return bad("has an empty item. Remove the stray comma.");
            }
            const known = algorithmNames(type.family);
            const unknown = names.find((name) => !known.includes(name));
            const says = "names an algorithm that is not known here. A server that lacks it may refuse the file.";
            return unknown === undefined
                ? undefined
                : { rule: "unknown-algorithm", severity: "warning", says, detail: didYouMean(unknown, known) };
        }
    }
}

function integerProblem({ min, max, portableMax }: IntegerType, value: string): Problem | undefined {
    const number = parseInteger(value);
    if (number === undefined || number < min || number > max) {
        return bad(`is not allowed. Use a whole number from ${min} to ${max}.`);
    }
    if (/^0\d/.test(value)) {
        return bad("starts with a zero, so a server might read it as octal. Remove the zero.");
    }
    if (portableMax !== undefined && number > portableMax) {
        return {
            rule: "release-limit",
            severity: "warning",
            says: `is above ${portableMax}, the limit up to release 6.2. Lower it unless the server is 6.3 or later.`,
        };
    }
    return undefined;
}

function regexpProblem(value: string): Problem | undefined {
    try {
        translateEgrep(value);
        return undefined;
    } catch (error) {
        return bad("is not a regular expression in Tectia's egrep syntax.", ` Mend this: ${(error as Error).message}.`);
    }
}
