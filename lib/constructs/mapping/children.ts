// Options that become child elements.
import { child, childrenNamed, Element } from "../../document/tree";
import { reveal } from "./inputs";
import { Reading } from "./reading";
import { Field, newElement, Shape } from "./shape";
import { Site } from "./site";

function writeOne(of: Shape, value: unknown, into: Element, site: Site): void {
    const element = of.write(value, site);
    if (element) {
        into.children.push(element);
    }
}

/** Calls `each` for one value, or for each of a list. */
export function forEachItem(value: unknown, site: Site, each: (item: unknown, at: Site) => void): void {
    if (Array.isArray(value)) {
        value.forEach((item, index) => each(...site.enter(index, item)));
    } else {
        each(value, site);
    }
}

export function readOneOrMany(elements: readonly Element[], of: Shape, reading: Reading): unknown {
    return elements.length > 1
        ? reading.list(elements, (element) => of.read(element, reading))
        : elements[0] && of.read(elements[0], reading);
}

/** At most one element. */
export function one(of: Shape): Field {
    return {
        shapes: [of],
        write: (value, into, site) => writeOne(of, value, into, site),
        read: (from, reading) => readOneOrMany(childrenNamed(from, of.element), of, reading),
    };
}

/** One element for each item. A single item needs no list. */
export function many(of: Shape): Field {
    return {
        ...one(of),
        write: (value, into, site) => forEachItem(value, site, (item, at) => writeOne(of, item, into, at)),
    };
}

/** Like `many`, for an option whose type is always a list. */
export function list(of: Shape, select = (from: Element): Element[] => childrenNamed(from, of.element)): Field {
    return {
        ...many(of),
        read(from, reading) {
            const elements = select(from);
            return elements.length === 0 ? undefined : reading.list(elements, (element) => of.read(element, reading));
        },
    };
}

/** A list that would restrict nothing if it were empty. */
export function filled(field: Field): Field {
    return {
        ...field,
        restricts: true,
        write: (value, into, site) =>
            Array.isArray(value) && value.length === 0 ? site.widens("empty") : field.write(value, into, site),
    };
}

/** A list inside an element of its own, which is written even when the list is empty. */
export function wrapped(name: string, items: Field): Field {
    return {
        shapes: items.shapes,
        write(value, into, site) {
            const wrapper = newElement(name, site);
            items.write(value, wrapper, site);
            into.children.push(wrapper);
        },
        read(from, reading) {
            const wrapper = child(from, name);
            const value = wrapper && (items.read(wrapper, reading) ?? []);
            reading.carry(wrapper?.comments);
            return value;
        },
    };
}

/** An element that a word such as `true` stands for when it has no attributes. */
export function orWord(word: unknown, of: Shape): Shape {
    return {
        ...of,
        write: (value, site) => (reveal(value) === word ? newElement(of.element, site) : of.write(value, site)),
        read(element, reading) {
            const options = of.read(element, reading) as object;
            return Object.keys(options).length === 0 ? word : options;
        },
    };
}
