import { Circuit, grown, Lit, not } from "./circuit";
import { Variable } from "./variable";

/** At least one of these conditions is true. */
export type Clause = Lit[];

/** The inputs of a gate this small are assumed together with it. Larger gates wait until the candidate fails them. */
export const SMALL_GATE = 32;

/** What a search has assumed, why, and what it has learned from dead ends: the usual core of a CDCL solver. */
export class Trail {
    private readonly lits: Lit[] = [];
    private readonly reasons: (Clause | undefined)[] = [];
    private readonly levelStarts: number[] = [];
    private readonly levels: number[] = [];
    private readonly watches = new Map<Lit, Clause[]>();
    private readonly atoms = new Map<Variable, Lit[]>();
    private readonly trueAtoms = new Map<Variable, Lit[]>();
    /** Per node, one more than its place in `lits`. */
    private places: Int32Array = new Int32Array(0);
    private propagated = 0;

    constructor(private readonly circuit: Circuit) {}

    reset(): void {
        this.undoTo(0);
        this.levelStarts.length = 0;
        this.watches.clear();
    }

    /** Makes room for new gates, and drops every decision. */
    restart(): void {
        if (this.places.length < this.circuit.left.length) {
            this.places = grown(this.places, this.circuit.left.length);
        }
        this.backtrack(0);
    }

    has(lit: Lit): boolean {
        const place = this.places[lit >> 1];
        return place !== 0 && this.lits[place - 1] === lit;
    }

    /** The assumed atoms of a variable, oldest first. */
    atomsOf(variable: Variable): readonly Lit[] {
        return this.atoms.get(variable) ?? [];
    }

    /** Those of them that are assumed true. */
    trueAtomsOf(variable: Variable): readonly Lit[] {
        return this.trueAtoms.get(variable) ?? [];
    }

    decide(lit: Lit): void {
        this.levelStarts.push(this.lits.length);
        this.push(lit, undefined);
    }

    /** Assumes the first member of a clause whose other members are false. Gives the clause back if that is false too. */
    imply(clause: Clause): Clause | undefined {
        if (this.has(not(clause[0]))) {
            return clause;
        }
        if (!this.has(clause[0])) {
            this.push(clause[0], clause);
        }
        return undefined;
    }

    /** Assumes both inputs of a gate that is assumed true. */
    expand(gate: Lit): Clause | undefined {
        const { left, right } = this.circuit;
        return this.imply([left[gate >> 1], not(gate)]) ?? this.imply([right[gate >> 1], not(gate)]);
    }

    /** Draws the cheap consequences. Gives a clause that has become false, if there is one. */
    propagate(): Clause | undefined {
        while (this.propagated < this.lits.length) {
            const lit = this.lits[this.propagated];
            const small = (lit & 1) === 0 && !this.circuit.atoms[lit >> 1] && this.circuit.size[lit >> 1] <= SMALL_GATE;
            const conflict = (small ? this.expand(lit) : undefined) ?? this.visitWatches(not(lit));
            if (conflict) {
                return conflict;
            }
            this.propagated++;
        }
        return undefined;
    }

    /** Learns from a false clause, and backs up to where the lesson applies. False if no decision is to blame. */
    learn(conflict: Clause): boolean {
        const level = conflict.reduce((highest, lit) => Math.max(highest, this.levelOf(lit)), 0);
        if (level === 0) {
            return false;
        }
        this.backtrack(level);
        const seen = new Set<number>();
        const earlier: Lit[] = [];
        let open = 0;
        let place = this.lits.length;
        for (let clause = conflict; ; clause = this.reasons[place]!) {
            for (const lit of clause) {
                if (!seen.has(lit >> 1) && this.levelOf(lit) > 0) {
                    seen.add(lit >> 1);
                    if (this.levelOf(lit) === level) {
                        open++;
                    } else {
                        earlier.push(lit);
                    }
                }
            }
            while (!seen.has(this.lits[--place] >> 1));
            if (--open === 0) {
                break;
            }
        }
        earlier.sort((a, b) => this.levelOf(b) - this.levelOf(a));
        const lesson = [not(this.lits[place]), ...earlier];
        this.backtrack(earlier.length > 0 ? this.levelOf(earlier[0]) : 0);
        if (earlier.length > 0) {
            this.watch(lesson[0], lesson);
            this.watch(lesson[1], lesson);
        }
        this.push(lesson[0], lesson);
        return true;
    }

    private levelOf(lit: Lit): number {
        return this.levels[this.places[lit >> 1] - 1];
    }

    private push(lit: Lit, reason: Clause | undefined): void {
        this.places[lit >> 1] = this.lits.push(lit);
        this.reasons.push(reason);
        this.levels.push(this.levelStarts.length);
        const variable = this.circuit.atoms[lit >> 1]?.variable;
        if (variable && !this.atoms.get(variable)?.push(lit)) {
            this.atoms.set(variable, [lit]);
        }
        if (variable && (lit & 1) === 0 && !this.trueAtoms.get(variable)?.push(lit)) {
            this.trueAtoms.set(variable, [lit]);
        }
    }

    private backtrack(level: number): void {
        if (level < this.levelStarts.length) {
            this.undoTo(this.levelStarts[level]);
            this.levelStarts.length = level;
        }
    }

    private undoTo(length: number): void {
        while (this.lits.length > length) {
            const node = this.lits.pop()! >> 1;
            this.reasons.pop();
            this.levels.pop();
            this.places[node] = 0;
            const variable = this.circuit.atoms[node]?.variable;
            if (variable && (this.atoms.get(variable)!.pop()! & 1) === 0) {
                this.trueAtoms.get(variable)!.pop();
            }
        }
        this.propagated = Math.min(this.propagated, length);
    }

    private watch(lit: Lit, clause: Clause): void {
        if (!this.watches.get(lit)?.push(clause)) {
            this.watches.set(lit, [clause]);
        }
    }

    private visitWatches(falsified: Lit): Clause | undefined {
        const clauses = this.watches.get(falsified);
        for (let index = 0; clauses && index < clauses.length; index++) {
            const clause = clauses[index];
            if (clause[0] === falsified) {
                clause[0] = clause[1];
                clause[1] = falsified;
            }
            if (this.has(clause[0])) {
                continue;
            }
            const other = clause.findIndex((lit, at) => at > 1 && !this.has(not(lit)));
            if (other > 0) {
                clause[1] = clause[other];
                clause[other] = falsified;
                this.watch(clause[1], clause);
                clauses[index--] = clauses[clauses.length - 1];
                clauses.pop();
            } else if (this.imply(clause)) {
                return clause;
            }
        }
        return undefined;
    }
}
