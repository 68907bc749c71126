// Differences that are not access: the server's own settings, and those that a rule gives to the logins it takes.
import { Element, Located } from "../../document/tree";
import { constant, FALSE, Lit, not } from "../logic/circuit";
import { flagVariable, OverBudget } from "../logic/variable";
import { Leg, routeOf } from "../logins/route";
import { bodyOf, remember } from "../model/elements";
import { Model } from "../model/model";
import { MOST_ENTRIES, UndecidedChange } from "./access";
import { Blame, Pair, referenceTo, RuleReference } from "./blame";
import { keyOf, ruleSettings, serverSettings, Setting, valueWords, waits } from "./setting-values";

/** A setting that is not access, such as ciphers, and that differs. */
export interface SettingChange {
    /** What changes, such as `ciphers`. */
    readonly setting: string;
    /** The logins that it applies to. Absent for a setting of the whole server. */
    readonly who?: string;
    /** Its old value, in words. */
    readonly old: string;
    /** Its new value, in words. */
    readonly new: string;
    /** The whole entry in words. */
    readonly message: string;
    /** The rule that gave the old value. */
    readonly oldRule?: RuleReference;
    /** The rule that gives the new value. */
    readonly newRule?: RuleReference;
}

interface Found {
    readonly changed: SettingChange[];
    readonly undecided: UndecidedChange[];
}

/** The logins that one entry is about, and the values that they had and have. */
interface Entry {
    readonly values: Pair<readonly Element[]>;
    readonly who: string;
    readonly legs: Pair<Leg>;
}

/** When more rules than this make the same change, one entry stands for them all. */
const MOST_ALIKE = 3;

function record(found: Found, setting: string, values: Pair<readonly Element[]>, who?: string, legs?: Pair<Leg>): void {
    const [old, next] = values.map(valueWords);
    const subject = who === undefined ? setting : `${setting} for ${who}`;
    if (values.flat().some(waits)) {
        found.undecided.push({ message: `May change ${subject}, where a value is not known yet: ${old} → ${next}.` });
        return;
    }
    found.changed.push({
        setting,
        ...(who !== undefined && { who }),
        old,
        new: next,
        message: `Changes ${subject}: ${old === next ? `a secret or long value in ${next} differs` : `${old} → ${next}`}.`,
        ...(legs && { oldRule: referenceTo(legs[0]), newRule: referenceTo(legs[1]) }),
    });
}

export function settingsDiff(models: Pair<Model>, blame: Blame, undecided: UndecidedChange[]): SettingChange[] {
    const [old, next] = models.map(serverSettings);
    const found: Found = { changed: [], undecided };
    for (const name of new Set([...old.keys(), ...next.keys()])) {
        const values = [old.get(name) ?? [], next.get(name) ?? []] as const;
        if (keyOf(values[0]) !== keyOf(values[1])) {
            record(found, name, values);
        }
    }
    for (const setting of ruleSettings(models)) {
        try {
            compareSetting(models, blame, setting, found);
        } catch (error) {
            if (!(error instanceof OverBudget)) {
                throw error;
            }
            undecided.push({ message: `Could not list every change of ${setting.name}: ${error.message}.` });
        }
    }
    return found.changed;
}

/** Each distinct value stands as a free yes or no: the two results can differ only where the values do. */
function compareSetting(models: Pair<Model>, blame: Blame, { name, stage, read }: Setting, result: Found): void {
    const { circuit, solver, aside } = models[0].space;
    const markers = new Map<string, Lit>();
    const byBody = new Map<string, Lit>();
    const marked = new Map<Located | undefined, Lit>();
    const marker = (at: Located | undefined): Lit =>
        remember(marked, at, () => {
            const mark = (): Lit => {
                const value = read(at);
                return value ? remember(markers, keyOf(value), () => circuit.atom(flagVariable(), true)) : FALSE;
            };
            return at?.element.name === "rule" ? remember(byBody, bodyOf(at), mark) : mark();
        });
    const over = (model: Model, then: (at: Located | undefined) => Lit): Lit =>
        stage === "connection"
            ? model.connects(then)
            : (stage === "services" ? model.served(then) : model.authentication.outcomes(({ parent }) => then(parent)))
                  .whole;
    const [old, next] = models.map((model) => over(model, marker));
    if (old === next || markers.size < 2) {
        return;
    }
    const applies = models.map((model) => over(model, (at) => constant(marker(at) !== FALSE)));
    const admitted = models.map((model) => (stage === "connection" ? model.admits : model.grant("login")));
    const goals = [models[0].wellFormed("login"), ...applies, ...admitted, circuit.differ(old, next)];
    const counts = new Map<string, number>();
    const byChange = new Map<string, Entry[]>();
    const replaced = new Map<Lit, Lit>();
    try {
        for (let found, count = 0; (found = solver.example(...goals)); count++) {
            if (count === MOST_ENTRIES) {
                throw new OverBudget(`there are more than the ${MOST_ENTRIES} that were looked at`);
            }
            const assignment = found;
            const routes = models.map((model) => routeOf(model, "login", assignment).legs);
            const [before, after] = routes.map((legs) => legs.find((leg) => leg.stage === stage) ?? legs.at(-1)!);
            const values = [before, after].map((leg) => (leg.stage === stage ? read(leg.at) : undefined));
            if (!values[0] || !values[1] || keyOf(values[0]) === keyOf(values[1])) {
                // An extension or a pending value let the solver through where the rules agree.
                goals.push(not(circuit.all(routes.flat().map(({ region }) => region))));
                continue;
            }
            const [from, to] = [marker(before.at), marker(after.at)];
            const alike = remember(byChange, `${from} ${to}`, () => []);
            const { region, who } = blame.assign([before, after], counts);
            goals.push(not(region));
            if (alike.length < MOST_ALIKE) {
                const words = who(...applies, ...admitted, not(region));
                alike.push({ values: [values[0], values[1]], who: words, legs: [before, after] });
                continue;
            }
            replaced.set(from, to);
            const [had, has] = [from, to].map((mark, side) =>
                over(models[side], (at) => constant(marker(at) === mark)),
            );
            const all = !aside.possible(...applies, ...admitted, had, not(has));
            const example = alike[0].who.replace(/^(all|some) /, "");
            const words = all ? "all logins that had this value" : `the logins of many rules, such as ${example}`;
            alike.splice(0, Infinity, { ...alike[0], who: words });
            goals.push(not(circuit.and(had, has)));
            if (over(models[0], (at) => replaced.get(marker(at)) ?? marker(at)) === next) {
                return;
            }
        }
    } finally {
        [...byChange.values()].flat().forEach(({ values, who, legs }) => record(result, name, values, who, legs));
    }
}
