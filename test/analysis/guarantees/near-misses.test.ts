// Policies that look the same, safe or clean at first sight, and are not; and some that look different and are not.
import assert from "node:assert/strict";
import { assertStatus, assumed, deny, KEYS, policy, select } from "../support";
import { chain, PROMPT, rule } from "../fragments";

describe("guarantees, on near misses", () => {
    it("lets a password pass a bare keyboard-interactive block, and names what it assumes of PAM", () => {
        assertStatus(policy(chain(PROMPT)), { methods: ["password"] }, "broken");
        for (const submethod of ["pam", "aix-lam"]) {
            const prompt = `<auth-keyboard-interactive><submethod-${submethod}/></auth-keyboard-interactive>`;
            const { assumptions } = assertStatus(policy(chain(prompt)), { methods: ["password"] }, "holds");
            assert.match(assumptions.join(), /\[submethod-not-password\]/);
        }
    });

    it("finds the one name or address that a long deny list lacks", () => {
        const kinds = [(at: number) => `user name="u${at}"`, (at: number) => `ip address="10.0.0.${at}"`];
        for (const test of kinds) {
            const all = Array.from({ length: 128 }, (_, at) => test(at));
            const match = test === kinds[0] ? select(...all) : select('ip address="10.0.0.0/25"');
            const denying = (tests: string[]) => policy({ auth: tests.map((one) => deny(one)).join("") + KEYS });
            assertStatus(denying(all), { match }, "holds");
            const { user, ip } = assertStatus(denying(all.toSpliced(99, 1)), { match }, "broken").witness!;
            assert.match(test === kinds[0] ? user : ip, /\D99$/);
        }
    });

    it("counts a wildcard listen address as every address", () => {
        const listening = (action: string, address: string) =>
            policy(rule(`<tunnel-remote action="${action}"><listen address="${address}"/></tunnel-remote>`));
        const never = { requests: ["remote:10.1.1.1:*"] };
        assertStatus(listening("deny", "10.1.1.1"), never, "broken");
        assertStatus(listening("allow", "0.0.0.0"), never, "broken");
        assertStatus(
            listening("allow", "0.0.0.0"),
            { exceptRequests: ["remote:10.1.1.1:*", "terminal", "command", "sftp", "x11", "agent", "local"] },
            "broken",
        );
        assertStatus(listening("allow", "127.0.0.1"), never, "holds");
        assertStatus(listening("deny", "10.1.1.1,0.0.0.0,::"), never, "holds");
        assertStatus(listening("allow", "10.1.1.1"), { kind: "always", requests: ["remote:10.1.1.1:8080"] }, "holds");
        assert.ok(
            assumed(listening("deny", "10.1.1.1"), { request: "remote:0.0.0.0:8080" }).includes("wildcard-listen"),
        );
    });

    it("counts a name with a final dot as the same host", () => {
        const denying = (fqdn: string) =>
            policy(rule(`<tunnel-local action="deny"><dst fqdn="${fqdn}"/></tunnel-local>`));
        const never = { requests: ["local:db.example:*"] };
        assert.match(assertStatus(denying("db.example"), never, "broken").witness!.request, /^local:db\.example\.:/);
        assertStatus(denying("db.example,db.example."), never, "holds");
        const dotted = (host: string) =>
            assumed(denying("db.example"), { request: `local:${host}:1` }).includes("final-dot");
        assert.deepEqual([dotted("db.example."), dotted("web.example")], [true, false]);
    });
});
