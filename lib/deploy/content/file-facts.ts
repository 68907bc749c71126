// What deployment needs to know about a configuration file.
import { managedOn } from "../../document/files/elements";
import { FOLDER, moveFolder } from "../../document/files/names";
import { ReadDocument, readXml } from "../../document/read";
import { attribute, child, childrenNamed, isSecret, PolicyDocument, TEXT, walk } from "../../document/tree";
import { messageOf } from "../errors";
import { cksumOf, digestOf } from "./digest";

export interface FileFacts {
    readonly digest: string;
    readonly cksum: string;
    /** The same for all hosts whose texts differ only in where the managed files lie. */
    readonly commonDigest: string;
    /** Absent, with `restartKey` and `ports`, when the file cannot be read: it is damaged, or has includes. */
    readonly document?: PolicyDocument;
    readonly unreadable?: string;
    /** Equal for two files when a reload is enough to go from one to the other. */
    readonly restartKey?: string;
    /** Of its listeners. Empty means the server's default. */
    readonly ports?: readonly number[];
    /** The keys, certificates, secrets and banners that it reads from other files, less the managed ones. */
    readonly named: readonly string[];
    readonly secrets: readonly string[];
    /** Of `proveLoad`. `document` is without it. */
    readonly marker?: string;
}

const NAMES_A_FILE = [
    "private",
    "public",
    "x509-certificate",
    "ca-certificate",
    "radius-shared-secret",
    "banner-message",
];

function restartKeyOf({ root }: PolicyDocument): string {
    const params = child(root, "params");
    const valueOf = (name: string, key: string): string | undefined =>
        attribute(child(params, name) ?? { name, attributes: {}, children: [] }, key);
    const listeners = childrenNamed(params, "listener").map((listener) =>
        ["id", "address", "port"].map((key) => attribute(listener, key)).join(" "),
    );
    return digestOf(
        JSON.stringify([
            listeners.sort(),
            valueOf("crypto-lib", "mode"),
            valueOf("address-family", "type"),
            valueOf("limits", "max-connections"),
            valueOf("limits", "max-processes"),
        ]),
    ).slice(0, 16);
}

function factsOf(source: string | Buffer, digest: string): FileFacts {
    const sums = { digest, commonDigest: digest, cksum: cksumOf(source) };
    let document: ReadDocument;
    try {
        document = readXml(source);
    } catch (error) {
        return { ...sums, unreadable: messageOf(error), named: [], secrets: [] };
    }
    const named = new Set<string>();
    const secrets: string[] = [];
    walk(document.root, ({ element }) => {
        if (
            NAMES_A_FILE.includes(element.name) &&
            element.attributes.file &&
            managedOn(element)?.folder !== `${FOLDER}/`
        ) {
            named.add(element.attributes.file);
        }
        if (element.text?.trim() && isSecret(element, TEXT)) {
            secrets.push(element.text);
        }
    });
    const listeners = childrenNamed(child(document.root, "params"), "listener");
    const ports = [...new Set(listeners.map((listener) => Number(attribute(listener, "port"))))];
    const { marker } = document;
    return { ...sums, document, restartKey: restartKeyOf(document), ports, named: [...named], secrets, marker };
}

/** For a text that differs only in its marker, or in where the managed files lie. */
export function withText(facts: FileFacts, text: string | Buffer): FileFacts {
    return { ...facts, digest: digestOf(text), cksum: cksumOf(text) };
}

/** A host with no file runs on the defaults. */
export const NO_FILE: Pick<FileFacts, "restartKey" | "ports"> = {
    restartKey: restartKeyOf({ root: { name: "", attributes: {}, children: [] }, dtdPath: "" }),
    ports: [],
};

const FILES_REMEMBERED = 32;

/** Parses a text once while hosts share it, and holds only the latest few when each host has its own. */
export class FileFactsCache {
    private readonly byDigest = new Map<string, FileFacts>();

    /** @param folder Where this host has its managed files. */
    of(source: string | Buffer, folder = FOLDER): FileFacts {
        if (folder !== FOLDER && source.includes(".files/")) {
            return withText(this.of(moveFolder(source.toString(), `${folder}/`, `${FOLDER}/`)), source);
        }
        const digest = digestOf(source);
        const facts = this.byDigest.get(digest) ?? factsOf(source, digest);
        this.byDigest.delete(digest);
        this.byDigest.set(digest, facts);
        if (this.byDigest.size > FILES_REMEMBERED) {
            this.byDigest.delete(this.byDigest.keys().next().value!);
        }
        return facts;
    }
}
