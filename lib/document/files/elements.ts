// The managed files of a document.
import { createHash } from "node:crypto";
import { readCertificate } from "../../keys/certificate";
import { readHostKey } from "../../keys/host-key";
import { keyOfLine, PublicKey, readPublicKeys } from "../../keys/public-keys";
import { WINDOWS_CONFIG_PATH } from "../../schema/paths";
import { child, Element, isPending, PolicyDocument, TEXT } from "../tree";
import { FileName, Files, FOLDER, folderBeside, linesOf, nameFor, NO_AUTHORIZATION, parseName } from "./names";

/** An element that names a managed file or folder. */
export interface Managed extends FileName {
    readonly element: Element;
    readonly attribute: string;
    /** With its separator at the end. */
    readonly folder: string;
    readonly name: string;
}

export function managedOn(element: Element): Managed | undefined {
    const attribute = element.name === "auth-publickey" ? "authorized-keys-directory" : "file";
    const [, folder, name] = /^(.*\.files[\\/])([^\\/]+)$/.exec(element.attributes[attribute] ?? "") ?? [];
    const parsed = name && parseName(name);
    return parsed && parsed.isKeys === (attribute !== "file")
        ? { ...parsed, element, attribute, folder, name }
        : undefined;
}

export function managedIn(element: Element, found: Managed[] = []): Managed[] {
    const own = managedOn(element);
    if (own) {
        found.push(own);
    }
    element.children.forEach((nested) => managedIn(nested, found));
    return found;
}

export function filesOf({ root }: PolicyDocument): Files {
    return new Map(managedIn(root).flatMap(({ name, element }) => (element.content ? [[name, element.content]] : [])));
}

/** With its separator at the end. */
export function usualFolder({ windows, dtdPath }: Omit<PolicyDocument, "root">): string {
    return (windows ?? /^[a-z]:[\\/]/i.test(dtdPath)) ? `${folderBeside(WINDOWS_CONFIG_PATH)}\\` : `${FOLDER}/`;
}

/** In a preview, where they may turn out to be managed ones. */
export const hasPendingKeys = (element: Element): boolean => isPending(element, "authorized-keys-directory");

/** The name must be in our own folder: anywhere else, someone could make that file. */
export function hasNoAuthorization(element: Element): boolean {
    const folder = hasPendingKeys(element) ? `${FOLDER}/` : managedOn(element)?.folder;
    return folder !== undefined && element.attributes["authorization-file"] === folder + NO_AUTHORIZATION;
}

export function setPath({ element, attribute }: Managed, folder: string, name: string): void {
    if (hasNoAuthorization(element)) {
        element.attributes["authorization-file"] = folder + NO_AUTHORIZATION;
    }
    element.attributes[attribute] = folder + name;
}

/** Where the managed files of a document that was read come from. */
export interface ManagedSource {
    /** As the document names it, with its separator. A path that leads elsewhere is none of these files. */
    readonly folder: string | undefined;
    /** `"lost"` is a file that should be there, and cannot be read. With nothing, it is known by its name alone. */
    read(managed: Managed): Buffer | "lost" | undefined;
}

export const heldIn = (files: Files): ManagedSource => ({ folder: `${FOLDER}/`, read: ({ name }) => files.get(name) });

const attached = new WeakSet<Element>();

/**
 * Gives a document that was read the contents of its managed files, and the paths that a policy with those contents has.
 * Two documents then agree on a path exactly when they agree on the content, though one was edited on its host.
 */
export function attachFiles<Document extends PolicyDocument>(document: Document, source: ManagedSource): Document {
    const all = attached.has(document.root) ? [] : managedIn(document.root);
    attached.add(document.root);
    for (const managed of all.filter(({ folder }) => folder === source.folder)) {
        const found = source.read(managed);
        managed.element.content = found === "lost" ? undefined : found;
        // A lost file must not pass for the one that its name stands for.
        const named = found === "lost" ? Buffer.from(`lost ${managed.name}`) : found;
        setPath(managed, usualFolder(document), named ? nameFor(managed, named) : managed.name);
    }
    return document;
}

export function contentOfKeys(lines: readonly string[]): Buffer {
    return Buffer.from([...new Set(lines)].sort().join("\n"));
}

/** The same from the files in a folder. One that is no plain key still counts, since the server may take it. */
export function contentOfFolder(members: readonly Buffer[]): Buffer {
    return contentOfKeys(
        members.flatMap((member) => {
            const keys = readPublicKeys(member.toString());
            return Array.isArray(keys)
                ? keys.map(({ line }) => line)
                : createHash("sha256").update(member).digest("hex");
        }),
    );
}

export function keysIn(content: Buffer): PublicKey[] {
    return linesOf(content).map(
        (line) => keyOfLine(line) ?? { type: "unknown", fingerprint: "in an unreadable form", line },
    );
}

/** What an element holds, in a managed file or inline. Nothing for a file that only the host has. */
export function contentOf(element: Element | undefined): Buffer | undefined {
    const isInline = element?.text?.trim() && element.attributes.file === undefined && !isPending(element, TEXT);
    return isInline ? Buffer.from(element!.text!) : element?.content;
}

/** The public half of a `hostkey`, where the policy shows it. */
export function publicHalfOf(hostKey: Element): PublicKey | undefined {
    const [secret, stated] = ["private", "public"].map((name) => contentOf(child(hostKey, name)));
    const key = secret && readHostKey(secret);
    return typeof key === "object"
        ? key
        : stated && [readPublicKeys(`${stated}`)].flat().find((one) => typeof one === "object");
}

/** What tells one content from another for a reader, such as `expires 2031-04-02`. It gives no secret away. */
export function contentWords(element: Element): string | undefined {
    const content = contentOf(element);
    if (content && /certificate$/.test(element.name)) {
        const certificate = readCertificate(content);
        return certificate && `${certificate.hasExpired ? "expired" : "expires"} ${certificate.expires}`;
    }
    const isKey = element.name === "private" || element.name === "public";
    return isKey ? publicHalfOf({ name: "hostkey", attributes: {}, children: [element] })?.fingerprint : undefined;
}

/** A managed path as a reader knows it. Nothing for any other value. */
export function pathWords(element: Element, attribute: string): string | undefined {
    if (!/file$|directory$/.test(attribute)) {
        return undefined;
    }
    const managed = managedOn(element);
    if (managed?.attribute !== attribute) {
        return attribute === "authorization-file" && hasNoAuthorization(element) ? "none" : undefined;
    }
    const words = contentWords(element);
    return managed.isKeys
        ? `the managed keys of ${managed.label}`
        : `managed ${managed.label}${words ? `, ${words}` : ""}`;
}
