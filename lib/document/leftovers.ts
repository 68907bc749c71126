// Takes out of a file the leftovers that do nothing. One that might do something stays, so the effect never changes.
import { childrenNamed, Element, isSecret, Located, MASK, PolicyDocument, TEXT, walk, written } from "./tree";
import { validateDocument } from "./validate";

const KEPT = "Left over in the imported file, and kept so that the effect stays the same.";

interface Leftover {
    readonly rule: string;
    readonly path: string;
    readonly at: Located;
}

/** A copy in which each leftover is a comment, or else is `accepted`. The document must have no other error. */
export function withoutLeftovers(document: PolicyDocument): PolicyDocument {
    const root = copyOf(document.root);
    // An unknown name may be what a leftover refers to.
    let understood = true;
    walk(root, ({ element }) => (understood &&= !element.extension && !element.extensionAttributes));
    // Taking a group out makes a leftover of its rule.
    for (;;) {
        const leftovers: Leftover[] = [];
        validateDocument({ ...document, root }, ({ rule, path }, at) => leftovers.push({ rule, path, at }) > 0);
        let removed = false;
        // From the end, so that no comment goes to an element that is then taken out.
        for (const leftover of understood ? leftovers.toReversed() : []) {
            const idle = isInTree(leftover.at) && idlePartOf(leftover);
            if (idle) {
                takeOut(...idle);
                removed = true;
            }
        }
        if (!removed) {
            const distinct = new Map(leftovers.map(({ rule, path }) => [rule + path, { rule, path, reason: KEPT }]));
            return { ...document, root, accepted: [...distinct.values()] };
        }
    }
}

function copyOf(element: Element): Element {
    return { ...element, children: element.children.map(copyOf) };
}

/** The element that does nothing because of this leftover, and why. */
function idlePartOf({ rule, at }: Leftover): [Located, string] | undefined {
    // A list with nothing in it brings back the server's defaults.
    const hasSibling = ({ element, parent }: Located): boolean =>
        childrenNamed(parent!.element, element.name).length > 1;
    if (rule === "repeated") {
        return [at, "it stood twice"];
    }
    if (rule === "reference" && at.element.name === "rule") {
        return hasSibling(at) ? [at, "its group does not exist"] : undefined;
    }
    if (rule === "reference" && at.element.name === "interface") {
        const owner = at.parent!.parent!;
        const tests = childrenNamed(owner.element, "selector").flatMap(({ children }) => children);
        const idle = [at, at.parent!, owner].find((part) => part.element.name === "group" || hasSibling(part));
        return idle && tests.every(hasItsData) ? [idle, "its listener does not exist"] : undefined;
    }
    return undefined;
}

/** Any other test can refuse a login for undefined data, even in a selector that never fits. */
function hasItsData({ name, attributes }: Element): boolean {
    return name === "ip" ? attributes.address !== undefined : ["interface", "user", "user-group"].includes(name);
}

function isInTree({ element, parent }: Located): boolean {
    return !parent || (parent.element.children.includes(element) && isInTree(parent));
}

function takeOut({ element, parent }: Located, why: string): void {
    const { children } = parent!.element;
    const index = children.indexOf(element);
    children.splice(index, 1);
    const heir = children[index] ?? parent!.element;
    heir.comments = [[`Left out, because ${why}:`, ...linesOf(element)].join("\n"), ...(heir.comments ?? [])];
}

/** An element as a comment shows it. */
function linesOf(element: Element): string[] {
    const { name, attributes, children, text, comments = [] } = element;
    const value = (key: string): string => (isSecret(element, key) ? MASK : written(element, key)!);
    const tag = [name, ...Object.keys(attributes).map((key) => `${key}=${JSON.stringify(value(key))}`)].join(" ");
    const inside = [...(text?.trim() ? [value(TEXT).trim()] : []), ...children.flatMap(linesOf)];
    return [
        ...comments.map((comment) => `<!--${comment}-->`),
        ...(inside.length === 0 ? [`<${tag} />`] : [`<${tag}>`, ...inside.map((line) => `  ${line}`), `</${name}>`]),
    ];
}
