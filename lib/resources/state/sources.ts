// What the program knows and the texts do not hold. It reaches the provider with one run, and is never stored.
import type { Finding } from "../../document/finding";
import type { Element, Place, PolicyDocument } from "../../document/tree";

/** What the hosts with these names have in common. */
export interface Source {
    readonly hosts: string[];
    /** Where the program has each rule, in document order. */
    readonly places: readonly Place[];
    readonly findings: readonly Finding[];
}

/** The elements that a change in access cites. */
const CITED = ["connection", "authentication", "group", "rule"];

const elementsOf = (element: Element): Element[] => [element, ...element.children.flatMap(elementsOf)];

export function placesOf({ root }: PolicyDocument): Place[] {
    return elementsOf(root)
        .filter(({ name }) => CITED.includes(name))
        .map(({ place }) => ({ file: place?.file, line: place?.line }));
}

/** Gives a stored text's document the program's places. Its own lines mean nothing to a user, so they go. */
export function placed(document: PolicyDocument, places: readonly Place[] = []): PolicyDocument {
    let index = 0;
    for (const element of elementsOf(document.root)) {
        element.place = CITED.includes(element.name) ? places[index++] : undefined;
    }
    return document;
}
