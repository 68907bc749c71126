// What the server does for a login besides granting it things, cut into parts that can change one by one.
// A name is compared as it is written unless this file says otherwise, so one that is new to the schema is not missed.
import { pathWords } from "../../document/files/elements";
import { attribute, Element, isPending, isSecret, Located } from "../../document/tree";
import { effectOf } from "../../schema/effects";
import { ELEMENTS, METHOD_ELEMENTS } from "../../schema/elements";
import { SFTP_APPLICATION } from "../../schema/paths";
import { fold } from "../logic/pattern";
import { applicationKey, isForced } from "../model/commands";
import { allows, bodyOf, hasSecret, identity, remember, signature, visible, within } from "../model/elements";
import { Model } from "../model/model";
import { Way } from "../model/ways";
import { Place, Stage } from "./comparison";
import { bare, phrase } from "./contrast";
import { Pair, Side } from "./pair";

export interface Part {
    /** What an entry calls it. Several parts of one element share a name. */
    readonly setting: string;
    /** Equal for values that mean the same. It holds secrets: compare it, never show it. */
    readonly key: string;
    readonly value: readonly Element[];
    /** Set where only this attribute of the value counts. */
    readonly only?: string;
    /** What an empty value means, where that is more than "none". */
    readonly otherwise?: string;
    /** Set where a change of it may mean nothing: why, as a clause. */
    readonly doubt?: string;
}

/** The names whose whole effect the model works out, and those that have parts of their own here. */
const READ_ELSEWHERE: Readonly<Record<string, readonly string[]>> = {
    "secsh-server": ["params", "connections", "authentication-methods", "services"],
    params: ["listener"],
    connections: ["connection"],
    "authentication-methods": ["authentication"],
    services: ["group", "rule"],
    connection: ["action", "selector"],
    authentication: ["action", "set-group", "selector", "authentication", "repeat-block", ...METHOD_ELEMENTS],
    rule: ["group", "terminal", "subsystem", "command", "environment"].concat(
        ["x11", "agent", "local", "remote"].map((kind) => `tunnel-${kind}`),
    ),
    terminal: ["action"],
    subsystem: ["action", "type"],
};

const ALGORITHM_LISTS: Readonly<Record<string, string | undefined>> = {
    cipher: "ciphers",
    mac: "MACs",
    kex: "key exchanges",
    "hostkey-algorithm": "host key algorithms",
};

/** Leaving one of these out is the same as writing it empty. */
const ALWAYS_THERE =
    /^(rekey|settings|crypto-lib|address-family|limits|auth-file-modes|logging|cert-validation|domain-policy|protocol-parameters|pluggable-authentication-modules)$/;

const DEFAULT_ENVIRONMENT = bare("environment", { "allowed-case-sensitive": "TERM,PATH,TZ,LANG,LC_*" });
const BUILT_IN_SERVICES: Located = {
    element: { ...bare("rule"), children: [bare("subsystem", { type: "sftp", application: SFTP_APPLICATION })] },
    position: 1,
};

const ABSENT = "absent";

const elementsOf = (list: readonly Located[]): Element[] => list.map(({ element }) => element);

const byText = <Item>(items: readonly Item[], text: (item: Item) => string): Item[] =>
    items
        .map((item) => [text(item), item] as const)
        .sort(([a], [b]) => Number(a > b) - Number(a < b))
        .map(([, item]) => item);

function compared(element: Element, name: string, isAttribute: boolean): boolean {
    const isLabel = isAttribute && effectOf(element.name, name) === "none";
    return !isLabel && !READ_ELSEWHERE[element.name]?.includes(name);
}

/** By their ids. A part that is absent does not apply, as the jail of a service that is denied. */
export class PartMap extends Map<string, Part> {
    list(setting: string, value: readonly Element[], otherwise?: string, id = setting): void {
        this.set(id, { setting, value, otherwise, key: value.map((element) => signature(element)).join() });
    }

    /** A part for each attribute that the schema has, and one for the others. Without `setting`, each has its own name. */
    attributes(element: Element, setting?: string, id = setting): void {
        for (const only of Object.keys(ELEMENTS.get(element.name)!.attributes)) {
            if (compared(element, only, true)) {
                const value = attribute(element, only);
                const key = isPending(element, only)
                    ? `${identity(element)}`
                    : value === undefined
                      ? ABSENT
                      : `=${value}`;
                this.set(`${id}@${only}`, { setting: setting ?? only, key, value: [element], only });
            }
        }
        this.list(setting ?? `${element.name} extensions`, extensionsOn(element), undefined, `${id}@`);
    }

    /** An element's attributes, and its children as one list. */
    whole(element: Element, setting: string, id = setting, otherwise?: string): void {
        this.attributes(element, setting, id);
        const known = element.children.filter(({ extension }) => !extension);
        this.list(setting, known, otherwise, `${id}/`);
    }

    /** A part for each kind of child that the schema lets these elements have. */
    children(parents: readonly Element[], parentName: string): void {
        const { content } = ELEMENTS.get(parentName)!;
        const names = typeof content === "string" ? [] : content.flat().flatMap((particle) => particle.names);
        for (const name of names.filter((one) => compared(bare(parentName), one, false))) {
            const found = parents.flatMap((parent) =>
                withoutCopies(parent).filter((one) => one.name === name && !one.extension),
            );
            if (name === "rekey") {
                this.attributes(found[0] ?? bare(name), name);
            } else if (name === "set-user") {
                this.list(name, found.slice(-1), "the user's own account");
            } else {
                const value = found.length === 0 && ALWAYS_THERE.test(name) ? [bare(name)] : found.map(inOrder);
                const algorithms = ALGORITHM_LISTS[name];
                this.list(algorithms ?? name, value, algorithms && "the built-in list");
            }
        }
    }
}

/** An element that may stand only once is repeated in a valid file only as an exact copy. */
function withoutCopies({ name, children }: Element): Element[] {
    const once = ELEMENTS.get(name)?.once ?? [];
    return children.filter((one) => !once.includes(one.name) || one === children.find(({ name }) => name === one.name));
}

/** Each unknown attribute as an element of its own, and the unknown children. */
function extensionsOn(element: Element): Element[] {
    const attributes = (element.extensionAttributes ?? []).map((name) => ({
        ...element,
        attributes: { [name]: element.attributes[name] },
        pending: element.pending?.filter((one) => one === name),
        children: [],
    }));
    return [...attributes, ...element.children.filter(({ extension }) => extension)];
}

/** The same element, with the lists sorted whose order means nothing. */
function inOrder(element: Element): Element {
    const { name, children } = element;
    if (name === "logging" && children.every((one) => !one.extension && !one.pending && one.children.length === 0)) {
        // The sort is stable, so an event that is listed twice keeps its order.
        const events = children.flatMap((one) => (one.text?.match(/\S+/g) ?? [""]).map((text) => ({ ...one, text })));
        return { ...element, children: byText(events, ({ text }) => text) };
    }
    if (name === "cert-validation") {
        const rank = (one: Element): string => one.name + (one.name === "ca-certificate" ? one.attributes.name : "");
        return { ...element, children: byText(withoutCopies(element), rank) };
    }
    return element;
}

export function serverParts({ root }: Model): PartMap {
    const parts = new PartMap();
    parts.attributes(root.element, "extensions");
    for (const name of READ_ELSEWHERE[root.element.name]) {
        const section = within(root, name)[0]?.element ?? bare(name);
        parts.attributes(section, undefined, name);
        parts.children([section], name);
    }
    return parts;
}

function connectionParts(element: Element): PartMap {
    const parts = new PartMap();
    parts.attributes(element, undefined, "connection");
    parts.children([element], "connection");
    return parts;
}

function wayParts({ steps, levels }: Way): PartMap {
    const parts = new PartMap();
    const blocks = levels.flatMap(({ parent }) => parent ?? []);
    const uses = new Map<string, number>();
    for (const { method, elements } of steps) {
        const setting = `auth-${method} options`;
        const id = `${setting} ${uses.set(method, (uses.get(method) ?? 0) + 1).get(method)}`;
        parts.whole(elements[0].element, setting, id, method === "keyboard-interactive" ? "any submethod" : undefined);
        parts.list(setting, elementsOf(elements.slice(1)), undefined, `${id} again`);
        if (pathWords(elements[0].element, "authorization-file")) {
            // Turning that file off is part of giving managed keys, and no change of its own.
            const [file, folder] = ["authorization-file", "authorized-keys-directory"].map((name) => `${id}@${name}`);
            parts.set(folder, { ...parts.get(folder)!, key: `alone ${parts.get(folder)!.key}` });
            parts.set(file, { ...parts.get(file)!, key: ABSENT });
        }
    }
    parts.children(elementsOf(blocks), "authentication");
    parts.list("authentication extensions", elementsOf(blocks).flatMap(extensionsOn));

    // Where things happen among the steps. A mapper is sent what those before it have left on the blackboard.
    const repeats: Element[] = [];
    const events: string[] = [];
    let passed = 0;
    for (const block of blocks) {
        const step = within(block, ...METHOD_ELEMENTS).length > 0 ? [`step ${++passed}`] : [];
        const namesOf = (...names: string[]): string[] => within(block, ...names).map(({ element }) => element.name);
        events.push(...namesOf("set-blackboard"), ...step, ...namesOf("mapper", "set-user"));
        if (attribute(block.element, "repeat-block") !== "no") {
            const where = step.length > 0 ? `at ${step}` : `before step ${passed + 1}`;
            repeats.push(phrase(`${visible(block.element, "repeat-block")}, ${where}`, block.element, "repeat-block"));
        }
    }
    parts.list("repeat-block", repeats, "no");
    if (events.includes("mapper")) {
        const order = phrase(events.join(", then "));
        parts.list("order of steps and mappers", [order], undefined, `order of ${events.toSorted()}`);
    }
    const unplaced = ["set-user", "mapper", "login-restrictions", "authentication extensions"].map(
        (id) => parts.get(id)!.key,
    );
    parts.set(`placing ${steps.length} ${unplaced}`, placing(blocks));
    return parts;
}

/** Which account, restrictions and later releases' options are in force at each step. */
function placing(blocks: readonly Located[]): Part {
    const step = phrase("a step");
    const events = blocks.flatMap((block) => [
        ...elementsOf(within(block, "login-restrictions")),
        ...extensionsOn(block.element),
        ...(within(block, ...METHOD_ELEMENTS).length > 0 ? [step] : []),
        ...within(block, "mapper").map(() => phrase("a mapper")),
        ...elementsOf(within(block, "set-user")),
    ]);
    const value = events.filter(({ name }, index) => name !== "set-user" || events[index + 1]?.name !== name);
    const placed = value.some(({ text }) => text === undefined) ? value : [];
    return {
        setting: "what is in force at each step",
        key: placed.map((element) => signature(element)).join(),
        value: placed,
        doubt: "it is not known whether that counts",
    };
}

function ruleParts(rule: Located): PartMap {
    const parts = new PartMap();
    parts.attributes(rule.element, undefined, "rule");
    parts.children([rule.element], "rule");
    parts.list("environment", variablesOf(rule), "no variables");
    const [terminal] = within(rule, "terminal");
    if (!terminal || allows(terminal)) {
        parts.attributes(terminal?.element ?? bare("terminal"), "terminal chroot");
    }
    parts.list("forced command", elementsOf(within(rule, "command").filter(isForced)));
    parts.list("command options", commandOptions(rule), "no jail");
    const byType = new Map<string, Element[]>();
    for (const { element } of within(rule, "subsystem").filter(allows)) {
        remember(byType, element.attributes.type, () => []).push(element);
    }
    for (const [type, [first, ...others]] of byType) {
        const setting = `subsystem ${visible(first, "type")}`;
        parts.whole(first, setting, `subsystem ${type}`);
        parts.list(setting, others, undefined, `subsystem ${type} again`);
    }
    return parts;
}

/** The variables one by one. Where it is not known how several lists combine, those lists as they stand. */
function variablesOf(rule: Located): Element[] {
    const stated = elementsOf(within(rule, "environment")).map((one) =>
        Object.keys(one.attributes).length > 0 ? one : DEFAULT_ENVIRONMENT,
    );
    const [element = DEFAULT_ENVIRONMENT] = stated;
    const [name, ...more] = Object.keys(element.attributes);
    if (
        stated.length > 1 ||
        more.length > 0 ||
        !name.startsWith("allowed") ||
        element.pending ||
        isSecret(element, name)
    ) {
        return stated;
    }
    const variables = element.attributes[name].split(",").filter(Boolean);
    const words = name === "allowed" ? variables.map((one) => `${fold(one).toUpperCase()} (any case)`) : variables;
    return [...new Set(words)].sort().map((text) => phrase(text));
}

/** The allowed commands that have options. Their order counts only where two could give one line different ones. */
function commandOptions(rule: Located): Element[] {
    const allowed = within(rule, "command").filter(allows);
    const optionsOf = ({ element }: Located): string =>
        signature(element, ["application", "application-case-sensitive"]);
    const optioned = allowed.filter((at) => optionsOf(at) !== signature(bare("command")));
    if (optioned.length === 0) {
        return [];
    }
    const programs = allowed.map((at) => fold(at.element.attributes[applicationKey(at) ?? ""] ?? "*").split(" ")[0]);
    const anyLine = programs.some((program) => /[*?]/.test(program));
    const options = new Map<string, Set<string>>();
    allowed.forEach((at, index) =>
        remember(options, anyLine ? "" : programs[index], () => new Set()).add(optionsOf(at)),
    );
    const ordered = [...options.values()].some(({ size }) => size > 1);
    return ordered ? elementsOf(allowed) : byText(elementsOf(optioned), signature);
}

const NO_PARTS = new PartMap();

/** The parts of each place, worked out once. Service rules that say the same share theirs. */
export class Parts {
    private readonly known = new Map<Place | string, PartMap>();

    constructor(private readonly models: Pair<Model>) {}

    of(side: Side, stage: Stage, place: Place): PartMap {
        if (stage === "services" && !place && this.models[side].services.section) {
            // What a login gets when no rule applies is not known, and its grants say so.
            return NO_PARTS;
        }
        return remember(this.known, place ?? stage, () => {
            if (stage === "authentication") {
                return wayParts(place as Way);
            }
            if (stage === "connection") {
                return connectionParts((place as Located | undefined)?.element ?? bare("connection"));
            }
            const rule = (place as Located | undefined) ?? BUILT_IN_SERVICES;
            // One value may be a secret in one rule, and plain in another.
            return hasSecret(rule.element)
                ? ruleParts(rule)
                : remember(this.known, bodyOf(rule), () => ruleParts(rule));
        });
    }
}
