import { Variable } from "./variable";

/** A condition: twice the number of a node, plus one if it is negated. */
export type Lit = number;
export const FALSE: Lit = 0;
export const TRUE: Lit = 1;
export const not = (lit: Lit): Lit => lit ^ 1;
export const constant = (value: boolean): Lit => (value ? TRUE : FALSE);

export interface Atom {
    readonly variable: Variable;
    readonly test: unknown;
}

/** The values of the variables that are known. */
export type Known = (variable: Variable) => readonly unknown[] | undefined;

const LARGEST_SIZE = 2 ** 29;
const PAGE_BITS = 10;

export function grown(array: Int32Array, length: number): Int32Array {
    const larger = new Int32Array(length);
    larger.set(array);
    return larger;
}

export function scramble(value: number): number {
    const mixed = Math.imul(value ^ (value >>> 16), 0x45d9f3b);
    return Math.imul(mixed ^ (mixed >>> 15), 0x2c1b3c6d) >>> 1;
}

/**
 * Conditions as a graph of two-input AND gates over atoms. Equal gates are one node, so what two policies
 * have in common is one condition. Unlike a decision diagram, it stays linear in the size of the policy.
 */
export class Circuit {
    left: Int32Array = new Int32Array(256);
    right: Int32Array = new Int32Array(256);
    /** The number of atoms below a node, counting repeats. */
    size: Int32Array = new Int32Array(256);
    readonly atoms: (Atom | undefined)[] = [undefined];
    private gates = new Int32Array(512);

    atom<Value, Test>(variable: Variable<Value, Test>, test: Test): Lit {
        return 2 * variable.atom(test, () => this.add(0, 0, 1, { variable, test }));
    }

    and(x: Lit, y: Lit): Lit {
        const a = Math.min(x, y);
        const b = Math.max(x, y);
        if (a === FALSE || a === not(b)) {
            return FALSE;
        }
        if (a === TRUE || a === b) {
            return b;
        }
        let node = this.gates[this.slot(a, b)];
        if (node === 0) {
            node = this.add(a, b, Math.min(LARGEST_SIZE, this.size[a >> 1] + this.size[b >> 1]));
            this.gates[this.slot(a, b)] = node;
        }
        return 2 * node;
    }

    or(a: Lit, b: Lit): Lit {
        return not(this.and(not(a), not(b)));
    }

    choose(condition: Lit, yes: Lit, no: Lit): Lit {
        if (yes === no) {
            return yes;
        }
        if (yes === TRUE || no === TRUE) {
            return yes === TRUE ? this.or(condition, no) : this.or(not(condition), yes);
        }
        return this.or(this.and(condition, yes), this.and(not(condition), no));
    }

    differ(a: Lit, b: Lit): Lit {
        return this.choose(a, not(b), b);
    }

    all(lits: readonly Lit[]): Lit {
        if (lits.length <= 2) {
            return this.and(lits[0] ?? TRUE, lits[1] ?? TRUE);
        }
        const sorted = [...new Set(lits)].sort((a, b) => a - b);
        // The conditions' own bits say where to split, so two lists that differ in one share all but a few gates.
        const join = (from: number, to: number): Lit => {
            if (to - from === 1) {
                return sorted[from];
            }
            const bit = 1 << (31 - Math.clz32(sorted[from] ^ sorted[to - 1]));
            let split = from + 1;
            while ((sorted[split] & bit) === 0) {
                split++;
            }
            return this.and(join(from, split), join(split, to));
        };
        return join(0, sorted.length);
    }

    any(lits: readonly Lit[]): Lit {
        return not(this.all(lits.map(not)));
    }

    /** Gives a function that puts the known values into a condition, and returns what is left of it. */
    given(known: Known): (lit: Lit) => Lit {
        const trueAtoms = new Map<Variable, Set<number> | undefined>();
        const indexed = this.atoms.length;
        // In pages, so that a small condition in a large circuit stays cheap.
        const pages: Int32Array[] = [];
        const ofAtom = (node: number, { variable, test }: Atom): Lit => {
            if (node >= indexed) {
                const values = known(variable);
                return values ? constant(values.some((value) => variable.domain.fits(test, value))) : 2 * node;
            }
            if (!trueAtoms.has(variable)) {
                const values = known(variable);
                trueAtoms.set(variable, values && variable.atomsOf(values));
            }
            const found = trueAtoms.get(variable);
            return found ? constant(found.has(node)) : 2 * node;
        };
        const reduce = (lit: Lit): Lit => {
            const node = lit >> 1;
            if (node === 0) {
                return lit;
            }
            const results = (pages[node >> PAGE_BITS] ??= new Int32Array(1 << PAGE_BITS));
            const slot = node & ((1 << PAGE_BITS) - 1);
            if (results[slot] === 0) {
                const atom = this.atoms[node];
                const first = atom ? ofAtom(node, atom) : reduce(this.left[node]);
                results[slot] = 1 + (atom || first === FALSE ? first : this.and(first, reduce(this.right[node])));
            }
            return (results[slot] - 1) ^ (lit & 1);
        };
        return reduce;
    }

    /** The variables that these conditions mention. */
    variablesOf(...lits: Lit[]): Set<Variable> {
        const variables = new Set<Variable>();
        const nodes = new Set(lits.map((lit) => lit >> 1));
        for (const node of nodes) {
            const atom = this.atoms[node];
            if (atom) {
                variables.add(atom.variable);
            } else if (node !== 0) {
                nodes.add(this.left[node] >> 1).add(this.right[node] >> 1);
            }
        }
        return variables;
    }

    private add(a: Lit, b: Lit, size: number, atom?: Atom): number {
        const node = this.atoms.length;
        if (node === this.left.length) {
            this.left = grown(this.left, 2 * node);
            this.right = grown(this.right, 2 * node);
            this.size = grown(this.size, 2 * node);
            this.gates = new Int32Array(4 * node);
            for (let gate = 1; gate < node; gate++) {
                if (!this.atoms[gate]) {
                    this.gates[this.slot(this.left[gate], this.right[gate])] = gate;
                }
            }
        }
        this.atoms.push(atom);
        this.left[node] = a;
        this.right[node] = b;
        this.size[node] = size;
        return node;
    }

    private slot(a: Lit, b: Lit): number {
        const mask = this.gates.length - 1;
        let slot = scramble(scramble(a) + b) & mask;
        for (let node; (node = this.gates[slot]) !== 0 && (this.left[node] !== a || this.right[node] !== b);) {
            slot = (slot + 1) & mask;
        }
        return slot;
    }
}
