import { readdirSync, readFileSync, readlinkSync } from "node:fs";

export interface HostProcess {
    readonly pid: number;
    readonly args: readonly string[];
}

/** The processes that work in a practice folder, such as a change's timer. Empty where there is no /proc. */
export function processesIn(directory: string): HostProcess[] {
    const pids = process.platform === "linux" ? readdirSync("/proc").filter((name) => /^\d+$/.test(name)) : [];
    return pids.flatMap((pid) => {
        try {
            const args = readFileSync(`/proc/${pid}/cmdline`, "utf8").split("\0");
            const places = [`${readlinkSync(`/proc/${pid}/cwd`)}/`, args[1] ?? ""];
            return places.some((place) => place.startsWith(`${directory}/`)) ? [{ pid: Number(pid), args }] : [];
        } catch {
            return [];
        }
    });
}

export function kill(processes: readonly HostProcess[], signal: NodeJS.Signals = "SIGKILL"): void {
    for (const { pid } of processes.filter(({ pid }) => pid !== process.pid)) {
        try {
            process.kill(pid, signal);
        } catch {
            // It has ended by itself.
        }
    }
}
