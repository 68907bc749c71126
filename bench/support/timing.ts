// Timing whole runs, and printing them as a table.

export function row(name: string, value: string): void {
    console.log(`| ${name} | ${value} |`);
}

export function summary(seconds: readonly number[]): { median: number; text: string } {
    const sorted = [...seconds].sort((a, b) => a - b);
    const median = sorted[Math.floor(sorted.length / 2)];
    const range = sorted.length > 1 ? ` (${sorted[0].toFixed(1)} to ${sorted.at(-1)!.toFixed(1)})` : "";
    return { median, text: `${median.toFixed(1)} s${range}` };
}

export async function timed(work: () => Promise<unknown>): Promise<number> {
    const start = performance.now();
    await work();
    return (performance.now() - start) / 1000;
}
