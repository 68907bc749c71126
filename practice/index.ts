// Practice SSH hosts on loopback, for the tests, the demo and the benchmark. They are not Tectia: a stand-in for
// ssh-server-ctl loads the file, and a small part of the policy then decides who gets in. They live in this process.
import { randomBytes, randomInt } from "node:crypto";
import { chmodSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { utils } from "ssh2";
import { builtinServer } from "./builtin";
import { startControl } from "./control";
import { freePortOn, Host } from "./host";
import { openSshServer } from "./openssh";
import { kill, processesIn } from "./processes";
import { KeyPair, SshServer } from "./server";
import { PracticeFleet, PracticeOptions } from "./types";

export { missingForOpenSsh } from "./openssh";
export { LOCKOUT_FQDN } from "./policy";
export type * from "./types";

export const HAND_WRITTEN = `<?xml version="1.0" encoding="UTF-8"?>
<!-- Written by hand, years ago. -->
<secsh-server>
  <authentication-methods>
    <authentication name="everyone">
      <auth-publickey />
      <auth-password />
    </authentication>
  </authentication-methods>
</secsh-server>
`;

/** ssh2 now and then writes an Ed25519 key that it cannot read back. */
export function newKeyPair(type: "ed25519" | "ecdsa" | "rsa" = "ed25519"): KeyPair {
    for (;;) {
        const pair = utils.generateKeyPairSync(type as "rsa", { bits: type === "rsa" ? 2048 : 256 });
        if (!(utils.parseKey(pair.private) instanceof Error)) {
            return pair;
        }
    }
}

/** Linux answers on all of 127/8, so a random block of it keeps runs apart. Elsewhere, hosts differ by port. */
async function placesFor(count: number): Promise<{ host: string; port: number }[]> {
    const places = [];
    if (process.platform === "linux") {
        // Below the ephemeral range, so that no outgoing connection can hold it.
        const [second, third, port] = [randomInt(2, 255), randomInt(0, 200), randomInt(20_000, 30_000)];
        for (let index = 0; index < count; index++) {
            places.push({ host: `127.${second}.${third + Math.floor(index / 250)}.${(index % 250) + 1}`, port });
        }
    }
    while (places.length < count) {
        places.push({ host: "127.0.0.1", port: await freePortOn("127.0.0.1") });
    }
    return places;
}

export async function startHosts(options: PracticeOptions): Promise<PracticeFleet> {
    const { count = 1, initial = HAND_WRITTEN, fileName = "ssh-server-config.xml" } = options;
    const directory = realpathSync(mkdtempSync(join(tmpdir(), "tectia-practice-")));
    chmodSync(directory, 0o755);
    const [key, spare] = [newKeyPair(), newKeyPair()];
    const credentials = {
        hostKeys: (options.hostKeyTypes ?? ["ed25519"]).map(newKeyPair),
        authorized: [key.public, spare.public, ...(options.authorizedKeys ?? [])],
        password: `pw-${randomBytes(9).toString("hex")}`,
    };
    const hosts: Host[] = [];
    let server: SshServer | undefined;
    let stopControl: (() => void) | undefined;
    const stop = async (): Promise<void> => {
        for (const host of hosts) {
            await host.halt();
            host.cut();
        }
        kill(processesIn(directory));
        stopControl?.();
        const stopping = server?.stop();
        server = undefined;
        await stopping;
        rmSync(directory, { recursive: true, force: true, maxRetries: 5 });
    };
    try {
        server =
            options.kind === "openssh"
                ? await openSshServer(directory, credentials, options)
                : builtinServer(directory, credentials, options.ident);
        const login = {
            user: server.user,
            privateKey: key.private,
            hostKey: credentials.hostKeys[0].public,
            ...server.sudo,
        };
        for (const [index, place] of (await placesFor(count)).entries()) {
            const name = `web${index + 1}`;
            const host = new Host(
                name,
                join(directory, name),
                { ...place, ...login },
                credentials.password,
                server,
                fileName,
            );
            mkdirSync(join(host.directory, "etc"), { recursive: true, mode: 0o755 });
            if (initial !== null) {
                writeFileSync(host.settings.path, initial, { mode: 0o644 });
            }
            if (options.dtd !== undefined) {
                writeFileSync(host.settings.dtdPath, options.dtd);
            }
            hosts.push(host);
            await host.boot();
        }
        stopControl = startControl(directory, hosts);
    } catch (error) {
        await stop();
        throw error;
    }
    return {
        hosts,
        directory,
        spareKey: spare.private,
        hostKeys: credentials.hostKeys.map((pair) => pair.public),
        stop,
    };
}
