// Policies that look the same, safe or clean at first sight, and are not; and some that look different and are not.
import assert from "node:assert/strict";
import { summarizeDiff } from "../../../lib/analysis/diff";
import { explain, formatExplanation } from "../../../lib/analysis/explain";
import { lint } from "../../../lib/analysis/lint";
import { ALICE, assertVerdicts, assumed, CA, checkedDiff, group, KEYS, NO_SHELL, policy, verdict } from "../support";
import { block, command, KEY, rule } from "../fragments";

describe("explain, on near misses", () => {
    it("refuses a certificate of no configured CA", () => {
        const issued = (caList?: string[]) => verdict(policy({ params: CA }), { certificate: { caList } });
        assert.deepEqual(
            [issued(["corp"]), issued(), issued(["other"]), issued([])],
            ["allow", "allow", "deny", "deny"],
        );
    });

    it("denies commands with the terminal, though a deny names one", () => {
        assertVerdicts(policy(rule(NO_SHELL + command("deny", "rm"))), { "command:id": "deny", "command:rm": "deny" });
    });

    it("says that a local tunnel's source is the client's own word", () => {
        const document = policy(rule('<tunnel-local><src address="10.0.0.0/8"/></tunnel-local>'));
        for (const origin of ["10.1.1.1", "192.0.2.1"]) {
            assert.ok(assumed(document, { request: "local:db:1", origin }).includes("reported-origin"));
        }
    });
});

describe("a line break in a value", () => {
    for (const code of [10, 13, 0x85, 0x2028]) {
        it(`starts no line of output (${code})`, () => {
            const value = `x&#${code};forged`;
            const services = `${group("g", `user name="a,${value}"`)}<rule group="g"><terminal chroot="/${value}"/></rule><rule>${NO_SHELL}</rule>`;
            const document = policy({
                auth: block(KEY, `set-group="${value}"`),
                services: `<rule group="${value}"/><rule group="${value}"/>`,
            });
            const jailed = policy({ auth: KEYS, services });
            const texts = [
                ...summarizeDiff(checkedDiff(policy(rule(NO_SHELL)), jailed)),
                ...checkedDiff(policy(rule(NO_SHELL)), jailed).gained.flatMap(({ who, message }) => [who, message]),
                ...[document, jailed].map((one) =>
                    formatExplanation(explain(one, { ...ALICE, user: "a", request: "terminal" })),
                ),
                ...lint(document).flatMap(({ path, message }) => [path, message]),
            ].join("\n");
            assert.match(texts, /x\\\w+forged/);
            assert.doesNotMatch(texts, /[\n\r\x85\u2028]forged/);
        });
    }
});
