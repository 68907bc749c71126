// What a report was made from. A digest of text that holds a secret would let a guess at that secret be tested.
import { createHash } from "node:crypto";
import { formatName, isSecretName, namesIn, parseName, replaceNames } from "../../document/files/names";
import { formatPlace } from "../../document/finding";
import { SourceFile } from "../../document/read/includes";
import { Element, isSecret, PolicyDocument, TEXT, written } from "../../document/tree";
import { writeTemplate } from "../../document/write";

export interface Digest {
    readonly of: string;
    readonly kind: keyof typeof DIGEST_NOTES;
    readonly sha256?: string;
}

const DIGEST_NOTES = {
    file: "A file's SHA-256 is that of the bytes that were read, as sha256sum prints it.",
    xml: "A program's SHA-256 is that of the XML that it gives, as tectia-policy synth prints it.",
    masked: "A policy that holds a secret has no SHA-256 of its files here, since that would let a guess at the secret be tested. The one “without secrets” is of the whole policy less its secrets, comments and layout: make the report again to compare it.",
    pending: "A policy with values that only a deploy knows has no SHA-256 yet.",
};

/** What these kinds of digest mean. */
export function digestNotes(digests: readonly Digest[]): string {
    return [...new Set(digests.map(({ kind }) => DIGEST_NOTES[kind]))].join(" ");
}

/** A secret that no element holds, such as an old one in a comment. */
const SECRET_IN_TEXT = /<(radius-shared-secret|private)(\s[^<>]*[^<>/])?>\s*[^<\s]|PRIVATE KEY/;

const sha256 = (data: string | Uint8Array): string => createHash("sha256").update(data).digest("hex");

const anywhere = (element: Element, test: (element: Element) => boolean): boolean =>
    test(element) || element.children.some((nested) => anywhere(nested, test));

const holdsSecret = (element: Element): boolean =>
    [...Object.keys(element.attributes), TEXT].some(
        (name) => written(element, name)?.trim() && isSecret(element, name),
    );

const waits = (element: Element): boolean => element.pending?.some((name) => !isSecret(element, name)) ?? false;

/**
 * Entities can carry a secret from any of a host's files into any other, so one secret withholds the digests of all.
 * @param files Those that were read, the main one first. None for a program.
 */
export function digestsOf(document: PolicyDocument, files: readonly SourceFile[] = []): Digest[] {
    const names = files.map(({ file }) => formatPlace({ file }));
    const of = names.join(", ") || "the program's XML";
    if (anywhere(document.root, waits)) {
        return [{ of, kind: "pending" }];
    }
    // Dropping the zero bytes makes UTF-16 readable too.
    const mentionsSecret = ({ bytes }: SourceFile): boolean =>
        SECRET_IN_TEXT.test(Buffer.from(bytes).toString("latin1").replaceAll("\0", ""));
    const isOpen = !anywhere(document.root, holdsSecret) && !files.some(mentionsSecret);
    if (isOpen && files.length > 0) {
        return files.map(({ bytes }, index) => ({ of: names[index], kind: "file", sha256: sha256(bytes) }));
    }
    const { text, secrets } = writeTemplate(document);
    // A secret file's name differs from run to run.
    const salted = [...namesIn(text)].filter(isSecretName);
    const steady = new Map(salted.map((name) => [name, formatName({ ...parseName(name)!, token: "" })]));
    const kind = isOpen && secrets.length + salted.length === 0 ? "xml" : "masked";
    return [{ of, kind, sha256: sha256(replaceNames(text, steady)) }];
}
