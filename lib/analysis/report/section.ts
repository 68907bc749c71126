// A titled table. In a fleet, the table of a variant shows only where it differs from that of the largest.
import { listNames } from "../../host-lists";
import { Content, Markup, markup, row, withoutSources } from "./html";

/** One row, or several that are read together. */
export interface Entry {
    readonly name: string;
    readonly rows: Markup;
    /** What the rows shorten to "and 9 more". Entries that differ only there are not the same. */
    readonly unsaid?: unknown;
}

export interface Section {
    readonly title: string;
    readonly intro?: Content;
    /** The table's class. */
    readonly kind: string;
    readonly headings: readonly string[];
    /** With none, the section is left out. */
    readonly entries: readonly Entry[];
}

export function entry(name: string, cells: readonly Content[]): Entry {
    return { name, rows: row(cells) };
}

export function table(kind: string, headings: readonly string[], rows: Content): Markup {
    const head = headings.map((heading) => markup`<th scope="col">${heading}</th>`);
    return markup`<div><table class="${kind}">${head.length > 0 && markup`<thead><tr>${head}</tr></thead>`}
<tbody>${rows}</tbody></table></div>\n`;
}

function titled({ title, intro, kind, headings }: Section, rows: readonly Markup[]): Markup {
    return markup`<h2>${title}</h2>\n${intro && markup`<p>${intro}</p>\n`}${rows.length > 0 && table(kind, headings, rows)}`;
}

export function whole(sections: readonly Section[]): Markup {
    const rowsOf = ({ entries }: Section): Markup[] => entries.map(({ rows }) => rows);
    return markup`${sections.map((section) => section.entries.length > 0 && titled(section, rowsOf(section)))}`;
}

const keysOf = ({ entries }: Section): string[] =>
    entries.map(({ rows, unsaid }) => withoutSources(rows) + JSON.stringify(unsaid));

/** @param base The same sections of the variant called `baseName`. */
export function differences(sections: readonly Section[], base: readonly Section[], baseName: string): Markup {
    const differs = sections.map((section, index) => keysOf(section).join() !== keysOf(base[index]).join());
    const same = sections.filter(({ entries }, index) => entries.length > 0 && !differs[index]);
    return markup`${same.length > 0 && markup`<p>As in ${baseName}: ${same.map(({ title }) => title).join("; ")}.</p>\n`}${sections.map(
        (section, index) => differs[index] && difference(section, base[index], baseName),
    )}`;
}

/** Order decides, so entries are passed over only in runs that the base has in the same order. */
function difference(section: Section, base: Section, baseName: string): Markup {
    const [keys, baseKeys] = [keysOf(section), keysOf(base)];
    const places = new Map(baseKeys.map((key, index) => [key, index]));
    const rows: Markup[] = [];
    for (let start = 0, end = 1; start < keys.length; start = end++) {
        const at = places.get(keys[start]);
        while (at !== undefined && end < keys.length && keys[end] === baseKeys[at + end - start]) {
            end++;
        }
        const [first, last] = [section.entries[start], section.entries[end - 1]];
        const run = first === last ? first.name : `${end - start} entries, from “${first.name}” to “${last.name}”`;
        rows.push(at === undefined ? first.rows : row([`As in ${baseName}: ${run}`], section.headings.length, "same"));
    }
    const [kept, names] = [new Set(keys), new Set(section.entries.map(({ name }) => name))];
    const gone = base.entries.filter(({ name }, index) => !kept.has(baseKeys[index]) && !names.has(name));
    const goneNames = gone.map(({ name }) => name);
    return titled(
        { ...section, intro: gone.length > 0 && `Not here, but in ${baseName}: ${listNames(goneNames, 50)}.` },
        rows,
    );
}
