// Validation against a DTD that the user or a host supplies, through libxml2.
import type { XmlDocument, XmlElement } from "libxml2-wasm" with { "resolution-mode": "import" };
import { effectOf } from "../schema/effects";
import { ELEMENTS, ROOT } from "../schema/elements";
import { Finding, findingAt } from "./finding";
import { readXml } from "./read";
import { readDoctype } from "./read/doctype";
import { lineEndsOf } from "./read/entities";
import { attribute, Located, PolicyDocument, walk } from "./tree";
import { writeXml } from "./write";

export interface DtdProblem {
    readonly message: string;
    /** The line of the XML. Absent when the problem is in the DTD itself. */
    readonly line?: number;
}

const DTD_NAME = "release.dtd";
const XML_NAME = "ssh-server-config.xml";

const DOCTYPE = `<!DOCTYPE ${ROOT} SYSTEM "${DTD_NAME}">`;

/** Nothing but `dtd` is loaded, whatever it or the text names. The caller disposes of the result. */
async function parse(
    xml: string,
    dtd: Uint8Array,
    use: "XML_PARSE_DTDVALID" | "XML_PARSE_DTDATTR",
): Promise<XmlDocument | DtdProblem[]> {
    const libxml = await import("libxml2-wasm");
    const { XML_PARSE_NOENT, XML_PARSE_NONET, XML_PARSE_BIG_LINES, XML_PARSE_NO_SYS_CATALOG } = libxml.ParseOption;
    const option =
        XML_PARSE_NOENT | XML_PARSE_NONET | XML_PARSE_BIG_LINES | XML_PARSE_NO_SYS_CATALOG | libxml.ParseOption[use];
    libxml.xmlRegisterInputProvider(new libxml.XmlBufferInputProvider({ [DTD_NAME]: dtd }));
    try {
        return libxml.XmlDocument.fromString(xml, { option, url: XML_NAME });
    } catch (error) {
        if (!(error instanceof libxml.XmlParseError)) {
            throw error;
        }
        return error.details.map(({ message, file, line }) => {
            // The value may be a secret, and the line says where it is.
            const text = message.trim().replace(/^Value "[^]*" for/, "The value for");
            return file === XML_NAME
                ? { message: text, line }
                : { message: `The DTD cannot be read, at its line ${line}: ${text}` };
        });
    } finally {
        libxml.xmlCleanupInputProvider();
    }
}

/** `xml` is text from `writeXml`. */
export async function checkAgainstDtd(xml: string, dtd: Uint8Array): Promise<DtdProblem[]> {
    const { start, end } = readDoctype(xml)!;
    const redirected = `${xml.slice(0, start)}${DOCTYPE}${lineEndsOf(xml.slice(start, end))}${xml.slice(end)}`;
    const parsed = await parse(redirected, dtd, "XML_PARSE_DTDVALID");
    if (Array.isArray(parsed)) {
        return parsed;
    }
    parsed.dispose();
    return [];
}

/** By element, the attributes of the bundled format to which the DTD gives another default. */
async function otherDefaults(dtd: Uint8Array): Promise<Map<string, (readonly [name: string, value: string])[]>> {
    // The parser fills the defaults into one bare element of each name.
    const bare = [...ELEMENTS.keys()].map((name) => `<${name}/>`).join("");
    const parsed = await parse(`${DOCTYPE}<${ROOT}>${bare}</${ROOT}>`, dtd, "XML_PARSE_DTDATTR");
    if (Array.isArray(parsed)) {
        throw new Error(parsed[0].message);
    }
    const others = [...ELEMENTS].map(([element, { attributes }]) => {
        const filled = (parsed.root.get(element) as XmlElement).attrs;
        const differing = filled.filter(
            ({ name, value }) =>
                Object.hasOwn(attributes, name) && !attributes[name].since && attributes[name].default !== value,
        );
        return [element, differing.map(({ name, value }) => [name, value] as const)] as const;
    });
    parsed.dispose();
    return new Map(others);
}

/**
 * Each attribute that the document omits, and that the DTD fills in otherwise than the analysis and `import` assume.
 * One finding stands for all its places. Ask only of a DTD that has accepted the document.
 */
export async function defaultFindings({ root }: PolicyDocument, dtd: Uint8Array): Promise<Finding[]> {
    const others = await otherDefaults(dtd);
    const omitted = new Map<readonly [string, string], Located[]>();
    walk(root, (at) => {
        for (const other of others.get(at.element.name) ?? []) {
            if (!at.element.extension && at.element.attributes[other[0]] === undefined) {
                (omitted.get(other) ?? omitted.set(other, []).get(other)!).push(at);
            }
        }
    });
    return [...omitted].map(([[name, value], [at, ...more]]) => {
        const element = at.element.name;
        const ours = attribute(at.element, name);
        const where = more.length > 0 ? `here and in ${more.length} more` : "here";
        const bears = effectOf(element, name) === "access";
        const message =
            `<${element}> omits ${name} ${where}, and the DTD makes it ${JSON.stringify(value)}, where release 6.2 ` +
            `${ours === undefined ? "has no default" : `makes it "${ours}"`}.` +
            `${bears ? " That bears on access, and the policy was judged by 6.2." : ""} Set it in the policy.`;
        return findingAt(at, "dtd", bears ? "error" : "warning", message);
    });
}

/** Both checks, with each problem at the place where the user wrote its element. */
export async function dtdFindings(document: PolicyDocument, dtd: Uint8Array): Promise<Finding[]> {
    const xml = writeXml(document);
    const problems = await checkAgainstDtd(xml, dtd);
    if (problems.length === 0) {
        return defaultFindings(document, dtd);
    }
    const [own, written] = [document.root, readXml(xml).root].map((root) => {
        const all: Located[] = [];
        walk(root, (at) => all.push(at));
        return all;
    });
    const lines = xml.split("\n");
    const indentOf = (line: number): number => lines[line - 1].search(/\S/);
    const byLine = new Map(written.map(({ element }, index) => [element.place!.line, own[index]]));
    return problems.map(({ message, line = 0 }) => {
        // libxml2 reports an element's content at its end tag: go back to the start tag with that indent.
        let start = line;
        while (start > 0 && !(byLine.has(start) && indentOf(start) <= indentOf(line))) {
            start--;
        }
        return findingAt(byLine.get(start) ?? own[0], "dtd", "error", `The given DTD refuses this. ${message}`);
    });
}
