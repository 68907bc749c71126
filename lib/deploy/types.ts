// What a caller says about a host, and what it is told. All of it is plain data, apart from `DeployError`.
import type { Files } from "../document/files/names";
import type { ReadDocument } from "../document/read";
import type { DeployError } from "./errors";

/** How to log in to one machine. */
export interface Login {
    /** Its name or address. */
    readonly host: string;
    /** The port to connect to. @default 22 */
    readonly port?: number;
    /** The account to log in as. @default "root" */
    readonly user?: string;
    /** Answers password and keyboard-interactive login. @default none */
    readonly password?: string;
    /** The text of a private key. @default none */
    readonly privateKey?: string;
    /** Decrypts `privateKey`. @default none */
    readonly privateKeyPassword?: string;
    /** An SSH agent's socket. @default SSH_AUTH_SOCK, when neither a key nor a password is given */
    readonly agentSocketPath?: string;
    /** The keys to accept, each as a public key line or a `SHA256:` fingerprint. @default those in `knownHostsFile` */
    readonly hostKey?: string | readonly string[];
    /** Where to look the host up when no `hostKey` is given. @default ~/.ssh/known_hosts and /etc/ssh/ssh_known_hosts */
    readonly knownHostsFile?: string;
}

/** How to reach a host and become root there. */
export interface Connection extends Login {
    /** A bastion to go through. @default none */
    readonly proxy?: Login;
    /** Whether to become root with sudo. @default false */
    readonly sudo?: boolean;
    /** What to answer when sudo asks. @default none */
    readonly sudoPassword?: string;
    /** In place of `sudo`, a line that starts a root shell on standard input, such as `"doas -n /bin/sh"`. @default none */
    readonly rootShell?: string;
    /** `"openssh"` runs the system's `ssh`, whose own configuration then supplies what is left out. @default "ssh2" */
    readonly transport?: "ssh2" | "openssh";
    /** The configuration file for `transport: "openssh"`. @default ~/.ssh/config */
    readonly sshConfigFile?: string;
    /** The limit on a login, and on each later wait for an answer. @default 20 */
    readonly timeoutSeconds?: number;
    /** How often a refused or dropped connection is tried again. A refused credential never is. @default 3 */
    readonly retries?: number;
}

export interface FileAttributes {
    /** A user name or number. @default "root" */
    readonly owner?: string;
    /** A group name or number. @default "0", which AIX calls system */
    readonly group?: string;
    /** Octal digits. @default "0644", or "0600" for a text that holds a secret */
    readonly mode?: string;
}

/** Where the file goes and how the server takes it up. Commands are `sh` lines, run as root. */
export interface FileSettings {
    /** The server's configuration file. @default "/etc/ssh2/ssh-server-config.xml" */
    readonly path?: string;
    /** Its owner, group and mode. @default root's, and readable by all unless it holds a secret */
    readonly file?: FileAttributes;
    /** The DTD on the host that the text is checked against. @default the one that the text's DOCTYPE names */
    readonly dtdPath?: string;
    /** Makes the server read the file. @default `/opt/tectia/sbin/ssh-server-ctl --port "$TECTIA_PORT" reload` */
    readonly reloadCommand?: string;
    /** Used instead where a reload is not enough. @default systemctl, the init script, or AIX's stopsrc and startsrc */
    readonly restartCommand?: string;
    /** Keeps a change only once a new login has shown that the server loaded this very file. @default false */
    readonly proveLoad?: boolean;
    /** Must exit 0, over a new login, for the change to stay. @default none */
    readonly verifyCommand?: string;
    /** How long the host waits for the confirmation before it rolls back by itself. @default 60 */
    readonly confirmTimeoutSeconds?: number;
    /** Whether to claim a file that another stack owns. @default false */
    readonly takeOver?: boolean;
}

/** Who manages a file. The host records this, with the target's name. */
export interface Owner {
    readonly project: string;
    readonly stack: string;
    /** Tells one resource from another, and from its replacement. */
    readonly id: string;
}

/** Where a host last answered. Store it, and hand it back as `Target.reached`: a moved listener is found by it. */
export interface Reached {
    readonly port: number;
    /** What `connection.port` was at the time. */
    readonly configuredPort: number;
    /** Whether the server listens on another port than the one that we connect to. */
    readonly forwarded: boolean;
}

export interface Target {
    /** The host's name in messages, unique within its owner. */
    readonly name: string;
    readonly connection: Connection;
    readonly settings?: FileSettings;
    readonly reached?: Reached;
}

/** A whole file. Share one object among the hosts that get it: it is parsed once per object. */
export interface Content {
    readonly text: string;
    /** The secret values in `text`, as they stand there. No message shows them. */
    readonly secrets?: readonly string[];
    /** The managed files. `text` names them in their usual folder, whatever a host's `path`. */
    readonly files?: Files;
}

export interface Deployment extends Target {
    readonly content: Content;
    /** Has the file loaded and confirmed even when the host holds it already. */
    readonly reload?: boolean;
    /** SHA-256 of the text that the caller last put there, for when the host has lost its record. */
    readonly writtenDigest?: string;
    /** Sees a file that no deploy wrote, just before it is replaced. Returns a reason to leave it, if there is one. */
    readonly objectTo?: (file: ForeignFile) => string | undefined;
}

/** A live file that no deploy wrote, or the lack of one. */
export interface ForeignFile {
    /** Stands for the file and all that it includes. It can betray a secret. */
    readonly digest: string;
    /** Not masked. Absent when the file does not parse, or an include cannot be read. */
    readonly document?: ReadDocument;
}

export interface Outcome {
    readonly name: string;
    /** `reverted`: changed, then undone by `onFailure: "rollback"`. `skipped`: never started. */
    readonly result: "changed" | "unchanged" | "failed" | "reverted" | "skipped";
    /** What is in place now: what was asked for, what was there before, or `unknown` when we could not see. */
    readonly holds: "new" | "previous" | "unknown";
    /** SHA-256, in hex, of the file in place; `null` for no file; absent when it was not seen. It can betray a secret. */
    readonly digest?: string | null;
    /** Whether the server was seen to load this file. Present for `changed`, and for `unchanged` after an apply. */
    readonly loaded?: "verified" | "assumed";
    /** The subsystem that `proveLoad` added to the text, when the host holds what was asked for. */
    readonly marker?: string;
    readonly reached?: Reached;
    /** Files that this run set aside on the host. */
    readonly kept: readonly { readonly kind: "original" | "edited"; readonly path: string }[];
    /** Sentences without the host's name, so that equal ones can be grouped. */
    readonly warnings: readonly string[];
    readonly error?: DeployError;
    readonly logins: number;
    /** Waits for the host after logging in. */
    readonly roundTrips: number;
}

export interface LiveFile {
    /** Not masked. */
    readonly bytes: Buffer;
    readonly digest: string;
    /** Names where the host has them; `mode` is four octal digits. */
    readonly owner: string;
    readonly group: string;
    readonly mode: string;
    /** Which of the three differ from the settings. The host judges, since a name and a number can mean the same. */
    readonly differs: readonly ("owner" | "group" | "mode")[];
}

/** What would stand in the way of a change, though the host can be read. */
export interface Obstacles {
    /** sudo's `log_subcmds` or `intercept` is on, so every change is refused. */
    readonly auditedSudo: boolean;
    /** No `restartCommand` is set, and the default knows no way on this host. */
    readonly noWayToRestart: boolean;
}

export interface Inspection {
    readonly name: string;
    readonly obstacles: Obstacles;
    /** Absent only when the host said that there is no file. */
    readonly file?: LiveFile;
    /** What is wrong with the files that the expected text names, in words. */
    readonly fileProblems: readonly string[];
    readonly owner?: Owner & { readonly name: string };
    /** SHA-256 of the last text that a deploy confirmed there. */
    readonly confirmedDigest?: string;
    /** A change is under way, or was interrupted. Treat it as drift: the next apply mends it. */
    readonly unconfirmed: boolean;
    readonly reached: Reached;
}

export interface RolloutOptions {
    /** How many hosts go first. Any failure among them stops the rollout. @default 1 */
    readonly canary?: number;
    /** How many hosts are worked on at a time. @default 16 */
    readonly concurrency?: number;
    /** How many failures are tolerated before no new host starts. @default 0 */
    readonly maxFailures?: number;
    /** Whether a stopped rollout also reverts the hosts that it changed. @default "stop" */
    readonly onFailure?: "stop" | "rollback";
}

/** Sent each time that a host ends. */
export interface Progress {
    readonly outcome: Outcome;
    readonly changed: number;
    readonly unchanged: number;
    readonly failed: number;
    readonly reverted: number;
    readonly left: number;
}

export interface Rollout {
    /** One for each host, in the order given. */
    readonly outcomes: readonly Outcome[];
    /** Whether the failure limit was passed. */
    readonly stopped: boolean;
}

export interface ApplyOptions {
    readonly owner: Owner;
    /** One random value for a whole run of the program. Two owners that claim one file in one run are an error. */
    readonly run?: string;
    /** Every host of this owner, also those that need no change. Two that reach one file are an error. */
    readonly fleet?: readonly Target[];
    /** The wait before one more login, where nothing shows the load. A rollout gives it to canaries. @default 3 in a fleet, else 0 */
    readonly lagSeconds?: number;
}

export interface FleetOptions extends ApplyOptions {
    readonly rollout?: RolloutOptions;
    readonly onProgress?: (progress: Progress) => void;
    /** Once aborted, no new host starts. */
    readonly signal?: AbortSignal;
}
