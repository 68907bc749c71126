import { printable } from "../../document/printable";

/** Markup that is safe to put in a page. Only `markup` makes it of anything but fixed text, so a user's text is always escaped. */
export class Markup {
    constructor(readonly text: string) {}
}

export type Content = Markup | string | number | false | undefined | readonly Content[];

function render(content: Content): string {
    if (content instanceof Markup) {
        return content.text;
    }
    if (Array.isArray(content)) {
        return content.map(render).join("");
    }
    return content === false || content === undefined
        ? ""
        : printable(String(content)).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function markup(parts: TemplateStringsArray, ...contents: Content[]): Markup {
    return new Markup(parts.map((part, index) => part + render(contents[index])).join(""));
}

export type Tone = "yes" | "no" | "limited" | "unknown" | "bad";

export function badge(tone: Tone, text: string): Markup {
    return markup`<span class="badge ${tone}">${text}</span>`;
}

export function lines(items: readonly Content[]): Markup {
    return markup`${items.map((item) => item && markup`<div>${item}</div>`)}`;
}

export function small(content: Content): Markup | undefined {
    return content ? markup`<small>${content}</small>` : undefined;
}

export function table(kind: string, headings: readonly string[], rows: readonly (readonly Content[])[]): Markup {
    const body = rows.map((cells) => markup`<tr>${cells.map((cell) => markup`<td>${cell}</td>`)}</tr>\n`);
    return markup`<table class="${kind}"><thead><tr>${headings.map((heading) => markup`<th scope="col">${heading}</th>`)}</tr></thead>
<tbody>${body}</tbody></table>`;
}

export const STYLE = new Markup(`
body { font: 14px/1.4 system-ui, sans-serif; color: #1b2430; background: #fff; max-width: 1240px; margin: 24px auto; padding: 0 20px; }
h1 { font-size: 24px; margin: 0 0 4px; overflow-wrap: anywhere; }
h1.variant { font-size: 20px; margin-top: 40px; break-before: page; }
h2 { font-size: 17px; margin: 28px 0 4px; padding-bottom: 4px; border-bottom: 2px solid #1b2430; break-after: avoid; }
p { margin: 4px 0 10px; color: #48525f; }
h2 + p { break-after: avoid; }
small { display: block; font-size: 12px; color: #56606d; }
table { border-collapse: collapse; width: 100%; table-layout: fixed; }
th { text-align: left; font-size: 12px; background: #eef1f5; }
th, td { box-sizing: border-box; padding: 6px 8px; border-bottom: 1px solid #d5dae1; vertical-align: top; overflow-wrap: anywhere; }
td > div + div { margin-top: 3px; }
tr, svg, li { break-inside: avoid; }
.matrix th:nth-child(1) { width: 19%; }
.matrix th:nth-child(2) { width: 11%; }
.matrix th:nth-child(3) { width: 15%; }
.matrix th:nth-child(4), .matrix th:nth-child(7), .matrix th:nth-child(8) { width: 6.5%; }
.matrix th:nth-child(9) { width: 11%; }
.results th:first-child { width: 90px; }
.results th:nth-child(2) { width: 24%; }
.badge { display: inline-block; padding: 0 6px; border-radius: 4px; border: 1px solid; font-size: 12px; font-weight: 600; white-space: nowrap; }
.yes { color: #14602f; background: #e1f4e7; }
.no { color: #56606d; border-color: transparent; font-weight: 400; }
.limited { color: #124f8c; background: #e2eefb; }
.unknown { color: #7a4b00; background: #fdf0d5; }
.bad { color: #9b1c1c; background: #fde5e5; }
svg { display: block; max-width: 100%; height: auto; margin: 0 0 8px; font: 12px system-ui, sans-serif; }
svg path { fill: none; stroke: #7b8594; }
svg rect { fill: #f6f8fa; stroke: #7b8594; }
svg text { fill: #1b2430; }
svg text.title { font-weight: 600; }
svg rect.admit { fill: #e1f4e7; stroke: #14602f; }
svg rect.refuse { fill: #fde5e5; stroke: #9b1c1c; }
@page { size: landscape; margin: 12mm; }
@media print { th, td { padding: 4px; } body { margin: 0; padding: 0; font-size: 11px; print-color-adjust: exact; } th, small, .badge { font-size: 10px; } }
`);
