// Options that become an attribute or an element's text. The schema says which type each takes.
import { textOf } from "../../document/compare";
import { Element, isSecret, PENDING, TEXT } from "../../document/tree";
import { attributeSpec } from "../../schema/elements";
import { ValueType } from "../../schema/types";
import { isConstruct, Kind } from "./construct";
import { reveal, Secret, UNKNOWN } from "./inputs";
import { Field } from "./shape";
import { Site } from "./site";

type Written = "boolean" | "number" | "number or string" | "string";

function writtenAs(type: ValueType | undefined): Written {
    if (type?.kind === "loose-yes-no" || (type?.kind === "enum" && type.values[0] === "yes")) {
        return "boolean";
    }
    return type?.kind === "integer" ? "number" : type?.kind === "ranges" ? "number or string" : "string";
}

/** Sets an attribute, or `TEXT`, from one value or from several that are joined. */
export function store(into: Element, name: string, values: readonly unknown[], site: Site, separator = ""): void {
    const wanted = writtenAs(name === TEXT || into.extension ? undefined : attributeSpec(into.name, name)?.type);
    const texts = values.map(reveal).map((value) => {
        if (value !== UNKNOWN && !wanted.includes(typeof value)) {
            return site.wrongType(
                values.find((given) => reveal(given) === value),
                `a ${wanted}`,
            );
        }
        return typeof value === "boolean" ? (value ? "yes" : "no") : String(value);
    });
    if (texts.includes(undefined)) {
        return;
    }
    const pending = values.includes(UNKNOWN);
    if (pending) {
        (into.pending ??= []).push(name);
    } else if (values.some((value) => value instanceof Secret)) {
        (into.secret ??= []).push(name);
    }
    const text = pending ? PENDING : texts.join(separator);
    if (name === TEXT) {
        into.text = text;
    } else if (name === "__proto__") {
        site.error("extension-name", "__proto__ cannot be a name in this file. Remove it.");
    } else {
        into.attributes[name] = text;
    }
}

export function attr(attribute: string): Field {
    return {
        attribute,
        write: (value, into, site) => store(into, attribute, [value], site),
        read(from, reading, explicit) {
            if (isSecret(from, attribute)) {
                return reading.value(from, attribute);
            }
            const spec = attributeSpec(from.name, attribute)!;
            const text = from.attributes[attribute] ?? spec.default;
            if (text === undefined || (text === spec.default && !explicit)) {
                return undefined;
            }
            const wanted = writtenAs(spec.type);
            return wanted === "boolean"
                ? text === "yes"
                : wanted !== "string" && String(Number(text)) === text
                  ? Number(text)
                  : text;
        },
    };
}

/** An attribute that reads badly when it is left out, even at its default. */
export function explicitAttr(attribute: string): Field {
    const field = attr(attribute);
    return { ...field, read: (from, reading) => field.read(from, reading, true) };
}

/** A list that is written with commas. Spaces are kept as they are: it is not known whether the server trims them. */
export function commaList(attribute: string): Field {
    return {
        attribute,
        write: (value, into, site) => store(into, attribute, [value].flat(), site, ","),
        read: ({ attributes }) => (attributes[attribute] === "" ? [] : attributes[attribute]?.split(",")),
    };
}

/** An attribute that names another construct, given as that construct or as its name. */
export function reference(attribute: string, kind: Kind): Field {
    return {
        attribute,
        restricts: true,
        write(value, into, site) {
            const name = isConstruct(value, kind) ? value.name : value;
            if (typeof reveal(name) === "string" || name === UNKNOWN) {
                store(into, attribute, [name], site);
            } else {
                site.wrongType(value, `a ${kind}, or its name`);
            }
        },
        read: ({ attributes }, { groups }) =>
            (kind === "Group" && groups.get(attributes[attribute])) || attributes[attribute],
    };
}

export const text: Field = {
    attribute: TEXT,
    write: (value, into, site) => store(into, TEXT, [value], site),
    read: (from, reading) => (textOf(from) === "" ? undefined : reading.value(from, TEXT)),
};

/** A list that is written as text, with spaces. */
export const words: Field = {
    attribute: TEXT,
    write: (value, into, site) => store(into, TEXT, [value].flat(), site, " "),
    read: (from) => textOf(from).split(" ").filter(Boolean),
};
