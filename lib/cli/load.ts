// POLICY on the command line: an XML file, or a module whose default export is a Policy.
import { extname, resolve } from "node:path";
import { Command } from "commander";
import { FromXmlOptions, isPolicy, Policy, policyOf } from "../constructs/policy";
import { ReadDocument, readXml } from "../document/read";
import { readBounded } from "../document/read/includes";
import { Unanswerable } from "./outcome";
import { runModule } from "./run-module";

export interface LoadOptions {
    readonly configDir?: string;
    readonly includeDir?: string[];
}

export const POLICY_HELP = "an .xml file, or a .ts or .js module whose default export is a Policy";

/** Adds the flags that `loadPolicy` takes. */
export function withLoadOptions(command: Command): Command {
    return command
        .option("--config-dir <dir>", "what &configdir; stands for in an XML file (default: /etc/ssh2)")
        .option(
            "--include-dir <dir>",
            "a further folder that an XML file may include from; repeatable",
            (dir: string, dirs: string[] = []) => [...dirs, dir],
        );
}

export function isModule(path: string): boolean {
    return /^\.[cm]?[jt]s$/.test(extname(path));
}

export function readFile(path: string): Uint8Array {
    try {
        return readBounded(path);
    } catch (error) {
        const { code } = error as NodeJS.ErrnoException;
        const causes: Record<string, string> = {
            ENOENT: "there is no such file",
            EISDIR: "it is a folder",
            EACCES: "permission is denied",
        };
        throw code ? new Unanswerable(`Cannot read ${path}: ${causes[code] ?? code}. Check the path.`) : error;
    }
}

function readOptions({ configDir, includeDir }: LoadOptions): FromXmlOptions {
    return { configDir, includeDirs: includeDir };
}

export function loadDocument(path: string, options: LoadOptions): ReadDocument {
    return readXml(readFile(path), { ...readOptions(options), file: resolve(path) });
}

/** @throws PolicyError for an XML file with errors, and Unanswerable for what cannot be read or run. */
export async function loadPolicy(path: string, options: LoadOptions): Promise<Policy> {
    if (!isModule(path)) {
        return policyOf(loadDocument(path, options));
    }
    readFile(path);
    // Standard output is for the result alone.
    const { log, info, debug } = console;
    Object.assign(console, { log: console.error, info: console.error, debug: console.error });
    let exported: unknown;
    try {
        exported = await runModule(resolve(path));
        // A CommonJS module that is imported has its exports one level down.
        for (let level = 0; level < 2 && !isPolicy(exported); level++) {
            exported = await (exported as { default?: unknown } | undefined)?.default;
        }
    } catch (error) {
        throw (error as Error | undefined)?.name === "PolicyError"
            ? error
            : new Unanswerable(`${path} failed to run: ${explainFailure(error)}`);
    } finally {
        Object.assign(console, { log, info, debug });
    }
    if (!isPolicy(exported)) {
        throw new Unanswerable(
            `The default export of ${path} is not a Policy. End it with: export default new tectia.Policy({ … });`,
        );
    }
    return exported;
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
