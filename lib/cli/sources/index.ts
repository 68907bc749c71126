// Reading the policies that a command's sources name: all of them, or the one that it asks about.
import { existsSync } from "node:fs";
import { basename, dirname, resolve, sep } from "node:path";
import { Policy, policyOf } from "../../constructs/policy";
import { checkFile } from "../../constructs/synthesis/from-document";
import type { HostFacts } from "../../deploy";
import { messageOf } from "../../deploy/errors";
import { inOrder } from "../../deploy/wait";
import { attachFiles, ManagedSource } from "../../document/files/elements";
import { Finding, formatFinding, hasErrors, PolicyError } from "../../document/finding";
import { printable } from "../../document/printable";
import { ReadDocument, readXml } from "../../document/read";
import { Element, PolicyDocument } from "../../document/tree";
import { count, Grouped, listNames } from "../../host-lists";
import { analysable } from "../../questions";
import { CONFIG_PATH } from "../../schema/paths";
import { printMessage, Unanswerable } from "../outcome";
import { readFile } from "./files";
import { listHosts, Origin } from "./list";
import { managedBeside } from "./managed";
import { SourceOptions } from "./options";
import type * as remote from "./remote";

export { SOURCE_HELP, withSourceOptions } from "./options";
export type { SourceOptions };

/** One host's policy: a file that was read, or what a module exports. */
export type Member = { readonly host: string } & (
    | {
          readonly file: ReadDocument;
          readonly bytes: Uint8Array;
          readonly managed: ManagedSource;
          readonly facts?: HostFacts;
          readonly policy?: undefined;
      }
    | { readonly policy: Policy; readonly file?: undefined }
);

export interface Unread {
    readonly host: string;
    readonly message: string;
    readonly error: unknown;
}

export interface Fleet {
    /** In the order given. */
    readonly origins: readonly Origin[];
    /** False for one policy that was named by itself, whose errors are then the command's own. */
    readonly isMany: boolean;
}

const AT_A_TIME = 16;
const PROGRESS_MS = 2000;

/** @throws Unanswerable when `--host` names none of them. */
export async function fleetOf(sources: readonly string[], { host }: SourceOptions): Promise<Fleet> {
    const all = await listHosts(sources);
    const isMany = all.length > 1 || all[0].listed === true;
    if (host === undefined || !isMany) {
        return { origins: all, isMany };
    }
    const origins = all.filter((origin) => origin.host === host);
    if (origins.length === 0) {
        throw new Unanswerable(
            `There is no host "${host}". Give one of: ${listNames(
                all.map((one) => one.host),
                10,
            )}.`,
        );
    }
    return { origins, isMany: false };
}

const fetchDocument: typeof remote.fetchDocument = (...args) =>
    (module.require("./remote") as typeof remote).fetchDocument(...args);

async function read(origin: Origin, options: SourceOptions, withFacts = false): Promise<Member> {
    const { host } = origin;
    if ("error" in origin) {
        throw origin.error;
    }
    if ("policy" in origin) {
        return { host, policy: origin.policy };
    }
    if ("url" in origin) {
        return { host, ...(await fetchDocument(origin.url, options, withFacts)) };
    }
    const bytes = readFile(origin.path);
    const { configDir, includeDir: includeDirs } = options;
    const file = readXml(bytes, { configDir, includeDirs, file: resolve(origin.path) });
    return { host, bytes, file, managed: managedBeside(origin.path, file) };
}

/** For a command that asks about a single policy. @throws Unanswerable, or PolicyError for a file that is no XML */
export async function readOne(source: string, options: SourceOptions): Promise<Member> {
    const { origins } = await fleetOf([source], options);
    if (origins.length > 1) {
        const names = listNames(
            origins.map(({ host }) => host),
            10,
        );
        throw new Unanswerable(`${source} has ${origins.length} hosts. Pick one with --host: ${names}.`);
    }
    return read(origins[0], options);
}

/**
 * Hands over each host in the order given, so that an answer does not depend on which was quickest. What goes wrong
 * with one, there or in `each`, is returned, and hides no other.
 */
export async function readEach(
    { origins }: Fleet,
    options: SourceOptions,
    each: (member: Member) => void | Promise<void>,
    withFacts = false,
): Promise<Unread[]> {
    const fetched = await fetchAll(origins, options, withFacts);
    const included = new Set<string | undefined>();
    const unread: [Origin, unknown][] = [];
    for (const origin of origins) {
        try {
            const member = await (fetched.get(origin) ?? read(origin, options));
            fetched.delete(origin);
            includesOf(member.file?.root).forEach((file) => included.add(file));
            await each(member);
        } catch (error) {
            unread.push([origin, error]);
        }
    }
    // A part that another file includes is no host, and neither is a folder of such parts.
    const isPart = (path: string): boolean =>
        included.has(resolve(path)) ||
        (basename(path) === basename(CONFIG_PATH) &&
            !existsSync(path) &&
            [...included].some((file) => file?.startsWith(resolve(dirname(path)) + sep)));
    return unread
        .filter(([origin]) => !(origin.listed && "path" in origin && isPart(origin.path)))
        .map(([{ host }, error]) => ({ host, error, message: causeOf(host, error) }));
}

async function fetchAll(
    origins: readonly Origin[],
    options: SourceOptions,
    withFacts: boolean,
): Promise<Map<Origin, Promise<Member>>> {
    const hosts = origins.filter((origin) => "url" in origin);
    const fetched = new Map<Origin, Promise<Member>>();
    let done = 0;
    const progress = setInterval(() => printMessage(`Read ${done} of ${count(hosts.length, "host")}.`), PROGRESS_MS);
    await inOrder(hosts, AT_A_TIME, async (origin) => {
        await Promise.allSettled([fetched.set(origin, read(origin, options, withFacts)).get(origin)]);
        done++;
    });
    clearInterval(progress);
    return fetched;
}

/** The other files that parts of this one come from. */
export function includesOf(root: Element | undefined): Set<string | undefined> {
    const files = new Set<string | undefined>();
    const visit = ({ place, children }: Element): void => void (files.add(place?.file), children.forEach(visit));
    root?.children.forEach(visit);
    files.delete(root?.place?.file);
    return files;
}

function causeOf(host: string, error: unknown): string {
    const errors = (error as Partial<PolicyError>)?.findings?.filter(({ severity }) => severity === "error") ?? [];
    if (errors.length === 0) {
        const message = messageOf(error);
        const name = [host, host.replace(/:\d+$/, "")].find((one) => message.startsWith(`${one}: `));
        return printable(name ? message.slice(name.length + 2) : message);
    }
    return formatFinding(errors[0]) + (errors.length > 1 ? ` (and ${count(errors.length - 1, "more error")})` : "");
}

/** Each distinct cause once, under a heading. Empty when all were read. */
export function unreadLines(unread: readonly Unread[]): string[] {
    const causes = new Grouped();
    unread.forEach(({ host, message }) => causes.add(printable(host), message));
    return unread.length > 0
        ? [`Could not read ${count(unread.length, "source")}:`, ...causes.lines(Infinity).map((line) => `  ${line}`)]
        : [];
}

/** @throws PolicyError for a file with errors. */
export function policyIn({ file, policy }: Member): Policy {
    return policy ?? policyOf(file);
}

/**
 * A valid document to ask about, and its findings from validation. An XML file needs no constructs for that.
 * @throws PolicyError for a policy whose format is not valid.
 */
export async function documentIn(member: Member): Promise<{ document: PolicyDocument; findings: readonly Finding[] }> {
    if (member.policy) {
        return analysable(member.policy);
    }
    const file = attachFiles(member.file, member.managed);
    // A file that a server runs is asked about as it is, whatever has become of the files that it names.
    const findings = checkFile(file, "slips").map((found): Finding =>
        found.rule === "file-content" ? { ...found, severity: "warning" } : found,
    );
    if (hasErrors(findings)) {
        throw new PolicyError(findings);
    }
    return { document: file, findings };
}
