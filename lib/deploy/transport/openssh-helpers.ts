// How the system's ssh gets at a key, a pin and a bastion that exist only in this process.
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer, Server, Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Duplex, Transform } from "node:stream";
import { AgentProtocol, ParsedKey } from "ssh2";
import { quote } from "../host/quote";
import { Pin } from "./host-keys";

const RELAY = "s=net.connect(process.argv[1]);process.stdin.pipe(s).pipe(process.stdout);s.on('close',process.exit)";

/** A path as the value of an ssh option. */
export function optionPath(path: string): string {
    return `"${path.replaceAll("%", "%%").replace(/["\\]/g, "\\$&")}"`;
}

/** A private folder, made on first use. `pins`, `agent` and `tunnel` return the ssh options that use what they made. */
export class Helpers {
    private folder?: string;
    private readonly servers: Server[] = [];
    private readonly streams: Duplex[] = [];

    pins(pins: readonly Pin[]): string[] {
        const file = this.path("known_hosts");
        writeFileSync(file, pins.map(({ line }) => `* ${line}\n`).join(""));
        return [`UserKnownHostsFile=${optionPath(file)}`];
    }

    /** Serves the key as an agent would, so that it is never written to disk. */
    async agent(key: ParsedKey): Promise<string[]> {
        const socket = await this.serve("agent", (client) => {
            const protocol = new AgentProtocol(false);
            protocol.on("identities", (request) => protocol.getIdentitiesReply(request, [key]));
            protocol.on("sign", (request, _key, data: Buffer, { hash }: { hash?: string }) => {
                const signature: Buffer | Error = key.sign(data, hash);
                if (signature instanceof Error) {
                    protocol.failureReply(request);
                } else {
                    protocol.signReply(request, key.type.startsWith("ecdsa") ? sshEcdsa(signature) : signature);
                }
            });
            protocol.on("error", () => client.destroy());
            client.pipe(withoutExtensions(client)).pipe(protocol).pipe(client);
        });
        const file = this.path("key.pub");
        writeFileSync(file, `${key.type} ${key.getPublicSSH().toString("base64")}\n`, { mode: 0o600 });
        return [`IdentityAgent=${optionPath(socket)}`, `IdentityFile=${optionPath(file)}`, "IdentitiesOnly=yes"];
    }

    async tunnel(channel: Duplex): Promise<string[]> {
        this.streams.push(channel.on("error", () => undefined));
        const socket = await this.serve("tunnel", (client) => {
            client.pipe(channel).pipe(client);
            channel.on("close", () => client.end());
        });
        const command = [process.execPath, "-e", RELAY, socket].map(quote).join(" ");
        return [`ProxyCommand=${command.replaceAll("%", "%%")}`];
    }

    close(): void {
        this.streams.forEach((stream) => stream.destroy());
        this.servers.forEach((server) => server.close());
        if (this.folder) {
            rmSync(this.folder, { recursive: true, force: true });
        }
    }

    path(name: string): string {
        this.folder ??= mkdtempSync(join(tmpdir(), "tectia-"));
        return join(this.folder, name);
    }

    /** Empty where there is no such file. */
    read(name: string): string {
        return existsSync(this.path(name)) ? readFileSync(this.path(name), "utf8") : "";
    }

    private async serve(name: string, onClient: (client: Socket) => void): Promise<string> {
        const path = this.path(name);
        const server = createServer((client) => {
            this.streams.push(client.on("error", () => client.destroy()));
            onClient(client);
        });
        this.servers.push(server.listen(path));
        await once(server, "listening");
        return path;
    }
}

const AGENT_EXTENSION = 27;
const AGENT_FAILURE = Buffer.of(0, 0, 0, 1, 5);

/** Declines the extensions with which OpenSSH opens: ssh2's agent loses its place in the stream after one. */
function withoutExtensions(client: Socket): Duplex {
    let pending = Buffer.alloc(0);
    return new Transform({
        transform(chunk: Buffer, _encoding, done): void {
            pending = Buffer.concat([pending, chunk]);
            while (pending.length >= 4 && pending.length >= 4 + pending.readUInt32BE(0)) {
                const message = pending.subarray(0, 4 + pending.readUInt32BE(0));
                pending = pending.subarray(message.length);
                if (message[4] === AGENT_EXTENSION) {
                    client.write(AGENT_FAILURE);
                } else {
                    this.push(message);
                }
            }
            done();
        },
    });
}

/** From DER's sequence of two integers to SSH's two strings. */
function sshEcdsa(der: Buffer): Buffer {
    const first = der[1] & 0x80 ? 3 : 2;
    const second = first + 2 + der[first + 1];
    return Buffer.concat(
        [first, second].flatMap((at) => [Buffer.of(0, 0, 0, der[at + 1]), der.subarray(at + 2, at + 2 + der[at + 1])]),
    );
}
