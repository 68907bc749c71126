import { findWord } from "./automata";
import { fold, Pattern, regexpPattern } from "./pattern";
import { Domain } from "./variable";

/** Which strings can occur at all. A host's name may be its address, since a server may compare that as text. */
const KINDS = {
    name: regexpPattern("[^\\0-\\x1f\\x7f-\\x9f]+", false),
    host: regexpPattern("[\\w.:\\x2d\\xa1-\\u{10ffff}]+", false),
    line: regexpPattern("[^]+", false),
    text: regexpPattern("[^]*", false),
};
export type StringKind = keyof typeof KINDS;

const FILLERS = ["x", "", "x1", "zz9"];
/** Patterns are filed under this many of their first or last characters at most. */
const LONGEST_KEY = 24;

/** Strings, tested by patterns. */
export class Strings implements Domain<string, Pattern> {
    private readonly whole: Pattern;

    constructor(
        readonly ordinary: string,
        kind: StringKind,
    ) {
        this.whole = KINDS[kind];
    }

    key({ source }: Pattern): string {
        return source;
    }

    fits(pattern: Pattern, value: string): boolean {
        return pattern.test(value);
    }

    disjoint(a: Pattern, b: Pattern): boolean {
        if (a.literal !== undefined && b.literal !== undefined) {
            return a.prefix !== b.prefix;
        }
        return (
            !(a.prefix.startsWith(b.prefix) || b.prefix.startsWith(a.prefix)) ||
            !(a.suffix.endsWith(b.suffix) || b.suffix.endsWith(a.suffix))
        );
    }

    bucket({ prefix, suffix }: Pattern): string {
        return prefix.length >= suffix.length ? `^${prefix.slice(0, LONGEST_KEY)}` : `$${suffix.slice(-LONGEST_KEY)}`;
    }

    buckets(value: string): string[] {
        const folded = fold(value);
        const keys = ["^"];
        for (let length = 1; length <= Math.min(folded.length, LONGEST_KEY); length++) {
            keys.push(`^${folded.slice(0, length)}`, `$${folded.slice(-length)}`);
        }
        return keys;
    }

    find(wanted: readonly Pattern[], unwanted: readonly Pattern[]): { value: string } | { clash: Pattern[] } {
        for (const [index, a] of wanted.entries()) {
            const b = wanted.find((other, at) => at < index && this.disjoint(a, other));
            if (b) {
                return { clash: [a, b] };
            }
        }
        // Only the unwanted patterns that get in the way enter the automata.
        const obstacles: Pattern[] = [];
        for (;;) {
            const value = this.member(wanted, obstacles);
            if (value === undefined) {
                return { clash: [...wanted, ...obstacles] };
            }
            const obstacle = unwanted.find((pattern) => pattern.test(value));
            if (!obstacle) {
                return { value };
            }
            obstacles.push(obstacle);
        }
    }

    private member(wanted: readonly Pattern[], unwanted: readonly Pattern[]): string | undefined {
        const good = (value: string): boolean =>
            this.whole.test(value) &&
            wanted.every((one) => one.test(value)) &&
            !unwanted.some((one) => one.test(value));
        const exact = wanted.find(({ literal }) => literal !== undefined)?.literal;
        if (exact !== undefined && good(exact)) {
            return exact;
        }
        const guesses = [
            ...wanted.flatMap(({ sample }) => (sample ? FILLERS.map(sample) : [])),
            this.ordinary,
            `${longest(wanted.map(({ prefix }) => prefix))}1${longest(wanted.map(({ suffix }) => suffix))}`,
            `other-${this.ordinary}`,
        ];
        const guess = guesses.find(good);
        const caseless = [...wanted, ...unwanted].every(({ ignoresCase }) => ignoresCase);
        if (guess !== undefined || wanted.some((one) => one.literal !== undefined && (caseless || !one.ignoresCase))) {
            return guess;
        }
        return findWord([...wanted, this.whole], unwanted);
    }
}

function longest(texts: readonly string[]): string {
    return texts.reduce((best, text) => (text.length > best.length ? text : best), "");
}
