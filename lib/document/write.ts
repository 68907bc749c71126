import type * as xmlbuilder from "xmlbuilder2";
import type { Files } from "./files/names";
import { Element, isSecret, PolicyDocument, TEXT } from "./tree";

/** The text of a file with each secret cut out, and those secrets. Only `text` may be shown or stored in the clear. */
export interface Template {
    /** XML in which each `&secret;` stands for the next secret. Users' own `&` is always escaped, so it cannot clash. */
    readonly text: string;
    /** The secrets, escaped for XML. */
    readonly secrets: readonly string[];
    /** The managed files that the text names, secret ones too. */
    readonly files?: Files;
}

interface DomNode {
    appendChild(node: DomNode): void;
    setAttribute(name: string, value: string): void;
}

interface Dom extends DomNode {
    createElement(name: string): DomNode;
    createTextNode(text: string): DomNode;
}

export const MANAGED_COMMENT =
    " Managed by pulumi-tectia. Change the program and run `pulumi up`: an edit made here is replaced. ";

const SECRET_MARKER = "&secret;";

const ESCAPES: Record<string, string> = {
    "&": "&amp;",
    "<": "&lt;",
    ">": "&gt;",
    '"': "&quot;",
    "\t": "&#9;",
    "\n": "&#10;",
    "\r": "&#13;",
};

/** xmlbuilder2 lets whatever looks like an entity through, so values reach it escaped already. */
function escapeValue(value: string, name: string): string {
    return value.replace(name === TEXT ? /[&<>\r]/g : /[&<>"\t\n\r]/g, (character) => ESCAPES[character]);
}

export function writeXml(document: PolicyDocument): string {
    return fillTemplate(writeTemplate(document));
}

export function fillTemplate({ text, secrets }: Template): string {
    const pieces = text.split(SECRET_MARKER);
    if (pieces.length !== secrets.length + 1) {
        throw new Error(`The text has places for ${pieces.length - 1} secrets, but ${secrets.length} were given.`);
    }
    return pieces.map((piece, index) => piece + (secrets[index] ?? "")).join("");
}

export function writeTemplate({ root, dtdPath }: PolicyDocument): Template {
    // Loaded here, since the provider and most commands never write.
    const { create } = module.require("xmlbuilder2") as typeof xmlbuilder;
    const secrets: string[] = [];
    const valueOf = (element: Element, name: string, value: string): string => {
        const escaped = escapeValue(value, name);
        if (!isSecret(element, name)) {
            return escaped;
        }
        secrets.push(escaped);
        return SECRET_MARKER;
    };
    const xml = create({ version: "1.0", encoding: "UTF-8" })
        .dtd({ name: root.name, sysID: dtdPath })
        .com(MANAGED_COMMENT);
    // The builder's own DOM, since its chained methods parse each name again and take half as long again.
    const dom = xml.node as unknown as Dom;
    const nodeOf = (element: Element): DomNode => {
        const node = dom.createElement(element.name);
        for (const name in element.attributes) {
            node.setAttribute(name, valueOf(element, name, element.attributes[name]));
        }
        if (element.text) {
            node.appendChild(dom.createTextNode(valueOf(element, TEXT, element.text)));
        }
        element.children.forEach((nested) => node.appendChild(nodeOf(nested)));
        return node;
    };
    dom.appendChild(nodeOf(root));
    return { text: xml.end({ prettyPrint: true, spaceBeforeSlash: true }) + "\n", secrets };
}
