// Small questions about elements that the whole model asks.
import { textOf } from "../../document/compare";
import { pathWords } from "../../document/files/elements";
import { formatPlace } from "../../document/finding";
import { printable } from "../../document/printable";
import {
    attribute,
    Element,
    isPending,
    isSecret,
    Located,
    locatedChildren,
    MASK,
    pathOf,
    TEXT,
} from "../../document/tree";
import { attributeSpec } from "../../schema/elements";

const NONE: readonly Located[] = [];
const childrenCache = new WeakMap<Located, Located[]>();

/** The children with these names, or all of them. Extensions are left out, and the same objects come back each time. */
export function within(at: Located | undefined, ...names: string[]): readonly Located[] {
    if (!at || at.element.children.length === 0) {
        return NONE;
    }
    let children = childrenCache.get(at);
    if (!children) {
        childrenCache.set(at, (children = locatedChildren(at).filter(({ element }) => !element.extension)));
    }
    return names.length === 0 ? children : children.filter(({ element }) => names.includes(element.name));
}

export function allows({ element }: Located): boolean {
    return attribute(element, "action") === "allow";
}

/** The path, and the source line where it is known. */
export function cite(at: Located): string {
    const place = formatPlace(at.element.place);
    return printable(place ? `${pathOf(at)} (${place})` : pathOf(at));
}

/** A value as a sentence may show it, unquoted. */
export function visible(element: Element, name: string): string {
    const value = name === TEXT ? element.text?.trim().replace(/\s+/g, " ") : attribute(element, name);
    return isSecret(element, name) ? MASK : printable(pathWords(element, name) ?? value ?? "");
}

/** Such as `user name="svc-*"`. */
export function describeElement(element: Element, omit: readonly string[] = []): string {
    const value = (name: string): string =>
        isSecret(element, name)
            ? MASK
            : printable(JSON.stringify(pathWords(element, name) ?? element.attributes[name]));
    const names = Object.keys(element.attributes).filter((name) => !omit.includes(name));
    return [element.name, ...names.map((name) => `${name}=${value(name)}`)].join(" ");
}

export function hasSecret({ secret, children }: Element): boolean {
    return secret !== undefined || children.some(hasSecret);
}

const identities = new WeakMap<Element, number>();
let lastIdentity = 0;

export function identity(element: Element): number {
    if (!identities.has(element)) {
        identities.set(element, ++lastIdentity);
    }
    return identities.get(element)!;
}

/** Equal for elements that say the same. It holds secrets: compare it, never show it. */
export function signature(element: Element, omit: readonly string[] = []): string {
    const values = Object.entries(element.attributes)
        .filter(([name, value]) => !omit.includes(name) && value !== attributeSpec(element.name, name)?.default)
        .map(([name, value]) => `${name}=${isPending(element, name) ? identity(element) : JSON.stringify(value)}`)
        .sort();
    const text = isPending(element, TEXT) ? identity(element) : textOf(element);
    const kept = element.children.filter(({ name }) => !omit.includes(name));
    if (/^(cert-validation|rule|tunnel-.*)$/.test(element.name)) {
        kept.sort((a, b) => Number(a.name > b.name) - Number(a.name < b.name));
    }
    const children = kept.map((nested) => signature(nested));
    return `${element.name} ${values.join()} ${JSON.stringify(text)}(${children.join()})`;
}

const bodies = new WeakMap<Element, string>();

/** The signature of what a rule says, whatever it is called, and without the blocks nested in it. */
export function bodyOf({ element }: Located): string {
    if (!bodies.has(element)) {
        bodies.set(element, signature(element, element.name === "rule" ? ["group"] : ["name", "authentication"]));
    }
    return bodies.get(element)!;
}

/** Such as `a, b and c`. */
export function listed(items: readonly string[], conjunction = "and"): string {
    return items.length <= 1 ? items.join("") : `${items.slice(0, -1).join(", ")} ${conjunction} ${items.at(-1)}`;
}

export function remember<Key, Value>(cache: Map<Key, Value>, key: Key, make: () => Value): Value {
    if (!cache.has(key)) {
        cache.set(key, make());
    }
    return cache.get(key)!;
}
