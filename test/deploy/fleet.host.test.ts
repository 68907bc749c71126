import assert from "node:assert/strict";
import { cpSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import {
    applyHost,
    DeployError,
    digestOf,
    inspectFleet,
    inspectHost,
    Progress,
    restoreFleet,
    restoreHost,
    rollOut,
    RolloutOptions,
} from "../../lib/deploy";
import { HAND_WRITTEN, PracticeFleet } from "../../practice";
import {
    assertFailed,
    assertResult,
    assertRuns,
    deploy,
    entry,
    listenOn,
    live,
    NEW,
    NEWER,
    owner,
    policy,
    scenarios,
    shim,
    stored,
    storeOf,
} from "./support/hosts";

const BROKEN = { verifyCommand: "false" };

/** One letter for each host's result. */
async function results(
    { hosts }: PracticeFleet,
    failing: number[],
    rollout: RolloutOptions,
    text = NEW,
): Promise<string> {
    const entries = hosts.map((host, index) => entry(host, text, failing.includes(index) ? BROKEN : {}));
    const { outcomes, stopped } = await rollOut(entries, { owner, rollout });
    return outcomes.map(({ result }) => result[0]).join("") + (stopped ? " stopped" : "");
}

scenarios("a rollout", (test) => {
    for (const [maxFailures, expected] of [
        [1, "cfcfs stopped"],
        [2, "cfcfc"],
        [3, "cfcfc"],
        [0, "cfsss stopped"],
    ] as const) {
        test(`with two bad hosts and maxFailures ${maxFailures}`, { count: 5 }, async (_, fleet) => {
            assert.equal(await results(fleet, [1, 3], { concurrency: 1, maxFailures }), expected);
            assert.deepEqual(
                fleet.hosts.map(({ connections }) => connections > 0),
                [...expected.slice(0, 5)].map((letter) => letter !== "s"),
            );
        });
    }

    test("stops at any failed canary, and resumes where it stopped", { count: 4 }, async (host, fleet) => {
        assert.equal(await results(fleet, [1], { canary: 2, maxFailures: 9 }), "cfss stopped");
        assert.equal(await results(fleet, [], {}), "uccc");
        assert.deepEqual(host.commands, ["reload"]);
    });

    test("lets hosts in flight finish", { count: 4 }, async (_, { hosts }) => {
        const go = join(hosts[0].directory, "go");
        const entries = hosts.map((host, index) =>
            entry(host, NEW, index === 0 ? BROKEN : { verifyCommand: `until [ -f '${go}' ]; do sleep 0.1; done` }),
        );
        const { outcomes } = await rollOut(entries, {
            owner,
            rollout: { canary: 0, concurrency: 3 },
            onProgress: () => writeFileSync(go, ""),
        });
        assert.deepEqual(
            outcomes.map(({ result }) => result),
            ["failed", "changed", "changed", "skipped"],
        );
    });

    test(
        "goes in the order written, each host with its own text, and reports progress",
        { count: 4 },
        async (_, { hosts }) => {
            const names = ["z", "10", "2", "__proto__"];
            const seen: Progress[] = [];
            const entries = hosts.map((host, index) => entry(host, policy("", names[index]), { name: names[index] }));
            await rollOut(entries, {
                owner,
                rollout: { concurrency: 1 },
                onProgress: (progress) => seen.push(progress),
            });
            assert.deepEqual(
                seen.map(({ outcome, changed, left }) => [outcome.name, changed, left]),
                names.map((name, index) => [name, index + 1, 3 - index]),
            );
            hosts.forEach((host, index) => assertRuns(host, policy("", names[index])));
        },
    );

    test("starts no host once aborted, and refuses bad options", { count: 2 }, async (_, fleet) => {
        const abort = new AbortController();
        const { outcomes } = await rollOut(
            fleet.hosts.map((host) => entry(host)),
            { owner, signal: abort.signal, onProgress: () => abort.abort() },
        );
        assert.deepEqual(
            outcomes.map(({ result }) => result),
            ["changed", "skipped"],
        );
        await assert.rejects(results(fleet, [], { concurrency: 0 }), /concurrency must be/);
    });

    test(
        'onFailure "rollback" reverts what was changed, and only when the rollout stops',
        { count: 4 },
        async (host, fleet) => {
            await deploy(host);
            await deploy(fleet.hosts[1], NEWER);
            assert.equal(await results(fleet, [3], { concurrency: 1, onFailure: "rollback" }, NEWER), "rurf stopped");
            [NEW, NEWER, HAND_WRITTEN, HAND_WRITTEN].forEach((text, index) => assertRuns(fleet.hosts[index], text));
            assertResult(await deploy(host), "unchanged");
            assert.equal((await inspectHost(entry(fleet.hosts[2]))).owner, undefined);
            assert.equal(await results(fleet, [3], { maxFailures: 1, onFailure: "rollback" }, NEWER), "cucf");
        },
    );

    test(
        "a revert removes a first file and moves its listener back, or says that it could not",
        { count: 3, initial: null },
        async (first, { hosts }) => {
            const entries = [
                entry(first, policy(listenOn(await first.freePort()))),
                entry(hosts[1]),
                entry(hosts[2], NEW, BROKEN),
            ];
            const onProgress = ({ outcome }: Progress): unknown => outcome.name === "web3" && hosts[1].failNext("fail");
            const { outcomes } = await rollOut(entries, {
                owner,
                rollout: { concurrency: 1, onFailure: "rollback" },
                onProgress,
            });
            assert.deepEqual(
                [outcomes[0].result, outcomes[0].holds, outcomes[0].digest, first.ports],
                ["reverted", "previous", null, [first.connection.port]],
            );
            assertRuns(first, undefined);
            assertFailed(outcomes[1], "activate", /reload command exited/, "new");
            assert.equal(outcomes[1].digest, digestOf(NEW));
            assertRuns(hosts[1], NEW);
        },
    );

    test(
        "one dead host blocks neither a refresh nor a restore of the others",
        { count: 3 },
        async (dead, { hosts }) => {
            const entries = hosts.map((host) => entry(host, NEW, { connection: { retries: 0 } }));
            await rollOut(entries, { owner });
            await dead.halt();
            const seen: string[] = [];
            await inspectFleet(
                entries,
                (result, index) => (seen[index] = result instanceof DeployError ? result.kind : result.file!.digest),
            );
            assert.deepEqual(seen, ["unreachable", digestOf(NEW), digestOf(NEW)]);
            const { outcomes } = await restoreFleet(entries, { owner });
            assert.deepEqual(
                outcomes.map(({ result }) => result),
                ["failed", "changed", "changed"],
            );
        },
    );
});

scenarios("ownership", (test) => {
    test("another stack's file needs takeOver, and only its owner restores it", {}, async (host) => {
        const other = { ...owner, stack: "staging", id: "two" };
        await deploy(host);
        assertFailed(await deploy(host, NEWER, { owner: other }), "lock", /managed by the stack "prod".*takeOver/);
        assertFailed(await deploy(host, NEW, { owner: other }), "lock", /takeOver/);
        assertResult(await deploy(host, NEWER, { owner: other, takeOver: true }));
        assertResult(await restoreHost(entry(host), { owner }), "unchanged");
        assertResult(await restoreHost(entry(host), { owner: other }));
        assertRuns(host, HAND_WRITTEN);
    });

    for (const way of ["host renamed", "resource replaced", "another address"]) {
        test(`${way}: removing the old entry undoes nothing, and the original stays restorable`, {}, async (host) => {
            const path = join(host.directory, "alias.xml");
            symlinkSync(host.settings.path, path);
            const now = {
                "host renamed": { name: "renamed" },
                "resource replaced": { owner: { ...owner, id: "two" } },
            }[way] ?? { path };
            await deploy(host);
            assertResult(await deploy(host, NEW, now), "unchanged");
            assertResult(await restoreHost(entry(host), { owner }), "unchanged");
            assert.deepEqual([live(host), host.commands], [NEW, ["reload"]]);
            assertResult(await restoreHost(entry(host, NEW, now), { owner: "owner" in now ? now.owner! : owner }));
            assertRuns(host, HAND_WRITTEN);
        });
    }

    test("a renamed stack still owns its file", {}, async (host) => {
        await deploy(host);
        assertResult(await deploy(host, NEWER, { owner: { ...owner, stack: "renamed" } }));
    });

    test("two entries that reach one file are an error", {}, async (host) => {
        const fleet = [entry(host), entry(host, NEWER, { name: "twin" })];
        const { outcomes } = await rollOut(fleet, { owner, rollout: { canary: 0 } });
        assert.deepEqual(outcomes.map(({ result }) => result).sort(), ["changed", "failed"]);
        const loser = outcomes.findIndex(({ error }) => error);
        // Also later, when the other entry has no work and is not visited.
        assertFailed(await applyHost(fleet[loser], { owner, fleet }), "lock", /same file as that of/);
        await applyHost(entry(host, policy("", "a")), { owner, run: "up" });
        assertFailed(
            await applyHost(entry(host), { owner: { ...owner, id: "two" }, run: "up" }),
            "lock",
            /in another resource/,
        );
    });

    test(
        "entries that swap machines, or a cloned machine, are not",
        { count: 3 },
        async (a, { hosts: [, b, clone] }) => {
            await rollOut([entry(a), entry(b)], { owner });
            cpSync(dirname(a.settings.path), dirname(clone.settings.path), { recursive: true });
            const { outcomes } = await rollOut(
                [entry(a, NEWER, { name: "web2" }), entry(b, NEWER, { name: "web1" }), entry(clone, NEWER)],
                { owner },
            );
            outcomes.forEach((outcome) => assertResult(outcome));
        },
    );

    test("deployers at once never mix their files", {}, async (host) => {
        const texts = ["a", "b", "c", "d"].map((letter) => policy("", letter.repeat(50_000)));
        const verifyCommand = (text: string): string =>
            `[ "$(sha256sum <"$TECTIA_CONFIG")" = "${digestOf(text)}  -" ] && ${host.verifyCommand}`;
        const outcomes = await Promise.all(
            texts.map((text) => deploy(host, text, { verifyCommand: verifyCommand(text) })),
        );
        outcomes.forEach((outcome) => assertResult(outcome));
        assert.ok(texts.includes(live(host)!));
        assert.equal(readFileSync(join(storeOf(host), "original"), "utf8"), HAND_WRITTEN);
        assert.deepEqual(stored(host), ["log", "original", "previous", "record"]);
    });

    test("an edit between the look and the lock is kept, not lost", {}, async (host) => {
        await deploy(host);
        const once = join(host.directory, "edited");
        shim(
            host,
            "chmod",
            `[ -f '${once}' ] || { touch '${once}'; echo '<!-- edit -->' >>'${host.settings.path}'; }; exec /bin/chmod "$@"`,
        );
        const [kept] = assertResult(await deploy(host, NEWER)).kept;
        assert.equal(readFileSync(kept.path, "utf8"), `${NEW}<!-- edit -->\n`);
    });

    test("what a dead run left in the store is swept away", {}, async (host) => {
        await deploy(host);
        ["new", "sh", "stager.1"].forEach((name) =>
            writeFileSync(join(storeOf(host), `run.0123456789abcdef.${name}`), ""),
        );
        await deploy(host, NEWER);
        assert.deepEqual(stored(host), ["log", "original", "previous", "record"]);
    });
});
