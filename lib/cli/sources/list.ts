// From the SOURCEs of a command line to the hosts that they name. Only a module has to be run for that.
import { existsSync, readdirSync, statSync } from "node:fs";
import { basename, dirname, extname, join, resolve } from "node:path";
import { isPolicy, Policy } from "../../constructs/policy";
import { decode } from "../../document/read/decode";
import { CONFIG_PATH } from "../../schema/paths";
import { Unanswerable } from "../outcome";
import { readFile } from "./files";
import { policiesOf } from "./module";

/** Where one host's policy is, or why that cannot be said. */
export type Origin = {
    readonly host: string;
    /** As the user wrote it, for a host whose name is not unique. */
    readonly source: string;
    /** Whether it was named along with others, by a folder, a list or a record. */
    readonly listed?: boolean;
} & ({ readonly path: string } | { readonly url: URL } | { readonly policy: Policy } | { readonly error: unknown });

const SERVER_FILE = basename(CONFIG_PATH);

export const isModule = (path: string): boolean => /^\.[cm]?[jt]s$/.test(extname(path));

const inOrder = new Intl.Collator("en", { numeric: true }).compare;

export async function listHosts(sources: readonly string[]): Promise<Origin[]> {
    const origins = [
        ...new Map((await expandAll(sources, [])).map((one) => [`${one.source} ${one.host}`, one])).values(),
    ];
    const counts = new Map<string, number>();
    origins.forEach(({ host }) => counts.set(host, (counts.get(host) ?? 0) + 1));
    return origins.map((origin) => (counts.get(origin.host)! > 1 ? { ...origin, host: origin.source } : origin));
}

/** @param lists The list files that lead here. */
async function expandAll(sources: readonly string[], lists: readonly string[]): Promise<Origin[]> {
    const origins: Origin[][] = [];
    for (const source of sources) {
        // A URL may hold a password, which is refused and must not be shown.
        const shown = source.replace(/^((?:\w+:\/\/)?[^:/]*):(?!\/\/).*@/, "$1@");
        origins.push(await expand(source, lists).catch((error: unknown) => [{ host: shown, source: shown, error }]));
    }
    return origins.flat();
}

async function expand(source: string, lists: readonly string[]): Promise<Origin[]> {
    if (/^ssh:\/\//i.test(source) || (/^[^/@]+:[^/@]*@/.test(source) && !existsSync(source))) {
        const url = URL.canParse(source) ? new URL(source) : undefined;
        if (url?.protocol !== "ssh:" || !url.hostname || url.password || url.search || url.hash) {
            throw new Unanswerable("Write the host as ssh://user@host[:port][/path], with no password in it.");
        }
        return [{ host: url.port === "22" ? url.hostname : url.host, source, url }];
    }
    if (source.startsWith("@") && !existsSync(source)) {
        return (await expandList(source.slice(1), lists)).map((origin) => ({ ...origin, listed: true }));
    }
    if (statSync(source, { throwIfNoEntry: false })?.isDirectory()) {
        return expandFolder(source);
    }
    if (!isModule(source)) {
        return [{ host: basename(source).replace(/\.xml$/i, ""), source, path: source }];
    }
    const policies = await policiesOf(source);
    return isPolicy(policies)
        ? [{ host: basename(source, extname(source)), source, policy: policies }]
        : policies.map(([host, policy]) => ({ host, source: `${source}#${host}`, policy, listed: true }));
}

function expandList(path: string, lists: readonly string[]): Promise<Origin[]> {
    if (lists.includes(resolve(path))) {
        throw new Unanswerable(`The list ${path} names itself. Remove that line.`);
    }
    const lines = decode(readFile(path), path)
        .split(/[\r\n]+/)
        .map((line) => line.replace(/(^|\s)#.*/, "").trim())
        .filter(Boolean);
    if (lines.length === 0) {
        throw new Unanswerable(`The list ${path} is empty. Write one source a line, such as ssh://user@host.`);
    }
    const beside = (line: string): string =>
        existsSync(line) || !existsSync(join(dirname(path), line)) ? line : join(dirname(path), line);
    return expandAll(lines.map(beside), [...lists, resolve(path)]);
}

/** Its .xml files, and the server's file in each folder in it. A folder without one is reported, not passed over. */
function expandFolder(folder: string): Origin[] {
    const origins = readdirSync(folder)
        .filter((name) => !name.startsWith("."))
        .sort(inOrder)
        .flatMap((name): Origin[] => {
            const entry = join(folder, name);
            const nested = [SERVER_FILE, CONFIG_PATH].map((below) => join(entry, below));
            const isFolder = existsSync(entry) && statSync(entry).isDirectory();
            const path = isFolder ? (nested.find(existsSync) ?? nested[0]) : /\.xml$/i.test(name) && entry;
            return path ? [{ host: name.replace(/\.xml$/i, ""), source: path, path, listed: true }] : [];
        });
    if (origins.length === 0) {
        throw new Unanswerable(`The folder ${folder} holds no .xml file. Give one file for each host.`);
    }
    return origins;
}
