// Turns the parser's events into elements, expanding entities and pinning each comment to what it describes.
import { SaxesParser } from "saxes";
import { attributeSpec, childNames, ELEMENTS } from "../../schema/elements";
import { Element, Place } from "../tree";
import { Entities, PREDEFINED, Source } from "./entities";
import { LIMITS, refuse } from "./refusal";

/** Brackets an entity's name in the parser's output. XML cannot hold this character. */
const MARK = "\uFFFF";

export class TreeBuilder {
    root?: Element;
    standalone = false;
    private readonly open: Element[] = [];
    private comments: string[] = [];
    private count = 0;
    /** The latest tag, which a comment on the same line describes. */
    private latest?: { element: Element; source: Source; line: number };
    private readonly attributeValues = new Map<string, string>();
    private readonly references: Record<string, string>;

    constructor(private readonly entities: Entities) {
        const get = (_: object, name: string): string | undefined =>
            PREDEFINED.get(name) ?? (entities.get(name) && MARK + name + MARK);
        this.references = new Proxy({}, { get });
    }

    /** `usedAt` is given for an entity's text. */
    read(source: Source, usedAt?: Place): void {
        const parser = this.parser(usedAt !== undefined, () => here());
        const here = (line = parser.line): Place => (source.internal ? usedAt! : { file: source.file, line });
        let start: Place;
        parser.on("xmldecl", ({ standalone }) => (this.standalone = standalone === "yes"));
        parser.on("doctype", () =>
            refuse("xml", "A DOCTYPE may stand only once, at the start of the main file. Remove this one.", here()),
        );
        // The parser has read one character past the name, which may be a line end.
        parser.on("opentagstart", () => (start = here(parser.column === 0 ? parser.line - 1 : parser.line)));
        parser.on("opentag", ({ name, attributes }) => {
            this.latest = { element: this.openElement(name, attributes, start), source, line: parser.line };
        });
        parser.on("closetag", () => {
            this.latest = { element: this.closeElement(), source, line: parser.line };
        });
        const depth = this.open.length;
        parser.on("text", (text) => {
            // The parser looks for this only inside an element, and an entity's text may stand in none.
            if (this.open.length === depth && text.includes("]]>") && source.text.includes("]]>")) {
                refuse("xml", 'An entity holds "]]>", which XML does not allow in text. Write ]]&gt;.', here());
            }
            text.split(MARK).forEach((piece, index) =>
                index % 2 === 0 ? this.addText(piece) : this.read(this.entities.get(piece)!, here()),
            );
        });
        parser.on("cdata", (text) => this.addText(text, true));
        parser.on("processinginstruction", () => this.addText(""));
        parser.on("comment", (comment) => {
            this.addText("");
            const { latest } = this;
            const trails = latest?.source === source && latest.line === parser.line - (comment.split("\n").length - 1);
            const described = trails ? latest.element : this.open.length === 0 ? this.root : undefined;
            (described ? (described.comments ??= []) : this.comments).push(comment);
        });
        parser.write(source.text).close();
    }

    private parser(fragment: boolean, here: () => Place): SaxesParser<{ xmlns: false }> {
        const parser = new SaxesParser({ xmlns: false, fragment, defaultXMLVersion: "1.0", forceXMLVersion: true });
        parser.ENTITIES = this.references;
        parser.on("error", ({ message }) => {
            const reason = message.replace(/^\d+:\d+: /, "").replace(/\.$/, "");
            const inside = this.open.at(-1);
            const context =
                inside?.place?.line === undefined
                    ? ""
                    : ` It is inside the <${inside.name}> of line ${inside.place.line}.`;
            refuse("xml", `The XML is not well-formed: ${reason}.${context} Mend it at or before this line.`, here());
        });
        return parser as SaxesParser<{ xmlns: false }>;
    }

    private openElement(name: string, written: Record<string, string>, place: Place): Element {
        if (++this.count > LIMITS.elements) {
            refuse(
                "limit",
                `The file has more than the limit of ${LIMITS.elements} elements. Check that it is the right file.`,
                place,
            );
        }
        if (this.open.length >= LIMITS.nesting) {
            refuse(
                "limit",
                `Elements nest deeper than the limit of ${LIMITS.nesting}. Check for a missing end tag.`,
                place,
            );
        }
        const parent = this.open.at(-1);
        const element: Element = { name, attributes: {}, children: [], place };
        if (parent && (parent.extension || !childNames(parent.name).includes(name))) {
            element.extension = true;
        }
        element.attributes = Object.fromEntries(
            Object.entries(written).map(([key, raw]) => {
                const value = this.expandAttribute(raw, place);
                const kind = element.extension ? "text" : attributeSpec(name, key)?.type.kind;
                if (kind === undefined) {
                    (element.extensionAttributes ??= []).push(key);
                }
                // XML trims the values whose type the DTD gives as something other than plain text.
                return [
                    key,
                    kind === "enum" || kind === "id" || kind === "idref" ? value.replace(/^ +|(?<! ) +$/g, "") : value,
                ];
            }),
        );
        this.takeComments(element);
        parent?.children.push(element);
        this.root ??= element;
        this.open.push(element);
        return element;
    }

    private closeElement(): Element {
        const element = this.open.pop()!;
        this.takeComments(element);
        const isPadding = element.extension && element.children.length > 0 && isBlank(element.text ?? "");
        if (isPadding || (element.text === "" && contentOf(element) === "text")) {
            delete element.text;
        }
        return element;
    }

    private takeComments(element: Element): void {
        if (this.comments.length > 0) {
            element.comments = (element.comments ?? []).concat(this.comments);
            this.comments = [];
        }
    }

    /** Text where none belongs is kept, even when empty, for validation to report. */
    private addText(text: string, isCdata = false): void {
        const element = this.open.at(-1);
        if (element && (isCdata || typeof contentOf(element) === "string" || !isBlank(text))) {
            element.text = (element.text ?? "") + text;
        }
    }

    private expandAttribute(value: string, place: Place): string {
        if (!value.includes(MARK)) {
            return value;
        }
        return value
            .split(MARK)
            .map((piece, index) => (index % 2 === 0 ? piece : this.attributeValue(piece, place)))
            .join("");
    }

    private attributeValue(name: string, place: Place): string {
        if (!this.attributeValues.has(name)) {
            const source = this.entities.get(name)!;
            if (!source.internal) {
                refuse(
                    "entity",
                    `&${name}; is a file, which XML does not allow in an attribute. Write the value out.`,
                    place,
                );
            }
            const parser = this.parser(false, () => place);
            parser.on("opentag", ({ attributes }) =>
                this.attributeValues.set(name, this.expandAttribute(attributes.value, place)),
            );
            parser.write(`<entity value="${source.text.replaceAll('"', "&quot;")}"/>`).close();
        }
        return this.attributeValues.get(name)!;
    }
}

function contentOf(element: Element): unknown {
    return element.extension ? "text" : ELEMENTS.get(element.name)?.content;
}

function isBlank(text: string): boolean {
    return !/[^ \t\n\r]/.test(text);
}
