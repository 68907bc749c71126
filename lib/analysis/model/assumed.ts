// What a policy's `assume` says about the account that logs in. Nothing is assumed of one that `set-user` switches to.
import { Element, StatedAssumption } from "../../document/tree";
import { Lit, not, TRUE } from "../logic/circuit";
import { OverBudget } from "../logic/variable";
import { compileMatch, Match } from "./selectors";
import { START } from "./state";
import { Surroundings } from "./tests";

export interface Fact {
    readonly stated: StatedAssumption;
    /** Empty while one of its values is not known yet. It then rules nobody out. */
    readonly matches: readonly Match[];
    /** That the account does not contradict it. */
    readonly holds: Lit;
}

export class Assumed {
    readonly facts: readonly Fact[];
    /** That the account contradicts none. */
    readonly holds: Lit;

    constructor(
        stated: readonly StatedAssumption[],
        private readonly surroundings: Surroundings,
    ) {
        this.facts = stated.map((one) => this.compile(one));
        this.holds = this.allOf(this.facts);
    }

    compile(stated: StatedAssumption): Fact {
        if (stated.matches.flat().some(({ children }) => children.some(({ pending }) => pending))) {
            return { stated, matches: [], holds: TRUE };
        }
        const matches = stated.matches.map((selectors) => this.match(selectors));
        return { stated, matches, holds: not(this.surroundings.space.circuit.all(matches.map(({ fits }) => fits))) };
    }

    match(selectors: readonly Element[]): Match {
        const located = selectors.map((element, index) => ({ element, position: index + 1 }));
        return compileMatch(located, START, { ...this.surroundings, guarantee: true });
    }

    /**
     * The facts that a proof needs, with none to spare.
     * @param refuted Conditions that no login meets if all facts hold. They must not contain the facts themselves.
     */
    neededAgainst(refuted: readonly Lit[]): readonly Fact[] {
        const suffice = (facts: readonly Fact[]): boolean => {
            try {
                return !refuted.some((lit) => this.surroundings.space.aside.possible(this.allOf(facts), lit));
            } catch (error) {
                if (error instanceof OverBudget) {
                    return false;
                }
                throw error;
            }
        };
        if (this.facts.length === 0 || suffice([])) {
            return [];
        }
        return this.facts.reduce((kept, fact) => {
            const others = kept.filter((one) => one !== fact);
            return suffice(others) ? others : kept;
        }, this.facts);
    }

    private allOf(facts: readonly Fact[]): Lit {
        return this.surroundings.space.circuit.all(facts.map(({ holds }) => holds));
    }
}
