// The settings that are not access, and when two values of one mean the same.
import { attribute, Element, Located } from "../../document/tree";
import { METHOD_ELEMENTS } from "../../schema/elements";
import { fold } from "../logic/pattern";
import { Leg } from "../logins/route";
import { settingWords } from "../logins/wording";
import { applicationKey, isForced } from "../model/commands";
import { allows, listed, remember, signature, visible, within } from "../model/elements";
import { Model } from "../model/model";
import { Pair } from "./blame";

/** The elements that state a setting; none for its default. Undefined where it does not apply. */
type Value = readonly Element[] | undefined;

export interface Setting {
    readonly name: string;
    readonly stage: Leg["stage"];
    read(at: Located | undefined): Value;
}

const DEFAULT_ENVIRONMENT = "TERM,PATH,TZ,LANG,LC_*";

const bare = (name: string, attributes = {}): Element => ({ name, attributes, children: [] });
const elementsOf = (list: readonly Located[]): Element[] => list.map(({ element }) => element);
const BUILT_IN_SFTP = bare("subsystem", { type: "sftp", application: "sft-server-g3" });
/** The name of an element that stands for the methods of one block. */
const STEP = "#step";

export function waits({ pending, children }: Element): boolean {
    return pending !== undefined || children.some(waits);
}

/** Equal for values that mean the same. It holds secrets: compare it, never show it. */
export function keyOf(value: readonly Element[]): string {
    if (value[0]?.name === STEP) {
        // While no method comes twice, the access entries and each method's options say all there is to say.
        const methods = value.flatMap(({ children }) => [...new Set(children.map(({ name }) => name))]);
        if (new Set(methods).size === methods.length) {
            return "";
        }
    }
    return value.map((element) => signature(waits(element) ? element : inOrder(element))).join();
}

/** The same element, with the lists sorted whose order means nothing. */
function inOrder(element: Element): Element {
    const { name, attributes, children, extension } = element;
    if (name === "environment" && !extension) {
        const sorted = (list: string): string => [...new Set(list.split(","))].sort().join();
        const entries = Object.entries(attributes).map(([key, list]) => [
            key,
            key === "allowed" ? sorted(fold(list)) : key === "allowed-case-sensitive" ? sorted(list) : list,
        ]);
        return { ...element, attributes: Object.fromEntries(entries) as Element["attributes"] };
    }
    if (name === "logging" && children.every((one) => !one.extension && one.children.length === 0)) {
        // The sort is stable, so an event that is listed twice keeps its order.
        const events = children.flatMap((one) => (one.text?.match(/\S+/g) ?? [""]).map((text) => ({ ...one, text })));
        return { ...element, children: events.sort((a, b) => Number(a.text > b.text) - Number(a.text < b.text)) };
    }
    return element;
}

export function valueWords(value: readonly Element[]): string {
    const words = (element: Element): string => {
        if (element.name === STEP) {
            return listed(element.children.map(settingWords), "or");
        }
        return /^(cipher|mac|kex|hostkey-algorithm)$/.test(element.name) && attribute(element, "allow-missing") === "no"
            ? visible(element, "name")
            : settingWords(element);
    };
    return value.map(words).join(value[0]?.name === STEP ? ", then " : ", ") || "the default";
}

function bySignature(elements: readonly Element[]): Element[] {
    const keyed = elements.map((element) => [signature(element), element] as const);
    return keyed.sort(([a], [b]) => Number(a > b) - Number(a < b)).map(([, element]) => element);
}

/** The allowed commands that have options. Their order counts only where two could give one line different ones. */
function commandOptions(rule: Located | undefined): Element[] {
    const allowed = within(rule, "command").filter(allows);
    const optionsOf = ({ element }: Located): string =>
        signature(element, ["application", "application-case-sensitive"]);
    const optioned = allowed.filter(
        ({ element }) => element.attributes.chroot !== undefined || attribute(element, "interactive") !== "no",
    );
    if (optioned.length === 0) {
        return [];
    }
    const programs = allowed.map((at) => fold(at.element.attributes[applicationKey(at) ?? ""] ?? "*").split(" ")[0]);
    const anyLine = programs.some((program) => /[*?]/.test(program));
    const options = new Map<string, Set<string>>();
    allowed.forEach((at, index) =>
        remember(options, anyLine ? "" : programs[index], () => new Set()).add(optionsOf(at)),
    );
    return [...options.values()].some(({ size }) => size > 1) ? elementsOf(allowed) : bySignature(elementsOf(optioned));
}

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

export function ruleSettings(models: Pair<Model>): Setting[] {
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
    add("authentication", "authentication steps", (at) =>
        chain(at)
            .map((block) => ({ ...bare(STEP), children: bySignature(elementsOf(within(block, ...METHOD_ELEMENTS))) }))
            .filter(({ children }) => children.length > 0),
    );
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
    const usualEnvironment = keyOf([bare("environment", { "allowed-case-sensitive": DEFAULT_ENVIRONMENT })]);
    add("services", "environment", (at) => {
        const stated = unusual(elementsOf(within(at, "environment")));
        return keyOf(stated) === usualEnvironment ? [] : stated;
    });
    add("services", "terminal chroot", (at) =>
        within(at, "terminal").every(allows) ? only(within(at, "terminal")[0], "chroot") : undefined,
    );
    add("services", "forced command", (at) => elementsOf(within(at, "command").filter(isForced)));
    add("services", "command options", commandOptions);
    const subsystems = models.flatMap(({ services }) =>
        services.rules.flatMap((rule) => elementsOf(within(rule, "subsystem"))),
    );
    for (const [type, example] of new Map(subsystems.map((element) => [element.attributes.type, element]))) {
        add("services", `subsystem ${visible(example, "type")}`, (at) => {
            if (!at) {
                return type === "sftp" ? [BUILT_IN_SFTP] : undefined;
            }
            const allowed = within(at, "subsystem").filter(
                (one) => allows(one) && one.element.attributes.type === type,
            );
            return allowed.length > 0 ? elementsOf(allowed) : undefined;
        });
    }
    return settings;
}

export function serverSettings({ root, params, authentication }: Model): Map<string, Element[]> {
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
