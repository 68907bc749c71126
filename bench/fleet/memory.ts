import { readdirSync, readFileSync } from "node:fs";

const SAMPLE_MS = 100;

/**
 * Samples the resident memory of a process and all below it, on Linux, counting shared pages once (PSS).
 * The result gives the peak, in MB.
 */
export function watchMemory(pid: () => number | undefined): () => number {
    let peak = 0;
    const timer = setInterval(() => (peak = Math.max(peak, residentKb(pid()))), SAMPLE_MS);
    return () => {
        clearInterval(timer);
        return (peak * 1024) / 1e6;
    };
}

function residentKb(pid: number | string | undefined): number {
    try {
        const own = Number(/^Pss:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/smaps_rollup`, "utf8"))?.[1] ?? 0);
        const children = readdirSync(`/proc/${pid}/task`).flatMap((task) =>
            readFileSync(`/proc/${pid}/task/${task}/children`, "utf8").split(" ").filter(Boolean),
        );
        return children.reduce((sum, child) => sum + residentKb(child), own);
    } catch {
        // It ended while it was being read.
        return 0;
    }
}
