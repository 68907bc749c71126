// Loading Pulumi and the analysis takes time, which a module that only builds a policy should not pay.
import type { ServerConfig as Resource } from "./server-config";

/** A policy on one or more hosts. `pulumi up` deploys it, and a host on which that fails goes back to its last file. */
export declare const ServerConfig: typeof Resource;
export type ServerConfig = Resource;

Object.defineProperty(module.exports, "ServerConfig", {
    enumerable: true,
    // eslint-disable-next-line @typescript-eslint/no-require-imports
    get: () => require("./server-config").ServerConfig,
});
