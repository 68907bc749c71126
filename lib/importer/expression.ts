// The module's values as a tree, between the options that a file gives and the source that is printed.
import { isConstruct, isOptions, Kind } from "../constructs/mapping/construct";
import { ELEMENTS } from "../schema/elements";

export type Expression = Literal | Code | Composite;

export interface Literal {
    readonly kind: "literal";
    readonly value: string | number | boolean;
}

/** Source to be written as it is. */
export class Code {
    readonly kind = "code";

    constructor(
        readonly source: string,
        readonly type = "string",
        readonly usesHost = false,
    ) {}
}

export interface Composite {
    /** A choice is its first member whose `when` holds, or else its last. */
    readonly kind: "list" | "object" | "choice" | Kind;
    readonly members: readonly Member[];
}

export interface Member {
    readonly key?: string;
    readonly value: Expression;
    readonly comments: readonly string[];
    /** A condition on `host`, if only some hosts have it. */
    readonly when?: string;
}

/** The key of a construct's name. */
export const NAME = "#name";

export const literal = (value: Literal["value"]): Literal => ({ kind: "literal", value });

export const isComposite = (value: Expression): value is Composite => "members" in value;

export const isBuilt = (value: Expression): value is Composite => /^[A-Z]/.test(value.kind);

export const membersOf = (value: Expression): readonly Member[] => (isComposite(value) ? value.members : []);

export const textIn = (value?: Expression): string | undefined =>
    value?.kind === "literal" && typeof value.value === "string" ? value.value : undefined;

export const valueAt = (value: Expression, wanted: string): Expression | undefined =>
    membersOf(value).find(({ key }) => key === wanted)?.value;

export function mapMembers(value: Expression, change: (member: Member) => Member): Expression {
    return isComposite(value) ? { kind: value.kind, members: value.members.map(change) } : value;
}

export function usesHost(value: Expression): boolean {
    return value.kind === "code" ? value.usesHost : membersOf(value).some((one) => one.when || usesHost(one.value));
}

/** What a construct or an item of a list goes by. A service rule goes by its group. */
export function nameOf(value: Expression): string | undefined {
    const group = value.kind === "ServiceRule" && valueAt(value, "group");
    if (group) {
        return textIn(group) ?? nameOf(group);
    }
    return textIn(isBuilt(value) ? valueAt(value, NAME) : (valueAt(value, "type") ?? valueAt(value, "name")));
}

export function expressionOf(
    value: unknown,
    commentsAt: (owner: object, key: string | number) => readonly string[],
): Expression {
    const member = (owner: object, at: string | number, item: unknown): Member => ({
        key: typeof at === "string" ? at : undefined,
        value: expressionOf(item, commentsAt),
        comments: commentsAt(owner, at),
    });
    const entries = (options: object): Member[] =>
        Object.entries(options).map(([key, item]) => member(options, key, item));
    if (isConstruct(value)) {
        const name = value.name === undefined ? [] : [member(value, NAME, value.name)];
        return { kind: value.kind, members: [...name, ...entries(value.props ?? {})] };
    }
    if (Array.isArray(value)) {
        return { kind: "list", members: value.map((item, index) => member(value, index, item)) };
    }
    if (isOptions(value)) {
        return { kind: "object", members: entries(value) };
    }
    return value instanceof Code ? value : literal(value as Literal["value"]);
}

/** Options that take one of these words do not take any string. */
const WORDS = new Set(
    [...ELEMENTS.values()]
        .flatMap(({ attributes }) => Object.values(attributes))
        .flatMap(({ type }) => (type.kind === "enum" ? type.values : []))
        .concat("params", "authentication-methods"),
);

/** The type of a column that holds these single values, lists of them, or choices among those. */
export function typeOf(cells: readonly Expression[]): string {
    const open = (cell: Expression): Expression[] =>
        cell.kind === "choice" ? cell.members.flatMap(({ value }) => open(value)) : [cell];
    const union = (values: readonly Expression[]): string[] => {
        const areWords = values.every((value) => value.kind !== "literal" || WORDS.has(textIn(value) ?? "yes"));
        const typeOfOne = (value: Literal | Code): string =>
            value.kind === "code"
                ? value.type
                : typeof value.value === "boolean" || (areWords && typeof value.value === "string")
                  ? JSON.stringify(value.value)
                  : typeof value.value;
        return [...new Set((values as (Literal | Code)[]).map(typeOfOne))];
    };
    const all = cells.flatMap(open);
    const items = all.flatMap(membersOf).flatMap(({ value }) => open(value));
    const list = all.some(isComposite) ? [`readonly (${union(items).join(" | ") || "never"})[]`] : [];
    return [...union(all.filter((cell) => !isComposite(cell))), ...list].join(" | ");
}
