// What is asked of a host, and what the steps of that change share.
import { FileFacts } from "../../content/file-facts";
import { quoted } from "../../errors";
import { Shell } from "../../session/shell";
import { Session, Visit } from "../../session/visit";
import { FileAttributes } from "../../types";
import { LoadPlan, Running } from "../loading";
import { Proof } from "../proof";
import { HostRecord } from "../record";
import { Survey } from "../survey";
import { FilesPlan } from "./files";

type Source =
    | { readonly action: "replace"; readonly text: string; readonly attributes: Required<FileAttributes> }
    | { readonly action: "replace"; readonly kept: "original" | "previous" }
    | { readonly action: "remove" | "claim" };

export interface ChangeRequest {
    readonly seen: Survey;
    readonly running: Running;
    readonly source: Source;
    /** Of the file that is to be in place. Absent for none. */
    readonly next?: FileFacts;
    readonly plan: LoadPlan;
    /** Absent where the managed files are left alone. */
    readonly files?: FilesPlan;
    readonly record: HostRecord;
    /** What the live file is to be kept as. An edit takes the number in `record.edits`. */
    readonly keep?: "original" | "edited";
    readonly proof?: Proof;
    /** With neither a proof nor a `verifyCommand`, how long after the load to log in once more. */
    readonly lagSeconds?: number;
}

/** A request under way. */
export interface Change extends ChangeRequest {
    readonly visit: Visit;
    /** The login that began the change. */
    readonly session: Session;
    /** That login's shell, on which the host's script reports. */
    readonly first: Shell;
    /** Names the change's files and processes on the host. */
    readonly token: string;
    /** When the host's timer rolls back, at the earliest. */
    readonly deadline: number;
    /** What new logins have shown since the load. Only its reversal can show that a rollback was loaded. */
    readonly signs: { grantedMarker?: string; loginFailed?: boolean };
}

export function secondsLeft({ deadline }: Change): number {
    return Math.max(0, (deadline - Date.now()) / 1000);
}

export function timerLimit({ visit }: Change): string {
    return `${visit.confirmSeconds} s (confirmTimeoutSeconds)`;
}

/** The name in the store under which the live file is kept. Empty when it is not. */
export function keptName({ keep, record }: ChangeRequest): string {
    return keep === "edited" ? `edited.${record.edits}` : (keep ?? "");
}

export const WHY_RESTART =
    "A reload would not do: the listeners, address family, FIPS mode or limits differ from those that the server may be running on.";

const TIMED_OUT = 124;

/** How a user's command ended, from its status and its last lines. */
export function exitOf(text: string): string {
    const [code, ...output] = text.split("\n");
    const status = Number(code);
    const how = status > 128 ? `was killed by signal ${status % 128}` : `exited with status ${status}`;
    return (status === TIMED_OUT ? "did not end in time" : how) + quoted(output.join("\n"));
}
