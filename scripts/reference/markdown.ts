export const GENERATED = "`npm run docs` writes this page from the source.";

const oneLine = (text: string): string => text.replace(/\s+/g, " ").trim();

export function code(text: string): string {
    return text.includes("`") ? `\`\` ${oneLine(text)} \`\`` : `\`${oneLine(text)}\``;
}

/** Empty when there are no rows. */
export function table(headings: readonly string[], rows: readonly (readonly string[])[]): string {
    const line = (cells: readonly string[]): string =>
        `| ${cells.map((cell) => oneLine(cell).replaceAll("|", "\\|")).join(" | ")} |`;
    return rows.length === 0
        ? ""
        : [line(headings), `|${"---|".repeat(headings.length)}`, ...rows.map(line)].join("\n");
}
