// Names from later releases, which the typed options do not cover.
import { pairUp } from "../../document/compare";
import { childrenNamed, Element, TEXT } from "../../document/tree";
import { attributeSpec, childNames } from "../../schema/elements";
import { forEachItem } from "./children";
import { isOptions, Options } from "./construct";
import { Input, reveal } from "./inputs";
import { checkedOptions, Fields, handledElsewhere, newElement, restricting } from "./shape";
import { Site } from "./site";
import { store } from "./values";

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

/** These merge field by field when policies are composed, so they stay the same element. */
const MERGED = new Set([
    "params",
    "authentication-methods",
    "connections",
    "services",
    "settings",
    "pluggable-authentication-modules",
    "limits",
    "domain-policy",
    "protocol-parameters",
    "auth-file-modes",
    "cert-validation",
    "logging",
]);

/** @param alone What `owner` would be without other policies. Paths count there, so composing cannot shift them. */
export function writeExtensions(extensions: unknown, owner: Element, outer: Site, alone = owner): void {
    if (extensions === undefined) {
        return;
    }
    const counterparts = new Map([[alone, owner]]);
    const counterpartOf = (element: Element, parent: Element): Element | undefined => {
        if (!counterparts.has(element)) {
            const isSame = (other: Element): boolean =>
                other.name === element.name && (MERGED.has(element.name) || !pairUp(element, other).differs);
            const among = counterparts
                .get(parent)!
                .children.filter((other) => isSame(other) && ![...counterparts.values()].includes(other));
            const earlier = parent.children
                .slice(0, parent.children.indexOf(element))
                .filter((other) => isSame(other) && !counterparts.has(other));
            return among[earlier.length] && counterparts.set(element, among[earlier.length]).get(element);
        }
        return counterparts.get(element);
    };
    const locate = (path: unknown, site: Site): Element | undefined => {
        const steps = follow(alone, path, site);
        if (!steps || alone === owner) {
            return steps?.at(-1);
        }
        const survives = steps.every((element, index) => counterpartOf(element, steps[index - 1] ?? alone));
        const lost = `The element at ${JSON.stringify(path)} is replaced or changed when the policies are composed, so its extension has no place. Set it in one policy only.`;
        return survives ? counterparts.get(steps.at(-1)!) : site.error("extension", lost);
    };
    forEachItem(...outer.enter("extensions", extensions), (extension, site) => {
        if (!isOptions(extension)) {
            return site.wrongType(extension, "an object with attributes or an element");
        }
        const options = checkedOptions(EXTENSION_FIELDS, extension, site);
        const target = options.has("at") ? locate(...options.get("at")!) : owner;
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
            const before = options.has("before") && follow(target, ...options.get("before")!)?.[0];
            const next = before ? target.children.indexOf(before) : -1;
            target.children.splice(next < 0 ? target.children.length : next, 0, element);
        }
    });
}

/** The element at each step of a path. */
function follow(from: Element, path: unknown, site: Site): Element[] | undefined {
    if (typeof path !== "string") {
        return site.wrongType(path, "a path of element names");
    }
    const steps: Element[] = [];
    for (const step of path.split("/")) {
        const [, name, position = "1"] = /^(.*?)(?:\[(\d+)\])?$/s.exec(step)!;
        const found = childrenNamed(steps.at(-1) ?? from, name)[Number(position) - 1];
        if (!found) {
            return site.error(
                "extension",
                `<${from.name}> has no ${JSON.stringify(path)} inside it. Correct the path: it counts the elements that this construct's own options write.`,
            );
        }
        steps.push(found);
    }
    return steps;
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
