// Which files are written as one policy with differences, and the order in which their rules then stand.
import type * as analysis from "../analysis/diff";
import { Element, PolicyDocument } from "../document/tree";
import { groupsOf, largestFirst } from "./grouping";

export interface HostDocument {
    readonly host: string;
    readonly document: PolicyDocument;
}

const nameOf = ({ name, attributes }: Element): string | undefined =>
    ["connection", "authentication", "group", "rule"].includes(name)
        ? (attributes.name ?? attributes.group)
        : undefined;

/** A file joins the first family with whose first file it shares half of what they say. */
export function familiesOf(files: readonly HostDocument[]): HostDocument[][] {
    const numbers = new Map<string, number>();
    const numberOf = (text: string): number => numbers.get(text) ?? numbers.set(text, numbers.size).size - 1;
    const families: { facts: Set<number>; files: HostDocument[] }[] = [];
    for (const file of files) {
        const facts: number[] = [];
        const gather = (element: Element, parent: number): void => {
            const { name, attributes, children } = element;
            const at = numberOf(`${parent} ${name} ${nameOf(element)}`);
            const values = name === "listener" || name === "private" ? [] : Object.entries(attributes);
            facts.push(at, ...values.map(([key, value]) => numberOf(`${at}@${key}=${value}`)));
            children.forEach((nested) => gather(nested, at));
        };
        gather(file.document.root, -1);
        const own = [...new Set(facts)];
        const family = families.find(
            (one) => own.filter((fact) => one.facts.has(fact)).length * 2 >= Math.max(own.length, one.facts.size),
        );
        (family ?? families[families.push({ facts: new Set(own), files: [] }) - 1]).files.push(file);
    }
    return largestFirst(families.map((family) => family.files));
}

/** Gives a file's rules the order that most of its family have, where it is proved that this changes nothing. */
export function inCommonOrder(family: readonly HostDocument[]): HostDocument[] {
    const keyOf = (element: Element): string => `${element.name} ${nameOf(element)}`;
    const orderIn = ({ root }: PolicyDocument): string[] =>
        root.children.flatMap(({ children }) => children.filter(nameOf).map(keyOf));
    const [[usual]] = largestFirst(groupsOf(family, ({ document }) => orderIn(document).join("\0")));
    const ranks = new Map(orderIn(usual.document).map((key, rank) => [key, rank]));
    const sorted = (block: Element): Element => {
        const isRanked = (element: Element): boolean => ranks.has(keyOf(element));
        const queue = block.children.filter(isRanked).sort((a, b) => ranks.get(keyOf(a))! - ranks.get(keyOf(b))!);
        return { ...block, children: block.children.map((element) => (isRanked(element) ? queue.shift()! : element)) };
    };
    return family.map(({ host, document }) => {
        const { root } = document;
        const reordered = { ...document, root: { ...root, children: root.children.map(sorted) } };
        const moves = orderIn(reordered).join("\0") !== orderIn(document).join("\0");
        return { host, document: moves && haveSameEffect(document, reordered) ? reordered : document };
    });
}

function haveSameEffect(one: PolicyDocument, other: PolicyDocument): boolean {
    const { diff } = module.require("../analysis/diff") as typeof analysis;
    return Object.values(diff(one, other)).every(({ length }) => length === 0);
}
