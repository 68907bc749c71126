import { Readable, Writable } from "node:stream";
import { AlgorithmFamily } from "../../schema/types";

/** One command, running over a login of its own. */
export interface Link {
    readonly stdin: Writable;
    readonly stdout: Readable;
    readonly stderr: Readable;
    /** Resolves, after the last output, when the command or the connection has ended. */
    readonly ended: Promise<Ending>;
    /** Whether the subsystem that was asked for before the command ran, and exited 0. */
    readonly granted?: boolean;
    client(): ClientFacts;
    /** The line with which the server opened, as in "SSH-2.0-6.6.2.97 SSH Tectia Server". Sure only after some output. */
    identification(): string | undefined;
    close(): void;
}

export interface Ending {
    /** Neither is set when the connection was lost. */
    readonly status?: number;
    readonly signal?: string;
    /** Set when the transport learns only now that the login failed. */
    readonly failure?: Error;
}

export interface ClientFacts {
    /** The methods that this login passed. */
    readonly passed: readonly string[];
    /** Every method that it has a credential for. */
    readonly available: readonly string[];
    readonly algorithms: Readonly<Record<AlgorithmFamily, readonly string[]>>;
}

/** The port to dial, and those under which known_hosts may list the same machine. */
export interface Ports {
    readonly dial: number;
    readonly knownAs: readonly number[];
}
