import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import * as pulumi from "@pulumi/pulumi";
import { AuthBlock, ConnectionRule, Group, ServiceRule } from "../../../lib";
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
        assert.match(resource.said, /\nweb1: .*replaced unseen.*adopt: "sameEffect".*aliases.*\n$/);
        await resource.up(args);

        const provider = resource.provider();
        const inputs = await resource.check(provider, args, true);
        inputs.hosts.web1.host = "[unknown]";
        await provider.diff(resource.id!, resource.outputs, { ...inputs, resolved: "unknown" });
        assert.equal(resource.said, "web1: may change. Not known yet: host.\n");
    });

    it("gives each finding once, and only counts those that every host has already", async () => {
        const { hosts } = await start({ count: 3 });
        const resource = new Resource();
        const services = [new ServiceRule({ terminal: "allow" })];
        const args = { policy: policyWith({ services }), hosts: hostsOf(hosts.slice(0, 2)) };
        const sftp = (): number => resource.said.match(/preview\.host\.test\.ts:\d+: warning: .*SFTP/gi)?.length ?? 0;
        await resource.up(args);
        assert.equal(sftp(), 1);
        await resource.preview(args);
        assert.match(resource.said, /^ServerConfig "dev" has \d+ findings? already deployed.*\n$/);
        await resource.preview({ ...args, hosts: hostsOf(hosts) });
        assert.equal(sftp(), 1);
        const connections = [new ConnectionRule("old", { ciphers: ["aes256-ctr", "3des-cbc"] })];
        await resource.preview({ ...args, policy: policyWith({ services, connections }) });
        assert.match(resource.said, /new findings?, beside \d+ findings? already[^]*3des-cbc/);
        assert.equal(sftp(), 0);
    });

    it("gives the findings itself where no provider will: under mocks, and beside an error", async () => {
        const policy = policyWith({ services: [new ServiceRule({ terminal: "allow" })] });
        const hosts = { a: { host: "a.invalid" } };
        assert.match((await prepare({ policy, hosts }, true)).messages.warning.join(), /SFTP/i);
        assert.match((await prepare({ policy, hosts, typo: 1 })).messages.warning.join(), /SFTP/i);
    });
});
