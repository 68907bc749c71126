// One description of how options map to an element, used both to write a tree and to read one back.
import { didYouMean } from "../../document/nearest";
import { Element } from "../../document/tree";
import { isOptions, Options } from "./construct";
import { Reading } from "./reading";
import { Site } from "./site";

/** One option. */
export interface Field {
    write(value: unknown, into: Element, site: Site): void;
    /** Undefined when the element does not use it. `explicit` asks for a default value too. */
    read(from: Element, reading: Reading, explicit?: boolean): unknown;
    /** Present but undefined or empty is an error. */
    readonly restricts?: boolean;
    /** What it writes, for the reference. */
    readonly attribute?: string;
    readonly shapes?: readonly Shape[];
}

export type Fields<Props = Options> = { readonly [Key in keyof Props]-?: Field };

/** One element. */
export interface Shape {
    readonly element: string;
    readonly fields: Fields;
    /** Undefined after an error. */
    write(value: unknown, site: Site): Element | undefined;
    read(element: Element, reading: Reading): unknown;
}

interface ShapeTraits<Props> {
    /** The option that a bare value stands for. */
    readonly short?: keyof Props & string;
    /** `{}` is an error. */
    readonly notEmpty?: boolean;
    /** Children are written in the order of the keys, where the server may care. */
    readonly keepOrder?: boolean;
    /** Attributes that the element has unless an option says otherwise. */
    readonly preset?: Readonly<Record<string, string>>;
}

export function shape<Props>(element: string, typedFields: Fields<Props>, traits: ShapeTraits<Props> = {}): Shape {
    const fields = typedFields as Fields;
    const { short, preset } = traits;
    return {
        element,
        fields,
        write(value, site) {
            const isBare = short !== undefined && !isOptions(value) && !Array.isArray(value) && value !== undefined;
            if (!isBare && !isOptions(value)) {
                return site.wrongType(
                    value,
                    `an object with options such as ${Object.keys(fields).slice(0, 3).join(", ") || "none: {}"}`,
                );
            }
            const into = newElement(element, site, preset);
            if (isBare) {
                fields[short].write(value, into, site);
            } else if (traits.notEmpty && Object.keys(value as Options).length === 0) {
                return site.widens("empty");
            } else {
                writeFields(fields, value as Options, into, site, traits.keepOrder);
            }
            return into;
        },
        read(from, reading) {
            const options = readFields(fields, from, reading, traits.keepOrder);
            for (const [key, { attribute }] of preset ? Object.entries(fields) : []) {
                if (attribute && options[key] === preset![attribute]) {
                    delete options[key];
                }
            }
            reading.carry(from.comments);
            const isBare = short !== undefined && Object.keys(options).every((key) => key === short);
            return (isBare ? (options[short] ?? fields[short].read(from, reading, true)) : undefined) ?? options;
        },
    };
}

export function newElement(name: string, site: Site, attributes?: Readonly<Record<string, string>>): Element {
    return { name, attributes: { ...attributes }, children: [], place: site.place };
}

/** Reports unknown keys, and restricting ones that are undefined. Gives the rest. */
export function checkedOptions(fields: Fields, options: Options, site: Site): Map<string, [unknown, Site]> {
    const usable = new Map<string, [unknown, Site]>();
    for (const key of Object.keys(options)) {
        const [value, at] = site.enter(key, options[key]);
        if (!Object.hasOwn(fields, key)) {
            at.error(
                "unknown-option",
                `There is no option "${key}" here.${didYouMean(key, Object.keys(fields)) || " Remove it."}`,
            );
        } else if (value !== undefined) {
            usable.set(key, [value, at]);
        } else if (fields[key].restricts) {
            at.widens("undefined");
        }
    }
    return usable;
}

export function writeFields(fields: Fields, options: Options, into: Element, site: Site, keepOrder = false): void {
    const usable = checkedOptions(fields, options, site);
    for (const key in keepOrder ? options : fields) {
        const entry = usable.get(key);
        if (entry) {
            fields[key].write(entry[0], into, entry[1]);
        }
    }
}

export function readFields(
    fields: Fields,
    from: Element,
    reading: Reading,
    keepOrder = false,
    options: Record<string, unknown> = {},
): Record<string, unknown> {
    const entries = Object.entries(fields);
    if (keepOrder) {
        const firstUse = ({ shapes }: Field): number =>
            from.children.findIndex(({ name }) => name === shapes?.[0].element);
        entries.sort(([, a], [, b]) => firstUse(a) - firstUse(b));
    }
    for (const [key, field] of entries) {
        const value = field.read(from, reading);
        if (value !== undefined) {
            options[key] = value;
            reading.pin(options, key);
        }
    }
    return options;
}

export function restricting(field: Field): Field {
    return { ...field, restricts: true };
}

export function allRestricting<Props>(fields: Fields<Props>): Fields<Props> {
    return Object.fromEntries(
        Object.entries(fields as Fields).map(([key, field]) => [key, restricting(field)]),
    ) as Fields<Props>;
}

/** An option that is acted on elsewhere, and writes nothing itself. */
export const handledElsewhere: Field = { write: () => undefined, read: () => undefined };
