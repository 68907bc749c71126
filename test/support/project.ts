// A user's project in a temporary folder, with this checkout installed in it.
import { execFile } from "node:child_process";
import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import ts from "typescript";

export const CHECKOUT = resolve(__dirname, "../..");

export class Project {
    readonly directory = realpathSync(mkdtempSync(join(tmpdir(), "tectia project (x) ")));

    constructor() {
        mkdirSync(this.path("node_modules"));
        symlinkSync(CHECKOUT, this.path("node_modules/pulumi-tectia"));
        symlinkSync(join(CHECKOUT, "node_modules/@pulumi"), this.path("node_modules/@pulumi"));
    }

    path(name: string): string {
        return join(this.directory, name);
    }

    write(name: string, content: string | Uint8Array): string {
        mkdirSync(dirname(this.path(name)), { recursive: true });
        writeFileSync(this.path(name), content);
        return this.path(name);
    }

    /** Runs the built `tectia-policy`. */
    cli(args: string[], env: Record<string, string> = {}): Promise<{ status: number; stdout: string; stderr: string }> {
        const options = { cwd: this.directory, env: { ...process.env, ...env }, maxBuffer: 1 << 28 };
        return new Promise((done) =>
            execFile(
                process.execPath,
                [join(CHECKOUT, "dist/cli/main.js"), ...args],
                options,
                (error, stdout, stderr) => done({ status: Number(error?.code ?? 0), stdout, stderr }),
            ),
        );
    }

    /** What `tsc --strict` says about these files. */
    typeErrors(files: string[]): string[] {
        const options = {
            strict: true,
            noEmit: true,
            skipLibCheck: true,
            module: ts.ModuleKind.Node16,
            target: ts.ScriptTarget.ES2022,
            types: [],
        };
        const program = ts.createProgram(files, options);
        return files
            .map((file) => program.getSourceFile(file))
            .flatMap((file) => [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)])
            .map(({ file, messageText }) => `${file?.fileName}: ${ts.flattenDiagnosticMessageText(messageText, "\n")}`);
    }

    remove(): void {
        rmSync(this.directory, { recursive: true, force: true });
    }
}

/** A project that lives as long as the enclosing suite. */
export function useProject(): () => Project {
    let project: Project;
    before(() => (project = new Project()));
    after(() => project.remove());
    return () => project;
}
