/** A set of strings. */
export interface Pattern {
    /** A JavaScript regular expression for the whole string, unanchored, and its flags. */
    readonly source: string;
    readonly flags: "u" | "iu";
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

export function escapeRegExp(text: string): string {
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
        flags: "u",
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

/** @param source JavaScript syntax, in which each literal `^`, `$`, `|` and parenthesis is written as a code. */
export function regexpPattern(source: string, ignoresCase: boolean): Pattern {
    const flags = ignoresCase ? "iu" : "u";
    const compiled = new RegExp(`^(?:${source})$`, flags);
    // Letters that no repeat or alternative can drop. Unicode case folding gives k and s a third form, so they end it.
    const lead = source.includes("|") ? "" : /^\^?((?:[a-jl-rt-z\d_](?![*?{]))*)/i.exec(source)![1];
    return { source, flags, ignoresCase, prefix: fold(lead), suffix: "", test: (value) => compiled.test(value) };
}
