// Seeded random documents over the whole format, and a comparison that xmllint, not our code, decides.
import assert from "node:assert/strict";
import { SaxesParser } from "saxes";
import { credentialFreeEndings } from "../../lib/document/credentials";
import { Element } from "../../lib/document/tree";
import { algorithmNames } from "../../lib/schema/algorithms";
import { ELEMENTS } from "../../lib/schema/elements";
import { ValueType } from "../../lib/schema/types";
import { xmllint } from "./vendor";

export const AWKWARD_TEXT = [
    "R&D;x",
    "&amp;",
    "&#38;",
    "&secret;",
    "]]>",
    "<b>",
    "tab\there",
    "cr\rlf\r\nend",
    "two\n  lines",
    " padded ",
    `"it's"`,
    "`${process.exit(9)}`",
    "*/ /* //",
    "back\\slash\\",
    "a\n`${x}`\\\n",
    "Åsa 日本語 🔑",
    "\u2028\u202e",
    "$& $1",
    "</script>",
];

export class Random {
    constructor(private state: number) {}

    next(): number {
        this.state = (this.state + 0x6d2b79f5) | 0;
        let mixed = Math.imul(this.state ^ (this.state >>> 15), this.state | 1);
        mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
        return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
    }

    below(limit: number): number {
        return Math.floor(this.next() * limit);
    }

    pick<T>(items: readonly T[]): T {
        return items[this.below(items.length)];
    }
}

export function allElements(root: Element): Element[] {
    return [root, ...root.children.flatMap(allElements)];
}

function randomValue(type: ValueType, random: Random, unique: () => string): string {
    const choices = {
        enum: () => (type as any).values,
        "loose-yes-no": () => ["yes", "no"],
        integer: () => ["1", "2", "22", "30"],
        ranges: () => ["7", "1-9000"],
        octal: () => ["022", "0077"],
        address: () => ["192.0.2.7", "::1"],
        "address-ranges": () => ["10.1.0.0/8", "192.0.2.1-192.0.2.9", "fd00::/8,192.0.2.7"],
        patterns: () => ["jdo?", "a,b*", "Åsa", "R&D;x"],
        regexp: () => ["a[[:digit:]]{,2}", "x\\.y|z+"],
        url: () => ["http://example.com/?a=1&b=2"],
        algorithm: () => algorithmNames((type as any).family),
        id: () => [unique()],
    }[type.kind as string];
    return random.pick(choices?.() ?? AWKWARD_TEXT);
}

/** Attributes of which an element takes exactly one. */
const EXCLUSIVE: Record<string, string[]> = {
    ip: ["address", "fqdn", "fqdn-regexp"],
    src: ["address", "fqdn", "fqdn-regexp", "none"],
    dst: ["address", "fqdn", "fqdn-regexp", "none"],
    user: ["name", "name-case-sensitive", "name-regexp", "id"],
    "user-group": ["name", "name-case-sensitive", "name-regexp", "id"],
    interface: ["id", "address", "port"],
};

/** A document that both the DTD and the manual's rules accept. */
export function randomDocument(seed: number): Element {
    const random = new Random(seed);
    let ids = 0;
    const unique = () => random.pick(["n", "class-", "Ärzte.", "_", "config"]) + ++ids;
    const build = (name: string, depth: number, parent?: string): Element => {
        const spec = ELEMENTS.get(name)!;
        const element: Element = { name, attributes: {}, children: [] };
        const chosen = random.pick(EXCLUSIVE[name] ?? []);
        for (const [key, attribute] of Object.entries(spec.attributes).filter(([, { since }]) => !since)) {
            if (EXCLUSIVE[name]?.includes(key) ? key === chosen : attribute.required || random.next() < 0.5) {
                element.attributes[key] = randomValue(attribute.type, random, unique);
            }
        }
        if (spec.content === "text" && (element.attributes.file === undefined || random.next() < 0.2)) {
            element.text =
                name === "log-events" ? "\n Auth_method_failure\n  Server_starting " : random.pick(AWKWARD_TEXT);
        }
        for (const { names, min, max } of typeof spec.content === "string" ? [] : random.pick(spec.content)) {
            const allowed = name === "selector" && parent === "connection" ? ["ip", "interface"] : names;
            const most = depth > 3 && names[0] === "authentication" ? 0 : Math.min(max, names.length + 1);
            for (
                let count = Math.max(min, depth === 0 ? Math.ceil(random.next() - 0.2) : random.below(most + 1));
                count > 0;
                count--
            ) {
                const next = random.pick(allowed);
                if (!spec.once?.includes(next) || !element.children.some((sibling) => sibling.name === next)) {
                    element.children.push(build(next, depth + 1, name));
                }
            }
        }
        if (name === "params") {
            // Host keys have many forms, and would be too rare otherwise.
            element.children.push(build("hostkey", depth + 1), build("hostkey", depth + 1));
        }
        return element;
    };
    const root = build("secsh-server", 0);
    mendReferences(root, random);
    return root;
}

function mendReferences(root: Element, random: Random): void {
    const all = allElements(root);
    const namesOf = (kind: string, key: string) =>
        all.filter(({ name }) => name === kind).map(({ attributes }) => attributes[key]);
    const point = ({ attributes }: Element, key: string, targets: string[], fallback = {}) => {
        if (key in attributes) {
            delete attributes[key];
            Object.assign(attributes, targets.length > 0 ? { [key]: random.pick(targets) } : fallback);
        }
    };
    for (const element of all) {
        if (element.name === "interface") {
            point(element, "id", namesOf("listener", "id"), { port: "22" });
        } else if (element.name === "rule" || element.name === "authentication") {
            point(element, element.name === "rule" ? "group" : "set-group", namesOf("group", "name"));
        } else if (element.attributes.field === "ca-list") {
            ["pattern", "pattern-case-sensitive"].forEach((key) =>
                point(element, key, namesOf("ca-certificate", "name"), { regexp: "x" }),
            );
        } else if (element.attributes.action === "forced") {
            element.attributes.application ??= "true";
        }
    }
    credentialFreeEndings(root).forEach(({ element }) => (element.withoutCredential = true));
}

/** Written without the product's writer. With `comments`, each element gets a numbered one before it. */
export function serialize(root: Element, comments?: string[]): string {
    const escape = (text: string) => text.replace(/[&<>"\t\n\r]/g, (character) => `&#${character.charCodeAt(0)};`);
    const write = ({ name, attributes, children, text }: Element): string => {
        const comment = comments ? `<!-- note${comments.push(`note${comments.length + 1}.`)}. -->\n` : "";
        const start = [name, ...Object.entries(attributes).map(([key, value]) => `${key}="${escape(value)}"`)].join(
            " ",
        );
        const inner = escape(text ?? "") + children.map((nested) => `\n${write(nested)}`).join("");
        return `${comment}<${start}${inner ? `>${inner}</${name}>` : "/>"}`;
    };
    return `<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE secsh-server SYSTEM "release.dtd">\n${write(root)}\n`;
}

/** The document as xmllint reads it, with the DTD's defaults filled in. Order is kept among children of one kind. */
export function meaning(xml: string): unknown {
    const { ok, output, errors } = xmllint(xml, "--valid", "--c14n");
    assert.ok(ok, errors);
    const open: any[] = [{ children: [] }];
    const parser = new SaxesParser();
    parser.on("opentag", ({ name, attributes }) => {
        const element = { name, attributes: { ...attributes }, text: "", children: [] };
        open.at(-1).children.push(element);
        open.push(element);
    });
    parser.on("text", (text) => (open.at(-1).text += text));
    parser.on("closetag", () => {
        const element = open.pop();
        if (element.name === "log-events" || ELEMENTS.get(element.name)!.content !== "text") {
            element.text = element.text.trim().split(/\s+/).join(" ");
        }
        const kind = ({ name, attributes }: any) =>
            element.name === "selector" ? `${name} ${attributes.field}` : name;
        if (element.name !== "auth-keyboard-interactive") {
            element.children.sort((a: any, b: any) => Number(kind(a) > kind(b)) - Number(kind(a) < kind(b)));
        }
    });
    parser.write(output).close();
    return open[0].children[0];
}

export function wrap(
    body: string,
    prolog = '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE secsh-server SYSTEM "release.dtd">',
): string {
    return `${prolog}\n<secsh-server>${body}</secsh-server>\n`;
}
