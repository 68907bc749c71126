// Timing the built `tectia-policy`.
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";

export const ROOT = join(__dirname, "../..");
const RUNS = 3;

const USAGE = `process.on("exit", () => {
    const { maxRSS, userCPUTime, systemCPUTime } = process.resourceUsage();
    require("fs").writeSync(3, JSON.stringify({ megabytes: maxRSS / 1024, cpu: (userCPUTime + systemCPUTime) / 1e6 }));
});`;

/** The run of median time. */
export function measure(folder: string, commandLine: string, status: number): string {
    writeFileSync(join(folder, "usage.js"), USAGE);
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

/** Each column starts with its heading. */
export function printTable(columns: readonly (readonly string[])[]): void {
    const [heading, ...rows] = columns[0].map((_cell, index) => columns.map((column) => column[index]));
    [heading, heading.map(() => "---"), ...rows].forEach((cells) => console.log(`| ${cells.join(" | ")} |`));
}
