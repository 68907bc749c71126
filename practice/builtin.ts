// A server that needs no root, account or installation: ssh2's, running the real `sh` as the current user.
import { spawn } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { connect } from "node:net";
import { userInfo } from "node:os";
import { Algorithms, AuthContext, AuthenticationType, ParsedKey, Server, ServerChannel, utils } from "ssh2";
import { CLIENT_ALGORITHMS } from "../lib/deploy/transport/algorithms";
import { Accepted, Credentials, SshServer } from "./server";

const USER = "deploy";
const TECTIA = "6.6.6.1 SSH Tectia Server";

/** ssh2's server has no group exchange: a fixed group stands in for it. */
function offered(listed: readonly string[], supported: readonly string[]): string[] | undefined {
    const usable = listed
        .map((name) => name.replace(/group-exchange-(sha\d+)$/, "group14-$1"))
        .filter((name) => supported.includes(name));
    return listed.length === 0 ? undefined : usable;
}

function run(command: string, channel: ServerChannel, env: NodeJS.ProcessEnv, cwd: string): () => void {
    const shell = spawn("/bin/sh", ["-c", command], { env, cwd, detached: true });
    const hangUp = (): void => [shell.stdin, shell.stdout, shell.stderr].forEach((stream) => stream.destroy());
    shell.on("error", () => channel.close());
    channel.on("error", hangUp).on("close", hangUp);
    channel.pipe(shell.stdin).on("error", () => undefined);
    shell.stdout.pipe(channel, { end: false });
    shell.stderr.pipe(channel.stderr, { end: false });
    shell.on("close", (status, signal) => {
        if (signal) {
            channel.exit(signal);
        } else {
            channel.exit(status ?? 1);
        }
        channel.end();
    });
    return hangUp;
}

export function builtinServer(directory: string, credentials: Credentials, ident = TECTIA): SshServer {
    const { uid, gid } = userInfo();
    const parse = (key: string): ParsedKey => utils.parseKey(key) as ParsedKey;
    const authorized = credentials.authorized.map(parse);
    const ownHostKeys = credentials.hostKeys.map((pair) => parse(pair.private));
    const keysIn = (paths: readonly string[]): ParsedKey[] =>
        paths
            .flatMap((path) => (existsSync(path) ? parse(readFileSync(path, "utf8")) : []))
            .filter((key) => !(key instanceof Error));

    const passes = async (context: AuthContext, keyFiles?: readonly string[]): Promise<boolean> => {
        switch (context.method) {
            case "publickey": {
                const key = (keyFiles ? keysIn(keyFiles) : authorized).find((candidate) =>
                    candidate.getPublicSSH().equals(context.key.data),
                );
                const { blob, signature, hashAlgo } = context;
                return key !== undefined && (!signature || key.verify(blob!, signature, hashAlgo) === true);
            }
            case "password":
                return context.password === credentials.password;
            case "keyboard-interactive":
                return new Promise((resolve) =>
                    context.prompt([{ prompt: "Password: ", echo: false }], (answers) =>
                        resolve(answers[0] === credentials.password),
                    ),
                );
            default:
                return false;
        }
    };

    const serve = (accepted: Accepted, onEnd: () => void): (() => void) => {
        const { socket, admission, keyFiles, hostKeyFiles, environment, onPassword } = accepted;
        const hostKeys = (hostKeyFiles.length > 0 ? keysIn(hostKeyFiles) : ownHostKeys).map((key) => ({ key }));
        const { localAddress, localPort, remoteAddress, remotePort } = socket;
        const SSH_CONNECTION = `${remoteAddress} ${remotePort} ${localAddress} ${localPort}`;
        const env = { PATH: "/usr/bin:/bin", HOME: directory, SSH_CONNECTION, ...environment };
        const { cipher, mac, kex } = admission.algorithms;
        const algorithms = {
            cipher: offered(cipher, CLIENT_ALGORITHMS.cipher),
            hmac: offered(mac, CLIENT_ALGORITHMS.mac),
            kex: offered(kex, CLIENT_ALGORITHMS.kex),
        };
        socket.on("close", onEnd);
        if ([hostKeys, ...Object.values(algorithms)].some((list) => list?.length === 0)) {
            socket.destroy();
            return () => undefined;
        }
        const steps = [...(admission.methods ?? [])] as AuthenticationType[][];
        const server = new Server({ hostKeys, ident, algorithms: algorithms as Algorithms }, (client) => {
            client.on("error", () => socket.destroy());
            client.on("authentication", async (context) => {
                if (context.method === "password" || context.method === "keyboard-interactive") {
                    onPassword();
                }
                if (
                    context.username !== USER ||
                    !steps[0]?.includes(context.method) ||
                    !(await passes(context, keyFiles))
                ) {
                    context.reject(steps[0] ?? ["publickey", "password"]);
                } else if (steps.length === 1 || (context.method === "publickey" && !context.signature)) {
                    context.accept();
                } else {
                    steps.shift();
                    context.reject(steps[0], true);
                }
            });
            const runIf = (command: string | undefined, start: () => ServerChannel, refuse: () => void): unknown =>
                command === undefined ? refuse() : socket.on("close", run(command, start(), env, directory));
            client.on("session", (accept) =>
                accept()
                    .on("exec", (start, refuse, { command }) =>
                        runIf(admission.commands ? command : undefined, start, refuse),
                    )
                    .on("subsystem", (start, refuse, { name }) =>
                        runIf(admission.forced ?? admission.subsystems.get(name), start, refuse),
                    ),
            );
            client.on("tcpip", (accept, refuse, { destIP, destPort }) => {
                if (!/^127(\.\d+){3}$/.test(destIP)) {
                    refuse();
                    return;
                }
                const onward = connect({ host: destIP, port: destPort, noDelay: true }).once("error", refuse);
                socket.on("close", () => onward.destroy());
                onward.on("connect", () => {
                    const channel = accept();
                    onward.off("error", refuse).on("error", () => channel.close());
                    channel.on("close", () => onward.destroy()).on("error", () => onward.destroy());
                    channel.pipe(onward).pipe(channel);
                });
            });
        });
        server.injectSocket(socket);
        socket.resume();
        return () => socket.destroy();
    };

    const file = { owner: String(uid), group: String(gid) };
    return { user: USER, groups: [], privileged: false, sudo: {}, file, serve, stop: async () => undefined };
}
