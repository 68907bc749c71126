// A throwaway Pulumi stack on a local backend, for the demo, the tests and the benchmark.
import { ChildProcess, spawn } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import * as path from "node:path";
import { engineEnvironment, findEngine } from "./engine";

export const ROOT = path.join(__dirname, "..");

export interface StackOptions {
    /** The stack's name. @default "dev" */
    readonly name?: string;
    /** Configuration values; any but a string is stored as JSON. @default none */
    readonly config?: Readonly<Record<string, unknown>>;
    /** Secret configuration values. @default none */
    readonly secrets?: Readonly<Record<string, string>>;
    /** The folder that holds `pulumi`. @default the one that set-up found */
    readonly engine?: string;
    /** Added to the engine's environment. @default nothing */
    readonly env?: NodeJS.ProcessEnv;
}

export interface Run {
    readonly status: number | null;
    readonly stdout: string;
    /** Both streams, in the order in which they came. */
    readonly output: string;
}

/** The commands that take `--config-file`. It keeps Pulumi.STACK.yaml out of the project's folder. */
const CONFIGURED = ["preview", "up", "refresh", "destroy", "config"];

export class Stack {
    readonly env: NodeJS.ProcessEnv;
    /** Called with each piece of output as it comes. */
    onOutput?: (text: string) => void;
    /** The engine, while a command runs. */
    running?: ChildProcess;
    private readonly configFile: string;

    private constructor(
        readonly project: string,
        /** Holds the state and the configuration. */
        readonly folder: string,
        private readonly name: string,
        options: StackOptions,
    ) {
        const engine = options.engine ?? findEngine();
        if (!engine) {
            throw new Error("There is no Pulumi engine. Run `npm run setup`.");
        }
        this.env = { ...engineEnvironment(engine, folder), PULUMI_STACK: name, ...options.env };
        this.configFile = path.join(folder, "config.yaml");
    }

    /** A new stack of the project in that folder. Nothing is written there. */
    static async of(project: string, options: StackOptions = {}, folder = temporaryFolder()): Promise<Stack> {
        const stack = new Stack(project, folder, options.name ?? "dev", options);
        await stack.initialize();
        await stack.configure(options.config ?? {}, options.secrets);
        return stack;
    }

    /** A new stack of a copy of the project, which gets this checkout as its `pulumi-tectia`. */
    static async copyOf(source: string, options: StackOptions = {}): Promise<Stack> {
        const folder = temporaryFolder();
        const project = path.join(folder, "project");
        const filter = (file: string): boolean => path.basename(file) !== "node_modules";
        fs.cpSync(path.resolve(ROOT, source), project, { recursive: true, filter });
        if (!fs.existsSync(path.join(project, "package.json"))) {
            fs.writeFileSync(path.join(project, "package.json"), "{}");
        }
        const modules = path.join(project, "node_modules");
        fs.mkdirSync(modules);
        fs.symlinkSync(ROOT, path.join(modules, "pulumi-tectia"));
        for (const name of ["@pulumi", "@types", "typescript", "ts-node"]) {
            fs.symlinkSync(path.join(ROOT, "node_modules", name), path.join(modules, name));
        }
        return Stack.of(project, options, folder);
    }

    /** `stack init` writes its settings beside Pulumi.yaml, so it runs on a copy of that file. */
    private async initialize(): Promise<void> {
        const settings = fs.readFileSync(path.join(this.project, "Pulumi.yaml"), "utf8");
        if (/^\s+typescript: false$/m.test(settings)) {
            // The language host that set-up builds is too old to get this option from the engine.
            const preload = path.join(this.folder, "no-typescript.js");
            fs.writeFileSync(preload, "delete process.env.PULUMI_NODEJS_TYPESCRIPT;\n");
            this.env.NODE_OPTIONS = `${this.env.NODE_OPTIONS ?? ""} --require ${JSON.stringify(preload)}`;
        }
        const name = /^name:.*$/m.exec(settings);
        const scratch = path.join(this.folder, "init");
        fs.mkdirSync(scratch);
        fs.writeFileSync(path.join(scratch, "Pulumi.yaml"), `${name?.[0]}\nruntime: nodejs\n`);
        await this.succeeds("stack", "init", this.name, "--cwd", scratch);
        fs.renameSync(path.join(scratch, `Pulumi.${this.name}.yaml`), this.configFile);
    }

    async configure(config: Record<string, unknown>, secrets: Record<string, string> = {}): Promise<void> {
        const plain = Object.entries(config).flatMap(([key, value]) => [
            "--plaintext",
            `${key}=${typeof value === "string" ? value : JSON.stringify(value)}`,
        ]);
        if (plain.length > 0) {
            await this.succeeds("config", "set-all", ...plain);
        }
        for (const [key, value] of Object.entries(secrets)) {
            // On standard input, so that no process list shows it.
            const args = ["config", "set", "--secret", key];
            expect(true, args, await this.spawn(args, value));
        }
    }

    /** Runs `pulumi` with these arguments. */
    run(...args: string[]): Promise<Run> {
        return this.spawn(args);
    }

    async succeeds(...args: string[]): Promise<Run> {
        return expect(true, args, await this.spawn(args));
    }

    async fails(...args: string[]): Promise<Run> {
        return expect(false, args, await this.spawn(args));
    }

    /** The text of every file that the backend keeps: checkpoints, their history and backups. */
    storedText(): string {
        const state = path.join(this.folder, "state");
        const files = fs.readdirSync(state, { recursive: true, encoding: "utf8" }).map((to) => path.join(state, to));
        return files.map((file) => (fs.statSync(file).isFile() ? fs.readFileSync(file, "utf8") : "")).join("\n");
    }

    remove(): void {
        fs.rmSync(this.folder, { recursive: true, force: true });
    }

    private spawn(args: string[], input?: string): Promise<Run> {
        const configured = CONFIGURED.includes(args[0]) ? ["--config-file", this.configFile] : [];
        const child = spawn("pulumi", [...args, ...configured, "--non-interactive", "--color=never"], {
            cwd: this.project,
            env: this.env,
        });
        this.running = child;
        let stdout = "";
        let output = "";
        const collect = (text: string): void => {
            output += text;
            this.onOutput?.(text);
        };
        child.stdout.setEncoding("utf8").on("data", (text: string) => (stdout += text));
        child.stdout.on("data", collect);
        child.stderr.setEncoding("utf8").on("data", collect);
        child.stdin.on("error", () => {}).end(input);
        return new Promise((resolve, reject) => {
            child.on("error", reject).on("close", (status) => {
                this.running = undefined;
                resolve({ status, stdout, output });
            });
        });
    }
}

function expect(success: boolean, args: string[], run: Run): Run {
    if ((run.status === 0) !== success) {
        throw new Error(`\`pulumi ${args.join(" ")}\` ${success ? "failed" : "should have failed"}:\n${run.output}`);
    }
    return run;
}

export function temporaryFolder(): string {
    return fs.mkdtempSync(path.join(tmpdir(), "tectia-stack-"));
}
