import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { Outcome, restoreFleet, rollOut } from "../../../lib/deploy";
import { markerOf } from "../../../lib/document/load-marker";
import { HAND_WRITTEN, LOCKOUT_FQDN, PracticeHost } from "../../../practice";
import {
    assertFailed,
    assertResult,
    assertRuns,
    deploy,
    DROPS_US,
    entry,
    listenOn,
    live,
    NEW,
    NEWER,
    Overrides,
    owner,
    policy,
    provable,
    REFUSES_US,
    scenarios,
    stored,
} from "../support/hosts";

const LAG = { lag: 2 };

const prove = (host: PracticeHost, text = NEW, overrides: Overrides = {}): Promise<Outcome> =>
    deploy(host, provable(text), { proveLoad: true, ...overrides });

function assertProven(host: PracticeHost, outcome: Outcome): string {
    assert.equal(assertResult(outcome).loaded, "verified");
    assert.ok(live(host)!.includes(`<subsystem type="${outcome.marker}"`));
    assertRuns(host, live(host));
    return live(host)!;
}

scenarios("proving the load", (test) => {
    const ways = [
        ["builtin", "ssh2"],
        ["openssh", "ssh2"],
        ["openssh", "openssh"],
    ] as const;
    for (const [kind, transport] of ways) {
        const on = `${kind} host, ${transport} client`;
        const connection = { transport };

        test(`${on}: waits for a reload that lags, and then leaves the host alone`, { kind }, async (host) => {
            host.failNext(LAG);
            const outcome = await prove(host, NEW, { connection });
            assertProven(host, outcome);
            assert.equal(outcome.marker, markerOf(provable(NEW)));
            const again = assertResult(await prove(host, NEW, { connection }), "unchanged");
            assert.deepEqual([again.loaded, again.marker, host.commands.length], ["verified", outcome.marker, 1]);
        });

        test(`${on}: rolls back a lockout that lags, and sees the rollback load`, { kind }, async (host) => {
            for (const text of [DROPS_US, REFUSES_US]) {
                host.failNext(LAG, LAG);
                assertFailed(await prove(host, text, { connection }), "confirm", /new login failed.* back and loaded/);
                assertRuns(host, HAND_WRITTEN);
            }
        });

        test(`${on}: rolls back when the reload loads nothing`, { kind }, async (host) => {
            host.failNext("ignore");
            const outcome = await prove(host, NEW, { connection, confirmTimeoutSeconds: 8 });
            assertFailed(outcome, "confirm", /exited 0, but the server was not seen to load the file within 8 s/);
            assertRuns(host, HAND_WRITTEN);
        });
    }

    test("costs no further login, and follows a restart that lags to a new port", {}, async (host) => {
        assert.deepEqual([(await prove(host)).logins, (await prove(host, NEWER)).logins], [3, 2]);
        const port = await host.freePort();
        host.failNext(LAG);
        assertProven(host, await prove(host, policy(listenOn(port))));
        assert.deepEqual(host.ports, [port]);
    });

    test("is not satisfied by a hand edit that kept the marker", {}, async (host) => {
        const edited = assertProven(host, await prove(host)).replace("</rule>", '<tunnel-x11 action="deny"/>$&');
        writeFileSync(host.settings.path, edited);
        await host.boot();
        host.failNext(LAG);
        assert.doesNotMatch(assertProven(host, await prove(host)), /tunnel-x11/);
        assertResult(await prove(host), "unchanged");
    });

    test("loads a file again that is in place while the server runs on another", {}, async (host) => {
        const ours = assertProven(host, await prove(host));
        writeFileSync(host.settings.path, HAND_WRITTEN);
        await host.boot();
        writeFileSync(host.settings.path, ours);
        assertProven(host, await prove(host));
    });

    test("gives a text with a secret a marker that says nothing of it", { count: 2 }, async (host, fleet) => {
        const withSecret = (on: PracticeHost, secret: string): Promise<Outcome> => {
            const banner = `<authentication-methods><banner-message>${secret}</banner-message></authentication-methods>`;
            return prove(on, policy(banner), { secrets: [secret] });
        };
        const markers = [await withSecret(host, "hunter2"), await withSecret(fleet.hosts[1], "hunter2")];
        assert.notEqual(assertResult(markers[0]).marker, assertResult(markers[1]).marker);
        assertResult(await withSecret(host, "hunter2"), "unchanged");
        host.failNext(LAG);
        assert.match(assertProven(host, await withSecret(host, "hunter3")), /hunter3/);
    });

    test("refuses before writing when the deployer's rule cannot carry the marker", {}, async (host) => {
        const others = '<group name="g"><selector><user name="nobody-here"/></selector></group><rule group="g"/>';
        const cases: [string, RegExp][] = [
            ["", /the policy has none.* terminal: "allow"/],
            [`<services>${others}</services>`, /deploying account's own service rule.* Nothing was written/],
            [`<services>${others}<rule><terminal chroot="/jail"/></rule></services>`, /account's own service rule/],
        ];
        for (const [services, reason] of cases) {
            const outcome = await deploy(host, policy(services), { proveLoad: true });
            assertFailed(outcome, services ? "check" : "settings", reason);
        }
        assert.deepEqual([stored(host), host.commands], [[], []]);
    });

    const forced = policy('<services><rule><command/><command action="forced" application="true"/></rule></services>');
    test("refuses any host that grants any subsystem, canary or not", { initial: forced }, async (host) => {
        const rollout = { canary: 0 };
        const { outcomes } = await rollOut([entry(host, provable(NEW), { proveLoad: true })], { owner, rollout });
        assertFailed(outcomes[0], "check", /would prove nothing/);
        assert.deepEqual(stored(host), []);
    });

    test(
        "a restore takes no refusal for proof where the marker was never granted",
        { count: 2 },
        async (_, { hosts }) => {
            writeFileSync(hosts[0].settings.path, DROPS_US);
            for (const host of hosts) {
                const ours = assertProven(host, await prove(host));
                writeFileSync(host.settings.path, HAND_WRITTEN);
                await host.boot();
                writeFileSync(host.settings.path, ours);
                host.failNext(LAG);
            }
            const { outcomes } = await restoreFleet(
                hosts.map((host) => entry(host)),
                { owner },
            );
            assertFailed(outcomes[0], "confirm", /new login failed.* back and loaded/);
            assertRuns(hosts[0], live(hosts[0]));
            assert.equal(assertResult(outcomes[1]).loaded, "assumed");
        },
    );

    test("a restore is proven by the marker of a hand-edited file", {}, async (host) => {
        writeFileSync(host.settings.path, DROPS_US);
        const edited = `${assertProven(host, await prove(host))}<!-- note -->\n`;
        writeFileSync(host.settings.path, edited);
        host.failNext(LAG);
        const { outcomes } = await restoreFleet([entry(host)], { owner, lagSeconds: 0 });
        assertFailed(outcomes[0], "confirm", /new login failed.* back and loaded/);
        assertRuns(host, edited);
    });

    test("names the rule without a marker, and does not call that rollback loaded", {}, async (host) => {
        const group = `<group name="g"><selector><ip fqdn="${LOCKOUT_FQDN}"/></selector></group>`;
        const rule = '<rule group="g"><command/><command action="deny" application="rm"/></rule>';
        host.failNext({ lag: 0 }, "ignore");
        const text = policy(`<services>${group}${rule}<rule/></services>`);
        const outcome = await deploy(host, text, { proveLoad: true, confirmTimeoutSeconds: 6 });
        assertFailed(outcome, "confirm", /cannot carry it: the rule of group "g"\..* its reload is assumed/);
        assertRuns(host, HAND_WRITTEN);
    });

    test("reloads again when the rollback's reload loads nothing, and else says so", {}, async (host) => {
        const ours = assertProven(host, await prove(host));
        const settings = { confirmTimeoutSeconds: 6, connection: { retries: 0 } };
        host.failNext({ lag: 0 }, "ignore");
        assertFailed(await prove(host, DROPS_US, settings), "confirm", /back and loaded/);
        assertRuns(host, ours);

        host.failNext({ lag: 0 }, "ignore", "ignore");
        const outcome = await prove(host, NEWER, { ...settings, verifyCommand: "false" });
        assertFailed(outcome, "confirm", /may still run on the new one/, "unknown");
        assertProven(host, await prove(host));
    });

    test("sees a revert and a restore load, when they lag", { count: 2 }, async (host, { hosts }) => {
        const fleetWith = (text: string) => hosts.map((one) => entry(one, provable(text), { proveLoad: true }));
        const revertsTo = async (expected: string | undefined): Promise<void> => {
            host.failNext({ lag: 0 }, LAG);
            hosts[1].failNext("fail");
            const rollout = { onFailure: "rollback" } as const;
            assertResult((await rollOut(fleetWith(NEWER), { owner, rollout })).outcomes[0], "reverted");
            assertRuns(host, expected);
        };
        await revertsTo(HAND_WRITTEN);
        await revertsTo(assertProven(host, await prove(host)));
        host.failNext(LAG);
        assertResult((await restoreFleet([entry(host)], { owner, lagSeconds: 0 })).outcomes[0]);
        assertRuns(host, HAND_WRITTEN);
    });
});

scenarios("a reload that lags, without proveLoad", (test) => {
    test("a canary waits, and so finds the lockout", { kind: "openssh", count: 2 }, async (host, { hosts }) => {
        host.failNext(LAG);
        const entries = hosts.map((one) => entry(one, DROPS_US));
        const { outcomes } = await rollOut(entries, { owner });
        assertFailed(outcomes[0], "confirm", /new login failed/);
        hosts.forEach((one) => assertRuns(one, HAND_WRITTEN));
    });

    test("only the first host that changes logs in once more", { count: 3 }, async (host, { hosts }) => {
        await deploy(host);
        const entries = hosts.map((one) => entry(one, NEW, { confirmTimeoutSeconds: 4 }));
        const { outcomes } = await rollOut(entries, { owner, rollout: { concurrency: 1 } });
        assert.deepEqual(
            outcomes.map(({ result, logins }) => `${result} ${logins}`),
            ["unchanged 1", "changed 3", "changed 2"],
        );
    });

    test("a verifyCommand that waits for the load is followed by a login under the new file", {}, async (host) => {
        host.failNext(LAG);
        const verifyCommand = `until ${host.verifyCommand}; do sleep 0.2; done`;
        assertFailed(await deploy(host, DROPS_US, { verifyCommand }), "confirm", /new login failed/);
        assertRuns(host, HAND_WRITTEN);
    });

    test("a restore waits, and so keeps our file where the original would lock us out", {}, async (host) => {
        writeFileSync(host.settings.path, DROPS_US);
        assertResult(await deploy(host));
        host.failNext(LAG);
        assertFailed((await restoreFleet([entry(host)], { owner })).outcomes[0], "confirm", /new login failed/);
        assertRuns(host, NEW);
    });
});
