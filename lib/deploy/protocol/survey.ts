// Reading what a host holds, and waiting for a change under way to end.
import { entriesOf } from "../content/listing";
import { Failure } from "../errors";
import { STORE_SUFFIX } from "../host/common";
import { LOOK } from "../host/look";
import { assignments, quote } from "../host/quote";
import { auditedSudoRefusal } from "../session/advice";
import { bodyOf, problemOf, Shell, textOf } from "../session/shell";
import { consoleCommand, Visit } from "../session/visit";
import { FileAttributes, LiveFile, Obstacles } from "../types";
import { backOff } from "../wait";
import { HostRecord, readRecord } from "./record";

export interface Survey {
    readonly store: string;
    /** The live file's path, with symbolic links followed. */
    readonly target: string;
    /** The token of the change that holds the lock. */
    readonly lock?: string;
    readonly recordHead: string;
    readonly record: HostRecord;
    readonly file?: Buffer;
    readonly dtd?: Buffer;
    readonly kept?: Buffer;
    readonly missing: readonly string[];
    /** Of the folder of managed files, if there is one: as the host printed it, and its lines by name. */
    readonly listing?: Buffer;
    readonly entries: ReadonlyMap<string, string[]>;
    /** Whether that folder itself has the wrong owner, mode or type. */
    readonly hasOddFolder: boolean;
    /** Set when a rollback put the file back and could not get it loaded. */
    readonly needs?: "reload" | "restart";
    readonly obstacles: Obstacles;
}

export interface Questions {
    readonly dtdPath?: string;
    /** A file in the store to read too. */
    readonly kept?: "original" | "previous";
    /** Files that should exist. */
    readonly named?: readonly string[];
}

export async function survey(visit: Visit, shell: Shell, questions: Questions = {}, first = ""): Promise<Survey> {
    const { dtdPath = "", kept = "", named = [] } = questions;
    const script = `${assignments({ path: visit.path })}${first}\nsurvey ${[dtdPath, kept, ...named].map(quote).join(" ")}`;
    const replies = await shell.request([LOOK], script);
    const all = (head: string): string[] => replies.filter((reply) => reply.head === head).map(({ body }) => `${body}`);
    const [store] = all("store");
    const recorded = textOf(replies, "record");
    const { head = "", record = {} } = recorded === undefined ? {} : readRecord(recorded, store);
    return {
        store,
        target: store.slice(0, -STORE_SUFFIX.length).replace(/\/\.([^/]*)$/, "/$1"),
        lock: all("lock").at(-1),
        recordHead: head,
        record,
        file: bodyOf(replies, "file"),
        dtd: bodyOf(replies, "dtd"),
        kept: bodyOf(replies, "kept"),
        missing: all("missing"),
        listing: bodyOf(replies, "files"),
        entries: entriesOf(bodyOf(replies, "files")),
        hasOddFolder: all("odd-folder").length > 0,
        needs: all("needs").at(-1) as Survey["needs"],
        obstacles: {
            auditedSudo: all("intercepted").length > 0,
            noWayToRestart: all("can-restart").length === 0 && visit.settings.restartCommand === undefined,
        },
    };
}

/** The limit on each of a rollback's two attempts to load the previous file. */
export function loadSeconds(visit: Visit): number {
    return Math.max(visit.confirmSeconds, 5);
}

/**
 * Surveys the host once no change holds the lock. A change whose process is gone is ended first.
 * With `own`, that change is ended at once, and only its lock is waited for.
 */
export async function settledSurvey(visit: Visit, shell: Shell, questions: Questions, own?: string): Promise<Survey> {
    const seconds = (own ? 2 * loadSeconds(visit) : visit.confirmSeconds) + visit.timeoutSeconds;
    const deadline = Date.now() + seconds * 1000;
    let seen = await survey(visit, shell, questions, own ? `mend ${own}` : "tighten");
    for (let attempt = 0; seen.lock !== undefined && seen.lock === (own ?? seen.lock); attempt++) {
        if (!own) {
            visit.step = "lock";
            visit.state = { ...visit.state, holds: "unknown", digest: undefined };
        }
        if (seen.obstacles.auditedSudo) {
            throw auditedSudoRefusal(shell.login, consoleCommand(seen.store));
        }
        const stuck = textOf(shell.events, "stuck");
        const byHand = `Once that is put right, run as root: ${consoleCommand(seen.store)}`;
        if (stuck !== undefined) {
            throw new Failure("host", `An unconfirmed change cannot be undone. ${problemOf(stuck)} ${byHand}`);
        }
        if (!/^\w+$/.test(seen.lock)) {
            throw new Failure(
                "locked",
                `The lock ${seen.store}/rollback is damaged. Check the live file, then remove it.`,
            );
        }
        if (Date.now() > deadline) {
            const remedy = `Try again later, or end it as root: ${consoleCommand(seen.store)}`;
            throw new Failure("locked", `A change still holds the lock after ${seconds} s. ${remedy}`);
        }
        if (own || attempt > 0) {
            await shell.pause(backOff(attempt, 0.05, 1));
        }
        seen = await survey(visit, shell, questions, `mend ${own ?? ""}`);
    }
    const edited = textOf(shell.events, "kept");
    if (edited !== undefined && !visit.kept.some(({ path }) => path === edited)) {
        visit.kept.push({ kind: "edited", path: edited });
    }
    if (!own && /rolled-back|not-loaded/.test(textOf(shell.events, "settled") ?? "")) {
        visit.warn("An earlier change was interrupted before its confirmation, and has now been rolled back.");
    }
    return seen;
}

export function attributesFor(file: FileAttributes = {}, holdsSecret: boolean): Required<FileAttributes> {
    return {
        owner: file.owner ?? "root",
        group: file.group ?? "0",
        mode: file.mode ?? (holdsSecret ? "0600" : "0644"),
    };
}

/** Of the file that the last survey on this shell found. */
export async function attributesOf(
    shell: Shell,
    wanted: Required<FileAttributes>,
): Promise<Omit<LiveFile, "bytes" | "digest">> {
    const replies = await shell.request(
        [LOOK],
        `attributes ${[wanted.owner, wanted.group, wanted.mode].map(quote).join(" ")}`,
    );
    const [permissions, , owner, group] = textOf(replies, "listing")?.split(/\s+/) ?? [];
    if (group === undefined) {
        throw new Failure("host", "The file vanished while it was being read. Try again.");
    }
    let mode = 0;
    [...permissions.slice(1, 10)].forEach((letter, index) => {
        mode |= /[-STl]/.test(letter) ? 0 : 0o400 >> index;
        mode |= /[sStTl]/.test(letter) ? 0o4000 >> Math.floor(index / 3) : 0;
    });
    const differs = replies.filter(({ head }) => head === "differs").map(({ body }) => `${body}`);
    return { owner, group, mode: mode.toString(8).padStart(4, "0"), differs: differs as LiveFile["differs"] };
}
