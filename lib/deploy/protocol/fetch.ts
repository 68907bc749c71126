// Reading files from a host.
import { posix } from "node:path";
import { contentOfFolder, managedIn, ManagedSource } from "../../document/files/elements";
import { folderBeside, parseName } from "../../document/files/names";
import { ReadDocument, ReadOptions, readXml } from "../../document/read";
import { assertUnder, includePath, SourceFile } from "../../document/read/includes";
import { PolicyDocument } from "../../document/tree";
import { Failure } from "../errors";
import { SHOW_FILES } from "../host/files";
import { LOOK } from "../host/look";
import { assignments } from "../host/quote";
import { bodyOf, Shell, textOf } from "../session/shell";
import { Shared, Visit } from "../session/visit";
import { Connection, Obstacles } from "../types";
import { survey } from "./survey";

export interface RemoteFile {
    /** With symbolic links followed: check this one against the folders that may be read. */
    readonly realPath: string;
    readonly bytes: Buffer;
}

/** Takes an absolute path. Call it for one file at a time. */
export type ReadRemoteFile = (path: string) => Promise<RemoteFile>;

/** What a deploy would meet on a host. */
export interface HostFacts {
    /** As the server names itself to a client. */
    readonly version?: string;
    readonly obstacles?: Obstacles;
    readonly hasDtd?: boolean;
    /** Why those two are absent. */
    readonly unchecked?: string;
}

type LookAt = (path: string, dtdPath: string) => Promise<HostFacts>;

type FetchManaged = (path: string, document: PolicyDocument) => Promise<ManagedSource>;

/** Logs in, with the host key verified, for as long as `work` runs. Failures to log in or to read are `DeployError`s. */
export function withRemoteFiles<T>(
    connection: Connection,
    work: (read: ReadRemoteFile, look: LookAt, fetchManaged: FetchManaged) => Promise<T>,
): Promise<T> {
    return Shared.use(async (shared) => {
        const visit = new Visit({ name: connection.host, connection }, shared);
        visit.changesNothing = true;
        // What `work` throws is its own, and passes through as it is.
        const [result] = await visit
            .run(({ shell }) => {
                visit.step = "read";
                const read: ReadRemoteFile = (path) =>
                    readFile(shell, path).catch((error) => Promise.reject(visit.errorOf(error)));
                const look: LookAt = async (path, dtdPath) => {
                    const version = shell.link.identification();
                    try {
                        const there = new Visit({ ...visit.target, settings: { path } }, shared);
                        const { obstacles, dtd } = await survey(there, shell, { dtdPath });
                        return { version, obstacles, hasDtd: dtd !== undefined };
                    } catch (error) {
                        return { version, unchecked: visit.errorOf(error).reason };
                    }
                };
                const fetchManaged: FetchManaged = (path, document) =>
                    readManaged(visit, shell, path, document).catch((error) => Promise.reject(visit.errorOf(error)));
                return Promise.allSettled([work(read, look, fetchManaged)]);
            })
            .catch((error) => Promise.reject(visit.errorOf(error)));
        if (result.status === "rejected") {
            throw result.reason;
        }
        return result.value;
    });
}

/** It leaves the shell at that file, where a survey had left it at the live one. */
export async function readFile(shell: Shell, path: string): Promise<RemoteFile> {
    if (!/^\/\P{Cc}*$/u.test(path)) {
        throw new Failure("settings", `${JSON.stringify(path)} is not an absolute path.`);
    }
    const script = 'follow && show file "$target" && say path "$target"';
    const replies = await shell.request([LOOK], assignments({ path }) + script);
    const bytes = bodyOf(replies, "file");
    if (!bytes) {
        throw new Failure("host", `${path} does not exist.`);
    }
    return { realPath: textOf(replies, "path")!, bytes };
}

/** Each file takes the host a process. */
const FILES_A_SECOND = 50;

/** The managed files of the document that lies at `path`. */
export async function readManaged(
    visit: Visit,
    shell: Shell,
    path: string,
    { root }: PolicyDocument,
): Promise<ManagedSource> {
    const files = new Map<string, Buffer>();
    const source: ManagedSource = { folder: `${folderBeside(path)}/`, read: ({ name }) => files.get(name) ?? "lost" };
    const names = managedIn(root).flatMap(({ folder, name }) => (folder === source.folder ? name : []));
    if (names.length === 0) {
        return source;
    }
    const script = `${assignments({ folder: folderBeside(path), names: [...new Set(names)].join(" ") })}show_managed`;
    const replies = await shell.request(
        [LOOK, SHOW_FILES],
        script,
        visit.timeoutSeconds + names.length / FILES_A_SECOND,
    );
    let members: Buffer[] = [];
    for (const { head, body } of replies) {
        if (head === "member") {
            members.push(body);
        } else if (head === "whole") {
            files.set(`${body}`, parseName(`${body}`)!.isKeys ? contentOfFolder(members) : members[0]);
        } else {
            members = [];
        }
    }
    return source;
}

interface IncludeOptions extends Pick<ReadOptions, "configDir" | "includeDirs"> {
    /** Stands before each path in findings. */
    readonly prefix?: string;
}

/**
 * `main`, which lies at `path`, under the same rules as a local file. The reader is synchronous, so it is run again
 * each time that it asks for a file which is not here yet.
 */
export async function readWithIncludes(
    read: ReadRemoteFile,
    path: string,
    main: RemoteFile,
    { prefix = "", configDir, includeDirs = [] }: IncludeOptions = {},
): Promise<ReadDocument> {
    const folders = [posix.dirname(path), posix.dirname(main.realPath), ...includeDirs];
    const fetched = new Map<string, RemoteFile>();
    for (;;) {
        let wanted: string | undefined;
        const loadInclude = (systemId: string): SourceFile => {
            const include = posix.resolve(folders[0], includePath(systemId));
            assertUnder(folders, include);
            const found = fetched.get(include);
            if (!found) {
                wanted = include;
                throw new Error("it is not fetched yet");
            }
            assertUnder(folders, found.realPath);
            return { file: prefix + include, bytes: found.bytes };
        };
        try {
            return readXml(main.bytes, { file: prefix + path, configDir, loadInclude });
        } catch (error) {
            if (wanted === undefined) {
                throw error;
            }
            fetched.set(wanted, await read(wanted));
        }
    }
}
