import { execFile, spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { Connection, inspectHost } from "../../../lib/deploy";
import { PracticeHost } from "../../../practice";
import { Defer, entry, eventually, fileIn, lacksProgram, NEW } from "../support/hosts";

export const run = promisify(execFile);
export const lacksSsh = lacksProgram("/usr/bin/ssh", "/usr/bin/ssh-agent", "/usr/bin/ssh-keygen");
export const OPENSSH = { transport: "openssh", sshConfigFile: "/dev/null" } as const;

export const look = (host: PracticeHost, connection: Partial<Connection>) =>
    inspectHost(entry(host, NEW, { connection }));
export const knownAs = ({ connection }: PracticeHost): string => `[${connection.host}]:${connection.port}`;

/** The keys are written as key0, key1 and so on, and ssh-add also takes a key0-cert.pub that it finds. */
export async function agentWith(host: PracticeHost, defer: Defer, keys: readonly string[]): Promise<string> {
    const socket = join(host.directory, "agent");
    const agent = spawn("ssh-agent", ["-D", "-a", socket], { stdio: "ignore" });
    defer(() => agent.kill());
    await eventually("the agent", () => existsSync(socket));
    const files = keys.map((key, index) => fileIn(host, `key${index}`, key));
    // With no file, ssh-add would take the keys in the home folder.
    if (keys.length > 0) {
        await run("ssh-add", files, { env: { PATH: process.env.PATH, SSH_AUTH_SOCK: socket } });
    }
    return socket;
}

/** Node's arguments for a process that runs `prelude`, looks at the host, and prints "in" or the error. */
export function lookingProcess(host: PracticeHost, connection: Partial<Connection>, prelude = ""): string[] {
    const target = JSON.stringify(entry(host, NEW, { connection }));
    const script = `${prelude}
        require(${JSON.stringify(require.resolve("../../../lib/deploy"))}).inspectHost(${target})
            .then(() => console.log("in"), (error) => console.log(error.message));`;
    return ["--require", require.resolve("tsx/cjs"), fileIn(host, "look.js", script)];
}
