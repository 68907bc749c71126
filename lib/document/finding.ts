import { isAbsolute, relative } from "node:path";
import { printable } from "./printable";
import { Located, pathOf, Place, StatedAcceptance } from "./tree";

export type Severity = "error" | "warning" | "info";

/** One problem in a policy. */
export interface Finding {
    /** A stable id for the kind of problem. */
    readonly rule: string;
    /** An `error` stops `toXml` and a deploy. */
    readonly severity: Severity;
    /** The bad value, and the remedy. */
    readonly message: string;
    /** Where in the policy. */
    readonly path: string;
    /** The user's own file: the program that built the construct, or the XML. */
    readonly file?: string;
    /** The line in that file. */
    readonly line?: number;
    /** The component that it is in, if any. */
    readonly component?: string;
}

export function finding(rule: string, severity: Severity, message: string, path: string, place?: Place): Finding {
    return {
        rule,
        severity,
        message: message + componentNote(place),
        path,
        ...(place?.file !== undefined && { file: place.file }),
        ...(place?.line !== undefined && { line: place.line }),
        ...(place?.component !== undefined && { component: place.component }),
    };
}

function componentNote({ component, builtAt }: Place = {}): string {
    const source = formatPlace(builtAt);
    return component ? ` (In the component "${component}"${source && `, at ${source}`}.)` : "";
}

export function findingAt(at: Located, rule: string, severity: Severity, message: string): Finding {
    return finding(rule, severity, message, pathOf(at), at.element.place);
}

export function covers({ rule, path, components }: StatedAcceptance, found: Finding): boolean {
    const isAtPath = path === undefined || found.path === path || found.path.startsWith(`${path}/`);
    return rule === found.rule && isAtPath && (components?.includes(found.component!) ?? true);
}

export function hasErrors(findings: readonly Finding[]): boolean {
    return findings.some(({ severity }) => severity === "error");
}

/** `file:line`, with the file relative to the working directory when it lies below it. Empty when unknown. */
export function formatPlace({ file, line }: Place = {}): string {
    if (file === undefined) {
        return line === undefined ? "" : `line ${line}`;
    }
    const below = isAbsolute(file) ? relative(process.cwd(), file) : file;
    return (below.startsWith("..") ? file : below) + (line === undefined ? "" : `:${line}`);
}

export function formatFinding(found: Finding): string {
    const parts = [formatPlace(found), found.severity, found.path, `${found.message} [${found.rule}]`];
    return printable(parts.filter(Boolean).join(": "));
}

const ERRORS_IN_MESSAGE = 200;

/** Thrown for a policy that has errors. `findings` holds all of them, and the warnings too. */
export class PolicyError extends Error {
    constructor(readonly findings: readonly Finding[]) {
        const errors = findings.filter(({ severity }) => severity === "error");
        const lines = errors.slice(0, ERRORS_IN_MESSAGE).map(formatFinding);
        if (errors.length > lines.length) {
            lines.push(`and ${errors.length - lines.length} more`);
        }
        super(`The policy has ${errors.length} error${errors.length === 1 ? "" : "s"}:\n  ${lines.join("\n  ")}`);
        this.name = "PolicyError";
    }
}
