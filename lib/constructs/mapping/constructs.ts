// Elements that are constructs of their own.
import { Element } from "../../document/tree";
import { Construct, isConstruct, isOptions, Kind } from "./construct";
import { Extension, writeExtensions } from "./extensions";
import { readExtensions } from "./read-extensions";
import { Fields, handledElsewhere, newElement, readFields, Shape, writeFields } from "./shape";
import { store } from "./values";

interface ConstructTraits {
    /** The attribute that holds the construct's name. */
    readonly nameAttribute?: string;
    /** Runs on the element once its options are written. */
    readonly finish?: (element: Element) => void;
}

export function constructShape<Props extends { readonly extensions?: readonly Extension[] }>(
    kind: Kind,
    element: string,
    ownFields: Fields<Omit<Props, "extensions">>,
    { nameAttribute, finish }: ConstructTraits = {},
): Shape {
    const fields: Fields = { ...ownFields, extensions: handledElsewhere };
    return {
        element,
        fields,
        write(value, outer) {
            if (!isConstruct(value, kind)) {
                return outer.wrongType(value, `made by new tectia.${kind}(…)`);
            }
            const site = outer.within(value);
            if (!isOptions(value.props)) {
                return site.wrongType(value.props, "given an object of options");
            }
            const into = newElement(element, site);
            if (nameAttribute && value.name !== undefined) {
                store(into, nameAttribute, [value.name], site);
            }
            writeFields(fields, value.props, into, site);
            finish?.(into);
            writeExtensions(value.props.extensions, into, site);
            return into;
        },
        read(from, reading) {
            const props = readFields(fields, from, reading);
            readExtensions(from, props, reading);
            reading.carry(from.comments);
            return new Construct(kind, nameAttribute && from.attributes[nameAttribute], props, from.place ?? {});
        },
    };
}
