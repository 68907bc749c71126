import { Circuit, grown, Lit } from "./circuit";
import { Variable } from "./variable";

/** The variables whose values are not the ordinary ones. */
export type Assignment = ReadonlyMap<Variable, readonly unknown[]>;

const STALE = 0;
const IS_FALSE = 1;
const IS_TRUE = 2;
const END = -1;

/**
 * A value for every variable, and the truth of each condition under them. A change re-evaluates only the gates
 * that read a changed atom, so trying another user on 10,000 rules costs a few dozen steps.
 */
export class Candidate {
    readonly assignment = new Map<Variable, readonly unknown[]>();
    private readonly trueAtoms = new Map<Variable, Set<number>>();
    private state: Int32Array = new Int32Array(0);
    /** Per node, a linked list of the gate inputs that have read it. Zero means in no list. */
    private firstReader: Int32Array = new Int32Array(0);
    private nextReader: Int32Array = new Int32Array(0);

    constructor(private readonly circuit: Circuit) {}

    valuesOf(variable: Variable): readonly unknown[] {
        return this.assignment.get(variable) ?? variable.ordinary;
    }

    holds(lit: Lit): boolean {
        const capacity = this.circuit.left.length;
        if (this.state.length < capacity) {
            this.state = grown(this.state, capacity);
            this.firstReader = grown(this.firstReader, capacity);
            this.nextReader = grown(this.nextReader, 2 * capacity);
            this.state[0] = IS_FALSE;
        }
        return this.evaluate(lit);
    }

    /** Without values, the variable goes back to its ordinary ones. */
    set(variable: Variable, values?: readonly unknown[]): void {
        if (values) {
            this.assignment.set(variable, values);
        } else {
            this.assignment.delete(variable);
        }
        const before = this.trueAtoms.get(variable) ?? new Set();
        const after = variable.atomsOf(this.valuesOf(variable));
        before.forEach((node) => after.has(node) || this.invalidate(node));
        after.forEach((node) => before.has(node) || this.invalidate(node));
        this.trueAtoms.set(variable, after);
    }

    load(assignment: Assignment): void {
        [...this.assignment.keys()].forEach((variable) => assignment.has(variable) || this.set(variable));
        assignment.forEach((values, variable) => this.set(variable, values));
    }

    private evaluate(lit: Lit): boolean {
        const node = lit >> 1;
        if (this.state[node] === STALE) {
            const { atoms, left, right } = this.circuit;
            const value = atoms[node]
                ? this.evaluateAtom(node)
                : this.read(left[node], 2 * node) && this.read(right[node], 2 * node + 1);
            this.state[node] = value ? IS_TRUE : IS_FALSE;
        }
        return (this.state[node] === IS_TRUE) !== ((lit & 1) === 1);
    }

    private evaluateAtom(node: number): boolean {
        const { variable, test } = this.circuit.atoms[node]!;
        const value = this.valuesOf(variable).some((one) => variable.domain.fits(test, one));
        if (value) {
            this.trueAtoms.set(variable, (this.trueAtoms.get(variable) ?? new Set()).add(node));
        }
        return value;
    }

    private read(lit: Lit, input: number): boolean {
        if (this.nextReader[input] === 0) {
            this.nextReader[input] = this.firstReader[lit >> 1] || END;
            this.firstReader[lit >> 1] = input;
        }
        return this.evaluate(lit);
    }

    private invalidate(node: number): void {
        if (node >= this.state.length || this.state[node] === STALE) {
            return;
        }
        this.state[node] = STALE;
        let input = this.firstReader[node];
        this.firstReader[node] = 0;
        while (input > 0) {
            const next = this.nextReader[input];
            this.nextReader[input] = 0;
            this.invalidate(input >> 1);
            input = next;
        }
    }
}
