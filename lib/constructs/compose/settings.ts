// Merges what is not a rule. A policy's own value wins over those it includes, and those must agree,
// unless one is a standard.
import { isConstruct, isOptions, Options } from "../mapping/construct";
import { reveal } from "../mapping/inputs";
import { Placed, Site } from "../mapping/site";
import { describeOrigin, Part, sameValue } from "./parts";
import { STRICTEST } from "./strictest";

/** Options whose keys merge one by one. */
const RECORDS = new Set([
    "",
    "settings",
    "pam",
    "limits",
    "domainPolicy",
    "protocolParameters",
    "authFileModes",
    "certificateValidation",
    "defaults",
    "defaults.connection",
    "defaults.authentication",
    "defaults.service",
]);

const nameOf = (item: unknown): unknown => (isConstruct(item) || isOptions(item) ? reveal(item.name) : undefined);

/** Lists that are joined, with what makes two items the same thing. Undefined means only their whole content does. */
const LISTS = new Map<string, (item: unknown) => unknown>([
    ["listeners", nameOf],
    ["certificateValidation.caCertificates", nameOf],
    [
        "logging",
        (item) =>
            isOptions(item) && Array.isArray(item.events) && item.events.length === 1
                ? reveal(item.events[0])
                : undefined,
    ],
    ...[
        "certificateValidation.ldapServers",
        "certificateValidation.ocspResponders",
        "certificateValidation.crlPrefetch",
        "emptyBlocks",
    ].map((path): [string, () => undefined] => [path, () => undefined]),
]);

const NOT_SETTINGS = [
    "name",
    "include",
    "connections",
    "authentication",
    "services",
    "groups",
    "guarantees",
    "assume",
    "accept",
    "standard",
    "extensions",
];

/** A value, and the values that compete with it. Only the including policy can settle that, so it is kept to the end. */
class Contested extends Placed {
    constructor(
        first: Placed,
        readonly rival: Placed,
    ) {
        super(first.value, first.place);
    }
}

/** A value that a standard brings, or has had a say in. */
class Bound extends Placed {}

/** The merged settings, with each value that came from a component wrapped in `Placed`. */
export function mergeSettings(root: Part): Options {
    const merged = new Map<Part, Placed>();
    const of = (part: Part): Placed => {
        if (!merged.has(part)) {
            const own = Object.fromEntries(Object.entries(part.options).filter(([key]) => !NOT_SETTINGS.includes(key)));
            const Own = part.options.standard === undefined ? Placed : Bound;
            merged.set(part, merge("", part.includes.map(of), new Own(own, part.site.place)));
        }
        return merged.get(part)!;
    };
    const settings = of(root).value;
    reportConflicts(settings, root.site);
    return settings as Options;
}

function merge(path: string, included: readonly Placed[], own?: Placed): Placed {
    const all = own ? [...included, own] : included;
    const set = all.filter(({ value }) => value !== undefined);
    if (set.length <= 1) {
        return set[0] ?? all[0];
    }
    const place = set[set.length - 1].place;
    if (RECORDS.has(path) && set.every(({ value }) => isOptions(value))) {
        const at = (holder: Placed | undefined, key: string): Placed[] =>
            isOptions(holder?.value) && Object.hasOwn(holder.value, key) ? [placed(holder.value[key], holder)] : [];
        const keys = new Set(set.flatMap(({ value }) => Object.keys(value as Options)));
        const entries = [...keys].map((key) => [
            key,
            merge(
                path ? `${path}.${key}` : key,
                included.flatMap((holder) => at(holder, key)),
                at(own, key)[0],
            ),
        ]);
        return new Placed(Object.fromEntries(entries), place);
    }
    if (LISTS.has(path) && set.every(({ value }) => Array.isArray(value))) {
        return new Placed(joinLists(path, included, own), place);
    }
    return own?.value === undefined ? (strictest(path, set) ?? agreed(set)) : own;
}

function placed(value: unknown, holder: Placed): Placed {
    return value instanceof Placed ? value : new (holder instanceof Bound ? Bound : Placed)(value, holder.place);
}

function strictest(path: string, values: readonly Placed[]): Placed | undefined {
    const bounds = values.filter((value) => value instanceof Bound);
    const others = values.filter((value) => !bounds.includes(value));
    if (bounds.length === 0 || others.some((value) => value instanceof Contested)) {
        return undefined;
    }
    // The others go first, since they know the server's release and the order that they want.
    const all = [...others, ...bounds];
    const value = STRICTEST.get(path)?.(all.map((one) => one.value));
    return value === undefined ? undefined : new Bound(value, (all.find((one) => one.value === value) ?? all[0]).place);
}

function agreed(values: readonly Placed[]): Placed {
    const rival = values.find(({ value }) => !sameValue(value, values[0].value));
    return rival ? new Contested(values[0], rival) : (values.find((value) => value instanceof Contested) ?? values[0]);
}

function joinLists(path: string, included: readonly Placed[], own?: Placed): Placed[] {
    const identify = LISTS.get(path)!;
    const itemsOf = (holder?: Placed): Placed[] =>
        ((holder?.value ?? []) as unknown[]).map((item) => placed(item, holder!));
    const split = (item: Placed): Placed[] => (path === "logging" ? eachEvent(item) : [item]);
    const isSame = (a: Placed, b: Placed): boolean =>
        identify(a.value) === undefined ? sameValue(a.value, b.value) : identify(a.value) === identify(b.value);
    const owned = itemsOf(own).flatMap(split);
    const rivals: Placed[][] = [];
    for (const item of included
        .flatMap(itemsOf)
        .flatMap(split)
        .filter((candidate) => !owned.some((mine) => isSame(mine, candidate)))) {
        (rivals.find(([first]) => isSame(first, item)) ?? rivals[rivals.push([]) - 1]).push(item);
    }
    return [...rivals.map(agreed), ...itemsOf(own)];
}

/** Two components conflict over one event, not over the list that it stands in. */
function eachEvent(item: Placed): Placed[] {
    const { value, place } = item;
    return isOptions(value) && Array.isArray(value.events) && value.events.length > 1
        ? value.events.map((event) => new Placed({ ...value, events: [event] }, place))
        : [item];
}

/** A list's item is known by its content, since its number in the joined list means nothing to the reader. */
function conflictMessage(list: string, { value, place, rival }: Contested): string {
    const both = `${describeOrigin(place)} and ${describeOrigin(rival.place)}`;
    const event = list === "logging" && isOptions(value) && Array.isArray(value.events) ? value.events[0] : undefined;
    if (typeof event !== "string") {
        return `This is set differently by ${both}. Set it in the policy that includes them.`;
    }
    const source = (item: unknown): string => {
        const settings = Object.entries(item as Options).filter(([, text]) => typeof text === "string");
        return `{ ${[`events: [${JSON.stringify(event)}]`, ...settings.map(([key, text]) => `${key}: ${JSON.stringify(text)}`)].join(", ")} }`;
    };
    return `The log event ${event} is set differently by ${both}. Choose in the policy that includes them: logging: [${source(value)}] for the first, or [${source(rival.value)}] for the second.`;
}

function reportConflicts(value: unknown, site: Site): void {
    const entries: [string | number, unknown][] = Array.isArray(value)
        ? [...value.entries()]
        : isOptions(value)
          ? Object.entries(value)
          : [];
    for (const [key, item] of entries.filter(([, candidate]) => candidate instanceof Placed)) {
        const [inner, at] = site.enter(key, item);
        if (item instanceof Contested) {
            at.movedTo({ file: item.rival.place.file, line: item.rival.place.line }).error(
                "component-conflict",
                conflictMessage(site.path, item),
            );
        }
        reportConflicts(inner, at);
    }
}
