// Policies that look the same, safe or clean at first sight, and are not; and some that look different and are not.
import assert from "node:assert/strict";
import { summarizeDiff } from "../../../lib/analysis/diff";
import { checkedDiff, group, NO_SFTP, Parts, policy, SFTP } from "../support";
import { chain, command, KEY, OWN_KEY, PASSWORD, PROMPT, rule } from "../fragments";

describe("diff, on near misses", () => {
    const logging = (...lists: [string, string][]): Parts => ({
        params: `<logging>${lists.map(([severity, events]) => `<log-events severity="${severity}">${events}</log-events>`).join("")}</logging>`,
    });
    const [a, b] = ["a", "b"].map((name) => command("allow", name, 'chroot="/j"'));
    const STEPS = "authentication steps";
    const cases: [string, Parts, Parts, string[]][] = [
        ["a jail lost with the services", rule(SFTP.replace("/>", ' chroot="/j"/>')), {}, ["subsystem sftp"]],
        ["another SFTP program", {}, rule('<subsystem type="sftp" application="/x"/>'), ["subsystem sftp"]],
        ["the built-in SFTP written out", {}, rule(SFTP), []],
        ["a second key dropped", chain(KEY, KEY), chain(KEY), [STEPS]],
        ["a second choice dropped", chain(KEY, KEY + PASSWORD), chain(KEY), [STEPS]],
        ["a second key file dropped", chain(OWN_KEY, KEY), chain(OWN_KEY), [STEPS]],
        ["a second prompt added", chain(PROMPT), chain(PROMPT, PROMPT), [STEPS]],
        ["options moved", chain(OWN_KEY + PASSWORD, KEY), chain(KEY + PASSWORD, OWN_KEY), ["auth-publickey options"]],
        ["the same steps, wrapped", chain(KEY + PASSWORD, KEY), chain("", PASSWORD + KEY, "", KEY), []],
        [
            "contrary commands swapped",
            rule(command("allow") + command("deny")),
            rule(command("deny") + command("allow")),
            ["?"],
        ],
        [
            "a listed command and a deny swapped",
            rule(command("allow", "ls") + command("deny")),
            rule(command("deny") + command("allow", "ls")),
            ["?"],
        ],
        ["contrary subsystems swapped", rule(SFTP + NO_SFTP), rule(NO_SFTP + SFTP), ["?"]],
        ["allows swapped before a deny", rule(a + b + command("deny")), rule(b + a + command("deny")), []],
        ["jailed commands swapped", rule(a + b), rule(b + a), []],
        [
            "a jail that may be overtaken",
            rule(a + command("allow", "a")),
            rule(command("allow", "a") + a),
            ["command options"],
        ],
        ["variables swapped", rule('<environment allowed="A,B"/>'), rule('<environment allowed="B,A"/>'), []],
        [
            "a variable replaced",
            rule('<environment allowed="A,B"/>'),
            rule('<environment allowed="C,A"/>'),
            ["environment"],
        ],
        ["events swapped", logging(["error", "A B"]), logging(["error", "B"], ["error", "A"]), []],
        [
            "severities swapped",
            logging(["error", "A"], ["notice", "B"]),
            logging(["error", "B"], ["notice", "A"]),
            ["logging"],
        ],
    ];
    for (const [name, old, next, expected] of cases) {
        it(`${name}: ${expected.join() || "the same"}`, () => {
            const { gained, lost, changed, undecided } = checkedDiff(policy(old), policy(next));
            assert.deepEqual([gained, lost], [[], []]);
            assert.deepEqual(
                [...new Set(changed.map(({ setting }) => setting)), ...(undecided ? ["?"] : [])],
                expected,
            );
        });
    }

    it("gives one entry for one change in many rules, and still lists another", () => {
        const many = (timeout: (index: number) => number) => {
            const each = (make: (index: number) => string) => Array.from({ length: 150 }, (_, at) => make(at)).join("");
            const groups = each((at) => group(`g${at}`, `user name="u${at}"`));
            const rules = each((at) => `<rule group="g${at}" idle-timeout="${timeout(at)}"/>`);
            return policy({ services: `${groups}${rules}<rule/>` });
        };
        const lines = (timeout: (index: number) => number) =>
            summarizeDiff(
                checkedDiff(
                    many(() => 6),
                    many(timeout),
                ),
            );
        assert.match(
            lines(() => 9).join("\n"),
            /^~ Changes idle-timeout for all logins that had this value: 6 s → 9 s\.$/,
        );
        const mixed = lines((at) => (at === 77 ? 1 : 9)).sort();
        assert.match(mixed.join("\n"), /^.*\[user u77\].* 1 s\.\n.*the logins of many rules.* 9 s\.$/);
    });
});
