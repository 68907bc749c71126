import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { utils } from "ssh2";
import { baseline } from "../../../lib";
import { rollOut } from "../../../lib/deploy";
import { parsePin } from "../../../lib/deploy/transport/host-keys";
import { newKeyPair } from "../../../practice";
import {
    assertFailed,
    assertResult,
    assertRuns,
    authentication,
    Defer,
    deploy,
    entry,
    eventually,
    fileIn,
    listenOn,
    NEW,
    NEWER,
    owner,
    policy,
    REFUSES_US,
    scenarios,
} from "../support/hosts";
import { Relay } from "../support/relay";
import { agentWith, knownAs, lacksSsh, look, run } from "./support";

const requiring = (...methods: string[]): string =>
    authentication(
        methods.reduceRight((inner, method) => `<authentication><auth-${method}/>${inner}</authentication>`, ""),
    );

async function silentPort(defer: Defer): Promise<number> {
    const server = createServer((socket) => defer(() => socket.on("error", () => undefined).destroy())).listen(
        0,
        "127.0.0.1",
    );
    defer(() => server.close());
    await once(server, "listening");
    return (server.address() as AddressInfo).port;
}

scenarios("logging in", (test) => {
    const ways = [["password"], ["keyboard-interactive"], ["publickey", "password"], ["password", "publickey"]];
    for (const methods of ways) {
        test(
            `by ${methods.join(", then ")}`,
            { kind: "openssh", initial: policy(requiring(...methods), "old") },
            async (host) => {
                const connection = {
                    password: host.password,
                    ...(!methods.includes("publickey") && { privateKey: undefined }),
                };
                assertResult(await deploy(host, policy(requiring(...methods)), { connection }));
                await assert.rejects(look(host, {}), { kind: "credential" });
            },
        );
    }

    test("by agent, alone and then with a password", { kind: "openssh", lacks: lacksSsh }, async (host, _, defer) => {
        const connection = {
            privateKey: undefined,
            agentSocketPath: await agentWith(host, defer, [newKeyPair().private, host.connection.privateKey!]),
        };
        assertResult(await deploy(host, NEW, { connection }));
        assertResult(
            await deploy(host, policy(requiring("publickey", "password")), {
                connection: { ...connection, password: host.password },
            }),
        );
        await assert.rejects(
            look(host, { ...connection, agentSocketPath: join(host.directory, "none") }),
            /The agent failed/,
        );
    });

    const locked = utils.generateKeyPairSync("ecdsa", {
        bits: 256,
        passphrase: "open sesame",
        cipher: "aes256-ctr",
        rounds: 1,
    });
    test("by an encrypted key", { authorizedKeys: [locked.public] }, async (host) => {
        await look(host, { privateKey: locked.private, privateKeyPassword: "open sesame" });
        await assert.rejects(look(host, { privateKey: locked.private }), /Cannot use privateKey.*privateKeyPassword/);
        await assert.rejects(look(host, { privateKey: locked.public }), /holds no private key/);
    });

    test("a wrong password is sent once, and never retried", { initial: null }, async (host) => {
        await assert.rejects(look(host, { privateKey: undefined, password: "wrong-one" }), {
            kind: "credential",
            step: "connect",
        });
        assert.deepEqual([host.passwordAttempts, host.connections], [1, 1]);
    });

    const oldest =
        '<connections><connection><cipher name="aes256-ctr"/><mac name="hmac-sha2-512"/><kex name="diffie-hellman-group-exchange-sha256"/></connection></connections>';
    test("with only group exchange, aes-ctr and hmac-sha2 on offer", { kind: "openssh" }, async (host) => {
        assertResult(await deploy(host, policy(oldest)));
        assertResult(await deploy(host, policy(oldest.replace("aes256", "aes128"))));
    });

    test("under each choice of baseline", { kind: "openssh", hostKeyTypes: ["ecdsa"] }, async (host) => {
        for (const release of ["6.4", "6.6"] as const) {
            for (const fips of [false, true]) {
                const xml = await baseline({ release, fips }).toXml();
                assertResult(await deploy(host, xml));
                assert.equal(host.loaded, xml);
            }
        }
    });

    test(
        "with no algorithm in common",
        { kind: "openssh", initial: policy(oldest.replace(/diffie[^"]*/, "sntrup761x25519-sha512@openssh.com")) },
        async (host) => {
            await assert.rejects(look(host, {}), /no matching key exchange.*transport: "openssh"/);
            await look(host, { transport: "openssh", sshConfigFile: "/dev/null" });
        },
    );

    test("a dropped or refused connection is retried, up to the limit", {}, async (host, _, defer) => {
        const relay = await Relay.before(host);
        defer(() => relay.stop());
        relay.drop = 3;
        await assert.rejects(look(host, { port: relay.port, retries: 1 }), /connect: .* dropped the connection/);
        await look(host, { port: relay.port, retries: 1 });
        await host.halt();
        await assert.rejects(look(host, { retries: 0 }), /connect: Cannot connect .* connection refused/);
        setTimeout(() => host.boot(), 200);
        await look(host, {});
    });

    test("a server that says nothing runs into the limit", {}, async (host, _, defer) => {
        const connection = { host: "127.0.0.1", port: await silentPort(defer), timeoutSeconds: 1 };
        await assert.rejects(look(host, connection), /web1: connect: .*did not finish the login within 1 s/);
        await assert.rejects(
            look(host, { proxy: { ...host.connection, ...connection }, timeoutSeconds: 1 }),
            /At the bastion 127.0.0.1: .*within 1 s/,
        );
    });
});

scenarios("host keys", (test) => {
    test("an unknown or different key is refused before any credential is sent", {}, async (host) => {
        const { fingerprint, line } = parsePin(host.connection.hostKey)!;
        const login = { privateKey: undefined, password: host.password };
        const unknown = await deploy(host, NEW, {
            connection: { ...login, hostKey: undefined, knownHostsFile: fileIn(host, "empty", "") },
        });
        assertFailed(unknown, "connect", /is unknown/);
        assert.ok(unknown.error!.reason.includes(fingerprint) && unknown.error!.reason.includes(`hostKey: "${line}"`));
        await assert.rejects(look(host, { ...login, hostKey: newKeyPair().public }), /not the one in hostKey/);
        await assert.rejects(look(host, { ...login, hostKey: [] }), /empty list/);
        await assert.rejects(look(host, { ...login, hostKey: "" }), /must be a public key/);
        assert.equal(host.passwordAttempts, 0);
    });

    test(
        "of several keys only the RSA one is pinned, in any form",
        { kind: "openssh", hostKeyTypes: ["rsa", "ed25519", "ecdsa"] },
        async (host) => {
            const { hostKey } = host.connection;
            const { stdout: rfc4716 } = await run("ssh-keygen", ["-e", "-f", fileIn(host, "key.pub", hostKey)]);
            for (const pin of [
                hostKey,
                [newKeyPair("ecdsa").public.replace(/^/, "name "), hostKey],
                parsePin(hostKey)!.fingerprint,
                rfc4716,
            ]) {
                await look(host, { hostKey: pin });
            }
            await assert.rejects(look(host, { hostKey: parsePin(newKeyPair().public)!.fingerprint }), {
                kind: "host-key",
            });
        },
    );

    test("known_hosts: ports, hashes, patterns, negation and revocation", { lacks: lacksSsh }, async (host) => {
        const key = host.connection.hostKey;
        const using = (text: string) => ({
            hostKey: undefined,
            knownHostsFile: fileIn(host, "known_hosts", `# comment\n\n${text}\n`),
        });
        await look(host, using(`other,${knownAs(host)} ${key}`));
        await look(host, using(`[127.*]:????? ${key}`));
        await assert.rejects(look(host, using(`[${host.connection.host}]:1 ${key}`)), /is unknown/);
        await assert.rejects(look(host, using(`[127.*]:*,!${knownAs(host)} ${key}`)), /is unknown/);
        const certified = using(`@cert-authority ${knownAs(host)} ${key}`);
        await assert.rejects(look(host, certified), /is unknown: .*@cert-authority.*transport: "openssh", or pin/);
        await assert.rejects(look(host, { proxy: { ...host.connection, ...certified } }), /@cert-authority.*ProxyJump/);
        await assert.rejects(look(host, using(`@cert-authority other ${key}`)), /has no key for this host/);
        await assert.rejects(look(host, using(`${knownAs(host)} ${key}\n@revoked * ${key}`)), /is revoked/);
        const connection = using(`${knownAs(host)} ${key}`);
        await run("ssh-keygen", ["-H", "-f", connection.knownHostsFile]);
        assert.match(readFileSync(connection.knownHostsFile, "utf8"), /^\|1\|/m);
        assertResult(await deploy(host, policy(listenOn(await host.freePort())), { connection }));
    });
});

scenarios("a bastion", (test) => {
    for (const transport of ["ssh2", "openssh"] as const) {
        test(
            `carries the whole fleet over one connection, with ${transport}`,
            { kind: "openssh", count: 4 },
            async (bastion, fleet) => {
                const connection = {
                    proxy: bastion.connection,
                    transport,
                    ...(transport === "openssh" && { sshConfigFile: "/dev/null" }),
                };
                const { outcomes } = await rollOut(
                    fleet.hosts.slice(1).map((host) => entry(host, NEW, { connection })),
                    { owner },
                );
                outcomes.forEach((outcome) => assertResult(outcome));
                assert.equal(bastion.connections, 1);
            },
        );
    }

    test(
        "has its own host key checked, and its refusal is not tried again for each host",
        { count: 4 },
        async (bastion, fleet) => {
            await assert.rejects(
                look(fleet.hosts[1], { proxy: { ...bastion.connection, hostKey: newKeyPair().public } }),
                /At the bastion .*not the one in hostKey/,
            );
            const proxy = { ...bastion.connection, privateKey: undefined, password: "wrong-one" };
            const hosts = fleet.hosts.slice(1).map((host) => entry(host, NEW, { connection: { proxy } }));
            const { outcomes } = await rollOut(hosts, {
                owner,
                rollout: { canary: 0, concurrency: 1, maxFailures: 9 },
            });
            outcomes.forEach((outcome) => assertFailed(outcome, "connect", /At the bastion .*refused the login/));
            assert.equal(bastion.passwordAttempts, 1);
        },
    );

    test("says when it cannot reach the host", { count: 2 }, async (bastion, { hosts: [, host] }) => {
        await host.halt();
        await assert.rejects(look(host, { proxy: bastion.connection, retries: 0 }), /The bastion .* could not reach/);
    });

    test("accepts, and then goes silent", { count: 3 }, async (bastion, fleet, defer) => {
        const relay = await Relay.before(bastion);
        defer(() => relay.stop());
        const connection = { proxy: { ...bastion.connection, port: relay.port }, timeoutSeconds: 4 };
        const hosts = fleet.hosts.slice(1).map((host) => entry(host, NEW, { connection }));
        const { outcomes } = await rollOut(hosts, { owner, onProgress: () => relay.stall() });
        assertResult(outcomes[0]);
        assertFailed(outcomes[1], "connect", /The bastion .* went silent/);
    });
});

scenarios('transport "openssh"', (test) => {
    const connection = { transport: "openssh", sshConfigFile: "/dev/null" } as const;
    const [rsa, ecdsa] = [newKeyPair("rsa"), newKeyPair("ecdsa")];

    test(
        "uses a given key and pin, and tells its failures apart",
        { kind: "openssh", sudo: "password", authorizedKeys: [rsa.public, ecdsa.public] },
        async (host) => {
            assertResult(await deploy(host, NEW, { connection }));
            await look(host, { ...connection, privateKey: rsa.private });
            await look(host, { ...connection, privateKey: ecdsa.private });
            await assert.rejects(look(host, { ...connection, privateKey: newKeyPair().private }), {
                kind: "credential",
            });
            await assert.rejects(look(host, { ...connection, hostKey: newKeyPair().public }), {
                kind: "host-key",
                reason: /SHA256:/,
            });
            const unknown = { ...connection, hostKey: undefined, knownHostsFile: fileIn(host, "empty", "") };
            await assert.rejects(look(host, unknown), ({ reason }) =>
                reason.includes(parsePin(host.connection.hostKey)!.fingerprint),
            );
            await assert.rejects(look(host, { ...connection, password: "x1y2" }), /takes no password/);
            await host.halt();
            await assert.rejects(look(host, { ...connection, retries: 0 }), {
                kind: "unreachable",
                reason: /Connection refused/,
            });
        },
    );

    test(
        "takes all from ssh's configuration, with a certificate, and never rides its master connection",
        { kind: "openssh" },
        async (host, fleet, defer) => {
            const [authority, user] = [newKeyPair(), newKeyPair()];
            writeFileSync(join(fleet.directory, "authorized_keys"), `cert-authority ${authority.public}\n`);
            await run("ssh-keygen", [
                "-s",
                fileIn(host, "ca", authority.private),
                "-I",
                "test",
                "-n",
                host.connection.user,
                fileIn(host, "id.pub", user.public),
            ]);
            const master = join(host.directory, "master");
            const lines = [
                `HostName ${host.connection.host}\nPort ${host.connection.port}\nUser ${host.connection.user}`,
                `IdentityFile ${fileIn(host, "id", user.private)}\nIdentityAgent none`,
                `UserKnownHostsFile ${fileIn(host, "known_hosts", `${knownAs(host)} ${host.connection.hostKey}\n`)}`,
                `ControlMaster auto\nControlPath ${master}\nRequestTTY force`,
            ];
            const sshConfigFile = fileIn(host, "ssh_config", `Host alias.invalid\n${lines.join("\n")}\n`);
            const open = spawn("ssh", ["-F", sshConfigFile, "-N", "alias.invalid"], { stdio: "ignore" });
            defer(() => open.kill());
            await eventually("the master connection", () => existsSync(master));
            const unset = { port: undefined, user: undefined, privateKey: undefined, hostKey: undefined };
            const byAlias = {
                connection: { ...unset, host: "alias.invalid", transport: "openssh", sshConfigFile },
            } as const;
            assertResult(await deploy(host, NEWER, byAlias));
            assertFailed(await deploy(host, REFUSES_US, byAlias), "confirm", /Permission denied.*is back and loaded/);
            assertRuns(host, NEWER);
            assertResult(await deploy(host, policy(listenOn(await host.freePort())), byAlias));
        },
    );
});
