import { Severity } from "../finding";
import { Located } from "../tree";

/** A leftover is a mistake whose effect on the server is known, or nil. It is an error unless it is excused. */
export type Gravity = Severity | "leftover";

/** Records a finding at the element being checked. */
export type Report = (rule: string, gravity: Gravity, message: string) => void;

export type ReportAt = (at: Located) => Report;
