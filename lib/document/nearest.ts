import { distance } from "fastest-levenshtein";

/** Longer than any real name. It bounds the work on a huge one. */
const LONGEST = 80;

const gap = (a: string, b: string): number => distance(a.slice(0, LONGEST).toLowerCase(), b.toLowerCase());

/** Like `gap`, but two neighbours that have changed places are one slip, and a likelier one than a wrong letter. */
function slips(name: string, known: string): number {
    let [text, left, swaps] = [name.slice(0, LONGEST), gap(name, known), 0];
    for (let at = 0; at + 1 < text.length; at++) {
        const swapped = text.slice(0, at) + text[at + 1] + text[at] + text.slice(at + 2);
        if (gap(swapped, known) === left - 2) {
            [text, left, swaps] = [swapped, left - 2, swaps + 1];
        }
    }
    return left + 0.9 * swaps;
}

/** Those with the lowest score, or within `margin` of it. */
function lowest(known: readonly string[], score: (candidate: string) => number, margin = 0): string[] {
    const scores = known.map(score);
    const least = scores.reduce((a, b) => Math.min(a, b), Infinity);
    return known.filter((_candidate, index) => scores[index] <= least + margin);
}

/** Whether `name` is more likely a slip for one of `known` than a name of its own. */
export function isNearMiss(name: string, known: readonly string[]): boolean {
    const best = lowest(known, (candidate) => gap(name, candidate)).at(0);
    return best !== undefined && gap(name, best) <= (best.length > 3 ? 2 : 1);
}

/** A sentence that offers the nearest known name, with a space before it. Empty when nothing is known. */
export function didYouMean(name: string, known: readonly string[]): string {
    // An algorithm's domain, such as @openssh.com, is often left off.
    const compared = (candidate: string): string => (name.includes("@") ? candidate : candidate.replace(/@.*/, ""));
    const close = lowest(known, (candidate) => gap(name, compared(candidate)), 2);
    const fewest = lowest(close, (candidate) => slips(name, compared(candidate)));
    const best = lowest(fewest, (candidate) => Math.abs(candidate.length - name.length)).at(0);
    return best === undefined ? "" : ` Did you mean "${best}"?`;
}
