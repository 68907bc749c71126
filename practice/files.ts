// The files that a practice host's policy names. Only those in the host's own folder count: the rest are not on this machine.
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { child, childrenNamed, Element } from "../lib/document/tree";

/** Nothing where the account's own keys apply. */
export function keyFilesIn(directory: string, keysDirectory: string | undefined): string[] | undefined {
    if (!keysDirectory?.startsWith(directory)) {
        return undefined;
    }
    return existsSync(keysDirectory) ? readdirSync(keysDirectory).map((name) => join(keysDirectory, name)) : [];
}

export function hostKeyFilesIn(directory: string, root: Element | undefined): string[] {
    const paths = childrenNamed(child(root, "params"), "hostkey").map((key) => child(key, "private")?.attributes.file);
    return paths.filter((path): path is string => path?.startsWith(directory) === true);
}
