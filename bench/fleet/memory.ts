import { readdirSync, readFileSync } from "node:fs";

const SAMPLE_MS = 100;

/** Tells the processes of a run apart by their command lines. The first that fits names it. */
const ROLES: [string, RegExp][] = [
    ["provider", /dynamic-provider/],
    ["program", /cmd\/run/],
    ["language host", /pulumi-language/],
    ["engine", /^/],
];

type Sample = [role: string, megabytes: number][];

const total = (sample: Sample): number => sample.reduce((sum, [, megabytes]) => sum + megabytes, 0);

/**
 * Samples the resident memory of a process and all below it, on Linux, counting shared pages once (PSS).
 * The result gives the peak, and each process's share of it.
 */
export function watchMemory(pid: () => number | undefined): () => string {
    let peak: Sample = [];
    const timer = setInterval(() => {
        const sample = resident(pid());
        peak = total(sample) > total(peak) ? sample : peak;
    }, SAMPLE_MS);
    return () => {
        clearInterval(timer);
        const shares = ROLES.map(([role]) => `${role} ${total(peak.filter(([name]) => name === role)).toFixed(0)}`);
        return `${total(peak).toFixed(0)} MB: ${shares.join(", ")}`;
    };
}

function resident(pid: number | string | undefined): Sample {
    try {
        const kilobytes = Number(/^Pss:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/smaps_rollup`, "utf8"))?.[1] ?? 0);
        const command = readFileSync(`/proc/${pid}/cmdline`, "utf8");
        const [role] = ROLES.find(([, pattern]) => pattern.test(command))!;
        const children = readdirSync(`/proc/${pid}/task`).flatMap((task) =>
            readFileSync(`/proc/${pid}/task/${task}/children`, "utf8").split(" ").filter(Boolean),
        );
        return [[role, (kilobytes * 1024) / 1e6], ...children.flatMap(resident)];
    } catch {
        // It ended while it was being read.
        return [];
    }
}
