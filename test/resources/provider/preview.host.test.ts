import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import * as pulumi from "@pulumi/pulumi";
import { AuthBlock, Group, ServiceRule } from "../../../lib";
import { prepare } from "../../../lib/resources/program/prepare";
import { argsOf, fileOf, hostsOf, policyWith, practice, Resource } from "../driver";

describe("ServerConfig: preview", () => {
    const start = practice();
    const shellFor = (match: object, more = {}) =>
        policyWith({
            services: [
                new ServiceRule({ group: new Group("deployers", { match: { user: "deploy" } }), sftp: "allow" }),
                new ServiceRule({ group: new Group("admins", { match }), terminal: "allow", sftp: "allow" }),
                new ServiceRule({ terminal: "deny", sftp: "allow" }),
            ],
            ...more,
        });

    it("says who gains and who loses, once for the hosts that share a change, and not in an update", async () => {
        const { hosts } = await start({ count: 3 });
        const resource = new Resource();
        await resource.up({ policy: shellFor({ user: "alice" }), hosts: hostsOf(hosts) });
        const web3 = argsOf(hosts[2], { policy: shellFor({ user: ["alice", "alice"] }) });
        const args = { policy: shellFor({ user: "bob" }), hosts: { ...hostsOf(hosts), web3 } };
        await resource.preview(args);
        assert.match(resource.said, /web1, web2: access and settings change:\n {2}\+ .*bob[^]*\n {2}- .*alice/);
        assert.match(resource.said, /web3: nobody gains or loses access/);
        await resource.up(args);
        assert.doesNotMatch(resource.said, /bob/);
    });

    it("compares with what a refresh found, and says when it cannot", async () => {
        const { hosts } = await start({ count: 3 });
        const resource = new Resource();
        const args = { policy: shellFor({ user: "alice" }), hosts: hostsOf(hosts) };
        await resource.up(args);
        const text = fileOf(hosts[0]);
        const withLeftover = text.replace("<rule", '<rule group="gone" /><rule');
        const edits = [
            withLeftover.replace("alice", "mallory"),
            "<broken",
            text.replace('action="deny"', 'action="maybe"'),
        ];
        hosts.forEach(({ settings }, index) => writeFileSync(settings.path, edits[index]));
        await resource.refresh();
        await resource.preview(args);
        assert.match(resource.said, /web1: access and settings change:[^]*\n {2}- .*mallory/);
        assert.match(
            resource.said,
            /web2: access was not compared.*not known\.\nweb3: access was not compared.*not valid/,
        );
    });

    it("shows no secret in that, nor a witness that falls inside one", async () => {
        const { hosts } = await start();
        const resource = new Resource();
        const authentication = [
            new AuthBlock("guest", { match: { user: "guest" }, withoutCredential: true }),
            new AuthBlock("in", { methods: { publickey: {} } }),
        ];
        const withSecrets = (user: string, ip: string) => ({
            policy: shellFor({ user: pulumi.secret(user), ip: pulumi.secret(ip) }, { authentication }),
            hosts: hostsOf(hosts),
        });
        await resource.up(withSecrets("old-agent*", "198.51.100.0/24"));
        await resource.preview(withSecrets("new-agent*", "203.0.113.0/24"));
        assert.match(resource.said, /changing a secret in the text[^]*\n {2}\+ [^]*\n {2}- /);
        assert.doesNotMatch(resource.said, /-agent|198\.51|203\.0/);
    });

    it("takes an edit to a comment for no change, also where a selector is secret", async () => {
        const { hosts } = await start({ count: 2 });
        const resource = new Resource();
        const args = { policy: shellFor({ user: pulumi.secret("agent") }), hosts: hostsOf(hosts) };
        await resource.up(args);
        writeFileSync(hosts[0].settings.path, `${fileOf(hosts[0])}<!-- note -->`);
        writeFileSync(hosts[1].settings.path, fileOf(hosts[1]).replace('"agent"', '"other"'));
        await resource.refresh();
        await resource.preview(args);
        assert.match(resource.said, /web1: nobody gains or loses access\.\nweb2: .*\n {2}\? More may change.*\n$/);
    });

    it("says what it cannot know: the hosts of a new resource, and an address that is still unknown", async () => {
        const { hosts } = await start();
        const resource = new Resource();
        const args = { policy: policyWith(), hosts: hostsOf(hosts), onDestroy: "restore" as const };
        await resource.check(resource.provider(), args, true);
        assert.match(resource.said, /web1: access was not compared.*aliases/);
        await resource.up(args);

        const provider = resource.provider();
        const inputs = await resource.check(provider, args, true);
        inputs.hosts.web1.host = "[unknown]";
        await provider.diff(resource.id!, resource.outputs, { ...inputs, resolved: "unknown" });
        assert.equal(resource.said, "web1: may change. Not known yet: host.\n");
    });

    it("lints, and gives each finding once for all hosts", async () => {
        const policy = policyWith({ services: [new ServiceRule({ terminal: "allow" })] });
        const { plan, messages } = await prepare({
            policy,
            hosts: { a: { host: "a.invalid" }, b: { host: "b.invalid" } },
        });
        assert.ok(plan);
        assert.equal(
            messages.warning.filter((message) => /preview\.host\.test\.ts:\d+: .*SFTP/i.test(message)).length,
            1,
        );
    });
});
