import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import * as pulumi from "@pulumi/pulumi";
import { Group, Policy, ServerConfigArgs, ServiceRule } from "../../../lib";
import { prepare } from "../../../lib/resources/program/prepare";
import { EngineRun } from "../../../lib/resources/provider/engine-run";
import { ServerConfigProvider } from "../../../lib/resources/provider/operations";
import { PracticeHost } from "../../../practice";
import { RADIUS_SECRET } from "../../../practice/bank";
import { installBank } from "../../../practice/bank-hosts";
import { ROOT } from "../../../scripts/stack";
import { argsOf, fileOf, hostsOf, policyWith, practice, Resource } from "../driver";

const shellFor = (user: string): string => `<secsh-server>
  <authentication-methods><authentication name="all"><auth-publickey /></authentication></authentication-methods>
  <services>
    <group name="shell"><selector><user name="deploy,${user}" /></selector></group>
    <rule group="shell" />
    <rule><terminal action="deny" /></rule>
  </services>
</secsh-server>`;

const policy = Policy.fromXml(shellFor("ann"));
const write = (host: PracticeHost, text: string): void => writeFileSync(host.settings.path, text);
const idsIn = (text: string): string[] => [...text.matchAll(/\[([\da-f]{8})\]/g)].map(([, id]) => id).sort();

/** A deploy cannot tell the ports of a file with includes, so there the policy names its own. */
const listening = (text: string, { connection }: PracticeHost): string =>
    text.replace("<secsh-server>", `$&<params><listener id="main" port="${connection.port}" /></params>`);

/** The file's group stands in a file of its own. */
function writeWithInclude(host: PracticeHost, user: string): void {
    const [group] = /<group.*/.exec(shellFor(user))!;
    writeFileSync(join(dirname(host.settings.path), "groups.xml"), group);
    const doctype = '<!DOCTYPE secsh-server [<!ENTITY groups SYSTEM "groups.xml">]>';
    write(host, doctype + listening(shellFor(user), host).replace(group, "&groups;"));
}

async function refusal(resource: Resource, args: ServerConfigArgs): Promise<string> {
    return (
        await resource.up(args).then(
            () => assert.fail("it was not refused"),
            (error: Error) => error,
        )
    ).message;
}

const approvalIn = (message: string): string[] => JSON.parse(/\nadopt: (.*)$/.exec(message)![1]);

describe("ServerConfig: adopt", () => {
    const start = practice();

    it("refuses a drifted fleet whole, under the ids of survey --against, and deploys once they are approved", async () => {
        const fleet = await start({ count: 4 });
        const bank = await installBank(fleet.hosts);
        const [files, standard] = ["files", "standard"].map((name) => join(fleet.directory, name));
        [files, standard].forEach((folder) => mkdirSync(folder));
        // A copy of a file that another stack deployed, and a secret that was changed by hand.
        const marker = `<subsystem type="pulumi-tectia-loaded-${"0".repeat(32)}" action="allow" application="true" />`;
        write(bank[0].host, fileOf(bank[0].host).replace('"deployer" />', `"deployer">${marker}</rule>`));
        write(bank[2].host, fileOf(bank[2].host).replaceAll(RADIUS_SECRET, "older-secret"));
        const before = fleet.hosts.map(fileOf);
        bank.forEach(({ name }, index) => writeFileSync(join(files, `${name}.xml`), before[index]));
        bank.forEach((one) => writeFileSync(join(standard, `${one.name}.xml`), one.standard));
        const hosts = Object.fromEntries(
            bank.map((one) => [one.name, argsOf(one.host, { policy: Policy.fromXml(one.standard) })]),
        );
        const [resource, args] = [new Resource(), { hosts, proveLoad: true }];

        const message = await refusal(resource, { ...args, adopt: "sameEffect" });
        assert.match(message, /1 host \[\w+\]: sftp02\n.*jsmith/);
        assert.doesNotMatch(message, /sftp01|older-secret|Tr0ub4dor/);
        const command = [join(ROOT, "dist/cli/main.js"), "survey", files, "--against", standard];
        const surveyed = await new Promise<string>((done) =>
            execFile(process.execPath, command, (_, out) => done(out)),
        );
        const ids = approvalIn(message);
        assert.equal(ids.length, 3);
        assert.deepEqual(ids.toSorted(), idsIn(surveyed));
        assert.deepEqual([fleet.hosts.map(fileOf), resource.id], [before, undefined]);

        await resource.up({ ...args, adopt: ids });
        assert.ok(fleet.hosts.every((host) => host.loaded!.includes("Managed by pulumi-tectia")));
    });

    it("judges a file with its includes, and a host with no file by the defaults", async () => {
        const { hosts } = await start({ count: 3 });
        writeWithInclude(hosts[0], "ann");
        writeWithInclude(hosts[1], "bob");
        rmSync(hosts[2].settings.path);
        const policy = Policy.fromXml(listening(shellFor("ann"), hosts[0]));
        const [resource, args] = [new Resource(), { policy, hosts: hostsOf(hosts) }];
        const message = await refusal(resource, { ...args, adopt: "sameEffect" });
        assert.match(message, /: web2\n[^]*bob[^]*: web3\n/);
        assert.doesNotMatch(message, /web1/);
        const ids = approvalIn(message);
        const rest = await refusal(resource, { ...args, adopt: ids.slice(1) });
        assert.deepEqual([idsIn(rest), approvalIn(rest).sort()], [[ids[0]], ids.toSorted()]);
        await resource.up({ ...args, adopt: ids });
        assert.ok(hosts.every((host) => fileOf(host).includes("Managed by")));
        assert.match(readFileSync(join(dirname(hosts[1].settings.path), "groups.xml"), "utf8"), /^<group.*bob/);
    });

    it("writes to none when one cannot be told, and offers no id for that", async () => {
        const { hosts } = await start({ count: 5, initial: shellFor("ann") });
        write(hosts[1], "<secsh-server hunter2");
        write(hosts[2], shellFor("ann").replace('"deny"', '"maybe"'));
        write(hosts[3], shellFor("ann").replace("</selector>", '<phase-of-moon is="hunter2" /></selector>'));
        await hosts[4].halt();
        const args = { policy, hosts: hostsOf(hosts) };
        const message = await refusal(new Resource(), { ...args, adopt: "sameEffect" });
        assert.match(message, /web5: connect: [^]*web2: .*not parse[^]*web3: .*not valid[^]*web4\n +undecided/);
        assert.doesNotMatch(message, /hunter2|^adopt: /m);
        assert.match(await refusal(new Resource(), { ...args, adopt: idsIn(message) }), /web4\n +undecided/);
        assert.equal(fileOf(hosts[0]), shellFor("ann"));
    });

    it("leaves a file that changed after it was judged, if only in an include", async () => {
        const { hosts } = await start({ count: 2 });
        write(hosts[0], listening(shellFor("ann"), hosts[0]));
        const policy = Policy.fromXml(fileOf(hosts[0]));
        writeWithInclude(hosts[1], "ann");
        class Overtaken extends EngineRun {
            override get deploy(): EngineRun["deploy"] {
                const real = super.deploy;
                const rollOut: typeof real.rollOut = (...args) => {
                    write(hosts[0], listening(shellFor("bob"), hosts[0]));
                    writeWithInclude(hosts[1], "bob");
                    return real.rollOut(...args);
                };
                return { ...real, rollOut };
            }
        }
        const resource = new Resource();
        const args = { policy, hosts: hostsOf(hosts), adopt: "sameEffect", rollout: { canary: 2 } } as const;
        const provider = new ServerConfigProvider(new Overtaken(() => {}));
        await assert.rejects(resource.up(args, provider), /web1, web2: check: .*has not judged/);
        assert.ok(hosts.every((host) => !fileOf(host).includes("Managed by")));
        assert.match(await refusal(resource, args), /2 hosts [^]*bob/);
    });

    it("repairs drift unasked, but not a host that was rebuilt, and visits none for a change of adopt", async () => {
        const { hosts } = await start({ initial: shellFor("ann") });
        const [[host], resource, args] = [hosts, new Resource(), { policy, hosts: hostsOf(hosts) }];
        await resource.up(args);
        assert.ok(!("adopt" in resource.outputs));
        const [strict, connections] = [{ ...args, adopt: "sameEffect" } as const, host.connections];
        await resource.up(strict);
        assert.deepEqual([host.connections, await resource.preview(strict)], [connections, false]);

        write(host, shellFor("bob"));
        await resource.refresh();
        await resource.up(strict);
        assert.doesNotMatch(fileOf(host), /bob/);

        rmSync(dirname(resource.seen("web1")!.original!), { recursive: true });
        write(host, shellFor("bob"));
        const next = { ...strict, policy: Policy.fromXml(shellFor("cy")) };
        assert.match(await refusal(resource, next), /has not judged/);
        assert.match(await refusal(resource, next), /bob[^]*\nadopt: /);
    });

    it("by default replaces any file, and then says each change once", async () => {
        const { hosts } = await start({ count: 4 });
        const texts = ["bob", "bob", "ann"].map((user) => listening(shellFor(user), hosts[0]));
        texts.forEach((text, index) => write(hosts[index], text));
        const policy = Policy.fromXml(texts[2]);
        writeWithInclude(hosts[3], "bob");
        rmSync(join(dirname(hosts[3].settings.path), "groups.xml"));
        const resource = new Resource();
        await resource.up({ policy, hosts: hostsOf(hosts) });
        assert.match(
            resource.said,
            /has changed:\n {2}2 hosts \[\w+\]: web1, web2\n.*ann.*\n.*bob.*\n {2}web4: .*include/,
        );
        assert.match(resource.said, /4 done/);
    });

    it("masks what stands where the policy has a secret, and still tells two such changes apart", async () => {
        const { hosts } = await start({ count: 2, initial: shellFor("old-agent") });
        write(hosts[1], shellFor("older-agent"));
        const group = new Group("shell", { match: { user: pulumi.secret("deploy") } });
        const services = [new ServiceRule({ group, terminal: "allow" }), new ServiceRule({ terminal: "deny" })];
        const args = { policy: policyWith({ services }), hosts: hostsOf(hosts) };
        const message = await refusal(new Resource(), { ...args, adopt: "sameEffect" });
        assert.match(message, /\[secret\]/);
        assert.doesNotMatch(message, /-agent/);
        assert.equal(approvalIn(message).length, 2);
    });

    it("takes nothing else for adopt", async () => {
        const hosts = { a: { host: "a.invalid" } };
        for (const adopt of ["same", "3f9a1c2e", ["web1"], true, null, pulumi.secret("any")]) {
            assert.match((await prepare({ policy, hosts, adopt })).messages.error.join(), /^adopt: it is/);
        }
    });
});
