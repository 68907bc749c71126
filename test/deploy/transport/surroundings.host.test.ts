// Logging in from machines unlike the usual one: another OpenSSL, another network, another ssh configuration.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { promises as dns } from "node:dns";
import { once } from "node:events";
import { AddressInfo, connect, createServer } from "node:net";
import { mock } from "node:test";
import { quote } from "../../../lib/deploy/host/quote";
import { missingAlgorithms } from "../../../lib/deploy/transport/available-algorithms";
import { Network } from "../../../lib/deploy/transport/network";
import { newKeyPair } from "../../../practice";
import { authentication, fileIn, lacksProc, lacksProgram, policy, scenarios } from "../support/hosts";
import { knownAs, lacksSsh, look, lookingProcess, OPENSSH, run } from "./support";

/** Stands in for an OpenSSL under FIPS: it does not list ChaCha20, and refuses the others only when they are used. */
const RESTRICTED = `const crypto = require("node:crypto");
    const ciphers = crypto.getCiphers().filter((name) => !name.includes("chacha"));
    crypto.getCiphers = () => ciphers;
    const refuse = (name, when) => {
        const real = crypto[name];
        crypto[name] = (...args) => { if (when(...args)) throw new Error("unsupported"); return real(...args); };
    };
    refuse("generateKeyPairSync", (type) => type === "x25519");
    refuse("verify", (hash) => hash === null || hash === "sha1");
    refuse("createHmac", (hash) => hash === "sha1");
    refuse("createCipheriv", (name) => name === "aes-128-gcm");
    refuse("diffieHellman", () => true);`;

scenarios("the client's algorithms", (test) => {
    const ecdsa = newKeyPair("ecdsa");
    const hosts = { kind: "openssh", hostKeyTypes: ["ecdsa", "ed25519"], authorizedKeys: [ecdsa.public] } as const;

    test("are those that this Node has", hosts, async (host) => {
        assert.deepEqual(missingAlgorithms(), []);
        const { stdout } = await run(process.execPath, lookingProcess(host, { privateKey: ecdsa.private }, RESTRICTED));
        assert.equal(stdout, "in\n");
        assert.match((await run(process.execPath, lookingProcess(host, {}, RESTRICTED))).stdout, /has no Ed25519/);
    });

    const initial = policy('<connections><connection><kex name="curve25519-sha256"/></connection></connections>');
    test("are named where they are missed", { ...hosts, initial }, async (host) => {
        const { stdout } = await run(process.execPath, lookingProcess(host, { privateKey: ecdsa.private }, RESTRICTED));
        assert.deepEqual(/no matching key exchange.* This Node lacks (.*?)\. Allow/.exec(stdout)?.[1].split(", "), [
            ...["curve25519-sha256", "curve25519-sha256@libssh.org"],
            ...["diffie-hellman-group-exchange-sha256", "diffie-hellman-group-exchange-sha1"],
            ...["aes128-gcm@openssh.com", "chacha20-poly1305@openssh.com", "hmac-sha1-etm@openssh.com", "hmac-sha1"],
            ...["ssh-ed25519", "ssh-rsa", "ssh-dss"],
        ]);
    });
});

scenarios("addresses", (test) => {
    test(
        "a slow address is waited for when the other family fails, and passed when it answers",
        { lacks: lacksProc },
        async (host, _, defer) => {
            // While this relay is stopped and its queue is full, the kernel drops a connection's first packet.
            const script = `const server = net.createServer((socket) => {
                const onward = net.connect(${host.connection.port}, "${host.connection.host}");
                stream.pipeline(socket, onward, socket, () => {});
            }).listen({ host: "127.0.0.1", port: 0, backlog: 1 }, () => {
                fs.writeSync(1, String(server.address().port));
                process.kill(process.pid, "SIGSTOP");
            });`;
            const relay = spawn(process.execPath, ["-e", script]);
            defer(() => relay.kill("SIGKILL"));
            const port = Number(String(await once(relay.stdout, "data")));
            const queued = [0, 1].map(() => connect(port, "127.0.0.1").on("error", () => undefined));
            defer(() => queued.forEach((socket) => socket.destroy()));
            await Promise.all(queued.map((socket) => once(socket, "connect")));

            const real = dns.lookup;
            const addresses = ["127.0.0.1", "::1"].map((address) => ({ address }));
            const lookup = mock.method(dns, "lookup", async (name: string, options: object) =>
                name === "far.invalid" ? addresses : real(name, options),
            );
            defer(() => lookup.mock.restore());
            const far = { host: "far.invalid", port, retries: 0 };

            const near = createServer((socket) => socket.destroy()).listen(port, "::1");
            defer(() => near.close());
            await once(near, "listening");
            await assert.rejects(look(host, far), /dropped the connection/);
            await once(near.close(), "close");

            setTimeout(() => relay.kill("SIGCONT"), 600);
            await look(host, far);
        },
    );

    test("any spelling of an IPv6 address finds its known_hosts line", { lacks: lacksSsh }, async (host, _, defer) => {
        const relay = createServer((socket) => {
            const onward = connect(host.connection.port, host.connection.host).on("error", () => socket.destroy());
            socket
                .on("error", () => onward.destroy())
                .pipe(onward)
                .pipe(socket);
        }).listen(0, "::1");
        defer(() => relay.close());
        await once(relay, "listening");
        const { port } = relay.address() as AddressInfo;
        const using = (address: string, names: string) => ({
            ...{ host: address, port, hostKey: undefined },
            knownHostsFile: fileIn(host, "known_hosts", `${names} ${host.connection.hostKey}\n`),
        });
        await look(host, using("::1", `[0:0:0:0:0:0:0:1]:${port}`));
        await look(host, using("::0.0.0.1", "0::01"));
        await assert.rejects(look(host, using("::1", `[::2]:${port}`)), /is unknown/);
        await assert.rejects(look(host, using("0::1", `*,![::01]:${port},!::001`)), /is unknown/);
        const hashed = using("0000:0000::0001", `[::1]:${port}`);
        await run("ssh-keygen", ["-H", "-f", hashed.knownHostsFile]);
        await look(host, hashed);
        await look(host, { ...hashed, ...OPENSSH });
    });
});

scenarios("the configuration of the system's ssh", (test) => {
    const lacks = (): string | undefined => lacksSsh() ?? lacksProgram("/usr/bin/script", "/bin/bash")();
    const initial = policy(authentication("<authentication><auth-password/></authentication>"));

    test(
        "a jump host that would prompt fails at once, in a terminal's background",
        { lacks, initial, count: 2 },
        async (jump, { hosts: [, host] }) => {
            const { host: address, port, user, hostKey } = jump.connection;
            const cases = [
                ["", /jump host wants an answer.*continue connecting.*add it to known_hosts/],
                [`${knownAs(jump)} ${hostKey}\n`, /jump host wants an answer.*password.*Give it a key/],
            ] as const;
            for (const [known, expected] of cases) {
                const config = `Host jump
                HostName ${address}\nPort ${port}\nUser ${user}\nPubkeyAuthentication no
                UserKnownHostsFile ${fileIn(jump, "known_hosts", known)}
                Host ${host.connection.host}\nProxyJump jump\n`;
                const args = lookingProcess(host, { ...OPENSSH, sshConfigFile: fileIn(host, "config", config) });
                // A process group of its own, as Pulumi gives a provider. `wait` also returns when that is stopped.
                const job = fileIn(
                    host,
                    "job",
                    `set -m; ${[process.execPath, ...args].map(quote).join(" ")} & wait $!`,
                );
                const { stdout } = await run("script", ["-qc", `bash ${quote(job)}`, "/dev/null"]);
                assert.match(stdout, expected);
            }
            assert.deepEqual([jump.connections, jump.passwordAttempts], [2, 0]);
        },
    );

    test(
        "a jump host is passed with a key, even after a locked one",
        { kind: "openssh", count: 2 },
        async (jump, { hosts: [, host], spareKey }) => {
            const { host: address, port, user, hostKey, privateKey } = jump.connection;
            const locked = fileIn(jump, "locked", spareKey);
            await run("ssh-keygen", ["-p", "-a", "1", "-N", "a passphrase", "-f", locked]);
            const config = `Host jump
            HostName ${address}\nPort ${port}\nUser ${user}\nIdentityAgent none
            IdentityFile ${locked}\nIdentityFile ${fileIn(jump, "id", privateKey!)}
            UserKnownHostsFile ${fileIn(jump, "known_hosts", `${knownAs(jump)} ${hostKey}\n`)}
            Host ${host.connection.host}\nProxyJump jump\n`;
            await look(host, { ...OPENSSH, sshConfigFile: fileIn(host, "config", config) });
            assert.equal(jump.connections, 1);
        },
    );

    test("keeps its IgnoreUnknown, and its KnownHostsCommand yields to a pin", { kind: "openssh" }, async (host) => {
        const vouch = `KnownHostsCommand /bin/cat ${fileIn(host, "vouched", `* ${host.connection.hostKey}\n`)}`;
        const sshConfigFile = fileIn(host, "config", `IgnoreUnknown OurOwn\nOurOwn yes\n${vouch}\n`);
        await look(host, { ...OPENSSH, sshConfigFile });
        await look(host, { ...OPENSSH, sshConfigFile, hostKey: undefined });
        await assert.rejects(look(host, { ...OPENSSH, sshConfigFile, hostKey: newKeyPair().public }), {
            kind: "host-key",
        });
    });
});

scenarios("a link", (test) => {
    const ident = "6.6.2.97 SSH Tectia Server";
    test(
        "gives the server's identification, also once it has ended",
        { ident, lacks: lacksSsh },
        async ({ connection }) => {
            for (const transport of [{}, OPENSSH]) {
                const ports = { dial: connection.port, knownAs: [connection.port] };
                const link = await new Network().run({ ...connection, ...transport }, ports, "true");
                link.stdout.resume();
                await link.ended;
                link.close();
                assert.equal(link.identification(), `SSH-2.0-${ident}`);
            }
        },
    );
});
