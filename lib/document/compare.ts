// Whether two trees mean the same to the server.
import { ELEMENTS } from "../schema/elements";
import { attribute, Element, Located, locatedChildren } from "./tree";

/** In these, order matters among children of one kind, but not between kinds. */
const UNORDERED = new Set([
    "params",
    "cert-validation",
    "selector",
    "authentication",
    "rule",
    "tunnel-local",
    "tunnel-remote",
]);

/** Certificate and blackboard tests are of one kind only when they test the same field. */
export function kindOf({ name, attributes, extension }: Element): string {
    if (extension) {
        return `+${name}`;
    }
    return name === "certificate" || name === "host-certificate" || name === "blackboard"
        ? `${name} ${attributes.field}`
        : name;
}

/** Each element of `original` with its counterpart in `copy`; or the first element of `original` that differs. */
export function pairUp(original: Element, copy: Element): { pairs: Map<Element, Element>; differs?: Located } {
    const pairs = new Map<Element, Element>();
    const compare = (at: Located, other: Element): Located | undefined => {
        const { element } = at;
        if (!sameContent(element, other)) {
            return at;
        }
        pairs.set(element, other);
        const own = locatedChildren(at);
        const others = [...other.children];
        if (!element.extension && UNORDERED.has(element.name)) {
            const byKind = (a: Element, b: Element): number =>
                Number(kindOf(a) > kindOf(b)) - Number(kindOf(a) < kindOf(b));
            own.sort((a, b) => byKind(a.element, b.element));
            others.sort(byKind);
        }
        for (const [index, nested] of own.entries()) {
            const differs = compare(nested, others[index]);
            if (differs) {
                return differs;
            }
        }
        return undefined;
    };
    return { pairs, differs: compare({ element: original, position: 1 }, copy) };
}

function sameContent(a: Element, b: Element): boolean {
    const names = Object.keys({ ...a.attributes, ...b.attributes });
    const known = !a.extension && ELEMENTS.has(a.name);
    const valueOf = (element: Element, name: string): string | undefined =>
        known ? attribute(element, name) : element.attributes[name];
    return (
        a.name === b.name &&
        a.children.length === b.children.length &&
        textOf(a) === textOf(b) &&
        names.every((name) => valueOf(a, name) === valueOf(b, name))
    );
}

/** An element's text, less the white space that means nothing. */
export function textOf({ name, text = "", attributes, extension }: Element): string {
    if (extension) {
        return text;
    }
    if (name === "log-events") {
        return text.trim().split(/\s+/).join(" ");
    }
    return attributes.file !== undefined && text.trim() === "" ? "" : text;
}
