// The live file of a host, with its includes, under the same rules as a local one.
import { posix } from "node:path";
import { Connection, DeployError, HostFacts, ReadRemoteFile, withRemoteFiles } from "../../deploy";
import { ReadDocument, readXml } from "../../document/read";
import { assertUnder, includePath, SourceFile } from "../../document/read/includes";
import { CONFIG_PATH } from "../../schema/paths";
import { Unanswerable } from "../outcome";
import { readFile } from "./files";
import { SourceOptions } from "./options";

export interface Fetched {
    readonly file: ReadDocument;
    readonly bytes: Uint8Array;
    readonly facts?: HostFacts;
}

/** @param withFacts Whether to find out, too, what a deploy would meet there. */
export async function fetchDocument(url: URL, options: SourceOptions, withFacts: boolean): Promise<Fetched> {
    const connection: Connection = {
        host: url.hostname.replace(/^\[(.*)\]$/, "$1"),
        port: url.port ? Number(url.port) : undefined,
        user: decodeURIComponent(url.username) || undefined,
        privateKey: options.identity && Buffer.from(readFile(options.identity)).toString(),
        hostKey: options.hostKey,
        knownHostsFile: options.knownHosts,
        sshConfigFile: options.sshConfig,
        transport: options.transport,
        sudo: options.sudo,
        rootShell: options.rootShell,
    };
    const path = url.pathname.length > 1 ? decodeURIComponent(url.pathname) : CONFIG_PATH;
    try {
        return await withRemoteFiles(connection, async (read, look) => {
            const fetched = await readWithIncludes(read, url.hostname, path, options);
            return withFacts ? { ...fetched, facts: await look(path, fetched.file.dtdPath) } : fetched;
        });
    } catch (error) {
        throw error instanceof DeployError ? new Unanswerable(error.message) : error;
    }
}

/** The reader is synchronous, so it is run again each time that it asks for a file which is not here yet. */
async function readWithIncludes(
    read: ReadRemoteFile,
    host: string,
    path: string,
    options: SourceOptions,
): Promise<Fetched> {
    const main = await read(path);
    const folders = [posix.dirname(path), posix.dirname(main.realPath), ...(options.includeDir ?? [])];
    const fetched = new Map<string, Awaited<ReturnType<ReadRemoteFile>>>();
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
            return { file: `${host}:${include}`, bytes: found.bytes };
        };
        try {
            const file = readXml(main.bytes, { file: `${host}:${path}`, configDir: options.configDir, loadInclude });
            return { file, bytes: main.bytes };
        } catch (error) {
            if (wanted === undefined) {
                throw error;
            }
            fetched.set(wanted, await read(wanted));
        }
    }
}
