import type { Connection, FileSettings } from "../lib/deploy/types";

export interface PracticeOptions {
    /** `builtin` needs nothing. `openssh` is the real sshd with real sudo, and needs root. */
    readonly kind: "builtin" | "openssh";
    /** How many hosts: web1, web2 and so on. @default 1 */
    readonly count?: number;
    /** The file that each starts with, or `null` for none. @default a short hand-written one */
    readonly initial?: string | null;
    /** A DTD to install on each. @default none */
    readonly dtd?: string | Uint8Array;
    /** How the account becomes root, for `openssh`. @default "nopasswd" */
    readonly sudo?: "nopasswd" | "password" | "requiretty" | "forbidden";
    /** The account's login shell, for `openssh`. @default "/bin/sh" */
    readonly shell?: string;
    /** The version that `builtin` announces. @default Tectia's */
    readonly ident?: string;
    /** The file's name in each host's `etc` folder. @default "ssh-server-config.xml" */
    readonly fileName?: string;
    /** The first is the one that `connection` pins. @default ["ed25519"] */
    readonly hostKeyTypes?: readonly ("ed25519" | "ecdsa" | "rsa")[];
    /** Further lines for the account's authorized keys. @default none */
    readonly authorizedKeys?: readonly string[];
}

/**
 * What the stand-in `ssh-server-ctl` does when told to load the file. `ignore` exits 0 and loads nothing; `lag`
 * exits 0, and loads whatever is in place that many seconds later.
 */
export type CtlFault = "fail" | "ignore" | "hang" | { readonly lag: number };

export interface PracticeHost {
    readonly name: string;
    /** Logs in by key, with the host key pinned. Plain JSON. */
    readonly connection: Connection & { readonly port: number; readonly user: string; readonly hostKey: string };
    /** Path, owner, DTD and the stand-in's reload and restart commands. Plain JSON. */
    readonly settings: FileSettings & { readonly path: string; readonly dtdPath: string };
    /** Exits 0 when the server has loaded the file that is in place. */
    readonly verifyCommand: string;
    /** The account's password, for login and for sudo. */
    readonly password: string;
    /** A folder of this host's own. */
    readonly directory: string;
    /** Each `reload` and `restart` that the server was asked for. */
    readonly commands: readonly string[];
    /** How many connections it has accepted. */
    readonly connections: number;
    /** How often a password was tried on it, for `builtin`. */
    readonly passwordAttempts: number;
    /** Variables to set in its sessions, such as PATH. sudo drops them. */
    readonly environment: Record<string, string>;
    /** The ports that it listens on. A file with no listener means `connection.port`. */
    readonly ports: readonly number[];
    /** The text that the server runs on. */
    readonly loaded: string | undefined;
    /** Whether a load that lags is still to come. */
    readonly isLoading: boolean;
    /** Makes the next loads go wrong, one fault each. */
    failNext(...faults: CtlFault[]): void;
    /** Drops the faults that have not struck yet. */
    clearFaults(): void;
    /** Loads the file as a restart would, as an administrator at the console might. */
    boot(): Promise<void>;
    /** Stops listening, until `boot`. */
    halt(): Promise<void>;
    /** Cuts every open connection. */
    cut(): void;
    /** A port that is free on this host's address, for a listener to move to. */
    freePort(): Promise<number>;
}

export interface PracticeFleet {
    readonly hosts: readonly PracticeHost[];
    /** Holds each host's folder, and for `openssh` the account's `home`. */
    readonly directory: string;
    /** The public keys that every host has. */
    readonly hostKeys: readonly string[];
    /** A second key that every host accepts. */
    readonly spareKey: string;
    /** Ends its processes, and removes its folder, account and sudoers entry. */
    stop(): Promise<void>;
}
