import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { Group, HostArgs, ServiceRule } from "../../../lib";
import { prepare } from "../../../lib/resources/program/prepare";
import { argsOf, fileOf, hostsOf, policyWith, practice, Resource } from "../driver";

describe("ServerConfig with proveLoad", () => {
    const start = practice();

    it("is turned on and off by one reload each, and its marker is no difference", async () => {
        const { hosts } = await start();
        const [host] = hosts;
        const resource = new Resource();
        const args = { policy: policyWith(), hosts: hostsOf(hosts) };
        await resource.up(args);
        const plain = fileOf(host);
        const proving = { ...args, proveLoad: true };
        await resource.preview(proving);
        assert.match(resource.said, /^.* already deployed .*\nweb1: changing proveLoad\.\n$/);
        await resource.up(proving);
        await resource.refresh();
        assert.deepEqual([resource.said, resource.seen("web1")?.loaded], ["", "verified"]);
        assert.equal(await resource.preview(proving), false);

        writeFileSync(host.settings.path, fileOf(host).replace('<terminal action="allow"', '<terminal action="deny"'));
        await resource.refresh();
        assert.match(resource.said, /\+ +<terminal action="deny"/);
        writeFileSync(host.settings.path, host.loaded!.replace("<rule", '$& print-motd="no"'));
        await resource.refresh();
        assert.doesNotMatch(resource.said, /pulumi-tectia-loaded/);
        await resource.up(proving);
        await resource.refresh();
        assert.equal(await resource.preview(proving), false);

        await resource.up(args);
        assert.deepEqual([fileOf(host), resource.seen("web1")?.loaded, host.commands.length], [plain, "assumed", 4]);
    });

    it("fails the preview where no rule, or surely not the deployer's, can carry the marker", async () => {
        const errorsOf = async (services: ServiceRule[]): Promise<string> => {
            const hosts = { web1: { host: "127.0.0.1", user: "deploy" } };
            const { messages } = await prepare({ policy: policyWith({ services }), hosts, proveLoad: true });
            return messages.error.join("\n");
        };
        const jailed = new ServiceRule({ terminal: { action: "allow", chroot: "/jail" } });
        const open = (match: object) => new ServiceRule({ group: new Group("admins", { match }), terminal: "allow" });
        assert.match(await errorsOf([jailed]), /^web1: proveLoad needs a service rule.* terminal: "allow"/);
        assert.match(await errorsOf([open({ user: "ann" }), jailed]), /^web1: proveLoad needs the deploying account's/);
        assert.equal(await errorsOf([open({ group: "wheel" }), jailed]), "");
    });
});

describe("ServerConfig, when the way to a host changes", () => {
    const start = practice();

    it("stops at a mistyped port before it writes", async () => {
        const [host] = (await start()).hosts;
        const resource = new Resource();
        await resource.up({ policy: policyWith(), hosts: hostsOf([host]) });
        const hosts = { web1: argsOf(host, { port: await host.freePort() }) };
        await assert.rejects(
            resource.up({ policy: policyWith({ banner: "new" }), hosts }),
            /connect: .*connection refused\. The host answers on port \d+, .* Correct `port`, or add the listener\. Nothing was written\.$/,
        );
        assert.equal(host.commands.length, 1);
    });

    it('under onDestroy "restore", restores nothing and speaks of no other owner', async () => {
        const [host, bastion] = (await start({ count: 2 })).hosts;
        const resource = new Resource();
        const argsWith = (own: Partial<HostArgs>) =>
            ({ policy: policyWith(), onDestroy: "restore", hosts: { web1: argsOf(host, own) } }) as const;
        await resource.up(argsWith({}));
        const rerouted = argsWith({ proxy: bastion.connection });
        await resource.preview(rerouted);
        assert.match(resource.said, /\]\nweb1: its address or path changes\. .* gets its original back\.\n$/);
        await resource.up(rerouted);
        assert.doesNotMatch(resource.said, /web1: warning|another/);
        assert.deepEqual([host.commands.length, resource.outputs.leaving], [1, []]);
    });
});
