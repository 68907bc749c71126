// The settings that rules give to the logins they take, compared for the logins that both policies admit.
import { Located } from "../../document/tree";
import { Lit, not, TRUE } from "../logic/circuit";
import { OverBudget } from "../logic/variable";
import { SERVICE_KINDS } from "../model/decision";
import { listed, remember } from "../model/elements";
import { METHODS } from "../model/methods";
import { hasForks, WayPick, Way } from "../model/ways";
import { WHAT } from "./access";
import { Blame } from "./blame";
import { Comparison, Place, Stage } from "./comparison";
import { phrase } from "./contrast";
import { Gathering, Pairing } from "./gathering";
import { both, Side, SIDES } from "./pair";
import { Part, Parts } from "./parts";
import { Found } from "./setting-change";

/** One part of what a stage settles on. Undefined where it does not apply. */
type Read = (place: Place, side: Side) => Part | undefined;

export function ruleChanges(comparison: Comparison, parts: Parts, blame: Blame, found: Found): void {
    const attempt = (what: string, list: () => void): void => {
        try {
            list();
        } catch (error) {
            if (!(error instanceof OverBudget)) {
                throw error;
            }
            found.undecided.push({ message: `Could not list every change of ${what}: ${error.message}.` });
        }
    };
    const compare = (setting: string, stage: Stage, pairing: Pairing, read: Read): void => {
        const gathering = new Gathering(comparison, blame, stage);
        attempt(setting, () => gathering.add(pairing, read));
        gathering.recordIn(found);
    };
    const compareAll = (stage: Stage, pairing: Pairing): void => {
        for (const [id, setting] of varyingParts(comparison, parts, stage)) {
            compare(setting, stage, pairing, (place, side) => parts.of(side, stage, place).get(id));
        }
    };
    const { pick, models } = comparison;
    const forks = models.some(({ authentication }) => hasForks(authentication));
    compareAll("connection", { picks: [pick, pick], logins: [] });
    attempt("what logins get", () => {
        const { same, crossed } = pairingsOf(comparison);
        if (crossed) {
            compare(STEPS, "authentication", withNoOtherMethod(comparison, crossed), (way) =>
                stepsOf(way as Way, forks),
            );
        }
        compareAll("authentication", crossed ?? same);
        compareAll("services", crossed ?? same);
        if (forks) {
            attempt("what each way grants", () => grantsByWay(comparison, blame, same, found));
        }
    });
}

/** The ids of the parts that have more than one value anywhere, with their settings' names. */
function varyingParts(comparison: Comparison, parts: Parts, stage: Stage): Map<string, string> {
    const maps = SIDES.flatMap((side) => comparison.places(side, stage).map((place) => parts.of(side, stage, place)));
    const first = new Map<string, string>();
    const varying = new Map<string, string>();
    for (const map of new Set(maps)) {
        for (const [id, { key, setting }] of map) {
            if (remember(first, id, () => key) !== key) {
                varying.set(id, setting);
            }
        }
    }
    return new Map([...first.keys()].filter((id) => varying.has(id)).map((id) => [id, varying.get(id)!]));
}

interface Crossed extends Pairing {
    /** That the way picked for one side admits the login on that side alone. */
    readonly gone: readonly Lit[];
}

/** A way that both policies have is compared with itself. One that only one has is compared with each of the other's. */
function pairingsOf(comparison: Comparison): { same: Pairing; crossed?: Crossed } {
    const { space, pick } = comparison;
    const { circuit } = space;
    const admits = (side: Side, way: WayPick): Lit => comparison.over(side, "services", way, () => TRUE);
    const connects = both((side) => comparison.over(side, "connection", pick, () => TRUE));
    const admitted = both((side) => admits(side, pick));
    const same: Pairing = { picks: [pick, pick], logins: [...connects, ...admitted] };
    if (!space.solver.possible(comparison.given("login"), ...connects, circuit.differ(...admitted))) {
        return { same };
    }
    const other = new WayPick(space);
    const gone = [not(admitted[1]), not(admits(0, other))];
    const logins = [...connects, admitted[0], admits(1, other)];
    const alike = comparison.ways[0].all.map((way) => circuit.and(pick.is(way), other.is(way)));
    return { same, crossed: { picks: [pick, other], logins, gone, only: circuit.any([...alike, ...gone]) } };
}

/** That the picked way has a step with this method. */
function uses({ ways, space }: Comparison, pick: WayPick, method: string): Lit {
    const having = ways.flatMap(({ all }) => all).filter(({ steps }) => steps.some((step) => step.method === method));
    return space.circuit.any(having.map((way) => pick.is(way)));
}

/** Where a way is gone and its methods no longer get in, that is a loss. This is the rest: they get in otherwise. */
function withNoOtherMethod(comparison: Comparison, crossed: Crossed): Pairing {
    const { circuit } = comparison.space;
    const { picks, gone, logins } = crossed;
    const suffice = (side: Side): Lit[] =>
        METHODS.map((method) =>
            circuit.or(uses(comparison, picks[side], method), not(uses(comparison, picks[1 - side], method))),
        );
    return {
        picks,
        logins,
        only: circuit.any(SIDES.map((side) => circuit.all([gone[side], ...suffice(side)]))),
    };
}

const STEPS = "authentication steps";

/** Where no method leads apart from the others of its block, one entry speaks for them all. */
function stepsOf({ name, steps }: Way, forks: boolean): Part {
    const offered = steps.map((step) => listed(step.offered.toSorted(), "or")).join(", then ");
    const words = (!forks && offered) || name;
    return { setting: STEPS, key: words, value: [phrase(words)] };
}

/** A grant that one way gains or loses is no gain or loss of the login's while another of its ways has it. */
function grantsByWay(comparison: Comparison, blame: Blame, same: Pairing, found: Found): void {
    const { models, space, pick } = comparison;
    const { circuit, inputs } = space;
    const able = METHODS.map((method) => not(circuit.differ(inputs.method(method), uses(comparison, pick, method))));
    for (const kind of SERVICE_KINDS) {
        const granted = both((side) =>
            comparison.over(side, "services", pick, (rule, state) =>
                models[side].granted(rule as Located | undefined, kind, state!),
            ),
        );
        const gathering = new Gathering(comparison, blame, "services", kind);
        for (const side of granted[0] === granted[1] ? [] : SIDES) {
            const only = circuit.all([granted[side], not(granted[1 - side]), models[1 - side].grant(kind)]);
            gathering.addEach({ ...same, logins: [...same.logins, ...able] }, only, ([way]) => {
                const { name } = way!;
                const words = both((one) => (one === side ? `granted by ${name}` : "granted only by another way"));
                return {
                    key: `${side} ${name}`,
                    logins: circuit.and(only, pick.is(way!)),
                    difference: { setting: WHAT[kind], contrasts: [words] },
                };
            });
        }
        gathering.recordIn(found);
    }
}
