// Paths through the authentication blocks on which nobody has to prove anything.
import { METHOD_ELEMENTS } from "../schema/elements";
import { attribute, child, childrenNamed, Element, Located, locatedChildren } from "./tree";

/** Whether a connection rule, authentication block or group has no selector that narrows it. */
export function matchesEveryone(element: Element): boolean {
    const selectors = childrenNamed(element, "selector");
    return selectors.length === 0 || selectors.some(({ children }) => children.length === 0);
}

function asksForCredential(block: Element): boolean {
    const isMethod = ({ name }: Element): boolean => (METHOD_ELEMENTS as readonly string[]).includes(name);
    return block.children.some(isMethod) && !child(block, "auth-none");
}

function blocksIn(at: Located): Located[] {
    return locatedChildren(at).filter(({ element }) => element.name === "authentication");
}

function endingsFrom(at: Located): Located[] {
    if (asksForCredential(at.element)) {
        return [];
    }
    const nested = blocksIn(at);
    const canEndHere = !nested.some(({ element }) => matchesEveryone(element));
    const admits = canEndHere && attribute(at.element, "action") === "allow";
    return [...(admits ? [at] : []), ...nested.flatMap(endingsFrom)];
}

/** The blocks that admit a user who has given no credential on the way. */
export function credentialFreeEndings(root: Element): Located[] {
    return locatedChildren({ element: root, position: 1 })
        .filter(({ element }) => element.name === "authentication-methods")
        .flatMap(blocksIn)
        .flatMap(endingsFrom);
}
