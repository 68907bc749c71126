// Differences that are not access: the server's own settings, and those that a rule gives to the logins it takes.
import { attribute, Element, Located } from "../../document/tree";
import { METHOD_ELEMENTS } from "../../schema/elements";
import { constant, FALSE, Lit, not } from "../logic/circuit";
import { flagVariable, OverBudget } from "../logic/variable";
import { isForced } from "../model/commands";
import { allows, bodyOf, remember, signature, visible, within } from "../model/elements";
import { Model } from "../model/model";
import { Leg, routeOf } from "../route";
import { settingWords } from "../wording";
import { MOST_ENTRIES, UndecidedChange } from "./access";
import { Blame, Pair, referenceTo, RuleReference } from "./blame";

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

/** The elements that state a setting; none for its default. Undefined where it does not apply. */
type Value = readonly Element[] | undefined;

interface Setting {
    readonly name: string;
    readonly stage: Leg["stage"];
    read(at: Located | undefined): Value;
}

const DEFAULT_ENVIRONMENT = "TERM,PATH,TZ,LANG,LC_*";

const bare = (name: string, attributes = {}): Element => ({ name, attributes, children: [] });
const elementsOf = (list: readonly Located[]): Element[] => list.map(({ element }) => element);
const keyOf = (value: readonly Element[]): string => value.map((element) => signature(element)).join();

/** An element cut down to some attributes, or nothing if those have their defaults. */
function only(at: Located | undefined, ...names: string[]): Element[] {
    if (!at || !names.some((name) => at.element.attributes[name] !== undefined)) {
        return [];
    }
    const attributes = Object.fromEntries(
        Object.entries(at.element.attributes).filter(([name]) => names.includes(name)),
    );
    return unusual([{ ...at.element, attributes, children: [] }]);
}

function unusual(elements: readonly Element[]): Element[] {
    return elements.filter((element) => signature(element) !== signature(bare(element.name)));
}

function extensions(at: Located | undefined): Element[] {
    return [
        ...only(at, ...(at?.element.extensionAttributes ?? [])),
        ...(at?.element.children.filter(({ extension }) => extension) ?? []),
    ];
}

function chain(at: Located | undefined): Located[] {
    return at?.element.name === "authentication" ? [...chain(at.parent), at] : [];
}

function ruleSettings(models: Pair<Model>): Setting[] {
    const settings: Setting[] = [];
    const add = (stage: Leg["stage"], name: string, read: Setting["read"]): unknown =>
        settings.push({ stage, name, read });
    const lists = { cipher: "ciphers", mac: "MACs", kex: "key exchanges", "hostkey-algorithm": "host key algorithms" };
    Object.entries(lists).forEach(([name, label]) => add("connection", label, (at) => elementsOf(within(at, name))));
    add("connection", "rekey", (at) => unusual(elementsOf(within(at, "rekey"))));
    add("connection", "tcp-keepalive", (at) => only(at, "tcp-keepalive"));
    add("connection", "connection extensions", extensions);

    const along = (at: Located | undefined, name: string): Element[] =>
        chain(at).flatMap((block) => elementsOf(within(block, name)));
    for (const name of METHOD_ELEMENTS) {
        add("authentication", `${name} options`, (at) =>
            at && along(at, name).length === 0 ? undefined : unusual(along(at, name)),
        );
    }
    add("authentication", "set-user", (at) => along(at, "set-user").slice(-1));
    ["mapper", "login-restrictions", "set-blackboard"].forEach((name) =>
        add("authentication", name, (at) => along(at, name)),
    );
    add("authentication", "repeat-block", (at) =>
        chain(at)
            .flatMap((block) => only(block, "repeat-block"))
            .slice(0, 1),
    );
    add("authentication", "authentication extensions", (at) => chain(at).flatMap(extensions));

    ["idle-timeout", "print-motd"].forEach((name) => add("services", name, (at) => only(at, name)));
    const usualEnvironment = signature(bare("environment", { "allowed-case-sensitive": DEFAULT_ENVIRONMENT }));
    add("services", "environment", (at) => {
        const stated = unusual(elementsOf(within(at, "environment")));
        return stated.length === 1 && signature(stated[0]) === usualEnvironment ? [] : stated;
    });
    add("services", "terminal chroot", (at) =>
        within(at, "terminal").every(allows) ? only(within(at, "terminal")[0], "chroot") : undefined,
    );
    add("services", "forced command", (at) => elementsOf(within(at, "command").filter(isForced)));
    const hasOptions = ({ element }: Located): boolean =>
        element.attributes.chroot !== undefined || attribute(element, "interactive") !== "no";
    add("services", "command options", (at) =>
        elementsOf(within(at, "command").filter((one) => allows(one) && hasOptions(one))),
    );
    const subsystems = models.flatMap(({ services }) =>
        services.rules.flatMap((rule) => elementsOf(within(rule, "subsystem"))),
    );
    for (const [type, example] of new Map(subsystems.map((element) => [element.attributes.type, element]))) {
        add("services", `subsystem ${visible(example, "type")}`, (at) => {
            const allowed = within(at, "subsystem").filter(
                (one) => allows(one) && one.element.attributes.type === type,
            );
            return allowed.length > 0 ? elementsOf(allowed) : undefined;
        });
    }
    return settings;
}

function serverSettings({ root, params, authentication }: Model): Map<string, Element[]> {
    const settings = new Map<string, Element[]>();
    const { section } = authentication;
    const stated = [...elementsOf([...within(params), ...within(section, "banner-message", "auth-file-modes")])];
    for (const element of [
        ...unusual(stated.filter(({ name }) => name !== "listener")),
        ...[root, params, ...within(root, "connections", "services"), section].flatMap(extensions),
    ]) {
        remember(settings, element.name, () => []).push(element);
    }
    const listeners = within(params, "listener").map(
        (at) => only(at, "address", "port", ...(at.element.extensionAttributes ?? []))[0] ?? bare("listener"),
    );
    const sorted = listeners.sort((a, b) => (signature(a) < signature(b) ? -1 : 1));
    settings.set("listener", sorted.length === 1 ? unusual(sorted) : sorted);
    return settings.set("login-grace-time", only(section, "login-grace-time"));
}

interface Found {
    readonly changed: SettingChange[];
    readonly undecided: UndecidedChange[];
}

function waits({ pending, children }: Element): boolean {
    return pending !== undefined || children.some(waits);
}

function record(found: Found, setting: string, values: Pair<readonly Element[]>, who?: string, legs?: Pair<Leg>): void {
    const words = (element: Element): string =>
        /^(cipher|mac|kex|hostkey-algorithm)$/.test(element.name) && attribute(element, "allow-missing") === "no"
            ? visible(element, "name")
            : settingWords(element);
    const [old, next] = values.map((value) => value.map(words).join(", ") || "the default");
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
    const { circuit, solver } = models[0].space;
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
    for (let found, count = 0; (found = solver.example(...goals)); count++) {
        if (count === MOST_ENTRIES) {
            throw new OverBudget(`there are more than the ${MOST_ENTRIES} that are listed`);
        }
        const assignment = found;
        const routes = models.map((model) => routeOf(model, "login", assignment).legs);
        const [before, after] = routes.map((legs) => legs.find((leg) => leg.stage === stage) ?? legs.at(-1)!);
        const values = [before, after].map((leg) => (leg.stage === stage ? read(leg.at) : undefined));
        if (values[0] && values[1] && keyOf(values[0]) !== keyOf(values[1])) {
            const { region, who } = blame.assign([before, after], counts);
            record(result, name, [values[0], values[1]], who(...applies, ...admitted, not(region)), [before, after]);
            goals.push(not(region));
        } else {
            // An extension or a pending value let the solver through where the rules agree.
            goals.push(not(circuit.all(routes.flat().map(({ region }) => region))));
        }
    }
}
