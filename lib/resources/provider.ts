// The entry point "pulumi-tectia/provider". Every stack's state names it, so the name `handler` is permanent.
import type { dynamic } from "@pulumi/pulumi";
import { ServerConfigProvider } from "./operations";
import { Session } from "./session";

/** Gives the engine the provider behind `ServerConfig`. Programs have no use for it. */
export function handler(): dynamic.ResourceProvider {
    // Standard error is a pipe to the engine. When that breaks, the engine was killed: start no more hosts.
    const engineGone = new AbortController();
    process.stderr.on("error", () => engineGone.abort());
    const say = (...lines: string[]): void => {
        if (lines.length > 0) {
            process.stderr.write(lines.map((line) => `${line}\n`).join(""));
        }
    };
    return new ServerConfigProvider(new Session(say, engineGone.signal));
}
