// Puts a file on hosts over SSH. Importing this loads ssh2; settings.ts and algorithms.ts do not.
import { apply } from "./protocol/apply";
import { inspect, Inspected } from "./protocol/inspect";
import { restore } from "./protocol/restore";
import { Shared } from "./session/visit";
import { ApplyOptions, Deployment, Inspection, Outcome, Target } from "./types";

export { digestOf } from "./content/digest";
export { DeployError } from "./errors";
export type { FailureKind, Step } from "./errors";
export { readWithIncludes, withRemoteFiles } from "./protocol/fetch";
export type { HostFacts } from "./protocol/fetch";
export { inspectFleet, readForeignFiles, restoreFleet, rollOut } from "./fleet";
export type { Inspected } from "./protocol/inspect";
export type * from "./types";

/** A failure is in the outcome, and is not thrown. */
export function applyHost(host: Deployment, options: ApplyOptions): Promise<Outcome> {
    return Shared.use((shared) => apply(host, options, shared));
}

export function restoreHost(host: Target, options: ApplyOptions): Promise<Outcome> {
    return Shared.use((shared) => restore(host, options, shared));
}

/** @throws DeployError */
export function inspectHost(host: Inspected): Promise<Inspection> {
    return Shared.use((shared) => inspect(host, shared));
}
