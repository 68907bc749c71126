export type Step = "settings" | "connect" | "sudo" | "lock" | "read" | "check" | "stage" | "activate" | "confirm";

export type FailureKind =
    | "settings"
    /** Refused, dropped or silent. */
    | "unreachable"
    | "host-key"
    /** The server refused the login, or sudo its password. Never retried. */
    | "credential"
    | "unsupported-host"
    | "locked"
    | "ownership"
    /** The host's DTD rejects the text, or a file that it names is missing. */
    | "invalid"
    | "lockout"
    /** A command failed on the host. */
    | "host"
    /** The change was made and not confirmed. */
    | "unconfirmed";

/** A failure on one host. It holds no secret. */
export class DeployError extends Error {
    constructor(
        readonly host: string,
        readonly step: Step,
        readonly kind: FailureKind,
        /** The cause and the remedy, without host and step. */
        readonly reason: string,
    ) {
        super(`${host}: ${step}: ${reason}`);
        this.name = "DeployError";
    }
}

export interface FailureDetails {
    /** Set where it is not the step under way. */
    readonly step?: Step;
    /** How a connection failed. `refused` and `dropped` are worth another try. */
    readonly connection?: "refused" | "dropped" | "silent";
    readonly atBastion?: boolean;
    /** The message names its cause and the way out, so no guess at another is added. */
    readonly hasRemedy?: boolean;
    /** The last banner of a failed login, which is how PAM shows /etc/nologin. */
    readonly notice?: string;
}

/** A failure as the lower layers know it: before it has a host's name, and before secrets are masked. */
export class Failure extends Error {
    constructor(
        readonly kind: FailureKind,
        message: string,
        readonly details: FailureDetails = {},
    ) {
        super(message);
    }
}

export function messageOf(error: unknown): string {
    return error instanceof Error ? error.message : String(error);
}

export function asFailure(error: unknown): Failure {
    return error instanceof Failure ? error : new Failure("host", `Unexpected error: ${messageOf(error)}`);
}

export function isTransient({ details }: Failure): boolean {
    return details.connection === "refused" || details.connection === "dropped";
}

/** Another program's output, as the end of a sentence. */
export function quoted(output: string): string {
    const lines = output.split(/[\r\n]+/).filter((line) => line.trim() !== "");
    return lines.length === 0 ? "." : `: ${lines.slice(-5).join(" | ").replace(/\.$/, "")}.`;
}
