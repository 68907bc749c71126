import type { Socket } from "node:net";
import type { Admission } from "./policy";

export interface Accepted {
    readonly socket: Socket;
    readonly admission: Admission;
    /** Where given, these take the place of the account's keys, and of the host's. */
    readonly keyFiles?: readonly string[];
    readonly hostKeyFiles: readonly string[];
    /** Added to the session's environment. */
    readonly environment: Readonly<Record<string, string>>;
    readonly onPassword: () => void;
}

/** What speaks SSH on the connections that a fleet's hosts accept. */
export interface SshServer {
    readonly user: string;
    readonly groups: readonly string[];
    readonly privileged: boolean;
    /** The settings with which that account can write the file. */
    readonly sudo: { readonly sudo?: boolean; readonly sudoPassword?: string };
    readonly file?: { readonly owner: string; readonly group: string };
    /** Returns the function that cuts the connection. `onEnd` is called when it is over. */
    serve(accepted: Accepted, onEnd: () => void): () => void;
    stop(): Promise<void>;
}

export interface KeyPair {
    readonly private: string;
    readonly public: string;
}

export interface Credentials {
    readonly hostKeys: readonly KeyPair[];
    /** Public key lines. */
    readonly authorized: readonly string[];
    readonly password: string;
}
