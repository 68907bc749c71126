import assert from "node:assert/strict";
import { createHash, randomBytes } from "node:crypto";
import { LOCKOUT_FQDN } from "../../practice";
import { fileOf } from "../resources/driver";
import { assertHides, REFRESH, scenario, UP } from "./support";

describe("end to end: proveLoad, where reloads lag", () => {
    const the = scenario({ count: 2 });
    const banner = randomBytes(9).toString("hex");

    function program(lockOut = ""): void {
        the.program(
            `const out = lockOut && new tectia.ConnectionRule("out", { match: { ip: { fqdn: lockOut } }, action: "deny" });
            const ssh = new tectia.ServerConfig("ssh", {
                proveLoad: true,
                hosts: {
                    web1: { ...hosts.web1, policy: policyWith(out ? { connections: [out] } : {}) },
                    web2: { ...hosts.web2, transport: "openssh", policy: policyWith({ banner: pulumi.secret(banner) }) },
                },
            });
            exports.xml = ssh.xml;
            exports.status = ssh.status;`,
            { lockOut, banner },
        );
    }

    it("says verified, gives the text as the hosts hold it, and finds no drift", async () => {
        program();
        the.fleet.hosts.forEach((host) => host.failNext({ lag: 1 }));
        await the.stack.succeeds(...UP);
        const { xml, status } = JSON.parse(
            (await the.stack.succeeds("stack", "output", "--json", "--show-secrets")).stdout,
        );
        for (const host of the.fleet.hosts) {
            const digest = createHash("sha256").update(fileOf(host)).digest("hex");
            assert.deepEqual([xml[host.name], host.loaded], [fileOf(host), fileOf(host)]);
            assert.deepEqual([status[host.name].loaded, status[host.name].digest], ["verified", digest]);
        }
        await the.stack.succeeds(...REFRESH, "--expect-no-changes");
        const [marker] = /pulumi-tectia-loaded-\w+/.exec(xml.web2)!;
        assertHides(the.stack.storedText(), [banner, marker], "the state");
    });

    it("fails the update on a lockout that loads two seconds late, and leaves the host open", async () => {
        const [host] = the.fleet.hosts;
        const before = fileOf(host);
        program(LOCKOUT_FQDN);
        host.failNext({ lag: 2 }, { lag: 2 });
        assert.match((await the.stack.fails(...UP)).output, /web1: confirm: A new login failed.* back and loaded/);
        assert.deepEqual([fileOf(host), host.loaded], [before, before]);
    });
});
