// Tectia's egrep dialect, translated to JavaScript's so that a kept parser can judge it.

const POSIX_CLASSES = new Map([
    ["alnum", "0-9A-Za-z"],
    ["alpha", "A-Za-z"],
    ["cntrl", "\\x00-\\x1f\\x7f"],
    ["digit", "0-9"],
    ["graph", "!-~"],
    ["lower", "a-z"],
    ["print", " -~"],
    ["punct", "!-\\/:-@\\[-`\\{-~"],
    ["space", "\\t-\\r "],
    ["upper", "A-Z"],
    ["xdigit", "0-9A-Fa-f"],
]);

const ASSERTIONS = new Map([
    ["\\<", "\\b(?=\\w)"],
    ["\\>", "\\b(?<=\\w)"],
    ["\\b", "\\b"],
    ["\\B", "\\B"],
]);

const TOKEN = /\\\d{1,3}|\\x[\da-fA-F]{2}|\\[^]|\[\^?\]?(?:\[:\w+:\]|\\[^]|[^\]\\])*\]|\{\d*(?:,\d*)?\}|[^]/gu;
const SET_TOKEN = /\[:\w+:\]|\\\d{1,3}|\\x[\da-fA-F]{2}|\\[^]|[^]/gu;

const DEEPEST = 100;
const LARGEST = 200_000;

export interface Egrep {
    /** The same expression in JavaScript's syntax, for the `u` flag. It is not anchored. */
    readonly source: string;
    /** False when it has an escape whose meaning in Tectia is not known; `source` is then only a guess. */
    readonly certain: boolean;
    /** False when it nests or repeats beyond the limits, and so must not be run. */
    readonly tractable: boolean;
}

/** @throws SyntaxError with the reason, for an expression that is malformed. */
export function translateEgrep(expression: string): Egrep {
    let certain = true;
    const literal = (character: string): string =>
        /\w/.test(character) ? character : `\\u{${character.codePointAt(0)!.toString(16)}}`;
    const escape = (token: string): string => {
        if (/^\\([dDsSwWfnrtv]|x..)$/.test(token)) {
            return token;
        }
        // Digits give a byte value, in a base that no source states.
        certain &&= !/^\\[\dA-Za-z]/.test(token);
        return literal(/^\\\d/.test(token) ? String.fromCharCode(Number(token.slice(1))) : token.slice(1));
    };
    const setMember = (token: string): string => {
        if (!token.startsWith("[:")) {
            return token === "-" ? token : token.startsWith("\\") ? escape(token) : literal(token);
        }
        return POSIX_CLASSES.get(token.slice(2, -2)) ?? fail(`${token} is not a character class`);
    };

    const pieces: string[] = [];
    let afterRepeat = false;
    for (const [token] of expression.matchAll(TOKEN)) {
        const repeat = /^([*+?]|\{.*\d.*\})$/.test(token);
        if (repeat && pieces.at(-1) === "(") {
            fail("a repeat follows an opening parenthesis");
        }
        // JavaScript reads `+?` as lazy; egrep may read it as a repeat of a repeat.
        certain &&= !(repeat && afterRepeat);
        afterRepeat = repeat;
        if (token === "[" || token === "\\" || token === "[]" || token === "[^]") {
            fail(`${token} is not closed`);
        } else if (token.startsWith("[")) {
            const opening = token.startsWith("[^") ? "[^" : "[";
            pieces.push(opening + token.slice(opening.length, -1).replace(SET_TOKEN, setMember) + "]");
        } else if (token.startsWith("\\")) {
            pieces.push(ASSERTIONS.get(token) ?? escape(token));
        } else if (repeat) {
            pieces.push(token.replace(/^\{,/, "{0,").replace(/,0+\}$/, ",}"));
        } else if (token === ".") {
            pieces.push("[^\\n\\r\\f\\0]");
        } else if (token.startsWith("{")) {
            fail("a { does not start a repeat count; write \\{ for the character");
        } else {
            pieces.push("()|^$".includes(token) ? token : literal(token));
        }
    }
    const source = pieces.join("");
    try {
        new RegExp(source, "u");
    } catch (error) {
        fail((error as Error).message.split(": ").at(-1)!.toLowerCase());
    }
    return { source, certain, tractable: isTractable(pieces) };
}

function isTractable(pieces: readonly string[]): boolean {
    /** For each open group, its size so far with the repeats written out. */
    const sizes = [0];
    let last = 0;
    for (const piece of pieces) {
        if (piece === "(") {
            sizes.push(1);
        } else if (/^\{\d/.test(piece)) {
            sizes[sizes.length - 1] += last * (Math.max(1, ...piece.match(/\d+/g)!.map(Number)) - 1);
        } else {
            last = piece === ")" ? sizes.pop()! : 1;
            sizes[sizes.length - 1] += last;
        }
        if (sizes.length > DEEPEST + 1 || sizes.at(-1)! > LARGEST) {
            return false;
        }
    }
    return true;
}

function fail(reason: string): never {
    throw new SyntaxError(reason);
}
