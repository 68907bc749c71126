import assert from "node:assert/strict";
import { execFile, spawn, spawnSync } from "node:child_process";
import { existsSync, readFileSync, renameSync, statSync, writeFileSync, chmodSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { digestOf, inspectHost, restoreHost } from "../../../lib/deploy";
import { CAN_RESTART } from "../../../lib/deploy/settings";
import { HAND_WRITTEN, PracticeHost } from "../../../practice";
import { kill, processesIn } from "../../../practice/processes";
import { startDeployer } from "../support/deployer";
import {
    assertFailed,
    assertResult,
    assertRuns,
    deploy,
    DROPS_US,
    entry,
    eventually,
    isLocked,
    lacksProc,
    listenOn,
    live,
    NEW,
    NEWER,
    Overrides,
    owner,
    policy,
    REFUSES_US,
    scenarios,
    shim,
    stored,
    storeOf,
} from "../support/hosts";

const BACK = /The previous file is back and loaded/;

/** Kills a deployer just after the host has loaded `text`, and so before the confirmation. */
async function abandon(host: PracticeHost, text: string, overrides: Overrides = {}): Promise<void> {
    const [mark, killed] = ["loaded", "killed"].map((name) => join(host.directory, name));
    const hold = `{ touch '${mark}'; until [ -f '${killed}' ]; do sleep 0.1; done; }`;
    const reloadCommand = `${host.settings.reloadCommand} && ${hold}`;
    const restartCommand = `${host.settings.restartCommand} && ${hold}`;
    const deployer = startDeployer([entry(host, text, { reloadCommand, restartCommand, ...overrides })], owner);
    await eventually("the reload", () => existsSync(mark)).finally(deployer.kill);
    writeFileSync(killed, "");
}

async function killTimer(host: PracticeHost): Promise<void> {
    await eventually("the timer dies", () => {
        const processes = processesIn(storeOf(host)).filter(({ args }) => args[1] !== "-s");
        // The script first: it would roll back if its sleep ended.
        kill(processes.filter(({ args }) => args[0] !== "sleep"));
        kill(processes);
        return processes.length === 0;
    });
}

scenarios(
    "rolling back",
    (test) => {
        for (const kind of ["builtin", "openssh"] as const) {
            test(
                `a deployer killed just after the rename: the ${kind} host recovers by itself`,
                { kind },
                async (host) => {
                    await abandon(host, DROPS_US, { confirmTimeoutSeconds: 5 });
                    assert.equal(host.loaded, DROPS_US);
                    await eventually("the rollback", () => !isLocked(host));
                    assertRuns(host, HAND_WRITTEN);
                    assertResult(await deploy(host));
                },
            );

            test(`a file that refuses new logins, on ${kind}`, { kind }, async (host) => {
                chmodSync(host.settings.path, 0o640);
                const outcome = await deploy(host, REFUSES_US);
                assertFailed(outcome, "confirm", /A new login failed.*refused the login/);
                assert.match(outcome.error!.reason, BACK);
                assert.deepEqual(
                    [outcome.digest, outcome.error!.kind, host.connections],
                    [digestOf(HAND_WRITTEN), "unconfirmed", 3],
                );
                assertRuns(host, HAND_WRITTEN);
                assert.equal(statSync(host.settings.path).mode & 0o777, 0o640);
            });
        }

        test("a reload that hangs, and hangs again in the rollback", { lacks: lacksProc }, async (host) => {
            host.failNext("hang", "hang");
            assertFailed(
                await deploy(host, NEW, { confirmTimeoutSeconds: 2 }),
                "activate",
                /not seen to end within 2 s.*is back, and its re\w+ is assumed/,
            );
            assertRuns(host, HAND_WRITTEN);
            await eventually("the hung commands die", () => processesIn(host.directory).length === 0);
        });

        test("a confirmation that comes late", {}, async (host) => {
            shim(
                host,
                "mv",
                `case $* in *record) while [ -f rollback ]; do sleep 0.1; done ;; esac; exec /bin/mv "$@"`,
            );
            assertFailed(
                await deploy(host, NEW, { confirmTimeoutSeconds: 4 }),
                "confirm",
                /came too late.*is back, and its re\w+ is assumed/,
            );
            assertRuns(host, HAND_WRITTEN);
        });

        test("a timer that fires just after the confirmation leaves the change alone", {}, async (host) => {
            shim(
                host,
                "mv",
                `/bin/mv "$@" || exit; case $* in *record) while [ -f rollback ]; do sleep 0.1; done ;; esac`,
            );
            assertResult(await deploy(host, NEW, { confirmTimeoutSeconds: 5 }));
            assertRuns(host, NEW);
        });

        test("a verifyCommand that hangs", {}, async (host) => {
            assertFailed(
                await deploy(host, NEW, { verifyCommand: "sleep 60", confirmTimeoutSeconds: 4 }),
                "confirm",
                /did not end in time/,
            );
            assertRuns(host, HAND_WRITTEN);
        });

        test("a file that drops new connections, where there was none before", { initial: null }, async (host) => {
            const outcome = await deploy(host, DROPS_US);
            assertFailed(outcome, "confirm", /dropped the connection.*there is no file/);
            assert.equal(outcome.digest, null);
            assertRuns(host, undefined);
        });

        test("a reload that fails", {}, async (host) => {
            host.failNext("fail");
            assertFailed(
                await deploy(host),
                "activate",
                /reload command exited with status 1: .*could not load the file\. The previous/,
            );
            assertRuns(host, HAND_WRITTEN);
        });

        test("a reload that dies by a signal", {}, async (host) => {
            const reloadCommand = `if grep -q '! *-- new' "$TECTIA_CONFIG"; then sh -c 'kill -9 $$'; fi`;
            assertFailed(await deploy(host, NEW, { reloadCommand }), "activate", /was killed by signal 9/);
        });

        test("a reload that exits 0 and loads nothing, which only verifyCommand notices", {}, async (host) => {
            host.failNext("ignore", "ignore", "ignore");
            assertFailed(
                await deploy(host, NEW, { verifyCommand: host.verifyCommand }),
                "confirm",
                /verifyCommand exited with status 1: .*has not loaded/,
            );
            assertRuns(host, HAND_WRITTEN);
            assert.equal(assertResult(await deploy(host)).loaded, "assumed");
        });

        test("a rollback whose own reload fails is reported, and the next run reloads", {}, async (host) => {
            await deploy(host);
            host.failNext("fail", "fail", "fail");
            assertFailed(
                await deploy(host, NEWER),
                "activate",
                /file is back, but the reload command failed on it too/,
                "unknown",
            );
            assert.equal(live(host), NEW);
            assert.equal((await inspectHost(entry(host))).unconfirmed, true);
            assertResult(await deploy(host));
            assertResult(await deploy(host), "unchanged");
        });

        test("a lockout whose rollback loads nothing is reloaded again, and else reported", {}, async (host) => {
            const settings = { confirmTimeoutSeconds: 6, connection: { retries: 0 } };
            host.failNext({ lag: 0 }, "ignore");
            assertFailed(await deploy(host, DROPS_US, settings), "confirm", BACK);
            assertRuns(host, HAND_WRITTEN);
            assert.ok(!stored(host).includes("needs-reload"));

            host.failNext({ lag: 0 }, "ignore", "ignore");
            assertFailed(await deploy(host, DROPS_US, settings), "confirm", /may still run on the new one/, "unknown");
            assert.ok(stored(host).includes("needs-reload"));
        });

        test("a refused password is offered twice at most, when the rollback loads nothing", {}, async (host) => {
            host.failNext({ lag: 0 }, "ignore");
            const connection = { privateKey: undefined, password: host.password };
            assertFailed(await deploy(host, REFUSES_US, { connection }), "confirm", /not seen to load/, "unknown");
            assert.equal(host.connections, 3);
            assertRuns(host, HAND_WRITTEN);
        });

        test("a rollback's restart is tried again when no login works", {}, async (host) => {
            const text = DROPS_US.replace("<connections>", `${listenOn(await host.freePort())}$&`);
            host.failNext({ lag: 0 }, "ignore");
            const settings = { confirmTimeoutSeconds: 8, connection: { timeoutSeconds: 5 } };
            assertFailed(await deploy(host, text, settings), "confirm", BACK);
            assertRuns(host, HAND_WRITTEN);
            assert.deepEqual([host.ports, host.commands.length], [[host.connection.port], 3]);
            assert.ok(!stored(host).includes("needs-restart"));
        });

        const lacks = (): string | undefined =>
            spawnSync("sh", ["-c", CAN_RESTART]).status === 0 ? "this machine could restart a real server" : undefined;
        test("a restart with no known way is refused before writing", { lacks }, async (host) => {
            const outcome = await deploy(host, policy(listenOn(await host.freePort())), { restartCommand: undefined });
            assertFailed(outcome, "check", /no known way to restart.*Set restartCommand\. Nothing was written/);
            assert.deepEqual(stored(host), []);
        });

        test("a moved listener that fails its verification moves back", {}, async (host) => {
            assertFailed(
                await deploy(host, policy(listenOn(await host.freePort())), { verifyCommand: "false" }),
                "confirm",
                /is back, and its restart is assumed/,
            );
            assert.deepEqual([host.ports, host.commands], [[host.connection.port], ["restart", "restart"]]);
        });

        test("a restart that cuts every connection is still confirmed", {}, async (host) => {
            const [mark, cut] = ["restarted", "cut"].map((name) => join(host.directory, name));
            const restartCommand = `${host.settings.restartCommand}; touch '${mark}'; until [ -f '${cut}' ]; do sleep 0.1; done`;
            const text = policy(listenOn(await host.freePort()));
            const deploying = deploy(host, text, { restartCommand });
            await eventually("the restart", () => existsSync(mark));
            host.cut();
            writeFileSync(cut, "");
            assertResult(await deploying);
            assert.deepEqual([host.loaded, host.commands], [text, ["restart"]]);
        });

        test(
            "a killed timer: the next run mends it, even where its pid is in use again",
            { lacks: lacksProc },
            async (host, _, defer) => {
                await abandon(host, NEW);
                await killTimer(host);
                const holder = stored(host).find((name) => name.includes(".by."))!;
                const bystander = spawn("sleep", ["60"]);
                defer(() => bystander.kill());
                renameSync(
                    join(storeOf(host), holder),
                    join(storeOf(host), holder.replace(/\d+$/, String(bystander.pid))),
                );
                writeFileSync(host.settings.path, policy("", "mended by hand"));
                assert.equal((await inspectHost(entry(host))).unconfirmed, true);
                const outcome = assertResult(await deploy(host, NEWER));
                assert.match(outcome.warnings.join(), /earlier change was interrupted/);
                assert.deepEqual(
                    outcome.kept.map(({ path }) => readFileSync(path, "utf8")),
                    [policy("", "mended by hand"), HAND_WRITTEN],
                );
                assertRuns(host, NEWER);
                assert.equal(bystander.signalCode, null);
            },
        );

        test(
            "a killed timer and a lockout: the next run prints a console command that works",
            { lacks: lacksProc, fileName: "it's $x.xml" },
            async (host) => {
                await abandon(host, REFUSES_US);
                await killTimer(host);
                const outcome = await deploy(host);
                assertFailed(outcome, "connect", /at the console: sh /);
                const { stdout } = await promisify(execFile)("/bin/sh", [
                    "-c",
                    outcome.error!.reason.split("console: ")[1],
                ]);
                assert.match(stdout, /rolled-back/);
                assertRuns(host, HAND_WRITTEN);
            },
        );

        for (const faults of [[], ["fail", "fail"]] as const) {
            test(
                `a killed timer after a first deploy moved the listener, with ${faults.length} failed restarts`,
                { lacks: lacksProc },
                async (host) => {
                    const text = policy(listenOn(await host.freePort()));
                    await abandon(host, text);
                    await killTimer(host);
                    host.failNext(...faults);
                    const { reached } = assertResult(await deploy(host, text));
                    assertRuns(host, text);
                    assertResult(await restoreHost(entry(host, text, { reached }), { owner }));
                    assert.deepEqual(host.ports, [host.connection.port]);
                },
            );
        }

        test("a shutdown rolls back at once", { lacks: lacksProc }, async (host) => {
            await abandon(host, DROPS_US, { confirmTimeoutSeconds: 600 });
            kill(
                processesIn(storeOf(host)).filter(({ args }) => args.includes("guard")),
                "SIGTERM",
            );
            await eventually("the rollback", () => !isLocked(host));
            assertRuns(host, HAND_WRITTEN);
        });

        test("a host that vanishes: the outcome is unknown, with the console command", {}, async (host) => {
            const mark = join(host.directory, "reloading");
            const reloadCommand = `[ -f '${mark}' ] || { touch '${mark}'; sleep 30; }`;
            const deploying = deploy(host, NEW, {
                reloadCommand,
                confirmTimeoutSeconds: 2,
                connection: { timeoutSeconds: 3 },
            });
            await eventually("the reload", () => existsSync(mark));
            await host.halt();
            host.cut();
            const outcome = await deploying;
            assertFailed(outcome, "activate", /rollback could not be seen.*console: sh \/.*\/rollback$/, "unknown");
            assert.equal(outcome.digest, undefined);
        });
    },
    8,
);
