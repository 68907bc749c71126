// Running what a page of the manual tells its reader to type.
import { execFile } from "node:child_process";
import { chmodSync, readFileSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { engineEnvironment, findEngine } from "../../scripts/engine";
import { CHECKOUT, Project } from "./project";

export function blocksOf(page: string, language: "sh" | "ts"): string[] {
    const text = readFileSync(join(CHECKOUT, page), "utf8");
    return [...text.matchAll(new RegExp(`\`\`\`${language}\\n([^]*?)\\n *\`\`\``, "g"))].map(([, code]) => code);
}

export type Terminal = (script: string, input?: string) => Promise<{ status: number; output: string }>;

/** Makes it a Pulumi TypeScript project, with a home of its own. A script stops at its first failure. */
export function terminalIn(project: Project): Terminal {
    project.write("Pulumi.yaml", "name: manual\nruntime: nodejs\nmain: index.ts\n");
    project.write("package.json", "{}");
    project.write("tsconfig.json", readFileSync(join(CHECKOUT, "quick-start/tsconfig.json")));
    for (const name of ["@types", "typescript", "ts-node"]) {
        symlinkSync(join(CHECKOUT, "node_modules", name), project.path(`node_modules/${name}`));
    }
    // The package is linked, not installed, so npx would look for its command in the registry.
    const npx = `#!/bin/sh\nshift\nexec "${process.execPath}" "${CHECKOUT}/dist/cli/main.js" "$@"\n`;
    chmodSync(project.write("bin/npx", npx), 0o755);
    const engine = engineEnvironment(findEngine()!, project.directory);
    const PATH = project.path("bin") + delimiter + engine.PATH;
    const env = { ...engine, PATH, HOME: project.directory, PULUMI_SKIP_CONFIRMATIONS: "true" };
    return (script, input = "") =>
        new Promise((done) =>
            execFile("sh", ["-ec", script], { cwd: project.directory, env }, (error, stdout, stderr) =>
                done({ status: Number(error?.code ?? 0), output: stdout + stderr }),
            )
                .stdin!.on("error", () => undefined)
                .end(input),
        );
}
