// Texts that may be shown: ours with the secrets cut out, and a host's with everything that could be one cut out.
import { isDeepStrictEqual } from "node:util";
import { diffArrays } from "diff";
import { attachFiles, filesOf, heldIn } from "../../document/files/elements";
import { formatName, renameSecrets, TOKEN_DIGITS } from "../../document/files/names";
import { hasErrors } from "../../document/finding";
import { readXml } from "../../document/read";
import { Element, isSecret, PENDING, PolicyDocument, TEXT } from "../../document/tree";
import { validateLiveFile } from "../../document/validate";
import { Template, writeTemplate } from "../../document/write";
import type { Entry } from "./plan";
import type { Redactor } from "./redact";

/** It stands in place of the comment that says that the file is managed. */
export const FOUND_NOTE = "<!-- As found on the host, less its comments and whatever could be a secret. -->";

/** A private-use character: it marks a secret while a text is parsed. */
const HOLE = "\u{10FFFD}";

/** The only elements whose text is known to be no secret. */
const PUBLIC_TEXT = ["banner-message", "log-events"];

/** The document of a stored text, with its secrets marked. Those not given, and a preview's gaps, are unknown. */
export function documentOf({ text, secrets, files }: Template): PolicyDocument {
    let index = 0;
    const { root, dtdPath } = readXml(text.replaceAll("&secret;", () => HOLE + (secrets[index++] ?? PENDING)));
    eachValue(root, (element, name, written) => {
        const value = written.replace(HOLE, "");
        if (written.startsWith(HOLE)) {
            (element.secret ??= []).push(name);
            Object.assign(name === TEXT ? element : element.attributes, { [name === TEXT ? "text" : name]: value });
        }
        if (value.includes(PENDING)) {
            (element.pending ??= []).push(name);
        }
    });
    return files ? attachFiles({ root, dtdPath }, heldIn(files)) : { root, dtdPath };
}

/** The reverse. Secret files are only numbered: a plan is no secret, and must not differ from run to run. */
export function templateOf(document: PolicyDocument): Template {
    const [template, all] = [writeTemplate(document), filesOf(document)];
    const counts = new Map<string, number>();
    const { text, files } = renameSecrets(template.text, all, (name) => {
        counts.set(name.label, (counts.get(name.label) ?? 0) + 1);
        return formatName({ ...name, token: String(counts.get(name.label)).padStart(TOKEN_DIGITS, "0") });
    });
    return all.size > 0 ? { ...template, text, files } : template;
}

/** Whether the analysis can take a host's file. The text does not say if a path without a credential was meant. */
export function isUsable(document: PolicyDocument): boolean {
    return !hasErrors(validateLiveFile(document).filter(({ rule }) => rule !== "without-credential"));
}

export interface Found {
    readonly text: string;
    /** Whether what was cut out is just our own secrets. */
    readonly sameSecrets: boolean;
}

/**
 * Marks as secret each value of a host's file that we did not write, wherever it could be one: someone may have changed
 * a secret by hand, or moved it. Returns whether that hides more than is hidden anyway.
 */
export function markSuspects(found: PolicyDocument, ours: PolicyDocument, redactor: Redactor): boolean {
    const secretPlaces = new Set<string>();
    const written = new Set<string>();
    eachValue(ours.root, (element, name, value) => {
        const place = `${element.name} ${name}`;
        if (isSecret(element, name)) {
            secretPlaces.add(place);
        } else {
            written.add(`${place} ${value}`);
        }
    });
    let hidesMore = false;
    eachValue(found.root, (element, name, value) => {
        const place = `${element.name} ${name}`;
        const isSuspect = (): boolean =>
            secretPlaces.has(place) || couldBeSecret(element, name, value) || redactor.isInside(value);
        if (!written.has(`${place} ${value}`) && !isSecret(element, name) && isSuspect()) {
            (element.secret ??= []).push(name);
            hidesMore = true;
        }
    });
    return hidesMore;
}

/** A host's file in our layout, less whatever could be a secret. Nothing when it does not parse. */
export function maskFound(
    bytes: Uint8Array,
    { template, values }: Pick<Entry, "template" | "values">,
    redactor: Redactor,
): Found | undefined {
    try {
        const [found, ours] = [readXml(bytes), documentOf({ text: template.text, secrets: [] })];
        markSuspects(found, ours, redactor);
        const dtdPath = found.dtdPath === values.dtdPath ? ours.dtdPath : redactor.redact(found.dtdPath);
        const { text, secrets } = writeTemplate({ ...found, dtdPath });
        return {
            text: text.replace(/<!--.*?-->/, FOUND_NOTE),
            sameSecrets: isDeepStrictEqual(secrets, template.secrets),
        };
    } catch {
        // The parser's message could quote a secret.
        return undefined;
    }
}

function couldBeSecret(element: Element, name: string, value: string): boolean {
    if (element.extension || element.extensionAttributes?.includes(name)) {
        return true;
    }
    // `init-info` can hold a PIN or a passphrase, and a URL a password.
    return name === TEXT ? !PUBLIC_TEXT.includes(element.name) : name === "init-info" || /\/\/[^/]*@/.test(value);
}

function eachValue(element: Element, visit: (element: Element, name: string, value: string) => void): void {
    Object.entries(element.attributes).forEach(([name, value]) => visit(element, name, value));
    if (element.text) {
        visit(element, TEXT, element.text);
    }
    element.children.forEach((nested) => eachValue(nested, visit));
}

/** Past this many edits the lines would not be read, and finding them takes quadratic time. */
const MOST_EDITS = 1000;

/** The lines that differ, as `- old` and `+ new`, each run after the line that leads up to it. */
export function changedLines(from: string, to: string): string[] {
    const linesOf = (text: string): string[] => text.replace(/<!--.*?-->\n/, "").split("\n");
    const changes = diffArrays(linesOf(from), linesOf(to), { maxEditLength: MOST_EDITS });
    if (!changes) {
        return [`(more than ${MOST_EDITS} lines differ)`];
    }
    return changes.flatMap(({ added, removed, value }, index) => {
        if (added || removed) {
            return value.map((line) => `${added ? "+" : "-"} ${line}`);
        }
        return index < changes.length - 1 ? [`  ${value.at(-1)}`] : [];
    });
}
