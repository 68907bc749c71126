// Runs ShellCheck, in POSIX mode and at its strictest severity.
import { spawnSync } from "node:child_process";

export interface Script {
    readonly name: string;
    readonly text: string;
}

interface Comment {
    readonly line: number;
    readonly code: number;
    readonly message: string;
}

/** A backslash or a `$` between single quotes. */
const UNEXPANDED_TEXT = [1003, 2016];

/** Shell text that travels as one quoted value, and is meant to stay unexpanded. Ours is also checked on its own. */
const SHELL_TEXT_AS_VALUE = /^(?:script|load_line|verify_line)='[^']*'(?:\\''[^']*')*$/gm;

/** Backticks, and `read` without -r: a bootstrap is for the old Bourne shell, and its one line can hold no directive. */
const BOURNE_SYNTAX = [2006, 2162];

export function hasShellCheck(): boolean {
    return spawnSync("shellcheck", ["--version"]).status === 0;
}

/** `assignments` writes these values, and a directive from it would also cover all of a script that starts with one. */
function isAboutQuotedValue(text: string, { line, code }: Comment): boolean {
    const lineAt = (offset: number): number => text.slice(0, offset).split("\n").length;
    return (
        UNEXPANDED_TEXT.includes(code) &&
        [...text.matchAll(SHELL_TEXT_AS_VALUE)].some(
            ({ index, 0: value }) => lineAt(index) <= line && line <= lineAt(index + value.length),
        )
    );
}

/** Each finding, with the line that it is about. */
export function shellCheck({ name, text }: Script): string[] {
    const { status, stdout, stderr } = spawnSync("shellcheck", ["--norc", "--shell=sh", "--format=json1", "-"], {
        input: text,
        encoding: "utf8",
        env: { ...process.env, SHELLCHECK_OPTS: "" },
    });
    if (status !== 0 && status !== 1) {
        throw new Error(`ShellCheck could not check ${name}: ${stderr}`);
    }
    const lines: string[] = text.split("\n");
    return (JSON.parse(stdout).comments as Comment[])
        .filter((comment) => !isAboutQuotedValue(text, comment))
        .filter(({ code }) => !(name.startsWith("bootstrap.") && BOURNE_SYNTAX.includes(code)))
        .map(({ line, code, message }) => `${name}:${line}: SC${code} ${message} In: ${lines[line - 1]}`);
}
