import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { basename, dirname, join } from "node:path";
import * as pulumi from "@pulumi/pulumi";
import * as tectia from "../../../lib";
import { writeFolder } from "../../../lib/cli/write-folder";
import { synthesize } from "../../../lib/constructs/synthesis/synthesize";
import { namesIn } from "../../../lib/document/files/names";
import { readHostKey } from "../../../lib/keys/host-key";
import { PublicKey } from "../../../lib/keys/public-keys";
import { prepare } from "../../../lib/resources/program/prepare";
import { HAND_WRITTEN, LOCKOUT_FQDN, missingForOpenSsh, newKeyPair, PracticeHost } from "../../../practice";
import { shim } from "../../deploy/support/hosts";
import { certificate, fingerprintOf } from "../../support/keys";
import { useProject } from "../../support/project";
import { skipUnless } from "../../support/skip";
import { argsOf, fileOf, hostsOf, policyWith, practice, Resource } from "../driver";

const folderOf = (host: PracticeHost) => `${host.settings.path}.files`;
const listOf = (host: PracticeHost) => fs.readdirSync(folderOf(host)).sort();
const pathOf = (host: PracticeHost, label: string) =>
    join(
        folderOf(host),
        [...namesIn(fileOf(host))].find((name) => name.endsWith(`-${label}`))!,
    );
const publicOf = (privateKey: string) => (readHostKey(Buffer.from(privateKey)) as PublicKey).line;
const modeOf = (path: string) => (fs.statSync(path).mode & 0o777).toString(8);

describe("ServerConfig with managed files", () => {
    const start = practice();
    const project = useProject();
    const [ca, partner] = [certificate(), newKeyPair().public];
    const EVERY_BYTE = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));

    function policyOf(
        { banner = "one", secret = "hush-1", keys = { acme: [partner] } as Record<string, string[]>, ...more } = {},
        props = {},
    ) {
        const sharedSecret = { file: tectia.managedFile("radius", { text: secret }) };
        const secondFactor = { type: "radius", servers: [{ address: "10.0.0.5", sharedSecret }] } as const;
        const source = project().write(
            `banner-${banner}`,
            Buffer.concat([Buffer.from(`${banner} '$(x)' \\c %s`), EVERY_BYTE]),
        );
        return policyWith({
            include: [
                tectia.keyLogin("partners", { keys }),
                tectia.multiFactor("ann", { match: { user: "ann" }, secondFactor }),
            ],
            banner: { file: tectia.managedFile("banner", { source }) },
            certificateValidation: {
                caCertificates: [{ name: "staff", file: tectia.managedFile("ca", { text: ca.pem }) }],
            },
            ...more,
            ...props,
        });
    }
    const lockingOut = {
        connections: [new tectia.ConnectionRule({ match: { ip: { fqdn: LOCKOUT_FQDN } }, action: "deny" })],
    };

    it("puts them beside the file, keeps secrets to root and out of the state, and then has nothing to do", async () => {
        const { hosts } = await start({ count: 2 });
        execFileSync("setfacl", ["-m", "d:u::rwx,d:g::rwx,d:o::rwx,d:u:nobody:rwx", dirname(hosts[0].settings.path)]);
        const [resource, args] = [new Resource(), { policy: policyOf(), hosts: hostsOf(hosts), proveLoad: true }];
        await resource.up(args);
        assert.match(
            resource.said,
            /web1, web2: warning: The policy has keys for accounts that the host lacks: acme\./,
        );
        for (const host of hosts) {
            assert.deepEqual(listOf(host), [...namesIn(fileOf(host))].sort());
            assert.ok(fileOf(host).includes(`"${pathOf(host, "ca")}"`));
            assert.deepEqual(fs.readFileSync(pathOf(host, "banner")), fs.readFileSync(project().path("banner-one")));
            const key = join(pathOf(host, "acme"), "key1.pub");
            assert.deepEqual([folderOf(host), dirname(key), key, pathOf(host, "radius")].map(modeOf), [
                "755",
                "755",
                "644",
                "600",
            ]);
            assert.doesNotMatch(execFileSync("ls", ["-lR", folderOf(host)]).toString(), /^\S+\+/m);
        }
        assert.equal(resource.outputs.format, 2);
        assert.equal(JSON.stringify(resource.outputs).split(partner.split(" ")[1]).length, 2);
        assert.ok(
            !resource.visible().includes("hush-1") &&
                !resource.visible().includes(basename(pathOf(hosts[0], "radius"))),
        );
        await resource.refresh();
        assert.equal(resource.said, "");
        assert.equal(await resource.preview({ ...args, policy: policyOf() }), false);

        const other = new Resource("other");
        const before = pathOf(hosts[0], "radius");
        await other.up({ ...args, takeOver: true });
        assert.notEqual(pathOf(hosts[0], "radius"), before);
    });

    it("says what changes, sends only that, and keeps no more than the live and the previous file name", async () => {
        const [host] = (await start()).hosts;
        const [resource, hosts, added] = [new Resource(), hostsOf([host]), newKeyPair().public];
        await resource.up({ policy: policyOf(), hosts });
        const [first, inode] = [listOf(host), fs.statSync(pathOf(host, "ca")).ino];
        const second = { policy: policyOf({ secret: "hush-2", keys: { acme: [partner, added] } }), hosts };
        await resource.preview(second);
        assert.ok(
            resource.said.includes(`~ acme: key ${fingerprintOf(added)} added.\n  ~ RADIUS secret radius replaced.`),
            resource.said,
        );
        await resource.up(second);
        assert.equal(fs.readFileSync(pathOf(host, "radius"), "utf8"), "hush-2");
        assert.deepEqual([listOf(host).length, fs.statSync(pathOf(host, "ca")).ino], [first.length + 2, inode]);
        const named = [...namesIn(fileOf(host))].sort();
        await resource.up({ policy: policyWith(), hosts });
        assert.deepEqual(listOf(host), named);
        await resource.up({ policy: policyWith({ banner: "inline" }), hosts });
        assert.deepEqual(
            fs.readdirSync(dirname(host.settings.path)).filter((name) => name.includes(".files")),
            [],
        );
        assert.equal(resource.outputs.format, 1);
    });

    it("rolls back with the file, reverts with it, and goes on a restore", async () => {
        const { hosts } = await start({ count: 2 });
        const resource = new Resource();
        const args = { hosts: hostsOf(hosts), onDestroy: "restore", rollout: { onFailure: "rollback" } } as const;
        await resource.up({ ...args, policy: policyOf() });
        const before = hosts.map(fileOf);
        await assert.rejects(
            resource.up({ ...args, policy: policyOf({ banner: "two", secret: "hush-2" }, lockingOut) }),
            /previous file is back/,
        );
        hosts[1].failNext("fail");
        await assert.rejects(resource.up({ ...args, policy: policyOf({ banner: "three" }) }), /1 reverted/);
        assert.deepEqual(hosts.map(fileOf), before);
        await resource.refresh();
        assert.equal(resource.said, "");
        await resource.destroy();
        assert.deepEqual(
            hosts.map((host) => [fileOf(host), fs.existsSync(folderOf(host))]),
            hosts.map(() => [HAND_WRITTEN, false]),
        );
    });

    /** As `synth --out` and another tool would. */
    async function deliver(host: PracticeHost, policy: tectia.Policy): Promise<void> {
        const folder = dirname(host.settings.path);
        fs.rmSync(host.settings.path);
        writeFolder(folder, (await synthesize(policy)).document, folder);
    }

    it("keeps the files that the original names, for a restore", async () => {
        const [host] = (await start()).hosts;
        await deliver(host, policyOf());
        const [original, names, resource] = [fileOf(host), listOf(host), new Resource()];
        for (const banner of ["two", "three", "four"]) {
            await resource.up({ policy: policyOf({ banner }), hosts: hostsOf([host]), onDestroy: "restore" });
        }
        assert.ok(
            !listOf(host).some(
                (name) => name.endsWith("-banner") && fs.readFileSync(join(folderOf(host), name)).includes("two"),
            ),
        );
        await resource.destroy();
        assert.deepEqual([fileOf(host), listOf(host)], [original, names]);
    });

    it("adopts what another tool delivered by the files' contents, and not by their names", async () => {
        const { hosts } = await start({ count: 2 });
        await Promise.all(hosts.map((host) => deliver(host, policyOf())));
        const up = (host: PracticeHost) =>
            new Resource().up({ policy: policyOf(), hosts: hostsOf([host]), adopt: "sameEffect" });
        await up(hosts[0]);
        const added = newKeyPair().public;
        fs.writeFileSync(join(pathOf(hosts[1], "acme"), "by-hand.pub"), added);
        fs.writeFileSync(pathOf(hosts[1], "radius"), "hush-other");
        await assert.rejects(
            up(hosts[1]),
            ({ message }: Error) =>
                [`acme: key ${fingerprintOf(added)} removed`, "RADIUS secret radius replaced"].every((words) =>
                    message.includes(words),
                ) && !message.includes("hush"),
        );
    });

    it("says nothing sure about keys that a preview does not know yet", async () => {
        const [resource, hosts] = [new Resource(), hostsOf((await start()).hosts)];
        await resource.up({ policy: policyOf(), hosts });
        await resource.preview({
            policy: policyOf({ keys: { acme: [partner, pulumi.output(pulumi.unknown) as any] } }),
            hosts,
        });
        assert.match(resource.said, /\? May change .*the managed keys of acme/);
        assert.doesNotMatch(resource.said, /^ {2}[~+-] /m);
    });

    it("says when a file has gone that an imported policy names by its path", async () => {
        const [host] = (await start()).hosts;
        await deliver(host, policyOf());
        const [file, resource] = [pathOf(host, "banner"), new Resource()];
        await resource.up({ policy: policyWith({ banner: { file } }), hosts: hostsOf([host]) });
        fs.rmSync(file);
        await resource.refresh();
        assert.equal(resource.said, `web1: ${file}, which it names, has gone\n`);
    });

    const damages: [RegExp, (host: PracticeHost) => unknown][] = [
        [/the managed file ca was edited/, (host) => fs.appendFileSync(pathOf(host, "ca"), "x")],
        [/the managed file ca is missing/, (host) => fs.rmSync(pathOf(host, "ca"))],
        [/the managed file radius has the wrong owner or mode/, (host) => fs.chmodSync(pathOf(host, "radius"), 0o644)],
        [
            /was added to the folder of acme's keys/,
            (host) => fs.writeFileSync(join(pathOf(host, "acme"), ".a b\n1 2 ."), "key"),
        ],
        [/link was added/, (host) => fs.symlinkSync("/etc/passwd", join(pathOf(host, "acme"), "link"))],
        [/acme's keys has the wrong owner or mode/, (host) => fs.chmodSync(pathOf(host, "acme"), 0o777)],
        [/a key is missing/, (host) => fs.rmSync(join(pathOf(host, "acme"), "key1.pub"))],
        [/can admit other keys/, (host) => fs.writeFileSync(join(folderOf(host), "no-authorization-file"), "Key x")],
        [/folder of managed files has the wrong owner or mode/, (host) => fs.chmodSync(folderOf(host), 0o777)],
        [/folder of managed files is missing/, (host) => fs.rmSync(folderOf(host), { recursive: true })],
    ];

    it("finds each kind of damage in a refresh, and repairs it", async () => {
        const { hosts } = await start({ count: damages.length });
        const [resource, args] = [new Resource(), { policy: policyOf(), hosts: hostsOf(hosts), proveLoad: true }];
        await resource.up(args);
        damages.forEach(([, damage], index) => damage(hosts[index]));
        await resource.refresh();
        damages.forEach(([words], index) => assert.match(resource.seen(hosts[index].name)!.unsettled!, words));
        await resource.up(args);
        assert.match(resource.said, /edited by hand is kept as .*edited\.files/);
        await resource.refresh();
        assert.equal(resource.said, "");
    });

    it("undoes a repair that takes the deployer's only key away", async () => {
        const fleet = await start();
        const [host] = fleet.hosts;
        const { user, privateKey } = host.connection;
        const [resource, policy] = [new Resource(), policyOf({ keys: { [user]: [publicOf(privateKey!)] } })];
        await resource.up({ policy, hosts: hostsOf([host]) });
        const byHand = join(pathOf(host, user), "emergency.pub");
        fs.writeFileSync(byHand, publicOf(fleet.spareKey));
        // With an agent named too, the preview cannot tell which key logs in.
        const hosts = {
            web1: argsOf(host, { privateKey: fleet.spareKey, agentSocketPath: project().path("no-agent") }),
        };
        await assert.rejects(resource.up({ policy, hosts }), /A new login failed.*previous file is back/);
        assert.ok(fs.existsSync(byHand));
    });

    it("leaves the live file alone when one does not arrive whole", async () => {
        const [host] = (await start()).hosts;
        shim(host, "sort", `/usr/bin/sort | sed 1d`);
        await assert.rejects(
            new Resource().up({ policy: policyOf(), hosts: hostsOf([host]) }),
            /stage: What arrived .* not what was sent/,
        );
        assert.deepEqual(
            [fileOf(host), fs.readdirSync(dirname(host.settings.path)).filter((name) => name.includes(".files"))],
            [HAND_WRITTEN, []],
        );
    });

    it("says when an unmanaged file has gone, and shows a hand edit without the paths", async () => {
        const [host] = (await start()).hosts;
        const own = project().write("own-banner", "Hello");
        const [resource, args] = [
            new Resource(),
            { policy: policyOf({}, { banner: { file: own } }), hosts: hostsOf([host]) },
        ];
        await resource.up(args);
        fs.rmSync(own);
        await resource.refresh();
        assert.equal(resource.said, `web1: ${own}, which it names, has gone\n`);
        await resource.up(args);
        assert.match(resource.said, /warning: The policy names files that the host lacks/);
        fs.writeFileSync(host.settings.path, fileOf(host).replace('"10.0.0.5"', '"10.0.0.6"'));
        await resource.refresh();
        assert.equal(resource.said.match(/^ {2}[+-]/gm)!.length, 2, resource.said);
    });

    it("is read with its files by the command line", async () => {
        const [host] = (await start()).hosts;
        const { user, port, privateKey, hostKey } = host.connection;
        await new Resource().up({ policy: policyOf(), hosts: hostsOf([host]) });
        const copy = project().path("copy/ssh-server-config.xml");
        fs.cpSync(dirname(host.settings.path), dirname(copy), { recursive: true });
        const url = `ssh://${user}@${host.connection.host}:${port}${host.settings.path}`;
        const flags = ["--transport", "ssh2", "--identity", project().write("key", privateKey!), "--host-key", hostKey];
        assert.equal((await project().cli(["survey", url, "--against", copy, ...flags])).status, 0);
        const added = newKeyPair().public;
        fs.writeFileSync(join(pathOf(host, "acme"), ".hidden"), added);
        const { status, stdout } = await project().cli(["survey", url, "--against", copy, ...flags]);
        assert.ok(status === 1 && stdout.includes(`acme: key ${fingerprintOf(added)} added`), stdout);
        fs.rmSync(pathOf(host, "ca"));
        fs.writeFileSync(host.settings.path, fileOf(host).replace(/(?<=<banner-message file=")/, "/tmp"));
        const later = await project().cli(["survey", url, "--against", copy, ...flags]);
        assert.match(later.stdout, /CA staff replaced\. One of the two is missing/);
        assert.match(later.stdout, /banner: read from /);
    });

    for (const shell of ["/bin/ksh", "/bin/bash", "/bin/busybox sh"]) {
        it(`works where sh is ${shell}`, async function () {
            skipUnless(this, fs.existsSync(shell.split(" ")[0]), `${shell} is not installed`);
            const [host] = (await start()).hosts;
            shim(host, "sh", `exec ${shell} "$@"`);
            const [resource, args] = [new Resource(), { policy: policyOf(), hosts: hostsOf([host]) }];
            await resource.up(args);
            damages.slice(2, 4).forEach(([, damage]) => damage(host));
            await resource.refresh();
            await resource.up(args);
            await resource.refresh();
            assert.equal(resource.said, "");
        });
    }

    describe("on OpenSSH with sudo", () => {
        before(function () {
            skipUnless(this, !missingForOpenSsh(), missingForOpenSsh()!);
        });

        it("changes the deployer's own key in two steps, and refuses it in one", async () => {
            const [host] = (await start({ kind: "openssh" })).hosts;
            const [{ user, privateKey }, next] = [host.connection, newKeyPair()];
            const argsWith = (keys: string[], key = privateKey) => ({
                policy: policyOf({ keys: { [user]: keys } }),
                hosts: { web1: argsOf(host, { privateKey: key }) },
                proveLoad: true,
            });
            assert.match(
                (await prepare(argsWith([next.public]))).messages.error[0],
                /lack the one that it logs in with.*list both/,
            );
            const resource = new Resource();
            await resource.up(argsWith([publicOf(privateKey!), next.public]));
            assert.doesNotMatch(resource.said, /lacks/);
            await resource.up(argsWith([next.public], next.private));
            const old = { policy: policyWith(), hosts: hostsOf([host]) };
            await assert.rejects(resource.up(old), /connect: /);
            assert.equal(fs.statSync(pathOf(host, user)).uid, 0);
        });

        it("warns of a missing jail, and of keys at home", async () => {
            const fleet = await start({ kind: "openssh" });
            const [host] = fleet.hosts;
            const { user, privateKey } = host.connection;
            fs.mkdirSync(join(fleet.directory, "home/.ssh2/authorized_keys"), { recursive: true });
            fs.writeFileSync(join(fleet.directory, "home/.ssh2/authorized_keys/old.pub"), partner);
            const keys = tectia.keyLogin("all", { keys: { [user]: publicOf(privateKey!), root: partner } });
            const jail = tectia.sftpOnly("root", { match: { user: "ro*" }, chroot: "/nowhere/%username%" });
            const resource = new Resource();
            await resource.up({ policy: policyWith({ include: [keys, jail] }), hosts: hostsOf([host]) });
            assert.match(resource.said, /lacks these homes or jails .*: \/nowhere\/root\./);
            assert.match(resource.said, new RegExp(`keys in their own .*: ${user}\\.`));
        });

        it("changes the host key only once the entry accepts the new one", async () => {
            const [host] = (await start({ kind: "openssh" })).hosts;
            const [{ hostKey, host: address, port }, next] = [host.connection, newKeyPair()];
            const policy = policyWith({
                hostKeys: [{ privateKey: { file: tectia.managedFile("hostkey", { text: next.private }) } }],
            });
            const argsWith = (own: object) => ({ policy, hosts: { web1: argsOf(host, own) }, proveLoad: true });
            const steps = /does not accept\. To rotate a host key:\n {2}1\..*\n {2}2\..*\n {2}3\./;
            assert.match((await prepare(argsWith({}))).messages.error[0], steps);
            const resource = new Resource();
            const knownHostsFile = project().write("known", `[${address}]:${port} ${hostKey}\n`);
            await assert.rejects(resource.up(argsWith({ hostKey: undefined, knownHostsFile })), steps);
            assert.equal(fileOf(host), HAND_WRITTEN);
            await resource.up(argsWith({ hostKey: [hostKey, next.public] }));
            await resource.up(argsWith({ hostKey: next.public }));
            assert.equal(modeOf(pathOf(host, "hostkey")), "600");
            assert.ok(!resource.visible().includes(next.private.split("\n")[2]));
        });
    });
});
