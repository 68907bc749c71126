// A change's part in the folder of managed files: what to send, what to replace, and what to remove afterwards.
import { Files, isRootOnly, membersOf, namesIn, parseName } from "../../../document/files/names";
import { cksumOf } from "../../content/digest";
import { compareFiles, goneFrom, sumOf } from "../../content/listing";
import { Failure } from "../../errors";
import { GuardSettings } from "../../host/guard";
import { assignments, quote } from "../../host/quote";
import { Survey } from "../survey";

export interface FilesPlan {
    /** Those that the host lacks, or holds in another form. */
    readonly sent: Files;
    readonly guard: Pick<GuardSettings, "seen_files" | "sends" | "damaged" | "unused">;
    /** Whether the folder needs no change for the text. */
    readonly isInPlace: boolean;
}

/**
 * @param text What is to be in place. The files that it names and `files` lacks must be on the host already.
 * @param previous Its files stay too, since it may be put back.
 */
export function planFiles(
    seen: Survey,
    folder: string,
    text: string,
    previous: string,
    files: Files = new Map(),
): FilesPlan {
    const { wanted, damaged } = compareFiles(seen.entries, files);
    const named = namesIn(text);
    const gone = goneFrom(seen.entries, folder, text, files);
    if (gone.length > 0) {
        const message = `The file names ${gone[0]}, which is gone. In a program, give its content with tectia.managedFile or keyLogin. Nothing was written.`;
        throw new Failure("invalid", message, { step: "check" });
    }
    const former = seen.entries.size > 0 ? namesIn(previous) : named;
    const unused = [...seen.entries.keys()].filter((name) => !named.has(name) && !former.has(name) && parseName(name));
    const usesFolder = files.size > 0 || [...named].some((name) => seen.entries.has(name));
    const sends = wanted.length + damaged.length > 0;
    return {
        sent: new Map(wanted.map((name) => [name, files.get(name)!])),
        guard: {
            seen_files: usesFolder ? cksumOf(seen.listing ?? "") : "",
            sends: sends ? "yes" : "",
            damaged: damaged.join("\n"),
            unused: unused.join("\n"),
        },
        isInPlace: !sends && !(files.size > 0 && seen.hasOddFolder),
    };
}

/** Past this many, the whole disk is flushed at once. */
const MOST_FLUSHED = 64;
const FOLDERS_AT_ONCE = 100;

const escaped = (bytes: Buffer): string =>
    bytes
        .toString("latin1")
        .replace(/[^\n -[\]-~]/g, (byte) => `\\0${byte.charCodeAt(0).toString(8).padStart(3, "0")}`);

/** What `stage_files` needs. */
export function sendingScript(sent: Files): string {
    const folders = [...sent.keys()].filter((name) => parseName(name)!.isKeys);
    const members = [...sent].flatMap(([name, content]) => membersOf(name, content));
    const writes = (areSecret: boolean): string[] =>
        members
            .filter(([path]) => isRootOnly(path) === areSecret)
            .map(([path, content]) => `put_bytes ${quote(escaped(content))} >${path}`);
    const making = Array.from(
        { length: Math.ceil(folders.length / FOLDERS_AT_ONCE) },
        (_, index) => `mkdir ${folders.slice(index * FOLDERS_AT_ONCE, (index + 1) * FOLDERS_AT_ONCE).join(" ")}`,
    );
    const paths = [".", ...folders, ...members.map(([path]) => path)];
    const steps = ["umask 077", ...writes(true), "umask 022", ...making, ...writes(false)];
    const flushed = paths.length > MOST_FLUSHED ? "" : paths.join(" ");
    return `${assignments({ sent_sum: sumOf(sent), flushed })}write_sent() {\n${steps.map((step) => `${step} || exit\n`).join("")}}\n`;
}
