import assert from "node:assert/strict";
import { rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { Listener, ServerConfigArgs } from "../../../lib";
import { PracticeHost } from "../../../practice";
import { argsOf, fileOf, hostsOf, policyWith, practice, Resource } from "../driver";

describe("ServerConfig: removal and ownership", () => {
    const start = practice();
    const policy = policyWith({ banner: "ours" });
    const restoring = (hosts: ServerConfigArgs["hosts"]) => ({ policy, hosts, onDestroy: "restore" as const });
    afterEach(() => delete process.env.TECTIA_SKIP_HOSTS);

    async function deployed(count = 1) {
        const { hosts } = await start({ count });
        const original = fileOf(hosts[0]);
        const resource = new Resource();
        await resource.up(restoring(hostsOf(hosts)));
        /** Our file has stayed in place, and this resource can still bring the original back. */
        const assertRestorable = async (owner: Resource, host: PracticeHost): Promise<void> => {
            assert.match(fileOf(host), /ours/);
            assert.deepEqual(host.commands, ["reload"]);
            await owner.destroy();
            assert.equal(fileOf(host), original);
            assert.equal(host.loaded, original);
        };
        return { hosts, original, resource, assertRestorable };
    }

    it("by default leaves the file, and connects to nothing", async () => {
        const { hosts } = await start({ count: 2 });
        const resource = new Resource();
        await resource.up({ policy, hosts: hostsOf(hosts) });
        const connections = hosts.map((host) => host.connections);
        assert.ok(await resource.preview({ policy, hosts: hostsOf(hosts.slice(1)) }));
        assert.match(resource.said, /web1: no longer managed/);
        await resource.up({ policy, hosts: hostsOf(hosts.slice(1)) });
        await resource.destroy();
        assert.deepEqual(
            hosts.map((host) => host.connections),
            connections,
        );
        assert.ok(hosts.every((host) => fileOf(host).includes("ours")));
    });

    it("undoes nothing when a host is renamed", async () => {
        const { hosts, resource, assertRestorable } = await deployed();
        await resource.up(restoring({ www: argsOf(hosts[0]) }));
        assert.ok(resource.seen("www")!.original);
        await assertRestorable(resource, hosts[0]);
    });

    it("undoes nothing when two hosts swap names", async () => {
        const { hosts, resource, assertRestorable } = await deployed(2);
        await resource.up(restoring({ web1: argsOf(hosts[1]), web2: argsOf(hosts[0]) }));
        assert.match(fileOf(hosts[1]), /ours/);
        await assertRestorable(resource, hosts[0]);
    });

    /** The resolver reads 127.0.1.2 and its form as one number alike. */
    const otherName = ({ connection }: PracticeHost): string =>
        String(connection.host.split(".").reduce((number, part) => number * 256 + Number(part), 0));

    for (const name of ["web1", "www"]) {
        it(`undoes nothing when the machine is reached by another address, as ${name}`, async () => {
            const { hosts, resource, assertRestorable } = await deployed();
            await resource.up(restoring({ [name]: argsOf(hosts[0], { host: otherName(hosts[0]) }) }));
            await assertRestorable(resource, hosts[0]);
        });
    }

    it("refuses a second entry for one file, also when the first needs no visit", async () => {
        const { hosts, resource } = await deployed();
        const alias = argsOf(hosts[0], { host: otherName(hosts[0]), policy: policyWith({ banner: "other" }) });
        await assert.rejects(resource.up(restoring({ ...hostsOf(hosts), alias })), /alias: .*web1/);
        assert.match(fileOf(hosts[0]), /ours/);
    });

    it("restores the old machine when a name moves to another", async () => {
        const { hosts } = await start({ count: 2 });
        const original = fileOf(hosts[0]);
        const resource = new Resource();
        await resource.up(restoring({ web: argsOf(hosts[0]) }));
        await resource.up(restoring({ web: argsOf(hosts[1]) }));
        assert.equal(fileOf(hosts[0]), original);
        assert.match(fileOf(hosts[1]), /ours/);
    });

    it("restores nothing while the update fails, since the failed host may be the removed one", async () => {
        const { hosts, resource, assertRestorable } = await deployed();
        const renamed = argsOf(hosts[0], { host: otherName(hosts[0]), privateKey: undefined, password: "wrong" });
        await assert.rejects(resource.up(restoring({ www: renamed })), /www: connect/);
        await assertRestorable(resource, hosts[0]);
    });

    it("can still restore a host whose rename was rolled back", async () => {
        const { hosts, original, resource } = await deployed();
        hosts[0].failNext("fail");
        const renamed = { ...restoring({ www: argsOf(hosts[0]) }), policy: policyWith({ banner: "new" }) };
        await assert.rejects(resource.up(renamed), /www: activate/);
        await resource.destroy();
        assert.equal(fileOf(hosts[0]), original);
    });

    it("undoes nothing when only the bastion's port, or the case of a name, changes", async () => {
        const { hosts } = await start({ count: 2 });
        const [host, bastion] = hosts;
        const ports = [bastion.connection.port, await bastion.freePort()];
        const listeners = ports.map((port, index) => new Listener(`l${index}`, { port }));
        writeFileSync(bastion.settings.path, await policyWith({ listeners }).toXml());
        await bastion.boot();
        const { user, privateKey, hostKey } = bastion.connection;
        const hex = `0x${Number(otherName(bastion)).toString(16)}`;
        const resource = new Resource();
        for (const [name, port] of [
            [hex, ports[0]],
            [hex, ports[1]],
            [hex.toUpperCase(), ports[1]],
        ] as const) {
            await resource.up(
                restoring({ web1: argsOf(host, { proxy: { host: name, port, user, privateKey, hostKey } }) }),
            );
            assert.deepEqual(host.commands, ["reload"]);
        }
    });

    it("restores nothing that another resource names, even before that one has claimed it", async () => {
        const { hosts, resource, assertRestorable } = await deployed();
        const [other, provider] = [new Resource(), resource.provider()];
        await other.check(provider, restoring(hostsOf(hosts)), false);
        await resource.up(restoring({}), provider);
        await other.up(restoring(hostsOf(hosts)), provider);
        await assertRestorable(other, hosts[0]);
    });

    it("restores nothing in a run in which another resource's rollout failed", async () => {
        const { hosts, resource } = await deployed(2);
        const [renamed, provider] = [new Resource(), resource.provider()];
        hosts[0].failNext("fail");
        const named = { ...hostsOf(hosts), web2: argsOf(hosts[1], { host: otherName(hosts[1]) }) };
        await assert.rejects(renamed.up({ ...restoring(named), policy: policyWith({ banner: "new" }) }, provider));
        await assert.rejects(resource.destroy(provider), /web1, web2: not restored yet/);
        assert.ok(hosts.every(({ loaded }) => loaded!.includes("ours")));
    });

    it("destroys all or nothing when a host is dead, and else says that the state is behind", async () => {
        const { hosts, resource } = await deployed(2);
        await hosts[1].halt();
        await assert.rejects(resource.destroy(), /no original was restored.*TECTIA_SKIP_HOSTS=web2/);
        assert.match(fileOf(hosts[0]), /ours/);

        await hosts[1].boot();
        hosts[1].failNext("fail");
        await assert.rejects(resource.destroy(), /web1 got the original back.*`pulumi refresh`/);
        await resource.refresh();
        await resource.up(restoring(hostsOf(hosts)));
        assert.match(fileOf(hosts[0]), /ours/);
    });

    it("has nothing to restore at a mistyped path", async () => {
        const [host] = (await start()).hosts;
        const resource = new Resource();
        const path = `${host.directory}/typo/config.xml`;
        await assert.rejects(resource.up(restoring({ web1: argsOf(host, { path }) })), /web1: read/);
        await resource.up(restoring(hostsOf([host])));
        await resource.destroy();
    });

    it("warns when the host's record of the original is gone", async () => {
        const { hosts, resource } = await deployed();
        const removeStore = () => rmSync(dirname(resource.seen("web1")!.original!), { recursive: true });
        removeStore();
        await resource.up({ ...restoring(hostsOf(hosts)), policy: policyWith({ banner: "new" }) });
        assert.match(resource.said, /warning: Our record on the host was gone/);
        removeStore();
        await resource.destroy();
        assert.match(resource.said, /warning: Not restored: .* has no record/);
    });

    it("hands a host to another resource without running the original in between", async () => {
        const { hosts, resource, assertRestorable } = await deployed();
        const other = new Resource();
        const provider = resource.provider();
        await Promise.all([resource.up(restoring({}), provider), other.up(restoring(hostsOf(hosts)), provider)]);
        await assertRestorable(other, hosts[0]);
    });

    it("refuses a second resource for one file, also when the first has nothing to do", async () => {
        const { hosts, resource } = await deployed();
        const provider = resource.provider();
        await resource.up(restoring(hostsOf(hosts)), provider);
        await assert.rejects(new Resource().up(restoring(hostsOf(hosts)), provider), /hosts.web1: .*the same file/);
    });

    it("refuses another stack's file without takeOver, after which only the new owner restores", async () => {
        const { hosts, resource, assertRestorable } = await deployed();
        const other = new Resource("prod");
        await assert.rejects(other.up(restoring(hostsOf(hosts))), /stack "dev".*takeOver/);
        await other.up({ ...restoring(hostsOf(hosts)), takeOver: true });
        await resource.refresh();
        assert.match(resource.said, /web1: "web1" of test\/prod has claimed it/);
        await resource.destroy();
        await assertRestorable(other, hosts[0]);
    });

    it("restores the others when a removed host is dead, and says how to be rid of it", async () => {
        const { hosts, original, resource } = await deployed(3);
        await hosts[1].halt();
        const args = restoring(hostsOf(hosts.slice(2)));
        await assert.rejects(resource.up(args), /TECTIA_SKIP_HOSTS=web2 [^]*\nweb2: connect/);
        assert.equal(fileOf(hosts[0]), original);
        assert.ok(await resource.preview(args));

        process.env.TECTIA_SKIP_HOSTS = "web2";
        await resource.up(args);
        assert.equal(await resource.preview(args), false);
    });

    it("lets go of a dead host when restoring is turned off", async () => {
        const { hosts, resource } = await deployed();
        await hosts[0].halt();
        await assert.rejects(resource.destroy(), /TECTIA_SKIP_HOSTS=web1/);
        await assert.rejects(resource.up(restoring({})), /not restored/);
        await resource.up({ policy, hosts: {} });
        await resource.destroy();
    });
});
