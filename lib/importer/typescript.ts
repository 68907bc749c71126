// Expressions as TypeScript source. Whatever a file says stays text here.
import { Expression, Member, NAME } from "./expression";
import { runsOf } from "./grouping";

/** Characters that an editor hides or reorders, and that a reviewer must see. */
const INVISIBLE = /(?![\n\t ])[\p{Cc}\p{Cf}\p{Z}]/gu;

const escapeInvisible = (text: string): string =>
    text.replace(INVISIBLE, (character) => `\\u{${character.codePointAt(0)!.toString(16)}}`);

export function stringLiteral(text: string): string {
    return text.trim().includes("\n") ? template([text], "") : escapeInvisible(JSON.stringify(text));
}

/** The pieces, with the value of `source` between them. */
export function template(pieces: readonly string[], source: string): string {
    const escaped = pieces.map((piece) => escapeInvisible(piece.replace(/[\\`]|\$(?=\{)/g, "\\$&")));
    return pieces.length === 2 && pieces.join("") === "" ? source : `\`${escaped.join(`\${${source}}`)}\``;
}

/** The pieces that make each text when its own part is put between them, if the same ones serve for all. */
export function piecesAround(
    texts: readonly (string | undefined)[],
    parts: readonly (string | undefined)[],
): string[] | undefined {
    const pieces = parts[0] ? (texts[0]?.split(parts[0]) ?? []) : [];
    const fits = (text: string | undefined, index: number): boolean =>
        parts[index] !== undefined && text === pieces.join(parts[index]);
    return pieces.length > 1 && texts.every(fits) ? pieces : undefined;
}

export function commentLines(comments: readonly string[]): string {
    return (
        comments
            .flatMap((comment) => {
                const [first, ...rest] = comment.trim().split("\n");
                const indent = rest.reduce(
                    (least, line) => (line.trim() ? Math.min(least, line.search(/\S/)) : least),
                    Infinity,
                );
                return [first, ...rest.map((line) => line.slice(indent))];
            })
            .map((line) => escapeInvisible(line.trimEnd()))
            // A line that starts like a directive to the compiler or the formatter must not act as one.
            .map((line) => `// ${/^[\s/*]*(@|#\s*source|prettier-|eslint)/.test(line) ? `> ${line}` : line}\n`)
            .join("")
    );
}

/** What `sourceOf` calls for the items that only some hosts have. */
export const WHEN = `/** The items, on the hosts that the condition holds for. */
function when<const Items extends unknown[]>(condition: boolean | undefined, ...items: Items): Items | [] {
    return condition ? items : [];
}
`;

const commented = ({ comments }: Member, source: string): string =>
    (comments.length > 0 ? `\n${commentLines(comments)}` : "") + source;

export function sourceOf(expression: Expression): string {
    switch (expression.kind) {
        case "literal":
            return typeof expression.value === "string" ? stringLiteral(expression.value) : String(expression.value);
        case "code":
            return expression.source;
        case "everyone":
            return "tectia.everyone";
        case "choice":
            return expression.members
                .map(({ when, value }) => (when ? `${when} ? ` : "") + sourceOf(value))
                .join(" : ");
        case "list":
            return `[${joined(expression.members, (when, items) => `...when(${when}, ${items})`)}]`;
        case "object":
            return `{ ${joined(expression.members, (when, entries) => `...(${when} && { ${entries} })`)} }`;
        default: {
            const name = expression.members.filter(({ key }) => key === NAME).map(({ value }) => value);
            const members = expression.members.filter(({ key }) => key !== NAME);
            const props: Expression[] = members.length > 0 ? [{ kind: "object", members }] : [];
            return `new tectia.${expression.kind}(${[...name, ...props].map(sourceOf).join(", ")})`;
        }
    }
}

/** Neighbours with one condition share it. */
function joined(members: readonly Member[], conditional: (when: string, source: string) => string): string {
    const plain = ({ key, value }: Member): string =>
        (key === undefined ? "" : `${propertyName(key)}: `) + sourceOf(value);
    return runsOf(members, (a, b) => a.when === b.when)
        .map(([first, ...rest]) => {
            const source = [plain(first), ...rest.map((member) => commented(member, plain(member)))].join(", ");
            return commented(first, first.when ? conditional(first.when, source) : source);
        })
        .join(", ");
}

export function propertyName(key: string): string {
    // Only the computed form makes __proto__ an ordinary key.
    if (key === "__proto__" || key.includes("\n")) {
        return `[${stringLiteral(key)}]`;
    }
    return /^[a-z]\w*$/i.test(key) ? key : stringLiteral(key);
}

export const typeName = (identifier: string): string => identifier[0].toUpperCase() + identifier.slice(1);

const RESERVED = `arguments await break case catch class const continue debugger default delete do else enum eval export
    exports extends false finally for function if implements import in instanceof interface let module new null package
    private protected public require return static super switch this throw true try typeof undefined var void while with
    yield`.split(/\s+/);

/** Hands out names for constants, each once. */
export class Identifiers {
    private readonly taken: Set<string>;
    private readonly counts = new Map<string, number>();

    constructor(taken: readonly string[]) {
        this.taken = new Set([...RESERVED, ...taken]);
    }

    /** For the inside of a function, whose names must not hide these. */
    inner(): Identifiers {
        return new Identifiers([...this.taken]);
    }

    for(name: string, suffix = ""): string {
        const [first = "", ...rest] = name.match(/[A-Za-z\d]+/g) ?? [];
        const words =
            (/[a-z]/.test(first) ? first.replace(/^./, (letter) => letter.toLowerCase()) : first.toLowerCase()) +
            rest.map((word) => word[0].toUpperCase() + word.slice(1)).join("");
        const base = /^[a-z]/.test(words) ? words : (suffix.toLowerCase() || "value") + words;
        let candidate = base;
        while (this.taken.has(candidate)) {
            const count = (this.counts.get(base) ?? 0) + 1;
            this.counts.set(base, count);
            candidate = base + suffix + (count > 1 ? count : "");
        }
        this.taken.add(candidate);
        return candidate;
    }
}
