// Guarantees that a login breaks in a way that is easy to overlook.
import assert from "node:assert/strict";
import { explain } from "../../../lib/analysis/explain";
import { block, certificate, command, KEY, rule } from "../fragments";
import { assertStatus, assumed, CA, deny, KEYS, NO_SFTP, NO_SHELL, policy, select, SFTP, verdict } from "../support";

describe("a guarantee", () => {
    it("is not proved under a forced line that expands what the client asks for", () => {
        const forcing = (line: string) => policy(rule(NO_SHELL + NO_SFTP + command("forced", line)));
        for (const line of ["$SSH2_ORIGINAL_COMMAND", "wrap ${SSH2_ORIGINAL_COMMAND}", "%SSH2_ORIGINAL_COMMAND%"]) {
            const { message } = assertStatus(forcing(line), { requests: ["command:/bin/sh"] }, "unproved");
            assert.match(message, /\[forced-expansion\]/);
        }
        assertStatus(forcing("$HOME/backup"), { requests: ["command:/bin/sh"] }, "holds");
    });

    it("covers what a mapper or set-blackboard writes after the test", () => {
        const test = 'blackboard field="role" pattern="contractor" allow-undefined="yes"';
        const never = { match: select(test) };
        const mapper = '<mapper command="/role"/>';
        const { witness } = assertStatus(policy({ auth: deny(test) + block(KEY + mapper) }), never, "broken");
        assert.equal(witness!.mappers!["/role"].blackboard!.role, "contractor");
        const setting = (value: string) =>
            policy({ auth: deny(test) + block(`<set-blackboard field="role" value="${value}"/>${KEY}`) });
        assertStatus(setting("contractor"), never, "broken");
        assertStatus(setting("staff"), never, "holds");
        assertStatus(policy({ auth: deny(test) + block(KEY + mapper + deny(test)) }), never, "holds");
    });

    it("covers a certificate whose field is empty, or holds a control character", () => {
        const onlyUnless = (test: string, allowed: string) =>
            policy({ params: CA, auth: block(KEY + deny(test) + block(select(allowed)), 'action="deny"') });
        for (const field of ["subject-name", "issuer-name", "serial-number", "altname-upn"]) {
            assertStatus(onlyUnless(certificate("?*", field), certificate("*", field)), {}, "broken");
        }
        const withoutLineEnd = 'certificate field="subject-name" regexp=".*" allow-undefined="yes"';
        assertStatus(onlyUnless(withoutLineEnd, certificate("*")), {}, "broken");
    });

    it("takes wildcards in a command line and a subsystem's name, but not in an exception", () => {
        const sudo = policy(rule(NO_SHELL + command("allow", "sudo su -")));
        assert.match(assertStatus(sudo, { requests: ["command:sudo *"] }, "broken").witness!.request, /sudo su -/i);
        assertStatus(sudo, { requests: ["command:rm *"] }, "holds");
        assertStatus(policy(rule(SFTP)), { requests: ["subsystem:*"] }, "broken");
        const netconf = policy(rule(`${NO_SFTP}<subsystem type="netconf" application="n"/>`));
        assertStatus(netconf, { requests: ["subsystem:*"] }, "broken");
        assertStatus(netconf, { requests: ["subsystem:s*"] }, "holds");

        const forcing = (line: string) => policy(rule(NO_SHELL + NO_SFTP + command("forced", line)));
        const others = { exceptRequests: ["command:ls *", "local", "remote"] };
        assertStatus(forcing("ls *"), others, "holds");
        assertStatus(forcing("ls x"), others, "broken");
        assertStatus(forcing("ls *"), { kind: "always", requests: ["command:ls *"] }, "holds");
    });

    it("counts a wildcard destination as loopback", () => {
        const denying = (addresses: string) =>
            policy(
                rule(`<tunnel-local action="deny"><dst address="${addresses}"/><dst fqdn="localhost"/></tunnel-local>`),
            );
        for (const host of ["127.0.0.0/8", "[::1]", "localhost"]) {
            const never = { requests: [`local:${host}:*`] };
            const { witness } = assertStatus(denying("127.0.0.0/8,::1"), never, "broken");
            assert.match(witness!.request, /^local:(0\.0\.0\.0|\[::\]):/);
            assertStatus(denying("127.0.0.0/8,::1,0.0.0.0,::"), never, "holds");
        }
        assertStatus(denying("10.0.0.0/8"), { requests: ["local:10.0.0.0/8:*"] }, "holds");
        assert.ok(assumed(denying("127.0.0.1"), { request: "local:0.0.0.0:5432" }).includes("wildcard-destination"));
    });
});

describe("an account", () => {
    it("is privileged if it is root or has uid 0, unless the login says otherwise", () => {
        const document = policy({ auth: deny("user-privileged") + KEYS });
        const logins = [{ user: "root" }, { uid: 0 }, { uid: 1 }, { user: "root", privileged: false }];
        assert.deepEqual(
            logins.map((login) => verdict(document, login)),
            ["deny", "deny", "allow", "allow"],
        );
        const { witness } = assertStatus(document, { match: select('user name="root"') }, "broken");
        assert.equal(explain(document, witness!).verdict, "allow");

        const switching = policy({ auth: block(`${KEY}<set-user name="root"/>${deny("user-privileged")}`) });
        assert.equal(verdict(switching), "deny");
        assertStatus(switching, {}, "broken");
    });

    it("is assumed not to fit a name that lacks its domain", () => {
        const document = policy({ auth: deny('user name="Administrator"') + KEYS });
        const rests = (user: string) => assumed(document, { user }).includes("domain-prefix");
        assert.deepEqual([rests("CORP\\Administrator"), rests("alice")], [true, false]);
        const { assumptions } = assertStatus(document, { match: select('user name="Administrator"') }, "holds");
        assert.match(assumptions.join(), /\[domain-prefix\]/);
    });
});
