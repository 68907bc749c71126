export { setTimeout as sleep } from "node:timers/promises";

/** Rejects with `late()` when `work` takes longer. `work` is not cancelled. */
export async function within<T>(seconds: number, work: Promise<T>, late: () => Error): Promise<T> {
    let timer: NodeJS.Timeout | undefined;
    const limit = new Promise<never>((_, reject) => {
        timer = setTimeout(() => reject(late()), seconds * 1000);
    });
    try {
        return await Promise.race([work, limit]);
    } finally {
        clearTimeout(timer);
    }
}

/** Milliseconds to wait after a failed attempt, counted from 0. The spread keeps a fleet from returning all at once. */
export function backOff(attempt: number, first: number, longest: number): number {
    return Math.min(first * 2 ** attempt, longest) * (0.75 + Math.random() / 2);
}

/** Runs `work` on the items in their order, `limit` at a time. Before each start, it asks `proceed`. */
export async function inOrder<T>(
    items: readonly T[],
    limit: number,
    work: (item: T, index: number) => Promise<void>,
    proceed: () => boolean = () => true,
): Promise<void> {
    let next = 0;
    const worker = async (): Promise<void> => {
        while (next < items.length && proceed()) {
            const index = next++;
            await work(items[index], index);
        }
    };
    // Work in flight ends before an error is passed on: it may be in the middle of a change.
    for (const result of await Promise.allSettled(Array.from({ length: Math.min(limit, items.length) }, worker))) {
        if (result.status === "rejected") {
            throw result.reason;
        }
    }
}
