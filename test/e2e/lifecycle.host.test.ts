import assert from "node:assert/strict";
import { createHash, randomBytes } from "node:crypto";
import { chownSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { LOCKOUT_FQDN } from "../../practice";
import { fileOf } from "../resources/driver";
import { assertHides, DESTROY, diagnostics, REFRESH, scenario, UP, watchCommandLines } from "./support";

describe("end to end: the life of a policy with secrets", () => {
    const the = scenario({ count: 2, sudo: "password" });
    const [radius, rotated, byHand, banner] = [1, 2, 3, 4].map(() => randomBytes(9).toString("hex"));
    let log = "";
    let commandLines: () => string;
    let original: string;
    const digests: string[] = [];

    function program(secret: string, options = {}): void {
        the.program(
            `const radius = [{ address: "127.0.0.1", sharedSecret: { text: secret } }];
            const policy = policyWith({
                banner: pulumi.secret(banner),
                ...(options.lockOut && { connections: [new tectia.ConnectionRule("out", { match: { ip: { fqdn: options.lockOut } }, action: "deny" })] }),
                authentication: [
                    new tectia.AuthBlock("tokens", { match: { user: "carol" }, methods: { keyboardInteractive: { submethods: [{ type: "radius", servers: radius }] } } }),
                    new tectia.AuthBlock("in", { methods: { publickey: {}, password: {} } }),
                ],
                services: [new tectia.ServiceRule({ terminal: "allow", sftp: options.sftp ?? "allow" })],
            });
            const { privateKey, ...byPassword } = hosts.web2;
            const ssh = new tectia.ServerConfig("ssh", {
                policy,
                hosts: {
                    web1: { ...hosts.web1, sudoPassword: password, verifyCommand },
                    web2: { ...byPassword, password, sudoPassword: password },
                },
            });
            exports.xml = ssh.xml;
            exports.status = ssh.status;`,
            {
                secret,
                banner,
                options,
                password: the.fleet.hosts[0].password,
                verifyCommand: the.fleet.hosts[0].verifyCommand,
            },
        );
    }

    before(() => {
        the.stack.onOutput = (text) => (log += text);
        commandLines = watchCommandLines();
        original = fileOf(the.fleet.hosts[0]);
    });
    after(() => commandLines?.());
    afterEach(() => digests.push(createHash("sha256").update(fileOf(the.fleet.hosts[0])).digest("hex")));

    it("deploys under sudo, keeps the original, and gives the text and its digest", async () => {
        program(radius);
        const { output } = await the.stack.succeeds(...UP);
        assert.equal(diagnostics(output).match(/loaded: "assumed"/g)?.length, 1);
        const logged = log;
        const { xml, status } = JSON.parse(
            (await the.stack.succeeds("stack", "output", "--json", "--show-secrets")).stdout,
        );
        log = logged;
        for (const host of the.fleet.hosts) {
            assert.ok(fileOf(host).includes(radius));
            assert.equal(xml[host.name], fileOf(host));
            assert.equal(host.loaded, fileOf(host));
            assert.equal(status[host.name].digest, createHash("sha256").update(fileOf(host)).digest("hex"));
            assert.equal(readFileSync(status[host.name].original, "utf8"), original);
            assert.ok(output.includes(status[host.name].original));
            assert.deepEqual([statSync(host.settings.path).uid, statSync(host.settings.path).mode & 0o777], [0, 0o600]);
        }
        assert.deepEqual([status.web1.loaded, status.web2.loaded], ["verified", "assumed"]);
    });

    it("changes nothing the second time", async () => {
        await the.stack.succeeds(...UP, "--refresh", "--expect-no-changes");
        assert.deepEqual(
            the.fleet.hosts.map(({ commands }) => commands.length),
            [1, 1],
        );
    });

    it("previews a change line by line, without connecting", async () => {
        program(rotated, { sftp: "deny" });
        const connections = the.fleet.hosts.map((host) => host.connections);
        const { output } = await the.stack.succeeds("preview", "--diff");
        assert.match(output, /\+ +<subsystem type="sftp".*action="deny"/);
        assert.match(output, /web1, web2: changing the text, a secret in the text/);
        assert.deepEqual(
            the.fleet.hosts.map((host) => host.connections),
            connections,
        );
    });

    it("finds a hand edit and a changed owner, and repairs them", async () => {
        const [web1, web2] = the.fleet.hosts;
        const edited = fileOf(web1).replace(radius, byHand).replace('name="carol"', 'name="mallory"');
        writeFileSync(web1.settings.path, edited);
        writeFileSync(web2.settings.path, edited);
        chownSync(web2.settings.path, 4242, 0);
        const { output } = await the.stack.succeeds(...REFRESH);
        assert.match(diagnostics(output), /\+ +<user name="mallory"/);
        assert.match(output, /web2: the content has changed; the owner is 4242/);

        const repair = await the.stack.succeeds(...UP, "--diff");
        assert.match(repair.output, /~ policy\s*:[^]*- +<user name="mallory"/);
        const kept = /web1: the file that was edited by hand is kept as (\S+)/.exec(repair.output)![1];
        assert.equal(readFileSync(kept, "utf8"), edited);
        assert.ok(
            the.fleet.hosts.every((host) => host.loaded!.includes(rotated) && statSync(host.settings.path).uid === 0),
        );
    });

    it("rolls the canary back from a change that refuses logins, and touches no other host", async () => {
        const [web1, web2] = the.fleet.hosts;
        const [good, connections] = [fileOf(web1), web2.connections];
        program(radius, { lockOut: LOCKOUT_FQDN });
        const { output } = await the.stack.fails(...UP);
        assert.match(diagnostics(output), /0 done, 0 unchanged, 1 failed, 1 left[^]*web1: confirm: /);
        assert.deepEqual([fileOf(web1), web1.loaded], [good, good]);
        assert.equal(web2.connections, connections);
    });

    it("leaves the file on destroy, and connects to nothing", async () => {
        const connections = the.fleet.hosts.map((host) => host.connections);
        await the.stack.succeeds(...DESTROY);
        assert.deepEqual(
            the.fleet.hosts.map((host) => host.connections),
            connections,
        );
        assert.ok(fileOf(the.fleet.hosts[0]).includes(rotated));
    });

    it("has shown no secret in any state, output or process list", () => {
        const [{ password, connection }] = the.fleet.hosts;
        const secrets = [radius, rotated, byHand, banner, password, connection.privateKey!.split("\n")[2], ...digests];
        const [stored, processes] = [the.stack.storedText(), commandLines()];
        assert.match(stored, /radius-shared-secret/);
        assert.match(processes, /sudo/);
        assertHides(stored, secrets, "the state");
        assertHides(log, secrets, "the output");
        assertHides(processes, secrets, "a process list");
    });
});
