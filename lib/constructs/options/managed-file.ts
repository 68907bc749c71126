// Files that travel with the policy.
import { readFileSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { contentOfKeys } from "../../document/files/elements";
import { FileName, FOLDER, nameFor, NO_AUTHORIZATION } from "../../document/files/names";
import { Element } from "../../document/tree";
import { readPublicKeys } from "../../keys/public-keys";
import { forEachItem } from "../mapping/children";
import { Construct, isConstruct, isOptions, snapshot } from "../mapping/construct";
import { Input, OneOrMany, reveal, Secret, UNKNOWN } from "../mapping/inputs";
import { checkedOptions, Field, handledElsewhere } from "../mapping/shape";
import { Site } from "../mapping/site";
import { attr, store } from "../mapping/values";

/** Where a managed file's content comes from. Give one of these. */
export interface ManagedFileProps {
    /** The content itself. A secret makes the file one that only root can read. */
    readonly text?: Input<string>;
    /** A local file, which may be binary. A relative path starts at the calling file's folder, or else the working one. */
    readonly source?: Input<string>;
}

/** A file that is deployed with the policy, and that switches and rolls back with it. */
export type ManagedFile = Construct<"managedFile">;

/** A folder of one account's public keys, which is deployed in the same way. */
export type ManagedKeys = Construct<"managedKeys">;

/**
 * Stands for the `file` of a banner, a CA, a RADIUS secret, or a host key and its certificate. Its path on the host
 * lies beside the configuration, and changes with its content.
 *
 * @example
 * new tectia.Policy({ banner: { file: tectia.managedFile("banner.txt", { source: "./banner.txt" }) } });
 */
export function managedFile(name: string, props: ManagedFileProps): ManagedFile {
    return new Construct("managedFile", name, snapshot(props));
}

/**
 * Stands for an `authorizedKeysDirectory`, in a block of your own that only this account enters. `keyLogin` is built on it.
 *
 * @example
 * new tectia.AuthBlock({ match: { user: "ann" }, methods: { publickey: { authorizedKeysDirectory: tectia.managedKeys("ann", annKey) } } });
 */
export function managedKeys(account: string, keys: OneOrMany<Input<string>>): ManagedKeys {
    return new Construct("managedKeys", account, snapshot({ keys }));
}

const MOST_BYTES = 1_000_000;
/** Of a file, on the usual file systems. */
const LONGEST_NAME = 255;
const SECRET_BY_ITSELF = ["private", "radius-shared-secret"];

function attach(into: Element, attribute: string, name: Omit<FileName, "token">, content: Buffer): void {
    into.attributes[attribute] = `${FOLDER}/${nameFor(name, content)}`;
    into.content = content;
}

/** An attribute that takes a path on the host, or a construct of this kind. */
function orManaged(attribute: string, kind: "managedFile" | "managedKeys", write: typeof writeFile): Field {
    const plain = attr(attribute);
    return {
        ...plain,
        write: (value, into, site) =>
            isConstruct(value, kind) ? write(value, into, site.within(value)) : plain.write(value, into, site),
    };
}

export const fileField = orManaged("file", "managedFile", writeFile);
export const keysDirectoryField = orManaged("authorized-keys-directory", "managedKeys", writeKeys);

function writeFile({ name: label, props, place }: Construct, into: Element, site: Site): void {
    const refuse = (problem: string): void => {
        site.error("managed-file", problem);
        // Or the element would also be said to have no file.
        into.attributes.file = "managed";
    };
    if (typeof label !== "string" || !/^\w[\w.-]{0,63}$/.test(label)) {
        return refuse(
            'A managed file needs a name of up to 64 letters, digits, ".", "_" and "-", such as "banner.txt".',
        );
    }
    const fields = { text: handledElsewhere, source: handledElsewhere };
    const [[key, [given]] = ["", []], ...others] = isOptions(props) ? checkedOptions(fields, props, site) : [];
    if (given === UNKNOWN) {
        return store(into, "file", [UNKNOWN], site);
    }
    const value = reveal(given);
    if (typeof value !== "string" || others.length > 0) {
        return refuse(`The managed file "${label}" needs either { text } or { source }, as a string.`);
    }
    const isSecret = given instanceof Secret || SECRET_BY_ITSELF.includes(into.name);
    const content = key === "text" ? Buffer.from(value) : readSource(value, place.file, given instanceof Secret);
    if (typeof content === "string") {
        return refuse(`The source of the managed file "${label}" ${content}`);
    }
    if (content.length > MOST_BYTES) {
        return refuse(`The managed file "${label}" is larger than 1 MB. Check that it is the right one.`);
    }
    attach(into, "file", { label, isSecret, isKeys: false }, content);
}

/** The content, or the end of a sentence that says why there is none. */
function readSource(path: string, caller: string | undefined, isSecret: boolean): Buffer | string {
    if (/[\r\n\0]/.test(path) || path.length > 1000) {
        return "is not a path. Give content as { text }.";
    }
    const shown = (paths: readonly string[]): string => (isSecret ? "its path" : [...new Set(paths)].join(" and "));
    const places = [...(caller === undefined ? [] : [resolve(dirname(caller), path)]), resolve(path)];
    try {
        const file = places.find((one) => statSync(one, { throwIfNoEntry: false })?.isFile());
        if (file === undefined) {
            return `is not a file: tried ${shown(places)}. Correct the path.`;
        }
        return statSync(file).size > MOST_BYTES ? Buffer.alloc(MOST_BYTES + 1) : readFileSync(file);
    } catch (error) {
        return `cannot be read (${(error as NodeJS.ErrnoException).code}): tried ${shown(places)}.`;
    }
}

function writeKeys({ name: label, props }: Construct, into: Element, site: Site): void {
    if (typeof label !== "string" || !/^\P{Cc}{1,64}$/u.test(label)) {
        return site.error("managed-file", "Managed keys need the name of their account, of up to 64 characters.");
    }
    if (nameFor({ label, isSecret: true, isKeys: true }, Buffer.of()).length > LONGEST_NAME) {
        return site.error(
            "managed-file",
            `The name "${label}" is too long for a folder of managed keys. Use a shorter one.`,
        );
    }
    const { keys: given } = props as { keys: unknown };
    into.attributes["authorization-file"] ??= `${FOLDER}/${NO_AUTHORIZATION}`;
    const all = [given].flat();
    if (all.includes(UNKNOWN)) {
        return store(into, "authorized-keys-directory", [UNKNOWN], site);
    }
    const lines: string[] = [];
    let number = 0;
    forEachItem(given, site, (item) => {
        const text = reveal(item);
        const keys = typeof text === "string" ? readPublicKeys(text) : "is not a string. Give the text of a .pub file.";
        number++;
        if (typeof keys === "string") {
            site.error("file-content", `Key ${number} of the account "${label}" ${keys}`);
        } else {
            lines.push(...keys.map(({ line }) => line));
        }
    });
    const isSecret = all.some((item) => item instanceof Secret);
    attach(into, "authorized-keys-directory", { label, isSecret, isKeys: true }, contentOfKeys(lines));
}
