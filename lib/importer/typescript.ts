// Plain data and constructs as TypeScript source. Whatever a file says stays text here.
import { isConstruct, isOptions } from "../constructs/mapping/construct";

/** Source to be written as it is. */
export class Code {
    constructor(readonly source: string) {}
}

export interface Scope {
    commentsAt(owner: object, key: string | number): readonly string[];
    /** The constant that holds a value, if one does. */
    nameOf(value: unknown): string | undefined;
}

/** Characters that an editor hides or reorders, and that a reviewer must see. */
const INVISIBLE = /(?![\n\t ])[\p{Cc}\p{Cf}\p{Z}]/gu;

const escapeInvisible = (text: string): string =>
    text.replace(INVISIBLE, (character) => `\\u{${character.codePointAt(0)!.toString(16)}}`);

export function stringLiteral(text: string): string {
    return escapeInvisible(
        text.trim().includes("\n") ? `\`${text.replace(/[\\`]|\$(?=\{)/g, "\\$&")}\`` : JSON.stringify(text),
    );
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

function expression(value: unknown, scope: Scope): string {
    return scope.nameOf(value) ?? definition(value, scope);
}

export function definition(value: unknown, scope: Scope): string {
    const member = (key: string | number, source: string): string => {
        const comments = commentLines(scope.commentsAt(value as object, key));
        return (comments && `\n${comments}`) + source;
    };
    if (value instanceof Code) {
        return value.source;
    }
    if (isConstruct(value, "everyone")) {
        return "tectia.everyone";
    }
    if (isConstruct(value)) {
        const props = Object.keys(value.props as object).length > 0 ? [definition(value.props, scope)] : [];
        return `new tectia.${value.kind}(${[...(value.name === undefined ? [] : [stringLiteral(value.name)]), ...props].join(", ")})`;
    }
    if (Array.isArray(value)) {
        return `[${value.map((item, index) => member(index, expression(item, scope))).join(", ")}]`;
    }
    if (isOptions(value)) {
        return `{${Object.entries(value)
            .map(([key, item]) => member(key, `${propertyName(key)}: ${expression(item, scope)}`))
            .join(", ")}}`;
    }
    return typeof value === "string" ? stringLiteral(value) : String(value);
}

function propertyName(key: string): string {
    // Only the computed form makes __proto__ an ordinary key.
    return key === "__proto__" || key.includes("\n") ? `[${stringLiteral(key)}]` : stringLiteral(key);
}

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

    for(name: string, suffix: string): string {
        const [first = "", ...rest] = name.match(/[A-Za-z\d]+/g) ?? [];
        const words =
            (/[a-z]/.test(first) ? first.replace(/^./, (letter) => letter.toLowerCase()) : first.toLowerCase()) +
            rest.map((word) => word[0].toUpperCase() + word.slice(1)).join("");
        const base = /^[a-z]/.test(words) ? words : suffix.toLowerCase() + words;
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
