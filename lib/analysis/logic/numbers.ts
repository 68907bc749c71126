import { Domain } from "./variable";

/** Both ends are included. */
export interface Interval {
    readonly low: bigint;
    readonly high: bigint;
}

/** An interval is filed under the smallest of these aligned blocks that holds it. */
const BLOCK_BITS = [0n, 8n, 16n, 24n, 64n, 80n, 96n, 136n];

/** The integers of an interval: ports, ids, or addresses of both families laid end to end. */
export class Numbers implements Domain<bigint, Interval> {
    constructor(
        private readonly whole: Interval,
        readonly ordinary: bigint,
    ) {}

    key({ low, high }: Interval): string {
        return `${low}-${high}`;
    }

    fits({ low, high }: Interval, value: bigint): boolean {
        return low <= value && value <= high;
    }

    disjoint(a: Interval, b: Interval): boolean {
        return a.high < b.low || b.high < a.low;
    }

    bucket({ low, high }: Interval): string {
        const bits = BLOCK_BITS.find((size) => low >> size === high >> size)!;
        return `${bits}:${low >> bits}`;
    }

    buckets(value: bigint): string[] {
        return BLOCK_BITS.map((bits) => `${bits}:${value >> bits}`);
    }

    find(wanted: readonly Interval[], unwanted: readonly Interval[]): { value: bigint } | { clash: Interval[] } {
        const floor = wanted.reduce((best, one) => (one.low >= best.low ? one : best), this.whole);
        const ceiling = wanted.reduce((best, one) => (one.high <= best.high ? one : best), this.whole);
        const room = { low: floor.low, high: ceiling.high };
        const obstacles = unwanted.filter((one) => !this.disjoint(one, room)).sort((a, b) => (a.low < b.low ? -1 : 1));
        // The first two starts only make a better-looking example than the edge of a network.
        for (const start of [this.ordinary, room.low + 1n].filter((value) => this.fits(room, value))) {
            const { value } = firstFree(start, obstacles);
            if (value <= room.high) {
                return { value };
            }
        }
        const { value, passed } = firstFree(room.low, room.low <= room.high ? obstacles : []);
        return value <= room.high ? { value } : { clash: [floor, ceiling, ...passed] };
    }
}

function firstFree(start: bigint, sorted: readonly Interval[]): { value: bigint; passed: Interval[] } {
    const passed: Interval[] = [];
    let value = start;
    for (let index = 0; index < sorted.length && sorted[index].low <= value;) {
        let widest = sorted[index];
        for (; index < sorted.length && sorted[index].low <= value; index++) {
            widest = sorted[index].high > widest.high ? sorted[index] : widest;
        }
        if (widest.high >= value) {
            passed.push(widest);
            value = widest.high + 1n;
        }
    }
    return { value, passed };
}
