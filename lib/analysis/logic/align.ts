// Rewrites a first-match list to look like another without changing its meaning. What the two then share becomes
// the same gates, so proving a refactoring harmless takes no search.
import { Circuit, FALSE, Lit, not } from "./circuit";
import { FirstMatch } from "./first-match";
import { Solver } from "./solver";
import { OverBudget, Variable } from "./variable";

/** For some variables with one value: the tests of which a condition needs one to fit. */
type Needs = readonly (readonly [Variable, readonly unknown[]])[];

const MOST_TWINS_TRIED = 8;
const MOST_SWAPS = 40_000_000;
const MOST_SOLVED_SWAPS = 20_000;

/**
 * @param sameOutcome Whether two candidates lead to the same result, whatever is asked.
 * @returns The candidates' indices in their new order, each with an equivalent condition.
 */
export function align(
    circuit: Circuit,
    solver: Solver,
    own: readonly Lit[],
    model: readonly Lit[],
    sameOutcome: (a: number, b: number) => boolean,
): { index: number; condition: Lit }[] {
    const possible = (...goals: Lit[]): boolean | undefined => {
        try {
            return solver.possible(...goals);
        } catch (error) {
            if (error instanceof OverBudget) {
                return undefined;
            }
            throw error;
        }
    };
    const ranks = new Map([...model.entries()].reverse().map(([rank, condition]) => [condition, rank]));
    const kept = new Set(own);
    const spare = new FirstMatch(
        circuit,
        model.filter((condition) => !kept.has(condition)),
    );
    // A twin fits whatever login the condition fits, so one example narrows the search to a few.
    const twinOf = (condition: Lit): Lit => {
        const searches = !ranks.has(condition) && spare.any !== FALSE && possible(condition);
        const candidates = searches ? spare.matching((lit) => solver.candidate.holds(lit), MOST_TWINS_TRIED) : [];
        const same = (other: Lit): boolean =>
            possible(condition, not(other)) === false && possible(other, not(condition)) === false;
        return candidates.map((index) => spare.conditions[index]).find(same) ?? condition;
    };

    let rank = -1;
    const items = own.map((written, index) => {
        const condition = twinOf(written);
        return { index, condition, rank: (rank = ranks.get(condition) ?? rank), needs: undefined as Needs | undefined };
    });
    type Item = (typeof items)[number];
    let solved = 0;
    const commute = (a: Item, b: Item): boolean =>
        exclusive((a.needs ??= needsOf(circuit, a.condition)), (b.needs ??= needsOf(circuit, b.condition))) ||
        sameOutcome(a.index, b.index) ||
        (solved++ < MOST_SOLVED_SWAPS && possible(a.condition, b.condition) === false);
    for (let next = 1, swaps = 0; next < items.length; next++) {
        const item = items[next];
        let at = next;
        for (; at > 0 && items[at - 1].rank > item.rank && swaps++ < MOST_SWAPS && commute(items[at - 1], item); at--) {
            items[at] = items[at - 1];
        }
        items[at] = item;
    }
    return items;
}

function needsOf(circuit: Circuit, lit: Lit): Needs {
    const node = lit >> 1;
    const atom = circuit.atoms[node];
    if (atom || node === 0) {
        return atom && (lit & 1) === 0 && !atom.variable.many ? [[atom.variable, [atom.test]]] : [];
    }
    const [left, right] = [circuit.left[node], circuit.right[node]].map((input) => needsOf(circuit, input ^ (lit & 1)));
    if ((lit & 1) === 0) {
        return [...left, ...right];
    }
    return left.flatMap(([variable, tests]): Needs => {
        const others = right.find(([other]) => other === variable)?.[1];
        return others ? [[variable, [...tests, ...others]]] : [];
    });
}

function exclusive(a: Needs, b: Needs): boolean {
    return a.some(([variable, tests]) =>
        b.some(
            ([other, others]) =>
                other === variable && tests.every((one) => others.every((two) => variable.domain.disjoint(one, two))),
        ),
    );
}
