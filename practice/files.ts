// The managed files that a practice host's policy names. Other files are stand-ins, or not on this machine.
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { child, childrenNamed, Element } from "../lib/document/tree";

/** Nothing where the account's own keys apply. */
export function keyFilesIn(folder: string, keysDirectory: string | undefined): string[] | undefined {
    if (!keysDirectory?.startsWith(folder)) {
        return undefined;
    }
    return existsSync(keysDirectory) ? readdirSync(keysDirectory).map((name) => join(keysDirectory, name)) : [];
}

export function hostKeyFilesIn(folder: string, root: Element | undefined): string[] {
    const paths = childrenNamed(child(root, "params"), "hostkey").map((key) => child(key, "private")?.attributes.file);
    return paths.filter((path): path is string => path?.startsWith(folder) === true);
}
