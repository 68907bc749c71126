// A module as a source: its default export is a Policy, or a record of them by host.
import { resolve } from "node:path";
import { isOptions } from "../../constructs/mapping/construct";
import { isPolicy, Policy } from "../../constructs/policy";
import { Unanswerable } from "../outcome";
import { readFile } from "./files";
import { runModule } from "./run-module";

/** A record's or a Map's entries, if each is a policy. */
function entriesOf(value: unknown): [string, Policy][] | undefined {
    const entries: [unknown, unknown][] =
        value instanceof Map ? [...value] : isOptions(value) ? Object.entries(value) : [];
    const fits = entries.length > 0 && entries.every(([host, policy]) => typeof host === "string" && isPolicy(policy));
    return fits ? (entries as [string, Policy][]) : undefined;
}

/** @throws PolicyError for a file with errors that the module reads, and Unanswerable when it cannot be run. */
export async function policiesOf(path: string): Promise<Policy | [string, Policy][]> {
    readFile(path);
    // Standard output is for the result alone.
    const { log, info, debug } = console;
    Object.assign(console, { log: console.error, info: console.error, debug: console.error });
    let exported: unknown;
    try {
        const loaded = await runModule(resolve(path));
        const defaultOf = async (value: unknown): Promise<unknown> =>
            (value as { default?: unknown } | undefined)?.default;
        // A CommonJS module that is imported has its exports one level down.
        const first = isPolicy(loaded) ? loaded : await defaultOf(loaded);
        exported = (await defaultOf(first)) ?? first;
    } catch (error) {
        throw (error as Error | undefined)?.name === "PolicyError"
            ? error
            : new Unanswerable(`${path} failed to run: ${explainFailure(error)}`);
    } finally {
        Object.assign(console, { log, info, debug });
    }
    const policies = isPolicy(exported) ? exported : entriesOf(exported);
    if (!policies) {
        throw new Unanswerable(
            `The default export of ${path} is not a Policy, or a record of them by host. End it with: export default new tectia.Policy({ … });`,
        );
    }
    return policies;
}

function explainFailure(error: unknown): string {
    const { message = String(error), stack = "" } = (error ?? {}) as Partial<Error>;
    if (message.includes("without the Pulumi engine")) {
        return "it creates resources, which needs the engine. Keep the policy in a module of its own, and name that one.";
    }
    if (message.includes("Missing required configuration variable")) {
        return `${message.split("\n")[0]}. Outside the engine, give it as PULUMI_CONFIG='{"project:KEY":"value"}'.`;
    }
    const frame = stack.split("\n").find((line) => /^\s+at /.test(line) && !/node:|node_modules/.test(line));
    const hint = /Cannot find (module|package) 'pulumi-tectia'/.test(message)
        ? " Run `npm install pulumi-tectia` in its project."
        : "";
    return message.split("\nRequire stack")[0] + (hint || (frame ? `\n${frame}` : ""));
}
