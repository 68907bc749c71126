// The live file of a host, with its includes, under the same rules as a local one.
import { Connection, DeployError, HostFacts, readWithIncludes, withRemoteFiles } from "../../deploy";
import { ManagedSource } from "../../document/files/elements";
import { ReadDocument } from "../../document/read";
import { CONFIG_PATH } from "../../schema/paths";
import { Unanswerable } from "../outcome";
import { readFile } from "./files";
import { SourceOptions } from "./options";

export interface Fetched {
    readonly file: ReadDocument;
    readonly bytes: Uint8Array;
    readonly managed: ManagedSource;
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
        return await withRemoteFiles(connection, async (read, look, fetchManaged) => {
            const main = await read(path);
            const { configDir, includeDir: includeDirs } = options;
            const file = await readWithIncludes(read, path, main, {
                prefix: `${url.hostname}:`,
                configDir,
                includeDirs,
            });
            const fetched: Fetched = { file, bytes: main.bytes, managed: await fetchManaged(path, file) };
            return withFacts ? { ...fetched, facts: await look(path, fetched.file.dtdPath) } : fetched;
        });
    } catch (error) {
        throw error instanceof DeployError ? new Unanswerable(error.message) : error;
    }
}
