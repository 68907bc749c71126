// Finds every change of one setting. An example rules out only the logins with the very values that its entry gives.
import { Assignment } from "../logic/candidate";
import { constant, FALSE, Lit, not, TRUE } from "../logic/circuit";
import { OverBudget } from "../logic/variable";
import { Leg, routeOf } from "../logins/route";
import { surest } from "../logins/search";
import { RequestKind } from "../model/decision";
import { listed, remember } from "../model/elements";
import { WayPick, Way } from "../model/ways";
import { MOST_ENTRIES } from "./access";
import { Blame } from "./blame";
import { Comparison, Place, Stage } from "./comparison";
import { both, Pair, Side, SIDES } from "./pair";
import { Part } from "./parts";
import { Difference, differenceOf, Found, partWords, record } from "./setting-change";

/** Which way is followed in each policy, and for which logins. */
export interface Pairing {
    readonly picks: Pair<WayPick>;
    readonly logins: readonly Lit[];
    /** Which pairs of ways are worth a look, of those that the logins have. */
    readonly only?: Lit;
}

/** The change that one example shows. */
interface Change {
    /** Equal for changes that one entry can stand for. */
    readonly key: string;
    /** All that have this change, under whichever rules. */
    readonly logins: Lit;
    /** All that had the old value. */
    readonly before?: Lit;
    readonly difference: Difference;
}

interface Entry {
    readonly difference: Difference;
    /** Each group of rules that makes the change, by its region. */
    readonly whom: Map<Lit, string>;
    /** Set once there are too many of those. */
    all?: string;
}

/** Past this many rules with one change, or changes for one rule, one entry stands for the rest. */
const MOST_ALIKE = 3;

export class Gathering {
    private readonly entries = new Map<string, Entry>();

    constructor(
        private readonly comparison: Comparison,
        private readonly blame: Blame,
        private readonly stage: Stage,
        private readonly kind: RequestKind = "login",
    ) {}

    /** Gathers the changes of a part. */
    add(pairing: Pairing, read: (place: Place, side: Side) => Part | undefined): void {
        const { comparison, stage } = this;
        const { circuit } = comparison.space;
        const over = (side: Side, then: (key: string) => Lit): Lit =>
            comparison.over(side, stage, pairing.picks[side], (place) => {
                const part = read(place, side);
                return part ? then(part.key) : FALSE;
            });
        const marked = both((side) => over(side, (key) => comparison.marker(key)));
        if (marked[0] === marked[1]) {
            return;
        }
        const applies = both((side) => over(side, () => constant(true)));
        const holders = both(() => new Map<string, Lit>());
        const having = (side: Side, value: string): Lit =>
            remember(holders[side], value, () => over(side, (key) => constant(key === value)));
        const met = new Map<string, Set<string>>();
        const logins = [...pairing.logins, ...applies];
        this.addEach({ ...pairing, logins }, circuit.differ(...marked), (ways, legs) => {
            const [old, next] = both((side) => read(stage === "authentication" ? ways[side] : legs[side].at, side));
            if (!old || !next || old.key === next.key) {
                return undefined;
            }
            const parts = [old, next] as const;
            const key = JSON.stringify([old.key, next.key]);
            // A rule that takes logins from many others would need an entry for each value that those had.
            const wide = SIDES.find(
                (side) => remember(met, `${side} ${legs[side].region}`, () => new Set()).add(key).size > MOST_ALIKE,
            );
            if (wide === undefined || this.entries.has(key)) {
                return {
                    key,
                    logins: circuit.and(having(0, old.key), having(1, next.key)),
                    before: having(0, old.key),
                    difference: differenceOf(parts),
                };
            }
            const contrasts = [both((side) => (side === wide ? partWords(parts[side]) : "other values"))];
            const kept = parts[wide].key;
            return {
                key: `${wide} ${kept}`,
                logins: circuit.all([legs[wide].region, having(wide, kept), not(having(wide ? 0 : 1, kept))]),
                difference: { ...differenceOf(parts), contrasts },
            };
        });
    }

    /**
     * Gathers a change for each example of `differs`, until none is left.
     * @throws OverBudget also where the rules do not explain an example, so that no login is passed over.
     */
    addEach(
        { picks, logins, only = TRUE }: Pairing,
        differs: Lit,
        changeAt: (ways: Pair<Way | undefined>, legs: Pair<Leg>) => Change | undefined,
    ): void {
        const { comparison, kind } = this;
        const { space } = comparison;
        const { circuit } = space;
        const base = [comparison.given(kind), ...logins];
        const covered: Lit[] = [];
        // The main readings go first, or an example that needs a rival could stand for logins that do not.
        const readings = [...new Set([space.mainReadings, TRUE])];
        const next = (): Assignment | undefined => {
            const found = space.solver.example(...base, only, differs, readings[0], ...covered);
            if (found || readings.length === 1) {
                return found;
            }
            readings.shift();
            return next();
        };
        for (let found; (found = next());) {
            if (covered.length === MOST_ENTRIES) {
                throw new OverBudget(`there are more than the ${MOST_ENTRIES} that were looked at`);
            }
            const { ways, legs } = this.routesOf(found, picks);
            const change = legs && changeAt(ways, legs);
            if (!change || !space.truthUnder(found)(change.logins)) {
                throw new OverBudget("which rule applies is not known");
            }
            const share = this.blame.assign(legs);
            const doubt = this.doubtAbout(found, picks, circuit.all([...logins, only, change.logins, share.region]));
            const entry = remember(this.entries, `${doubt ?? ""}${change.key}`, () => ({
                difference: { ...change.difference, legs, doubt: change.difference.doubt ?? doubt },
                whom: new Map(),
            })) as Entry;
            if (entry.whom.size < MOST_ALIKE || entry.whom.has(share.region)) {
                remember(entry.whom, share.region, () => share.who(base, change.logins, [...base, only, ...covered]));
                covered.push(not(circuit.and(change.logins, share.region)));
            } else {
                const [first] = entry.whom.values();
                const isAll =
                    change.before !== undefined && !space.aside.possible(...base, change.before, not(change.logins));
                entry.all = isAll
                    ? "all logins that had this value"
                    : `the logins of many rules, such as ${first.replace(/^(all|some) /, "")}`;
                covered.push(not(change.logins));
            }
        }
    }

    recordIn(found: Found): void {
        for (const { difference, whom, all } of this.entries.values()) {
            record(found, { ...difference, who: all ?? [...new Set(whom.values())].join("; and ") });
        }
    }

    private routesOf(found: Assignment, picks: Pair<WayPick>): { ways: Pair<Way | undefined>; legs?: Pair<Leg> } {
        const { comparison, stage, kind } = this;
        const holds = comparison.space.truthUnder(found);
        const ways = both((side) =>
            stage === "connection"
                ? undefined
                : comparison.ways[side].taken(holds, (way) => holds(picks[side].is(way))),
        );
        const [old, next] = both((side) =>
            routeOf(comparison.models[side], kind, holds, ways[side]).legs.find((leg) => leg.stage === stage),
        );
        return { ways, legs: old && next && [old, next] };
    }

    /** What the claim turns on, if no login can be found of which it is surely true. */
    private doubtAbout(first: Assignment, picks: Pair<WayPick>, claim: Lit): string | undefined {
        const { comparison, kind } = this;
        const { space } = comparison;
        if (![...space.circuit.variablesOf(claim)].some((variable) => space.doubts.has(variable))) {
            return undefined;
        }
        // Another way than the first example's may be free of doubt.
        const found =
            space.aside.example(comparison.given(kind), space.mainReadings, claim, space.eitherWay(claim)) ?? first;
        const picked = space.circuit.given((variable) =>
            picks.some((pick) => pick.variable === variable) ? (found.get(variable) ?? variable.ordinary) : undefined,
        );
        const { sure, causes } = surest(
            space,
            { kind, given: comparison.given(kind), claim: picked(claim) },
            found,
            [],
        );
        return sure ? undefined : `it depends on ${listed(causes)}`;
    }
}
