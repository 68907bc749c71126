// Reading a report as its reader does.

/** Each row of a table ends in ¶. */
export function textOf(html: string): string {
    return html
        .replace(/<style>[^]*?<\/style>|<wbr>|<\/?span[^>]*>/g, "")
        .replace(/<\/tr>/g, "¶")
        .replace(/<[^>]*>/g, " ")
        .replace(/&#(\d+);/g, (_all, code) => String.fromCharCode(code))
        .replace(/\s+/g, " ")
        .trim();
}

/** The rows of the first table with this title. */
export function rowsUnder(html: string, title: string): string[] {
    const [, body] = new RegExp(`<h2>${title}</h2>(?:(?!<h2>)[^])*?<tbody>([^]*?)</tbody>`).exec(html) ?? [];
    return textOf(body ?? "")
        .split("¶")
        .slice(0, -1)
        .map((row) => row.trim());
}
