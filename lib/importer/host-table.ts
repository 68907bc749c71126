// The table of hosts: a column for each value that hosts have of their own, and a flag for each way that some differ.
import { Code, Expression, literal, Member, textIn, typeOf } from "./expression";
import { groupsOf, largestFirst } from "./grouping";
import { commentLines, Identifiers, piecesAround, sourceOf, template } from "./typescript";

/** How some hosts differ at one place: `subject` and `object` make a sentence. */
export interface Difference {
    /** Equal for differences that are one edit, when the same hosts have them. */
    readonly topic: string;
    readonly name: string;
    readonly subject: string;
    readonly object: string;
}

interface Column {
    readonly name: string;
    readonly cells: ReadonlyMap<string, Expression>;
    /** A flag's. */
    readonly differences: Difference[];
}

const MOST_SENTENCES = 4;
const LONGEST_SENTENCE = 110;

export class HostTable {
    private readonly columns = new Map<string, Column>();
    private readonly names = new Identifiers(["name", ...Object.getOwnPropertyNames(Object.prototype)]);
    private readonly flagged = new Map<string, readonly string[]>();
    private readonly comments = new Map<string, string[]>();

    /** @param type What the module calls a row. */
    constructor(
        private readonly hosts: readonly string[],
        readonly type: string,
    ) {}

    /** A condition that holds on just these hosts. */
    flag(hosts: readonly string[], difference: Difference): string {
        const cells = new Map(hosts.map((host) => [host, literal(true)]));
        const { name, differences } = this.column(cells, difference.name, difference.topic);
        differences.push(difference);
        this.flagged.set(`host.${name}`, hosts);
        return `host.${name}`;
    }

    /** Whether these are two flags that no host has together. */
    areExclusive(one = "", other = ""): boolean {
        const [these, those] = [this.flagged.get(one), this.flagged.get(other)];
        return these !== undefined && those !== undefined && !these.some((host) => those.includes(host));
    }

    /** Gives each of these hosts its value. */
    lookUp(values: ReadonlyMap<string, Expression>, wantedName: string): Code {
        const pieces = piecesAround([...values.values()].map(textIn), [...values.keys()]);
        if (pieces) {
            return new Code(template(pieces, "host.name"), "string", true);
        }
        const type = typeOf([...values.values()]);
        const [usual, ...others] = largestFirst(groupsOf(values, ([, value]) => sourceOf(value)));
        if (usual.length > 2 && usual.length * 2 > values.size) {
            const { name } = this.column(new Map(others.flat()), wantedName);
            return new Code(`host.${name} ?? ${sourceOf(usual[0][1])}`, type, true);
        }
        const { name } = this.column(values, wantedName);
        return new Code(`host.${name}${values.size < this.hosts.length ? "!" : ""}`, type, true);
    }

    comment(host: string, comment: string): void {
        this.comments.set(host, [...(this.comments.get(host) ?? []), comment]);
    }

    private column(cells: ReadonlyMap<string, Expression>, wantedName: string, topic = ""): Column {
        const key = JSON.stringify([...cells].map(([host, cell]) => [host, sourceOf(cell)]).sort()) + topic;
        if (!this.columns.has(key)) {
            this.columns.set(key, { name: this.names.for(wantedName), cells, differences: [] });
        }
        return this.columns.get(key)!;
    }

    definitions(constant: string): string[] {
        const { type } = this;
        const isFlag = ({ differences }: Column): number => Number(differences.length > 0);
        const columns = [...this.columns.values()].sort((a, b) => isFlag(a) - isFlag(b));
        const fields = columns.map(
            ({ name, cells, differences }) =>
                `${commentLines(sentences(differences))}${name}${cells.size < this.hosts.length ? "?" : ""}: ${typeOf([...cells.values()])};\n`,
        );
        const rows = this.hosts.map((host): Member => {
            const cells = columns.flatMap(({ name, cells }) =>
                cells.has(host) ? [[name, cells.get(host)!] as const] : [],
            );
            const members = [["name", literal(host)] as const, ...cells].map(([key, value]) => ({
                key,
                value,
                comments: [],
            }));
            return { value: { kind: "object", members }, comments: this.comments.get(host) ?? [] };
        });
        return [
            `/** A host's own values, and how it differs from most. */\ninterface ${type} {\nname: string;\n${fields.join("")}}\n`,
            `const ${constant}: ${type}[] = ${sourceOf({ kind: "list", members: rows })};\n`,
        ];
    }
}

function sentences(differences: readonly Difference[]): string[] {
    const all = groupsOf(differences, ({ subject }) => subject).map((alike) => {
        const text = `${alike[0].subject} ${[...new Set(alike.map(({ object }) => object))].join(", ")}`;
        const letters = [...text.replace(/\s+/g, " ")];
        return letters.slice(0, LONGEST_SENTENCE).join("") + (letters.length > LONGEST_SENTENCE ? "…" : ".");
    });
    return all.length > MOST_SENTENCES
        ? [...all.slice(0, MOST_SENTENCES - 1), `And ${all.length - MOST_SENTENCES + 1} more differences.`]
        : all;
}
