import { Severity } from "../finding";

/** Records a finding at the element being checked. */
export type Report = (rule: string, severity: Severity, message: string) => void;
