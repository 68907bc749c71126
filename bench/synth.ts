// How long the built `tectia-policy` takes on large policies, start-up included.
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const ROOT = join(__dirname, "..");
const RUNS = 3;

/** One group and one service rule for each team, as a program would make them from a list. */
function program(rules: number): string {
    return `import * as tectia from "pulumi-tectia";
        const services = Array.from({ length: ${rules} }, (_, n: number) => new tectia.ServiceRule({
            group: new tectia.Group("team" + n, { match: { group: "team" + n, ip: \`10.\${n >> 8}.\${n & 255}.0/24\` } }),
            terminal: n % 2 ? "allow" : "deny",
            sftp: { chroot: "/srv/" + n },
        }));
        export default new tectia.Policy({ services });`;
}

const folder = mkdtempSync(join(tmpdir(), "tectia-bench-"));

/** The median time in seconds, and the output. */
function measure(...args: string[]): [string, Buffer] {
    const runs = Array.from({ length: RUNS }, () => {
        const start = performance.now();
        const run = spawnSync(process.execPath, [join(ROOT, "dist/cli/main.js"), ...args], {
            cwd: folder,
            maxBuffer: 2 ** 30,
        });
        if (run.status !== 0) {
            throw new Error(`${args.join(" ")} failed: ${run.stderr}`);
        }
        return { seconds: (performance.now() - start) / 1000, output: run.stdout };
    });
    const median = runs.sort((a, b) => a.seconds - b.seconds)[RUNS >> 1];
    return [`${median.seconds.toFixed(2)} s`, median.output];
}

try {
    mkdirSync(join(folder, "node_modules"));
    symlinkSync(ROOT, join(folder, "node_modules/pulumi-tectia"));
    console.log(
        "| Rules | XML | `synth` of a module | `validate` of the XML | `import` of the XML |\n|---|---|---|---|---|",
    );
    for (const rules of [1000, 10_000, 20_000]) {
        writeFileSync(join(folder, "policy.ts"), program(rules));
        const [synth, xml] = measure("synth", "policy.ts");
        writeFileSync(join(folder, "policy.xml"), xml);
        const others = ["validate", "import"].map((command) => measure(command, "policy.xml")[0]);
        console.log(
            `| ${[rules.toLocaleString("en"), `${(xml.length / 2 ** 20).toFixed(1)} MB`, synth, ...others].join(" | ")} |`,
        );
    }
} finally {
    rmSync(folder, { recursive: true, force: true });
}
