import { Assignment, Candidate } from "./candidate";
import { Circuit, FALSE, grown, Lit, not, TRUE } from "./circuit";
import { Clause, SMALL_GATE, Trail } from "./trail";
import { OverBudget, Variable } from "./variable";

/** The most steps that one question may take. It is a count, so that an answer does not depend on the machine. */
const STEP_BUDGET = 1_000_000;

const UNDECIDED = 2;
const MANY_ATOMS = 32;
const INDEXED_ROUNDS = 4;

/**
 * Finds values that make conditions true, or proves that there are none.
 *
 * It keeps a concrete candidate, and repairs it along one failing path of the circuit at a time, learning a clause
 * from each dead end. Rules that no candidate trips over are never reasoned about, which keeps independent groups cheap.
 */
export class Solver {
    readonly candidate: Candidate;
    private readonly trail: Trail;
    private goals: readonly Lit[] = [];
    /** An assumed atom that has clashed with others of its variable `clashes` times in a row. */
    private pivot = { lit: FALSE, clashes: 0 };
    /** Per gate: four times the pivot that it was last reduced under, plus the result. */
    private reduced: Int32Array = new Int32Array(0);

    constructor(
        private readonly circuit: Circuit,
        private readonly budget = STEP_BUDGET,
    ) {
        this.candidate = new Candidate(circuit);
        this.trail = new Trail(circuit);
    }

    /**
     * Whether all goals can be true at once. If so, `candidate` holds such values. A call that only appends
     * goals to those of the call before keeps what that one learned.
     * @throws OverBudget
     */
    possible(...wanted: Lit[]): boolean {
        if (wanted.includes(FALSE)) {
            return false;
        }
        const goals = wanted.filter((goal) => goal !== TRUE);
        if (!this.goals.every((goal, index) => goal === goals[index])) {
            this.trail.reset();
        }
        this.goals = goals;
        this.trail.restart();
        this.candidate.load(new Map());
        if (goals.some((goal) => this.trail.imply([goal]))) {
            return false;
        }
        for (let steps = 0; steps < this.budget; steps++) {
            let conflict = this.trail.propagate();
            if (!conflict) {
                const failing = goals.find((goal) => !this.candidate.holds(goal));
                if (failing === undefined) {
                    return true;
                }
                conflict = this.repair(failing);
            }
            if (conflict && !this.trail.learn(conflict)) {
                return false;
            }
        }
        throw new OverBudget(`the search passed its budget of ${this.budget.toLocaleString("en")} steps`);
    }

    /** Like `possible`, but gives the values, with every one that the goals do not need left ordinary. */
    example(...goals: Lit[]): Assignment | undefined {
        if (!this.possible(...goals)) {
            return undefined;
        }
        const { candidate } = this;
        const attempt = (variable: Variable, values?: readonly unknown[]): boolean => {
            const before = candidate.valuesOf(variable);
            candidate.set(variable, values);
            const good = goals.every((goal) => candidate.holds(goal));
            if (!good) {
                candidate.set(variable, before);
            }
            return good;
        };
        for (let size = Infinity; candidate.assignment.size < size;) {
            size = candidate.assignment.size;
            for (const [variable, values] of [...candidate.assignment]) {
                if (!attempt(variable) && values.length > 1) {
                    const without = (value: unknown) => candidate.valuesOf(variable).filter((one) => one !== value);
                    values.forEach((value) => attempt(variable, without(value)));
                }
            }
        }
        return new Map(candidate.assignment);
    }

    /** Follows a condition that is assumed, but false for the candidate, down to an atom, and changes its variable. */
    private repair(failing: Lit): Clause | undefined {
        const { circuit, trail, candidate } = this;
        for (let lit = failing; ;) {
            const node = lit >> 1;
            const atom = circuit.atoms[node];
            if (atom) {
                return this.settle(atom.variable);
            }
            if (this.pivotExcludes(lit)) {
                this.pivot.clashes++;
                return [not(lit), not(this.pivot.lit)];
            }
            const swap = circuit.size[circuit.right[node] >> 1] < circuit.size[circuit.left[node] >> 1];
            const smaller = swap ? circuit.right[node] : circuit.left[node];
            const larger = swap ? circuit.left[node] : circuit.right[node];
            let conflict: Clause | undefined;
            if ((lit & 1) === 0) {
                conflict = trail.expand(lit);
                lit = candidate.holds(smaller) ? larger : smaller;
            } else if (trail.has(not(smaller)) || trail.has(not(larger))) {
                lit = not(trail.has(not(smaller)) ? smaller : larger);
            } else if (trail.has(smaller) || trail.has(larger)) {
                const [kept, dropped] = trail.has(smaller) ? [smaller, larger] : [larger, smaller];
                conflict = trail.imply([not(dropped), not(kept), not(lit)]);
                lit = not(dropped);
            } else {
                trail.decide((lit = not(smaller)));
            }
            conflict ??= trail.propagate();
            if (conflict) {
                return conflict;
            }
        }
    }

    /** Gives a variable values that agree with all its assumed atoms, or says which of those clash. */
    private settle(variable: Variable): Clause | undefined {
        const all = this.trail.atomsOf(variable);
        // Of many excluded atoms few get in the way, and the variable's index finds those.
        const some = all.length > MANY_ATOMS ? [...this.trail.trueAtomsOf(variable)] : undefined;
        for (let round = 0; some && round < INDEXED_ROUNDS; round++) {
            const found = this.valuesFor(variable, some);
            if ("clash" in found) {
                return found.clash;
            }
            const broken = [...variable.atomsOf(found.values)]
                .map((node) => not(2 * node))
                .filter((lit) => this.trail.has(lit));
            if (broken.length === 0) {
                return void this.candidate.set(variable, found.values);
            }
            some.push(...broken);
        }
        const found = this.valuesFor(variable, all);
        return "clash" in found ? found.clash : void this.candidate.set(variable, found.values);
    }

    private valuesFor(variable: Variable, assumed: readonly Lit[]): { values: unknown[] } | { clash: Clause } {
        const testOf = (lit: Lit): unknown => this.circuit.atoms[lit >> 1]!.test;
        const wanted: unknown[] = [];
        const unwanted: unknown[] = [];
        assumed.forEach((lit) => (lit & 1 ? unwanted : wanted).push(testOf(lit)));
        const found = variable.find(wanted, unwanted);
        if ("values" in found) {
            return found;
        }
        const tests = new Set(found.clash);
        const clash = assumed.filter((lit) => tests.has(testOf(lit)));
        if (clash.length === 2 && clash.every((lit) => (lit & 1) === 0)) {
            if (this.pivot.lit !== clash[0]) {
                this.pivot = { lit: clash[0], clashes: 0 };
            }
            this.pivot.clashes++;
        }
        return { clash: clash.map(not) };
    }

    /** "The user is alice" rules out every other user's rule. This sees that for a whole run of rules at once. */
    private pivotExcludes(goal: Lit): boolean {
        const { circuit } = this;
        const { lit: pivot, clashes } = this.pivot;
        if (clashes < 3 || circuit.size[goal >> 1] > SMALL_GATE * 2 ** clashes || !this.trail.has(pivot)) {
            return false;
        }
        const { variable, test } = circuit.atoms[pivot >> 1]!;
        if (this.reduced.length < circuit.left.length) {
            this.reduced = grown(this.reduced, circuit.left.length);
        }
        const { reduced } = this;
        const reduce = (lit: Lit): Lit => {
            const node = lit >> 1;
            let value = reduced[node] & 3;
            if (reduced[node] >> 2 !== pivot) {
                const atom = circuit.atoms[node];
                if (atom) {
                    const excluded = atom.variable === variable && variable.domain.disjoint(test, atom.test);
                    value = node === pivot >> 1 ? TRUE : excluded ? FALSE : UNDECIDED;
                } else {
                    const first = reduce(circuit.left[node]);
                    const second = first === FALSE ? FALSE : reduce(circuit.right[node]);
                    value = second === FALSE || first === TRUE ? second : UNDECIDED;
                }
                reduced[node] = 4 * pivot + value;
            }
            return value === UNDECIDED ? value : value ^ (lit & 1);
        };
        return reduce(goal) === FALSE;
    }
}
