// The names in a file that the schema lacks, as the `extensions` of the construct that holds them.
import { Element, Located, locatedChildren, TEXT } from "../../document/tree";
import { Extension, ExtensionElement } from "./extensions";
import { Reading } from "./reading";

/** These carry their own `extensions`. */
const CONSTRUCT_ELEMENTS = new Set(["listener", "connection", "authentication", "group", "rule"]);

/** Adds `extensions` to the props of the construct that `owner` becomes, if it has any. */
export function readExtensions(owner: Element, props: Record<string, unknown>, reading: Reading): void {
    const found: Extension[] = [];
    const stepTo = ({ element, position }: Located): string => element.name + (position > 1 ? `[${position}]` : "");
    const gather = (at: Located, path: string): void => {
        const { extensionAttributes } = at.element;
        const where = path === "" ? {} : { at: path };
        if (extensionAttributes) {
            found.push({
                ...where,
                attributes: attributesOf(at.element, extensionAttributes, reading),
            });
        }
        let waiting: Element[] = [];
        const flush = (before: { before?: string }): void => {
            for (const element of waiting) {
                reading.pin(found, found.push({ ...where, element: readElement(element, reading), ...before }) - 1);
            }
            waiting = [];
        };
        for (const nested of locatedChildren(at)) {
            if (nested.element.extension) {
                waiting.push(nested.element);
                continue;
            }
            flush({ before: stepTo(nested) });
            if (!CONSTRUCT_ELEMENTS.has(nested.element.name)) {
                gather(nested, path === "" ? stepTo(nested) : `${path}/${stepTo(nested)}`);
            }
        }
        flush({});
    };
    gather({ element: owner, position: 1 }, "");
    if (found.length > 0) {
        props.extensions = found;
    }
}

function attributesOf(element: Element, names: readonly string[], reading: Reading): Record<string, string> {
    return Object.fromEntries(names.map((name) => [name, reading.value(element, name) as string]));
}

function readElement(element: Element, reading: Reading): ExtensionElement {
    const { name, attributes, children, text, comments } = element;
    const nested = reading.list(children, (inner) => readElement(inner, reading)) as ExtensionElement[];
    reading.carry(comments);
    return {
        name,
        ...(Object.keys(attributes).length > 0 && {
            attributes: attributesOf(element, Object.keys(attributes), reading),
        }),
        ...(nested.length > 0 && { children: nested }),
        ...(text !== undefined && { text: reading.value(element, TEXT) as string }),
    };
}
