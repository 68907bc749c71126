// The entry point "pulumi-tectia/provider". Every stack's state names it, so the name `handler` is permanent.
import { setFlagsFromString } from "node:v8";
import type { dynamic } from "@pulumi/pulumi";
import { EngineRun } from "./engine-run";
import { ServerConfigProvider } from "./operations";

/** Gives the engine the provider behind `ServerConfig`. Programs have no use for it. */
export function handler(): dynamic.ResourceProvider {
    // By default V8 lets garbage grow to four times the live heap: 120 MB more over 1,000 hosts, and no faster.
    setFlagsFromString("--heap-growing-percent=30");
    // Standard error is a pipe to the engine. When that breaks, the engine was killed: start no more hosts.
    const engineGone = new AbortController();
    process.stderr.on("error", () => engineGone.abort());
    const say = (...lines: string[]): void => {
        if (lines.length > 0) {
            process.stderr.write(lines.map((line) => `${line}\n`).join(""));
        }
    };
    return new ServerConfigProvider(new EngineRun(say, engineGone.signal));
}
