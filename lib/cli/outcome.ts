// What the commands print, and how they end.
import { Finding, formatFinding, PolicyError } from "../document/finding";

export const EXIT = {
    fine: 0,
    /** Invalid, denied, different, or findings. */
    no: 1,
    /** Wrong usage, an unreadable file, or undecidable. */
    unanswered: 2,
} as const;

/** Ends a command with its message, no stack trace, and status 2. */
export class Unanswerable extends Error {}

export function printResult(text: string): void {
    process.stdout.write(text.endsWith("\n") ? text : `${text}\n`);
}

export function printJson(value: unknown): void {
    printResult(JSON.stringify(value, undefined, 2));
}

export function printMessage(text: string): void {
    process.stderr.write(`${text}\n`);
}

/** Findings that come beside the command's result. */
export function mentionFindings(findings: readonly Finding[]): void {
    findings.forEach((found) => printMessage(formatFinding(found)));
}

/** The findings of a `PolicyError`, from any copy of this package. Any other error is thrown on. */
export function findingsOf(error: unknown): readonly Finding[] {
    const { name, findings } = (error ?? {}) as Partial<PolicyError>;
    if (name !== "PolicyError" || !findings) {
        throw error;
    }
    return findings;
}
