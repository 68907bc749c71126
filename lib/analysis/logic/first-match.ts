import { Circuit, FALSE, Lit, not, scramble, TRUE } from "./circuit";

interface Span {
    /** The index of its first candidate. */
    readonly first: number;
    readonly any: Lit;
    readonly halves?: readonly [Span, Span];
}

/**
 * A list in which the first true condition wins, as a tree of logarithmic depth. The conditions themselves
 * choose where it splits, so two lists that differ in one place share all but a few gates.
 */
export class FirstMatch {
    private readonly root?: Span;

    constructor(
        private readonly circuit: Circuit,
        readonly conditions: readonly Lit[],
    ) {
        const seen = new Set([FALSE]);
        const live = [...conditions.keys()].filter(
            (index) => !seen.has(TRUE) && !seen.has(conditions[index]) && seen.add(conditions[index]),
        );
        const ranks = live.map((index) => scramble(conditions[index]));
        const build = (from: number, to: number): Span => {
            if (to - from === 1) {
                return { first: live[from], any: conditions[live[from]] };
            }
            let split = from + 1;
            for (let at = split + 1; at < to; at++) {
                split = ranks[at] > ranks[split] ? at : split;
            }
            const halves = [build(from, split), build(split, to)] as const;
            return { first: live[from], any: circuit.or(halves[0].any, halves[1].any), halves };
        };
        this.root = live.length > 0 ? build(0, live.length) : undefined;
    }

    get any(): Lit {
        return this.root?.any ?? FALSE;
    }

    /** The value of the winner, or `otherwise` when there is none. */
    select(valueAt: (index: number) => Lit, otherwise: Lit): Lit {
        const within = ({ first, halves }: Span): Lit =>
            halves ? this.circuit.choose(halves[0].any, within(halves[0]), within(halves[1])) : valueAt(first);
        return this.root ? this.circuit.choose(this.root.any, within(this.root), otherwise) : otherwise;
    }

    /** That one of the conditions before this index is true. */
    before(index: number): Lit {
        let earlier = FALSE;
        let span = this.root;
        while (span?.halves) {
            const past = span.halves[1].first <= index;
            earlier = past ? this.circuit.or(earlier, span.halves[0].any) : earlier;
            span = span.halves[past ? 1 : 0];
        }
        return span && span.first < index ? this.circuit.or(earlier, span.any) : earlier;
    }

    /** That this index wins; without one, that none does. */
    wins(index: number | undefined): Lit {
        return index === undefined ? not(this.any) : this.circuit.and(this.conditions[index], not(this.before(index)));
    }

    /** The first few true conditions. Of equal ones, only the first counts. */
    matching(holds: (lit: Lit) => boolean, most: number): number[] {
        const found: number[] = [];
        const visit = (span?: Span): void => {
            if (span && found.length < most && holds(span.any)) {
                return span.halves ? span.halves.forEach(visit) : void found.push(span.first);
            }
        };
        visit(this.root);
        return found;
    }

    winner(holds: (lit: Lit) => boolean): number | undefined {
        return this.matching(holds, 1)[0];
    }
}
