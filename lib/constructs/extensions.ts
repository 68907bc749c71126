// Names from later releases, which the typed options do not cover.
import { Element, Located, locatedChildren, TEXT } from "../document/tree";
import { attributeSpec, childNames } from "../schema/elements";
import { isOptions, Options } from "./construct";
import { Input, reveal } from "./inputs";
import { forEachItem } from "./mapping/children";
import { Reading } from "./mapping/reading";
import { checkedOptions, Fields, handledElsewhere, newElement, restricting } from "./mapping/shape";
import { Site } from "./mapping/site";
import { store } from "./mapping/values";

/** Attributes or an element that this package does not know. The DTD on the host judges them at deploy. */
export interface Extension {
    /**
     * The element to add to, as a path of XML names from the construct's own, such as `"tunnel-local[2]/dst"`.
     * @default the construct's own element
     */
    readonly at?: string;
    /** Attributes to add to it. */
    readonly attributes?: Readonly<Record<string, Input<string>>>;
    /** A child to add to it. */
    readonly element?: ExtensionElement;
    /**
     * The known child that `element` stands before, such as `"cipher"` or `"cipher[2]"`.
     * @default after all others
     */
    readonly before?: string;
}

/** An XML element, written as given. */
export interface ExtensionElement {
    /** Its XML name. */
    readonly name: string;
    /** Its attributes. */
    readonly attributes?: Readonly<Record<string, Input<string>>>;
    /** The elements inside it. */
    readonly children?: readonly ExtensionElement[];
    /** The text inside it. */
    readonly text?: Input<string>;
}

const needed = restricting(handledElsewhere);
const EXTENSION_FIELDS: Fields<Extension> = { at: needed, attributes: needed, element: needed, before: needed };
const ELEMENT_FIELDS: Fields<ExtensionElement> = { name: needed, attributes: needed, children: needed, text: needed };

/** These carry their own `extensions`. */
const CONSTRUCT_ELEMENTS = new Set(["listener", "connection", "authentication", "group", "rule"]);

export function writeExtensions(extensions: unknown, owner: Element, outer: Site): void {
    if (extensions === undefined) {
        return;
    }
    forEachItem(...outer.enter("extensions", extensions), (extension, site) => {
        if (!isOptions(extension)) {
            return site.wrongType(extension, "an object with attributes or an element");
        }
        const options = checkedOptions(EXTENSION_FIELDS, extension, site);
        const target = options.has("at") ? find(owner, ...options.get("at")!) : owner;
        if (!target) {
            return;
        }
        if (options.has("attributes")) {
            writeAttributes(target, ...options.get("attributes")!);
        }
        const element = options.has("element") && writeElement(...options.get("element")!);
        if (element && childNames(target.name).includes(element.name)) {
            site.error(
                "extension",
                `<${element.name}> is part of the known format. Use its typed option, so that it is checked.`,
            );
        } else if (element) {
            const next = options.has("before") ? target.children.indexOf(find(target, ...options.get("before")!)!) : -1;
            target.children.splice(next < 0 ? target.children.length : next, 0, element);
        }
    });
}

function find(from: Element, path: unknown, site: Site): Element | undefined {
    if (typeof path !== "string") {
        return site.wrongType(path, "a path of element names");
    }
    let found: Element | undefined = from;
    for (const step of path.split("/")) {
        const [, name, position = "1"] = /^(.*?)(?:\[(\d+)\])?$/s.exec(step)!;
        found = found?.children.filter((nested) => nested.name === name && !nested.extension)[Number(position) - 1];
    }
    return (
        found ??
        site.error(
            "extension",
            `<${from.name}> has no ${JSON.stringify(path)} inside it. Correct the path to match what synth prints.`,
        )
    );
}

function writeAttributes(target: Element, attributes: unknown, site: Site): void {
    if (!isOptions(attributes)) {
        return site.wrongType(attributes, "an object of names and values");
    }
    for (const [name, given] of Object.entries(attributes)) {
        const [value, at] = site.enter(name, given);
        if (
            name === TEXT ||
            Object.hasOwn(target.attributes, name) ||
            (!target.extension && attributeSpec(target.name, name))
        ) {
            at.error(
                "extension",
                `"${name}" of <${target.name}> is set already, or is part of the known format. Use its typed option, once.`,
            );
            continue;
        }
        store(target, name, [value], at);
        if (!target.extension) {
            (target.extensionAttributes ??= []).push(name);
        }
    }
}

function writeElement(given: unknown, site: Site): Element | undefined {
    const name = isOptions(given) ? reveal(given.name) : undefined;
    if (typeof name !== "string") {
        return site.wrongType(given, "an object with a name");
    }
    const options = checkedOptions(ELEMENT_FIELDS, given as Options, site);
    const element: Element = { ...newElement(name, site), extension: true };
    if (options.has("attributes")) {
        writeAttributes(element, ...options.get("attributes")!);
    }
    if (options.has("text")) {
        store(element, TEXT, [options.get("text")![0]], site);
    }
    if (options.has("children")) {
        forEachItem(...options.get("children")!, (nested, at) =>
            element.children.push(...[writeElement(nested, at) ?? []].flat()),
        );
    }
    return element;
}

/** Adds `extensions` to the props of the construct that `owner` becomes, if it has any. */
export function readExtensions(owner: Element, props: Record<string, unknown>, reading: Reading): void {
    const found: Extension[] = [];
    const stepTo = ({ element, position }: Located): string => element.name + (position > 1 ? `[${position}]` : "");
    const gather = (at: Located, path: string): void => {
        const { attributes, extensionAttributes } = at.element;
        const where = path === "" ? {} : { at: path };
        if (extensionAttributes) {
            found.push({
                ...where,
                attributes: Object.fromEntries(extensionAttributes.map((name) => [name, attributes[name]])),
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

function readElement({ name, attributes, children, text, comments }: Element, reading: Reading): ExtensionElement {
    const nested = reading.list(children, (element) => readElement(element, reading)) as ExtensionElement[];
    reading.carry(comments);
    return {
        name,
        ...(Object.keys(attributes).length > 0 && { attributes }),
        ...(nested.length > 0 && { children: nested }),
        ...(text !== undefined && { text }),
    };
}
