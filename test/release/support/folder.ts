// A host's folder as JSON, since git keeps neither modes nor hard links.
import { chmodSync, linkSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/** A mode without lines is a folder. */
type Entry = { readonly mode: string; readonly lines?: readonly string[] } | { readonly hardLinkTo: string };

export type Folder = Readonly<Record<string, Entry>>;

export function readFolder(directory: string): Folder {
    const firstNames = new Map<number, string>();
    const entryOf = (name: string): Entry => {
        const stats = statSync(join(directory, name));
        if (firstNames.has(stats.ino)) {
            return { hardLinkTo: firstNames.get(stats.ino)! };
        }
        firstNames.set(stats.ino, name);
        const mode = (stats.mode & 0o777).toString(8);
        return stats.isFile() ? { mode, lines: readFileSync(join(directory, name), "utf8").split("\n") } : { mode };
    };
    const names = readdirSync(directory, { recursive: true, encoding: "utf8" }).sort();
    return Object.fromEntries(names.map((name) => [name, entryOf(name)]));
}

export function writeFolder(directory: string, folder: Folder): void {
    for (const [name, entry] of Object.entries(folder)) {
        const path = join(directory, name);
        if ("hardLinkTo" in entry) {
            linkSync(join(directory, entry.hardLinkTo), path);
            continue;
        }
        if (entry.lines) {
            writeFileSync(path, entry.lines.join("\n"));
        } else {
            mkdirSync(path);
        }
        chmodSync(path, entry.mode);
    }
}
