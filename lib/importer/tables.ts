// Constructs that differ only in a few values, such as one rule for each partner, become a table and a function.
import {
    Code,
    Expression,
    isComposite,
    literal,
    mapMembers,
    Member,
    membersOf,
    NAME,
    nameOf,
    textIn,
    typeOf,
    usesHost,
} from "./expression";
import { groupsOf, runsOf } from "./grouping";
import { HostTable } from "./host-table";
import { Identifiers, piecesAround, sourceOf, template, typeName } from "./typescript";

/** What the function is called after the table's noun, for the kinds that make rows. */
const MAKES: Partial<Record<Expression["kind"], string>> = {
    ConnectionRule: "connection",
    AuthBlock: "login",
    ServiceRule: "rule",
    Group: "group",
};

/** It takes more to believe that rows belong together when their names do not say so. */
const FEWEST_ROWS = { named: 4, unrelated: 6 };

interface Column {
    readonly name: string;
    readonly cells: readonly Expression[];
}

interface Table {
    /** What one row is called. */
    readonly row: string;
    /** Other constructs may stand between the rows, so each run of them is a constant. */
    readonly runs: readonly { readonly name: string; readonly rows: readonly Member[] }[];
    readonly byHost: boolean;
    readonly names: Identifiers;
    readonly columns: Column[];
    readonly comments: string[][];
    readonly functions: string[];
}

export class Tables {
    /** By their rows' names, so that a partner's group and its rule come from one row. */
    private readonly tables = new Map<unknown, Table>();

    constructor(
        private readonly identifiers: Identifiers,
        private readonly hosts?: HostTable,
    ) {}

    /** The same value, made from tables where that is shorter. */
    fold(value: Expression): Expression {
        const calls = new Map<Member, Member[]>();
        const candidates = value.kind === "list" ? value.members.filter((one) => one.value.kind in MAKES) : [];
        const places = new Map(membersOf(value).map((member, index) => [member, index]));
        for (const alike of groupsOf(candidates, (one) => shapeOf(one.value)).flatMap(byStem)) {
            const runs = runsOf(alike, (a, b) => places.get(a)! + 1 === places.get(b)).filter(
                ({ length }) => length > 1,
            );
            this.tabulate(runs)?.forEach((call, at) =>
                runs[at].forEach((row, index) => calls.set(row, index === 0 ? [{ value: call, comments: [] }] : [])),
            );
        }
        const members = membersOf(value).flatMap((one) => calls.get(one) ?? [{ ...one, value: this.fold(one.value) }]);
        return isComposite(value) ? { kind: value.kind, members } : value;
    }

    /** Gives what stands in the place of each run, unless a table is not worth having. */
    private tabulate(runs: readonly Member[][]): Code[] | undefined {
        const rows = runs.flat();
        const { noun, names } = splitNames(rows.map(({ value }) => nameOf(value)));
        if (rows.length < Math.max(noun ? FEWEST_ROWS.named : FEWEST_ROWS.unrelated, runs.length * 3)) {
            return undefined;
        }
        const inner = rows.map(({ value }) => commentsIn(value));
        const common = inner[0].filter((comment) => inner.every((own) => own.includes(comment)));
        const cells = rows.map(({ value }) => cellsOf(withComments(value, common)));
        const places = cells[0].map(({ key }, at) => ({ key, cells: cells.map((own) => own[at].value) }));
        const shared = places.map((place) => this.sharedCell(rows, place.cells));
        const varying = places.filter((_, at) => !shared[at]);
        if (varying.length === 0 || (!noun && varying.length * 2 > places.length + 1)) {
            return undefined;
        }

        const byHost = rows.some(({ when }) => when) || varying.some((place) => place.cells.some(usesHost));
        const key = names ? JSON.stringify([names, byHost, runs.map((run) => run.map(({ when }) => when))]) : runs;
        const table = this.tables.get(key) ?? this.newTable(noun || "row", runs, byHost, names);
        this.tables.set(key, table);
        rows.forEach((row, at) =>
            table.comments[at].push(...row.comments, ...inner[at].filter((one) => !common.includes(one))),
        );

        const reads = places.map((place, at) => shared[at] ?? read(table, place.key, place.cells));
        const body = replaceCells(withComments(rows[0].value, common), () => reads.shift()!);
        const name = this.identifiers.for(`${table.row} ${MAKES[body.kind]}`);
        const host = usesHost(body) ? `, host: ${this.hosts!.type}` : "";
        table.functions.push(
            `function ${name}(${table.row}: ${typeName(table.row)}${host}): tectia.${body.kind} {\nreturn ${sourceOf(body)};\n}\n`,
        );
        const each = host ? `(${table.row}) => ${name}(${table.row}, host)` : name;
        return table.runs.map(
            (run) => new Code(`...${run.name}${byHost ? "(host)" : ""}.map(${each})`, "", byHost || host !== ""),
        );
    }

    /** The one value that serves every row. A row that only some hosts have need not know what the others choose. */
    private sharedCell(rows: readonly Member[], cells: readonly Expression[]): Expression | undefined {
        const shared = cells.find((_, at) => !rows[at].when) ?? cells[0];
        const branches = shared.kind === "choice" ? shared.members : [];
        const seenBy = ({ when }: Member): Expression =>
            branches.length > 0 && branches.slice(0, -1).every((branch) => this.hosts!.areExclusive(branch.when, when))
                ? branches.at(-1)!.value
                : shared;
        return rows.every((row, at) => sourceOf(cells[at]) === sourceOf(seenBy(row))) ? shared : undefined;
    }

    private newTable(noun: string, runs: readonly Member[][], byHost: boolean, names?: readonly string[]): Table {
        const row = this.identifiers.for(noun, "Row");
        return {
            row,
            runs: runs.map((rows) => ({ name: this.identifiers.for(row.replace(/s?$/, "s")), rows })),
            byHost,
            names: new Identifiers(names ? ["name"] : []),
            columns: names ? [{ name: "name", cells: names.map(literal) }] : [],
            comments: runs.flat().map(() => []),
            functions: [],
        };
    }

    definitions(): string[] {
        return [...this.tables.values()].flatMap(({ row, runs, byHost, columns, comments, functions }) => {
            const type = typeName(row);
            let at = -1;
            const rowOf = ({ when }: Member): Member => {
                at++;
                const members = columns.map(({ name, cells }) => ({ key: name, value: cells[at], comments: [] }));
                return { value: { kind: "object", members }, comments: comments[at], when };
            };
            const head = byHost ? ` = (host: ${this.hosts!.type}): ${type}[] =>` : `: ${type}[] =`;
            return [
                `interface ${type} {\n${columns.map(({ name, cells }) => `${name}: ${typeOf(cells)};\n`).join("")}}\n`,
                ...runs.map(
                    ({ name, rows }) =>
                        `const ${name}${head} ${sourceOf({ kind: "list", members: rows.map(rowOf) })};\n`,
                ),
                ...functions,
            ];
        });
    }
}

/** These cells as source: text around a column that the table has, or else a new column. */
function read({ row, columns, names }: Table, key: string, cells: readonly Expression[]): Code {
    for (const column of columns) {
        const isSame = cells.every((cell, at) => sourceOf(cell) === sourceOf(column.cells[at]));
        const pieces = isSame ? ["", ""] : piecesAround(cells.map(textIn), column.cells.map(textIn));
        if (pieces) {
            return new Code(template(pieces, `${row}.${column.name}`));
        }
    }
    columns.push({ name: names.for(key === NAME ? "name" : key), cells });
    return new Code(`${row}.${columns.at(-1)!.name}`);
}

/** Keeps `operators` out of the table of `partner-…`, though its rule has the same form. */
function byStem(alike: readonly Member[]): Member[][] {
    const stemOf = ({ value }: Member): string | undefined => /^[a-z]+(?=[^a-z])/i.exec(nameOf(value) ?? "")?.[0];
    const stems = groupsOf(alike, stemOf).filter(({ length }) => length >= FEWEST_ROWS.named);
    const common = new Set(stems.map(([first]) => stemOf(first)));
    return groupsOf(alike, (one) => (common.has(stemOf(one)) ? stemOf(one) : undefined));
}

/** The words that all names start or end with, and what is left of each. */
function splitNames(given: readonly (string | undefined)[]): { noun: string; names?: string[] } {
    if (given.length === 0 || given.includes(undefined)) {
        return { noun: "" };
    }
    const words = given.map((name) => name!.split(/([^\p{L}\p{N}]+)/u));
    const isShared = (at: number): boolean => words.every((own) => own.length > 2 && own.at(at) === words[0].at(at));
    let noun = "";
    while (isShared(0) && isShared(1)) {
        noun += `${words.map((own) => own.splice(0, 2))[0][0]} `;
    }
    while (isShared(-1) && isShared(-2)) {
        noun += `${words.map((own) => own.splice(-2))[0][1]} `;
    }
    return { noun: noun.trim(), names: words.map((own) => own.join("")) };
}

/** What can stand in a table. An option's `type` cannot: it says which other options there are. */
function isCell({ key, value }: Member): boolean {
    const isPlain =
        value.kind === "list" || value.kind === "choice" ? value.members.every(isCell) : !isComposite(value);
    return isPlain && key !== "type";
}

function shapeOf(value: Expression): string {
    const members = membersOf(value).map((one) => [one.key, one.when, isCell(one) || shapeOf(one.value)].join());
    return isComposite(value) ? `${value.kind}(${members.join()})` : sourceOf(value);
}

function replaceCells(
    value: Expression,
    replace: (key: string, cell: Expression) => Expression,
    outer = "",
): Expression {
    return mapMembers(value, (one) => {
        const { key = outer } = one;
        return { ...one, value: isCell(one) ? replace(key, one.value) : replaceCells(one.value, replace, key) };
    });
}

function cellsOf(row: Expression): { key: string; value: Expression }[] {
    const cells: { key: string; value: Expression }[] = [];
    replaceCells(row, (key, value) => (cells.push({ key, value }), value));
    return cells;
}

function commentsIn(value: Expression): string[] {
    return membersOf(value).flatMap((one) => [...one.comments, ...commentsIn(one.value)]);
}

function withComments(value: Expression, kept: readonly string[]): Expression {
    return mapMembers(value, (one) => ({
        ...one,
        value: withComments(one.value, kept),
        comments: one.comments.filter((comment) => kept.includes(comment)),
    }));
}
