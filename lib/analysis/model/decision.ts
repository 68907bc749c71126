import { Located } from "../../document/tree";
import { Lit } from "../logic/circuit";
import { Assumption } from "./facts";

/** What can be asked for. `peer` is a connection to a remote tunnel's port, after `remote` has opened it. */
export const SERVICE_KINDS = [
    "terminal",
    "command",
    "sftp",
    "subsystem",
    "x11",
    "agent",
    "local",
    "remote",
    "peer",
] as const;
export type ServiceKind = (typeof SERVICE_KINDS)[number];
export type RequestKind = "login" | ServiceKind;

/** One line of a trace, which applies under a condition. */
export interface Reason {
    /** Absent when it is about the rule as a whole. */
    readonly at?: Located;
    readonly when: Lit;
    /** Absent when there is only an assumption to record. */
    readonly text?: string;
    readonly fact?: Assumption;
}

/** What one rule says to one kind of request. */
export interface Decision {
    readonly granted: Lit;
    /** The requests that the rule lists one by one, such as each destination. */
    readonly listed?: readonly { readonly at: Located; readonly fits: Lit }[];
    reasons(): Reason[];
}
