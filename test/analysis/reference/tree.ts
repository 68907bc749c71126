// A policy as plain data. Of lib/, the reference uses only the table of the format, which a test holds to the DTD.
import { attributeSpec, ELEMENTS } from "../../../lib/schema/elements";

export interface Node {
    /** Stays the same in a changed copy of the policy. */
    readonly key: number;
    readonly name: string;
    readonly attributes: Record<string, string>;
    readonly children: Node[];
}

/** An element's text is kept among its attributes, under this name. */
export const TEXT = "#text";

export const node = (name: string, attributes = {}, children: Node[] = []): Node => ({
    key: -1,
    name,
    attributes,
    children,
});
export const all = (parent: Node | undefined, ...names: string[]): Node[] =>
    parent?.children.filter(({ name }) => names.includes(name)) ?? [];
export const one = (parent: Node | undefined, name: string): Node | undefined => all(parent, name)[0];
export const everyNode = (top: Node): Node[] => [top, ...top.children.flatMap(everyNode)];
export const valueOf = ({ name, attributes }: Node, attribute: string): string | undefined =>
    attributes[attribute] ?? attributeSpec(name, attribute)?.default;

/** Whether the element has an attribute or a child that the format lacks. */
export const isExtended = ({ name, attributes, children }: Node): boolean =>
    Object.keys(attributes).some((key) => key !== TEXT && !attributeSpec(name, key)) ||
    children.some((child) => !ELEMENTS.has(child.name));

export const hasExtension = (policy: Node): boolean => everyNode(policy).some(isExtended);

/** Works out the answer for each element once. */
export function remembered<Key extends object | undefined, Value>(work: (key: Key) => Value): (key: Key) => Value {
    const known = new WeakMap<object, Value>();
    return (key) => known.get(key ?? work) ?? known.set(key ?? work, work(key)).get(key ?? work)!;
}

/** One element a line. */
export function xmlOf({ name, attributes: { [TEXT]: text, ...attributes }, children }: Node, indent = ""): string {
    const start =
        indent +
        [
            `<${name}`,
            ...Object.entries(attributes)
                .sort()
                .map(([key, value]) => `${key}="${value}"`),
        ].join(" ");
    if (children.length === 0) {
        return text ? `${start}>${text}</${name}>` : `${start}/>`;
    }
    return `${start}>${text ?? ""}\n${children.map((child) => xmlOf(child, `${indent}  `)).join("\n")}\n${indent}</${name}>`;
}
