// Validation against a DTD that the user or a host supplies, through libxml2.
import { ROOT } from "../schema/elements";
import { Finding, findingAt } from "./finding";
import { readXml } from "./read";
import { readDoctype } from "./read/doctype";
import { lineEndsOf } from "./read/entities";
import { Located, PolicyDocument, walk } from "./tree";
import { writeXml } from "./write";

export interface DtdProblem {
    readonly message: string;
    /** The line of the XML. Absent when the problem is in the DTD itself. */
    readonly line?: number;
}

const DTD_NAME = "release.dtd";
const XML_NAME = "ssh-server-config.xml";

/** `xml` is text from `writeXml`. Nothing but `dtd` is loaded, whatever either of them names. */
export async function checkAgainstDtd(xml: string, dtd: Uint8Array): Promise<DtdProblem[]> {
    const libxml = await import("libxml2-wasm");
    const { XML_PARSE_NOENT, XML_PARSE_DTDVALID, XML_PARSE_NONET, XML_PARSE_BIG_LINES, XML_PARSE_NO_SYS_CATALOG } =
        libxml.ParseOption;
    const option =
        XML_PARSE_NOENT | XML_PARSE_DTDVALID | XML_PARSE_NONET | XML_PARSE_BIG_LINES | XML_PARSE_NO_SYS_CATALOG;
    const { start, end } = readDoctype(xml)!;
    const redirected = `${xml.slice(0, start)}<!DOCTYPE ${ROOT} SYSTEM "${DTD_NAME}">${lineEndsOf(xml.slice(start, end))}${xml.slice(end)}`;
    libxml.xmlRegisterInputProvider(new libxml.XmlBufferInputProvider({ [DTD_NAME]: dtd }));
    try {
        libxml.XmlDocument.fromString(redirected, { option, url: XML_NAME }).dispose();
        return [];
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

/** The same check, with each problem at the place where the user wrote its element. */
export async function dtdFindings(document: PolicyDocument, dtd: Uint8Array): Promise<Finding[]> {
    const xml = writeXml(document);
    const problems = await checkAgainstDtd(xml, dtd);
    if (problems.length === 0) {
        return [];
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
