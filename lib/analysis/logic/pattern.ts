import { matcherOf } from "./matcher";

/** A set of strings. */
export interface Pattern {
    /** A JavaScript regular expression for the whole string, unanchored, for the `u` flag. */
    readonly source: string;
    /** Whether it treats both cases of a letter alike. */
    readonly ignoresCase: boolean;
    /** What every member starts and ends with, after `fold`. */
    readonly prefix: string;
    readonly suffix: string;
    /** A likely member, given the text to put for each `*`. */
    readonly sample?: (filler: string) => string;
    /** Its only member, but for case. */
    readonly literal?: string;
    test(value: string): boolean;
}

const LETTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";

export const ANY_RUN = Symbol("*");
export const ANY_ONE = Symbol("?");
export type Piece = string | typeof ANY_RUN | typeof ANY_ONE;

function otherCase(character: string): string | undefined {
    const lower = character.toLowerCase();
    const upper = character.toUpperCase();
    const other = character === lower ? upper : lower;
    return other !== character && upper.toLowerCase() === lower && lower.toUpperCase() === upper ? other : undefined;
}

/** Lower case, for the letters that have exactly two forms. */
export function fold(text: string): string {
    return /^[ -~]*$/.test(text)
        ? text.toLowerCase()
        : [...text].map((character) => (otherCase(character) ? character.toLowerCase() : character)).join("");
}

function escapeRegExp(text: string): string {
    return text.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");
}

export function globPieces(glob: string): Piece[] {
    return glob
        .split(/([*?])/)
        .filter(Boolean)
        .map((part) => (part === "*" ? ANY_RUN : part === "?" ? ANY_ONE : part));
}

export function globPattern(glob: string, ignoresCase: boolean): Pattern {
    return piecesPattern(globPieces(glob), ignoresCase);
}

export function literalPattern(text: string, ignoresCase = false): Pattern {
    return piecesPattern([text], ignoresCase);
}

export function piecesPattern(pieces: readonly Piece[], ignoresCase: boolean): Pattern {
    const asCompared = ignoresCase ? fold : (text: string): string => text;
    const sourceOf = (piece: Piece): string =>
        typeof piece !== "string"
            ? `[^]${piece === ANY_RUN ? "*" : ""}`
            : ignoresCase
              ? escapeRegExp(fold(piece)).replace(/\p{L}/gu, (letter) => `[${letter}${otherCase(letter) ?? ""}]`)
              : escapeRegExp(piece);
    const edge = (piece?: Piece): string => (typeof piece === "string" ? fold(piece) : "");
    const literal = pieces.every((piece) => typeof piece === "string") ? pieces.join("") : undefined;
    const whole = literal === undefined ? undefined : asCompared(literal);
    let steps: Piece[] | undefined;
    return {
        source: pieces.map(sourceOf).join(""),
        ignoresCase,
        prefix: edge(literal ?? pieces[0]),
        suffix: edge(literal ?? pieces.at(-1)),
        literal,
        sample: (filler) =>
            pieces.map((piece) => (piece === ANY_RUN ? filler : piece === ANY_ONE ? "x" : piece)).join(""),
        test(value) {
            if (whole !== undefined) {
                return asCompared(value) === whole;
            }
            steps ??= pieces.flatMap((piece): Piece[] =>
                typeof piece === "string" ? [...asCompared(piece)] : [piece],
            );
            return fitsSteps(steps, [...asCompared(value)]);
        },
    };
}

/** A regular expression would take polynomial time on a pattern with many stars; this goes back to the last one only. */
function fitsSteps(steps: readonly Piece[], characters: readonly string[]): boolean {
    let step = 0;
    let afterStar = -1;
    let swallowed = 0;
    for (let at = 0; at < characters.length;) {
        if (steps[step] === ANY_RUN) {
            afterStar = ++step;
            swallowed = at;
        } else if (steps[step] === ANY_ONE || steps[step] === characters[at]) {
            step++;
            at++;
        } else if (afterStar < 0) {
            return false;
        } else {
            step = afterStar;
            at = ++swallowed;
        }
    }
    return steps.slice(step).every((rest) => rest === ANY_RUN);
}

/** @param written JavaScript syntax, in which each literal `^`, `$`, `|`, bracket and parenthesis is a code. */
export function regexpPattern(written: string, ignoresCase: boolean): Pattern {
    const source = ignoresCase ? withBothCases(written) : written;
    let matches: ((text: string) => boolean) | undefined;
    // Characters that no repeat or alternative can drop.
    const lead = written.includes("|") ? "" : /^\^?((?:(?:\w|\\u\{2[de]\})(?![*?{]))*)/.exec(written)![1];
    return {
        source,
        ignoresCase: ignoresCase && !/\\u\{([89a-f].|\w{3,})\}|\\x[89a-f]/i.test(written),
        prefix: fold(lead.replaceAll("\\u{2d}", "-").replaceAll("\\u{2e}", ".")),
        suffix: "",
        test: (value) => (matches ??= matcherOf(source))(value),
    };
}

/** The `i` flag would also let in letters such as the Kelvin sign, which wildcard patterns do not. */
function withBothCases(source: string): string {
    return source.replace(
        /\[(\^?)([^\]]*)\]|\\u\{\w+\}|\\x..|\\.|[A-Za-z]/g,
        (token, negation = "", members = token) => {
            if (/^\\[^ux]$/.test(token)) {
                return token;
            }
            const set = new RegExp(`[${members}]`, "u");
            const coded = [...(members as string).matchAll(/\\u\{(\w+)\}/g)].map(([, code]) =>
                String.fromCodePoint(parseInt(code, 16)),
            );
            const others = [...LETTERS, ...coded]
                .filter((letter) => set.test(letter))
                .map((letter) => otherCase(letter) ?? "");
            // A hyphen at the edge of a set is a member, and must not start a range with what is added.
            return `[${negation}${members.replace(/-$/, "\\x2d")}${others.join("")}]`;
        },
    );
}
