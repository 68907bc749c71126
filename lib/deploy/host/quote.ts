/** Any text as one word of `sh`. */
export function quote(text: string): string {
    return `'${text.replaceAll("'", "'\\''")}'`;
}

/** One assignment a line. */
export function assignments(values: Readonly<Record<string, string | number>>): string {
    return Object.entries(values)
        .map(([name, value]) => `${name}=${quote(String(value))}\n`)
        .join("");
}

/**
 * Shell text as written, less its comments and indentation. Write `\${` for the shell's own `${`.
 * A `# shellcheck` directive stays, since ShellCheck reads the very bytes that are sent.
 */
export function sh(parts: TemplateStringsArray, ...values: readonly (string | number)[]): string {
    const compact = parts.raw.map((part) =>
        part.replaceAll("\\${", "${").replace(/\n *(#(?! shellcheck ).*\n *)*/g, "\n"),
    );
    return String.raw({ raw: compact }, ...values);
}
