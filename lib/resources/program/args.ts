// What a program gives a ServerConfig, and what it gets back.
import type { Input } from "@pulumi/pulumi";
import type { Policy } from "../../constructs/policy";
import type { Connection, FileAttributes, FileSettings, Login, RolloutOptions } from "../../deploy/types";

/** The same fields, each of which may be an output or a secret. */
type Inputs<T> = { readonly [K in keyof T]: undefined extends T[K] ? Input<T[K] | undefined> : Input<T[K]> };

/** How to log in to a bastion. */
export interface ProxyArgs extends Inputs<Omit<Login, "hostKey">> {
    /** The keys to accept, each as a public key line or a `SHA256:` fingerprint. @default those in `knownHostsFile` */
    readonly hostKey?: Input<string | readonly Input<string>[] | undefined>;
}

/** The file's owner, group and mode. */
export type FileArgs = Inputs<FileAttributes>;

/** The pace of a rollout, and what a failure does to it. */
export type RolloutArgs = Inputs<RolloutOptions>;

type Transport = Pick<Connection, "rootShell" | "transport" | "sshConfigFile" | "timeoutSeconds" | "retries">;

/** What can be said once for all hosts, and overridden by each. */
interface SharedArgs extends Inputs<Omit<FileSettings, "file" | "dtdPath"> & Transport> {
    /** The policy to deploy. A host's own takes the place of the shared one. @default none: one of them is needed */
    readonly policy?: Policy;
    /** The file's owner, group and mode. @default root's, and readable by all unless it holds a secret */
    readonly file?: Input<FileArgs | undefined>;
    /** The DTD on the host: the DOCTYPE names it, and the text is checked against it. @default the policy's */
    readonly dtdPath?: Input<string | undefined>;
    /** A bastion to go through. A host's own replaces the shared one whole. @default none */
    readonly proxy?: Input<ProxyArgs | undefined>;
    /** Whether removing a host leaves our file there, or puts back the one that we first found. @default "keep" */
    readonly onDestroy?: Input<"keep" | "restore" | undefined>;
}

/** One host: how to log in, and whatever differs from the other hosts. */
export interface HostArgs extends ProxyArgs, Inputs<Pick<Connection, "sudo" | "sudoPassword">>, SharedArgs {}

export interface ServerConfigArgs extends SharedArgs {
    /** The hosts by name, in rollout order. Use a Map for names that are numbers: an object sorts those. */
    readonly hosts: Input<Readonly<Record<string, Input<HostArgs>>>> | ReadonlyMap<string, Input<HostArgs>>;
    /** The pace of a rollout, and what a failure does to it. @default one canary, then 16 at a time until a failure */
    readonly rollout?: Input<RolloutArgs | undefined>;
    /** Which hand-written files a first deploy may replace: any, those whose effect stays the same, or also those whose changes have these ids. @default "any" */
    readonly adopt?: Input<"any" | "sameEffect" | readonly Input<string>[] | undefined>;
}

/** What a host held when it was last seen. */
export interface HostStatus {
    /** SHA-256 of the file, in hex. Absent when there is no file, or when it could not be seen. */
    readonly digest?: string;
    /** `"verified"` only by `proveLoad` or a `verifyCommand`: a reload can exit 0 and load nothing. */
    readonly loaded?: "verified" | "assumed";
    /** The port on which the host last answered. */
    readonly port?: number;
    /** Where the host keeps the file that was there before the first deploy. */
    readonly original?: string;
}
