import { distance } from "fastest-levenshtein";

/** Longer than any real name. It bounds the work on a huge one. */
const LONGEST = 80;

const gap = (a: string, b: string): number => distance(a.slice(0, LONGEST).toLowerCase(), b.toLowerCase());

function nearest(name: string, known: readonly string[]): string | undefined {
    let best: string | undefined;
    let least = Infinity;
    for (const candidate of known) {
        const candidateGap = gap(name, candidate);
        if (candidateGap < least) {
            [best, least] = [candidate, candidateGap];
        }
    }
    return best;
}

/** Whether `name` is more likely a slip for one of `known` than a name of its own. */
export function isNearMiss(name: string, known: readonly string[]): boolean {
    const best = nearest(name, known);
    return best !== undefined && gap(name, best) <= (best.length > 3 ? 2 : 1);
}

/** A sentence that offers the nearest known name, with a space before it. Empty when nothing is known. */
export function didYouMean(name: string, known: readonly string[]): string {
    const best = nearest(name, known);
    return best === undefined ? "" : ` Did you mean "${best}"?`;
}
