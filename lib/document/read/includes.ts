// Which files a configuration may pull in. Reading a stranger's file must not read the rest of the disk into the output.
import { readFileSync, realpathSync, statSync } from "node:fs";
import { dirname, isAbsolute, relative, resolve, sep } from "node:path";
import { refuseSize } from "./decode";
import { LIMITS } from "./refusal";

export interface SourceFile {
    readonly file: string;
    readonly bytes: Uint8Array;
}

/** Gives the file that an external entity names. Throws an Error whose message completes "it cannot be read: …". */
export type IncludeLoader = (systemId: string) => SourceFile;

export function readBounded(file: string): Uint8Array {
    if (statSync(file).size > LIMITS.size) {
        refuseSize(file);
    }
    return readFileSync(file);
}

/** The path in a system identifier, with Windows' separators turned. */
export function includePath(systemId: string): string {
    if (/^[a-z][a-z\d+.-]+:|^[\\/]{2}/i.test(systemId)) {
        throw new Error("it is a URL. Save that file beside this one, and name it by its path");
    }
    return systemId.replaceAll("\\", "/").replaceAll("%20", " ");
}

export function assertUnder(folders: readonly string[], path: string): void {
    const isUnder = (folder: string): boolean => {
        const way = relative(folder, path);
        return way.split(sep)[0] !== ".." && !isAbsolute(way);
    };
    if (!folders.some(isUnder)) {
        throw new Error(
            "it lies outside the file's own folder. Name its folder with --include-dir (includeDirs in a program)",
        );
    }
}

/** Loads from under the folder of `file` and from `includeDirs`, whichever way symbolic links point. */
export function localIncludes(file: string | undefined, includeDirs: readonly string[] = []): IncludeLoader {
    const folders = [...(file === undefined ? [] : [dirname(file)]), ...includeDirs].map((folder) => resolve(folder));
    return (systemId) => {
        const written = includePath(systemId);
        if (folders.length === 0) {
            throw new Error("the text came from no folder. Use Policy.fromFile, or name the folder in includeDirs");
        }
        const path = resolve(folders[0], written);
        assertUnder(folders, path);
        if (!statSync(path, { throwIfNoEntry: false })?.isFile()) {
            throw new Error(`${path} is not a file. Copy it there, or correct the path`);
        }
        const existing = folders.filter((folder) => statSync(folder, { throwIfNoEntry: false }));
        assertUnder(
            existing.map((folder) => realpathSync(folder)),
            realpathSync(path),
        );
        return { file: path, bytes: readBounded(path) };
    };
}
