// What a host's folder of managed files holds, against what it should. The lines are those of `list_files`.
import { Files, membersOf, namesIn, NO_AUTHORIZATION, parseName } from "../../document/files/names";
import { printable } from "../../document/printable";
import { cksumOf } from "./digest";

export interface Comparison {
    /** The names that the host lacks, or holds in another form. */
    readonly wanted: readonly string[];
    /** Those that are there, and must make way. */
    readonly damaged: readonly string[];
    /** What is wrong with each of both, in words. */
    readonly problems: readonly string[];
}

const LINE = /^(?:folder|odd|\d+ \d+) \.\/([^/]*)/;
const expected = new WeakMap<Buffer, Map<string, string[]>>();

/** Sorted, and worked out once for all hosts. */
function linesFor(name: string, content: Buffer): string[] {
    const byName = expected.get(content) ?? expected.set(content, new Map()).get(content)!;
    if (!byName.has(name)) {
        const lines = membersOf(name, content).map(([path, bytes]) => `${cksumOf(bytes)} ./${path}`);
        byName.set(name, [...lines, ...(parseName(name)!.isKeys ? [`folder ./${name}`] : [])].sort());
    }
    return byName.get(name)!;
}

/** The lines of each name in the folder. */
export function entriesOf(listing: Buffer | undefined): Map<string, string[]> {
    const entries = new Map<string, string[]>();
    for (const line of listing?.toString().split("\n") ?? []) {
        const name = LINE.exec(line)?.[1];
        if (name !== undefined) {
            (entries.get(name) ?? entries.set(name, []).get(name)!).push(line);
        }
    }
    return entries;
}

/** What `lists_as` expects of a folder that holds just these. */
export function sumOf(files: Files): string {
    const lines = [...files].flatMap(([name, content]) => linesFor(name, content));
    return cksumOf(
        lines
            .sort()
            .map((line) => `${line}\n`)
            .join(""),
    );
}

export function compareFiles(entries: ReadonlyMap<string, string[]>, files: Files): Comparison {
    const result = { wanted: [] as string[], damaged: [] as string[], problems: [] as string[] };
    for (const [name, content] of files) {
        const [found, lines] = [entries.get(name), linesFor(name, content)];
        if (found?.sort().join("\n") !== lines.join("\n")) {
            result.wanted.push(name);
            result.damaged.push(...(found ? [name] : []));
            result.problems.push(printable(problemOf(name, found, lines)));
        }
    }
    if (files.size > 0 && entries.has(NO_AUTHORIZATION)) {
        result.damaged.push(NO_AUTHORIZATION);
        result.problems.push(`${NO_AUTHORIZATION} was added, and can admit other keys`);
    }
    return result;
}

/** The paths in the folder that a text names by itself, as an imported one does, and that are not there. */
export function goneFrom(entries: ReadonlyMap<string, unknown>, folder: string, text: string, files: Files): string[] {
    return [...namesIn(text)]
        .filter((name) => !files.has(name) && !entries.has(name))
        .map((name) => `${folder}/${name}`)
        .filter((path) => text.includes(path));
}

function problemOf(name: string, found: readonly string[] | undefined, lines: readonly string[]): string {
    const { label, isKeys } = parseName(name)!;
    const subject = isKeys ? `the folder of ${label}'s keys` : `the managed file ${label}`;
    if (!found) {
        return `${subject} is missing`;
    }
    const pathOf = (line: string): string => line.slice(line.indexOf("./") + 2);
    const paths = new Set(lines.map(pathOf));
    const added = found.map(pathOf).find((path) => !paths.has(path));
    if (added !== undefined) {
        return `${added.slice(name.length + 1)} was added to ${subject}`;
    }
    if (lines.every((line) => found.includes(line))) {
        return `${subject} has the wrong owner or mode`;
    }
    const isShort = [...paths].some((path) => !found.some((line) => pathOf(line) === path));
    return isShort ? `a key is missing from ${subject}` : `${subject} was edited`;
}
