// How two values of a setting differ, in words that leave out what they share. No secret is shown.
import { textOf } from "../../document/compare";
import { managedOn } from "../../document/files/elements";
import { attribute, Element, isPending, isSecret, TEXT } from "../../document/tree";
import { settingWords, textWords } from "../logins/wording";
import { remember, signature, visible } from "../model/elements";
import { both, Pair } from "./pair";

/** What each side has of one difference, and in which members. A side that only lacks something is undefined. */
export type Contrast = readonly [...Pair<string | undefined>, ...within: string[]];

const PHRASE = "#phrase";

/** The attribute that tells an element from its siblings of the same name. */
const NAMED_BY: Readonly<Record<string, string | undefined>> = {
    "ca-certificate": "name",
    "ldap-server": "address",
    "ocsp-responder": "url",
    "crl-prefetch": "url",
    "radius-server": "address",
    "submethod-generic": "name",
    "set-blackboard": "field",
    "log-events": TEXT,
    attribute: "name",
    command: "application",
    cipher: "name",
    mac: "name",
    kex: "name",
    "hostkey-algorithm": "name",
};

/** Values that read better as what they do. */
const MEANINGS: Readonly<Record<string, ((value: string) => string) | undefined>> = {
    "idle-timeout": (value) => (Number(value) === 0 ? "no timeout" : `${value} s`),
    "login-grace-time": (value) => (Number(value) === 0 ? "no limit" : `${value} s`),
    chroot: (value) => (value === "" ? "no jail" : `jailed in ${value}`),
    "print-motd": (value) => value,
    "tcp-keepalive": (value) => value,
};

export function bare(name: string, attributes: Element["attributes"] = {}): Element {
    return { name, attributes, children: [] };
}

/** A value that is its own words. It waits if the attribute that it comes from does. */
export function phrase(text: string, from?: Element, name = ""): Element {
    return { ...bare(PHRASE), text, ...(from && isPending(from, name) && { pending: [TEXT] }) };
}

export function waits({ pending, children }: Element): boolean {
    return Boolean(pending?.length) || children.some(waits);
}

/** The effective value of an attribute. */
export function attributeWords(element: Element, name: string): string {
    const value = visible(element, name);
    const meaning = managedOn(element)?.attribute === name ? String : MEANINGS[name];
    if (meaning && !isSecret(element, name)) {
        return meaning(value);
    }
    return attribute(element, name) === undefined ? `no ${name}` : `${name} ${value === "" ? '""' : value}`;
}

export function elementWords(element: Element): string {
    if (element.name === PHRASE) {
        return visible(element, TEXT);
    }
    const isPlain = /^(cipher|mac|kex|hostkey-algorithm|set-user)$/.test(element.name);
    return isPlain && signature(element, ["name"]) === signature(bare(element.name))
        ? visible(element, "name")
        : settingWords(element);
}

function labelOf(element: Element, show: (element: Element, name: string) => string | undefined): string {
    const name = element.name === PHRASE ? TEXT : NAMED_BY[element.name];
    return `${element.name} ${name ? (show(element, name) ?? "") : ""}`.trim();
}

const keyOf = (element: Element): string =>
    labelOf(element, (one, name) => (name === TEXT ? one.text : one.attributes[name]));

/**
 * @param otherwise What an empty list means. The other list then replaces that, and adds nothing to it.
 * @param nested Whether the lists are inside the setting's own element, so that their members need naming.
 */
export function contrast(lists: Pair<readonly Element[]>, otherwise?: string, nested = false): Contrast[] {
    const words = (list: readonly Element[]): string | undefined => list.map(elementWords).join(", ") || undefined;
    if (otherwise && lists.some(({ length }) => length === 0)) {
        return [both((side) => words(lists[side]) ?? otherwise)];
    }
    const partners = partnersOf(lists);
    const taken = new Set(partners.values());
    const removed = lists[0].filter((_element, index) => !partners.has(index));
    const added = lists[1].filter((_element, index) => !taken.has(index));
    const order = [...partners].sort(([a], [b]) => a - b).map(([, index]) => index);
    if (order.some((index, at) => index < order[at - 1])) {
        return [both((side) => words(lists[side]))];
    }
    const edits = [...partners].flatMap(([index, other]) => {
        const pair = [lists[0][index], lists[1][other]] as const;
        const label = nested || lists.some(({ length }) => length > 1) ? [labelOf(pair[0], visible)] : [];
        return inside(pair).map(([old, next, ...within]): Contrast => [old, next, ...label, ...within]);
    });
    return removed.length + added.length > 0 ? [...edits, [words(removed), words(added)]] : edits;
}

/** For members of the old list, the index of their counterpart: an equal one, or else one of the same name. */
function partnersOf([old, next]: Pair<readonly Element[]>): Map<number, number> {
    const partners = new Map<number, number>();
    const taken = new Set<number>();
    for (const likeness of [(element: Element) => signature(element), keyOf]) {
        const spare = new Map<string, number[]>();
        next.forEach((element, index) => taken.has(index) || remember(spare, likeness(element), () => []).push(index));
        for (const [index, element] of old.entries()) {
            const other = partners.has(index) ? undefined : spare.get(likeness(element))?.shift();
            if (other !== undefined) {
                partners.set(index, other);
                taken.add(other);
            }
        }
    }
    return partners;
}

function inside(pair: Pair<Element>): Contrast[] {
    const [old, next] = pair;
    if (signature(old) === signature(next)) {
        return [];
    }
    if (old.name === "set-user") {
        return [both((side) => elementWords(pair[side]))];
    }
    const differs = (name: string): boolean =>
        attribute(old, name) !== attribute(next, name) || pair.some((one) => isPending(one, name));
    const names = Object.keys({ ...old.attributes, ...next.attributes }).filter(differs);
    const textDiffers = textOf(old) !== textOf(next) || pair.some((one) => isPending(one, TEXT));
    return [
        ...names.map((name) => both((side) => attributeWords(pair[side], name))),
        ...(textDiffers ? [both((side) => textWords(pair[side]) || "no text")] : []),
        ...contrast([old.children, next.children], undefined, true),
    ];
}
