import { formatPlace } from "../../document/finding";
import { printable } from "../../document/printable";
import { Place } from "../../document/tree";

/** Markup that is safe to put in a page. Only `markup` makes it of anything but fixed text, so a user's text is always escaped. */
export class Markup {
    constructor(readonly text: string) {}
}

export type Content = Markup | string | number | false | undefined | readonly Content[];

/** A word that holds an IPv4 or IPv6 address, or is a host's name or a mail address. A longer one could not fit on a page. */
const ADDRESS = /\d\.\d+\.\d+\.\d|:[\da-f]*:|^([\w%.-]+@)?[\w*?-]+(\.[\w*?-]+)+(:[\d*-]+)?\.?$/i;
const LONGEST_ADDRESS = 90;
/** A longer path may break after a slash. */
const LONG_PATH = 20;

const escaped = (text: string): string => text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

function render(content: Content): string {
    if (content instanceof Markup) {
        return content.text;
    }
    if (Array.isArray(content)) {
        return content.map(render).join("");
    }
    return printable(String(content === false ? "" : (content ?? ""))).replace(/[^ ,;()"]+|"/g, renderWord);
}

function renderWord(word: string): string {
    if (word.length <= LONGEST_ADDRESS && ADDRESS.test(word)) {
        // A range of IPv6 addresses is wider than any column, and may break between its two.
        const parts = word.length > 45 ? word.split(/(?<=:[\da-f]*-)(?=[\da-f]*:)/i) : [word];
        return parts.map((part) => `<span class="address">${escaped(part)}</span>`).join("<wbr>");
    }
    return word.length > LONG_PATH ? escaped(word).replace(/\b\//g, "/<wbr>") : escaped(word);
}

export function markup(parts: TemplateStringsArray, ...contents: Content[]): Markup {
    return new Markup(parts.map((part, index) => part + render(contents[index])).join(""));
}

/** For text that holds no address, and for a place that takes no elements. */
export function plain(text: string): Markup {
    return new Markup(escaped(printable(text)));
}

export function bold(name: string): Markup {
    return markup`<b>${plain(name)}</b>`;
}

export type Tone = "yes" | "no" | "limited" | "unknown" | "bad";

/** A bad one is filled and has a mark, and an unknown one is dashed, so that both stand out without colour. */
export function badge(tone: Tone, text: string): Markup {
    return markup`<span class="badge ${tone}">${text}${tone === "bad" && " ▲"}</span>`;
}

export function lines(items: readonly Content[]): Markup {
    return markup`${items.map((item) => item && markup`<div>${item}</div>`)}`;
}

export function small(content: Content): Markup | undefined {
    return content ? markup`<small>${content}</small>` : undefined;
}

/** Where something was written. The page names the folders of XML files once, with their digests. */
export function source(place: Place | undefined, otherwise = ""): Markup {
    const component = place?.component && `component ${place.component}`;
    const line = formatPlace(place).replace(/^.*[\\/](?=[^\\/]*\.xml:\d+$)/, "");
    return markup`<cite>${plain([component, line || otherwise].filter(Boolean).join(", "))}</cite>`;
}

/** Equal for markup that says the same, wherever it was written. */
export function withoutSources({ text }: Markup): string {
    return text.replace(/<cite>[^<]*<\/cite>/g, "");
}

/** A row with this much markup may be taller than a page, and so may break. */
const LONG_ROW = 4000;

/** The last cell takes up what is left of `columns`. */
export function row(cells: readonly Content[], columns = cells.length, kind?: string): Markup {
    const span = (index: number): Content =>
        index === cells.length - 1 && columns > cells.length && markup` colspan="${columns - index}"`;
    const inner = markup`${cells.map((cell, index) => markup`<td${span(index)}>${cell}</td>`)}`;
    const kinds = [kind, inner.text.length > LONG_ROW && "long"].filter(Boolean).join(" ");
    return markup`<tr${kinds && markup` class="${kinds}"`}>${inner}</tr>\n`;
}
