// The DOCTYPE and its internal subset, which the synchronous XML parsers on npm hand over unread.
import { isChar, NAME_RE } from "xmlchars/xml/1.0/ed5";
import { characterProblem } from "../checks/values";
import { Place } from "../tree";
import { lineAt, refuse } from "./refusal";

export interface EntityDeclaration {
    /** The replacement text of an internal entity. */
    readonly value?: string;
    /** The file of an external one. */
    readonly systemId?: string;
    readonly offset: number;
}

export interface Doctype {
    readonly name: string;
    readonly systemId?: string;
    readonly entities: ReadonlyMap<string, EntityDeclaration>;
    readonly comments: readonly string[];
    /** Where it starts and ends in the text. */
    readonly start: number;
    readonly end: number;
}

const S = "[ \\t\\n]";
const LITERAL = `(?:"[^"]*"|'[^']*')`;
const PUBLIC_CHARACTERS = "-\\w \\n()+,./:=?;!*#@$%";
const PUBLIC_ID = `(?:"[${PUBLIC_CHARACTERS}']*"|'[${PUBLIC_CHARACTERS}]*')`;
const EXTERNAL_ID = `(?:SYSTEM|PUBLIC${S}+${PUBLIC_ID})${S}+(?<system>${LITERAL})`;
const sticky = (source: string): RegExp => new RegExp(source, "y");

const FILLER = sticky(`${S}+|<!--(?<comment>[^]*?)-->|<\\?[^]*?\\?>`);
const OPENING = sticky(`<!DOCTYPE${S}+(?<name>[^\\s[>]+)(?:${S}+${EXTERNAL_ID})?${S}*(?<next>[[>])`);
const ENTITY = sticky(`<!ENTITY${S}+(?<name>\\S+)${S}+(?:(?<value>${LITERAL})|${EXTERNAL_ID})${S}*>`);
const CLOSING = sticky(`\\]${S}*>`);
const UNSUPPORTED = sticky(`<!(?:ELEMENT|ATTLIST|NOTATION)|<!ENTITY${S}+%|%`);

export function readDoctype(text: string, file?: string): Doctype | undefined {
    let offset = 0;
    const here = (): Place => ({ file, line: lineAt(text, offset) });
    const take = (pattern: RegExp): Partial<Record<string, string>> | undefined => {
        pattern.lastIndex = offset;
        const found = pattern.exec(text);
        offset = found ? pattern.lastIndex : offset;
        return found ? (found.groups ?? {}) : undefined;
    };
    while (take(FILLER)) {
        // The XML parser reads these.
    }
    const start = offset;
    if (!text.startsWith("<!DOCTYPE", start)) {
        return undefined;
    }
    const opening =
        take(OPENING) ??
        refuse("xml", 'The DOCTYPE is malformed. Write <!DOCTYPE secsh-server SYSTEM "path">.', here());
    const entities = new Map<string, EntityDeclaration>();
    const comments: string[] = [];
    while (opening.next === "[" && !take(CLOSING)) {
        const at = offset;
        const filler = take(FILLER);
        const entity = filler ? undefined : take(ENTITY);
        if (filler?.comment !== undefined) {
            if (/--|-$/.test(filler.comment)) {
                refuse("xml", 'A comment holds "--". Remove it.', here());
            }
            comments.push(filler.comment);
        } else if (/^<\?(xml\b(?!-)|[^\w:])/i.test(text.slice(at, at + 7))) {
            refuse("xml", "The DOCTYPE holds an XML declaration or a malformed instruction. Remove it.", here());
        } else if (entity && NAME_RE.test(entity.name!) && !entity.system?.includes("#")) {
            const value = entity.value === undefined ? undefined : replacementText(entity.value.slice(1, -1), here);
            // The first declaration of a name is the one that binds.
            if (!entities.has(entity.name!)) {
                entities.set(entity.name!, { value, systemId: entity.system?.slice(1, -1), offset: at });
            }
        } else if (take(UNSUPPORTED)) {
            refuse(
                "entity",
                "The DOCTYPE changes the format itself, or uses a parameter entity. That can change defaults unseen, so it is not read. Write the values out in the file, and keep only plain <!ENTITY> declarations.",
                here(),
            );
        } else if (!filler) {
            refuse(
                "xml",
                'The DOCTYPE is malformed or not closed. It holds <!ENTITY name "text"> or <!ENTITY name SYSTEM "file">, and ends with "]>".',
                here(),
            );
        }
    }
    if (characterProblem(text.slice(start, offset))) {
        refuse("xml", "The DOCTYPE has a character that XML cannot hold. Remove it.", here());
    }
    return { name: opening.name!, systemId: opening.system?.slice(1, -1), entities, comments, start, end: offset };
}

/** Character references are replaced when an entity is declared; references to entities, when it is used. */
function replacementText(literal: string, here: () => Place): string {
    return literal.replace(/&#(x[\da-fA-F]+|\d+);|&([^\s&;]+);|[%&]/g, (token, code?: string, name?: string) => {
        if (name !== undefined && NAME_RE.test(name)) {
            return token;
        }
        const codePoint = Number(`0${code}`);
        return isChar(codePoint)
            ? String.fromCodePoint(codePoint)
            : refuse(
                  "xml",
                  'An entity\'s value has a bare "%" or "&", or a bad character reference. Write &#37; for "%" and &amp; for "&".',
                  here(),
              );
    });
}
