// The `record` file in a host's store: who owns the live file, and what was last confirmed.
import { Failure } from "../errors";
import { FORMAT } from "../host/common";
import { Owner } from "../types";

export interface Claim extends Owner {
    readonly name: string;
    /** How the owner reached the file. Under one name, an entry can move from one machine to another. */
    readonly address: string;
    readonly run?: string;
}

export interface HostRecord {
    /** Absent once the file has been given back. */
    readonly claim?: Claim;
    readonly digest?: string;
    readonly loaded?: "verified" | "assumed";
    /** A digest of the settings that need a restart. */
    readonly restartKey?: string;
    /** Whether there was a file before the first deploy, and the port on which the server then listened. */
    readonly original?: { readonly exists: boolean; readonly port: number };
    /** The server's port under a file that names no listener, if that was ever seen. */
    readonly defaultPort?: number;
    /** How many hand edits have been kept so far. */
    readonly edits?: number;
}

export function recordHead(token: string): string {
    return `${FORMAT} ${token}`;
}

export function writeRecord(token: string, record: HostRecord): string {
    return `${recordHead(token)}\n${JSON.stringify(record)}\n`;
}

export function readRecord(text: string, store: string): { head: string; record: HostRecord } {
    const [head, body] = text.split("\n");
    const format = /^(\d+) \w+$/.exec(head)?.[1];
    if (format !== undefined && Number(format) !== FORMAT) {
        const message = `${store} has format ${format}, and this release knows format ${FORMAT}. Upgrade pulumi-tectia.`;
        throw new Failure("host", message);
    }
    try {
        const record = JSON.parse(body) as HostRecord | null;
        if (format !== undefined && typeof record === "object" && record !== null) {
            return { head, record };
        }
    } catch {
        // Reported below.
    }
    const remedy = "Remove it: the next deploy then counts as the first, and keeps the original as original.earlier.";
    throw new Failure("host", `${store}/record is damaged. ${remedy}`);
}
