// How long the built `tectia-policy` takes to answer questions about large policies, start-up and reading included.
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { independentGroups, mixedPolicy } from "./analysis/policies";

const ROOT = join(__dirname, "..");
const RUNS = 3;
const SIZES = process.argv.length > 2 ? process.argv.slice(2).map(Number) : [1000, 10_000];

const USAGE = `process.on("exit", () => {
    const { maxRSS, userCPUTime, systemCPUTime } = process.resourceUsage();
    require("fs").writeSync(3, JSON.stringify({ megabytes: maxRSS / 1024, cpu: (userCPUTime + systemCPUTime) / 1e6 }));
});`;

/** True of both kinds of policy, and only every one of their rules shows that. */
const promising = (file: string): string => `const tectia = require("pulumi-tectia");
    module.exports = new tectia.Policy({
        include: [tectia.Policy.fromFile("${file}")],
        guarantees: [tectia.never("outside-shell", { except: { ip: "10.0.0.0/8" }, request: "terminal" })],
    });`;

/** Each question, its command line, and the exit status of the right answer. */
const QUESTIONS: readonly (readonly [string, string, number])[] = [
    ["`lint`", "lint mixed.xml", 0],
    ["a guarantee that holds (`validate`)", "validate mixed.js", 0],
    ["`diff`, three edits", "diff mixed.xml mixed-edited.xml", 1],
    ["`diff`, a refactoring", "diff mixed.xml mixed-refactored.xml", 0],
    ["`report`", "report mixed.xml", 0],
    ["independent groups: `lint`", "lint groups.xml", 0],
    ["independent groups: a guarantee", "validate groups.js", 0],
    ["independent groups: `diff`", "diff groups.xml groups-edited.xml", 1],
];

const folder = mkdtempSync(join(tmpdir(), "tectia-bench-"));

/** The run of median time. */
function measure(commandLine: string, status: number): string {
    const runs = Array.from({ length: RUNS }, () => {
        const start = performance.now();
        const args = ["--require", "./usage.js", join(ROOT, "dist/cli/main.js"), ...commandLine.split(" ")];
        const run = spawnSync(process.execPath, args, {
            cwd: folder,
            maxBuffer: Infinity,
            stdio: ["ignore", "pipe", "pipe", "pipe"],
        });
        if (run.status !== status) {
            throw new Error(`${commandLine} ended with ${run.status}, not ${status}: ${run.stderr}${run.stdout}`);
        }
        const usage = JSON.parse(String(run.output[3])) as { megabytes: number; cpu: number };
        return { seconds: (performance.now() - start) / 1000, ...usage };
    });
    const { seconds, cpu, megabytes } = runs.sort((a, b) => a.seconds - b.seconds)[RUNS >> 1];
    return `${seconds.toFixed(1)} s (CPU ${cpu.toFixed(1)} s), ${megabytes.toFixed(0)} MB`;
}

try {
    const write = (name: string, text: string): void => writeFileSync(join(folder, name), text);
    mkdirSync(join(folder, "node_modules"));
    symlinkSync(ROOT, join(folder, "node_modules/pulumi-tectia"));
    write("usage.js", USAGE);
    const columns = SIZES.map((size) => {
        for (const [name, make] of Object.entries({ mixed: mixedPolicy, groups: independentGroups })) {
            write(`${name}.xml`, make(size, "original"));
            write(`${name}-edited.xml`, make(size, "edited"));
            write(`${name}.js`, promising(`${name}.xml`));
        }
        write("mixed-refactored.xml", mixedPolicy(size, "refactored"));
        return QUESTIONS.map(([, commandLine, status]) => measure(commandLine, status));
    });
    const row = (cells: string[]): void => console.log(`| ${cells.join(" | ")} |`);
    row(["Question", ...SIZES.map((size) => `${size.toLocaleString("en")} rules`)]);
    row(["---", ...SIZES.map(() => "---")]);
    QUESTIONS.forEach(([title], index) => row([title, ...columns.map((column) => column[index])]));
} finally {
    rmSync(folder, { recursive: true, force: true });
}
