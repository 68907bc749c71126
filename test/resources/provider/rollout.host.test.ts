import assert from "node:assert/strict";
import { Listener } from "../../../lib";
import { argsOf, fileOf, hostsOf, policyWith, practice, Resource } from "../driver";

describe("ServerConfig: updates", () => {
    const start = practice();
    const [first, second] = [policyWith({ banner: "first" }), policyWith({ banner: "second" })];

    it("visits only the hosts whose entry changed", async () => {
        const { hosts } = await start({ count: 3 });
        const resource = new Resource();
        await resource.up({ policy: first, hosts: hostsOf(hosts.slice(0, 2)) });
        assert.equal(resource.said.match(/loaded: "assumed"/g)?.length, 1);
        assert.equal(await resource.preview({ policy: first, hosts: hostsOf(hosts.slice(0, 2)) }), false);

        const before = hosts.map(({ connections }) => connections);
        const all = { ...hostsOf(hosts), web2: argsOf(hosts[1], { policy: second }) };
        await resource.up({ policy: first, hosts: all, onDestroy: "restore", rollout: { concurrency: 2 } });
        assert.equal(hosts[0].connections, before[0]);
        assert.deepEqual(
            hosts.map(({ loaded }) => /first|second/.exec(loaded!)?.[0]),
            ["first", "second", "first"],
        );
        assert.match(resource.said, /3 hosts: 2 done, 1 unchanged\./);
    });

    it("goes in the order written, which a Map keeps for numbers too", async () => {
        const { hosts } = await start({ count: 3 });
        hosts[1].failNext("fail");
        const named = new Map(["30", "20", "10"].map((name, index) => [name, argsOf(hosts[index])]));
        const up = new Resource().up({ policy: first, hosts: named, rollout: { concurrency: 1 } });
        await assert.rejects(up, /1 done, 0 unchanged, 1 failed, 1 left.*\n20: activate: /);
        assert.match(fileOf(hosts[0]), /first/);
        assert.equal(hosts[2].connections, 0);
    });

    for (const [maxFailures, lastIsReached] of [
        [1, false],
        [2, true],
        [3, true],
    ] as const) {
        it(`${lastIsReached ? "goes on" : "stops"} after 2 failures with maxFailures ${maxFailures}, and resumes`, async () => {
            const { hosts } = await start({ count: 4 });
            hosts.slice(1, 3).forEach((host) => host.failNext("fail"));
            const args = { policy: first, hosts: hostsOf(hosts), rollout: { concurrency: 1, maxFailures } };
            const resource = new Resource();
            await assert.rejects(resource.up(args), /web2[^]*web3/);
            assert.equal(fileOf(hosts[3]).includes("first"), lastIsReached);

            const done = hosts[0].connections;
            await resource.up(args);
            assert.ok(hosts.every(({ loaded }) => loaded!.includes("first")));
            assert.equal(hosts[0].connections, done);
            assert.equal(await resource.preview(args), false);
        });
    }

    it("knows who holds which text after a stop, so that going back undoes only those that were done", async () => {
        const { hosts } = await start({ count: 3 });
        const resource = new Resource();
        const shared = { hosts: hostsOf(hosts), rollout: { concurrency: 1 } };
        await resource.up({ policy: first, ...shared });
        hosts[1].failNext("fail");
        await assert.rejects(resource.up({ policy: second, ...shared, takeOver: true }), /web2/);
        assert.notEqual(resource.seen("web1")!.digest, resource.seen("web2")!.digest);
        assert.equal(resource.seen("web2")!.digest, resource.seen("web3")!.digest);

        await resource.refresh();
        assert.equal(resource.said, "");
        const untouched = hosts[2].connections;
        await resource.up({ policy: first, ...shared });
        assert.ok(hosts.every(({ loaded }) => loaded!.includes("first")));
        assert.equal(hosts[2].connections, untouched);
    });

    it('records the hosts that onFailure "rollback" reverted as holding the old text', async () => {
        const { hosts } = await start({ count: 2 });
        const resource = new Resource();
        const shared = { hosts: hostsOf(hosts), rollout: { onFailure: "rollback" as const } };
        await resource.up({ policy: first, ...shared });
        const { digest } = resource.seen("web1")!;
        hosts[1].failNext("fail");
        await assert.rejects(resource.up({ policy: second, ...shared }), /1 failed, 1 reverted/);
        assert.match(hosts[0].loaded!, /first/);
        assert.equal(resource.seen("web1")!.digest, digest);
        const connections = hosts.map((host) => host.connections);
        await resource.up({ policy: first, ...shared });
        assert.deepEqual(
            hosts.map((host) => host.connections),
            connections,
        );
    });

    it("takes a new credential into the state without a reload, and keeps the old one when it is refused", async () => {
        const { hosts, spareKey } = await start();
        const [host] = hosts;
        const resource = new Resource();
        const withLogin = (login: object) => ({
            policy: first,
            hosts: { web1: argsOf(host, { verifyCommand: host.verifyCommand, ...login }) },
        });
        await resource.up(withLogin({}));
        assert.doesNotMatch(resource.said, /assumed/);
        await resource.up(withLogin({ privateKey: spareKey }));
        assert.equal(host.commands.length, 1);
        assert.equal(resource.seen("web1")!.loaded, "verified");

        await assert.rejects(resource.up(withLogin({ privateKey: undefined, password: "not-it" })), /web1: connect/);
        await resource.refresh();
        assert.equal(await resource.preview(withLogin({ privateKey: spareKey })), false);
    });

    it("reloads and verifies a file that was only assumed to be loaded, once there is a verifyCommand", async () => {
        const [host] = (await start()).hosts;
        const resource = new Resource();
        await resource.up({ policy: first, hosts: { web1: argsOf(host, { reloadCommand: "true" }) } });
        assert.doesNotMatch(host.loaded!, /first/);
        await resource.up({ policy: first, hosts: { web1: argsOf(host, { verifyCommand: host.verifyCommand }) } });
        assert.match(host.loaded!, /first/);
        assert.equal(resource.seen("web1")!.loaded, "verified");
    });

    it("says why it restarted when that fails", async () => {
        const [host] = (await start()).hosts;
        const policy = policyWith({ listeners: [new Listener("main", { port: await host.freePort() })] });
        // Not the default command, which would restart a real server on the machine that runs this test.
        const restartCommand = "false";
        const up = new Resource().up({ policy, hosts: { web1: argsOf(host, { restartCommand }) } });
        await assert.rejects(up, /A reload would not do: the listeners.* failed on it too/);
    });

    it("follows a moved listener through a refresh, a rename and a corrected port", async () => {
        const [host] = (await start()).hosts;
        const port = await host.freePort();
        const policy = policyWith({ listeners: [new Listener("main", { port })] });
        const resource = new Resource();
        await resource.up({ policy: first, hosts: { web1: argsOf(host) }, onDestroy: "restore" });
        await resource.up({ policy, hosts: { web1: argsOf(host) }, onDestroy: "restore" });
        assert.deepEqual(host.ports, [port]);
        await resource.refresh();
        await resource.up({ policy, hosts: { www: argsOf(host) }, onDestroy: "restore" });
        await resource.up({ policy, hosts: { www: argsOf(host, { port }) }, onDestroy: "restore" });
        assert.equal(resource.seen("www")!.reached!.port, port);
        assert.equal(host.commands.length, 2);
    });

    it("names each host's dtdPath in its DOCTYPE, and still stores the text once", async () => {
        const { hosts } = await start({ count: 2 });
        const resource = new Resource();
        const own = hosts.map((host) => [host.name, argsOf(host, { dtdPath: `${host.settings.dtdPath}$&` })] as const);
        await resource.up({ policy: first, hosts: new Map(own) });
        assert.ok(hosts.every((host) => fileOf(host).includes(`SYSTEM "${host.settings.dtdPath}$&">`)));
        assert.equal(JSON.stringify(resource.outputs).match(/<!DOCTYPE/g)!.length, 1);
        await resource.refresh();
        assert.equal(resource.said, "");
    });

    it("refuses a state of another format, and inputs that are still unknown", async () => {
        const { hosts } = await start();
        const resource = new Resource();
        await resource.up({ policy: first, hosts: hostsOf(hosts) });
        await assert.rejects(resource.provider().create({ ...resource.inputs, resolved: "?" }), /still unknown/);
        resource.outputs = { format: 3 };
        await assert.rejects(resource.refresh(), /format 3.*Install the release/);
        await assert.rejects(resource.destroy(), /format 3/);
    });
});
