import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { HAND_WRITTEN, PracticeHost } from "../../../practice";
import { startDeployer } from "../support/deployer";
import {
    assertFailed,
    assertResult,
    entry,
    eventually,
    isLocked,
    live,
    NEW,
    owner,
    policy,
    scenarios,
} from "../support/hosts";
import { bootMachine, lacksMachine, Machine } from "../support/machine";

const machines = { lacks: lacksMachine };
const needsRestart = (label: string): string => policy('<params><limits max-connections="9"/></params>', label);
const KILL_AT_LOGOUT = "echo KillUserProcesses=yes >>/etc/systemd/logind.conf";

/** Kills the deployer during the reload, and waits until logind has cleared its session away. */
async function logOutInMidChange(host: PracticeHost, machine: Machine): Promise<void> {
    const mark = join(host.directory, "loading");
    const reloadCommand = `[ -f ${mark} ] || { touch ${mark}; sleep 500; }`;
    const overrides = machine.overrides({ reloadCommand, confirmTimeoutSeconds: 600 });
    const deployer = startDeployer([entry(host, NEW, overrides)], owner);
    await eventually("the reload", () => existsSync(mark)).finally(deployer.kill);
    await machine.run("while systemctl list-units --no-legend 'session-*' | grep .; do sleep 0.1; done");
}

scenarios("under systemd", (test) => {
    test("the timer outlives a logout with KillUserProcesses", machines, async (host, _, defer) => {
        const machine = await bootMachine(host, defer, { systemd: true, setUp: KILL_AT_LOGOUT });
        await logOutInMidChange(host, machine);
        assert.match(
            await machine.run(`cat /proc/$(pgrep -of '[.]sh guard')/cgroup`),
            /^0::.*\/system.slice\/run-\w+\.scope$/m,
        );
        // Its time is up.
        await machine.run("kill $(pgrep -of '^sleep 600')");
        await eventually("the rollback", () => !isLocked(host));
        assert.equal(live(host), HAND_WRITTEN);
    });

    test("without systemd-run it does not, and a deploy warns of that", machines, async (host, _, defer) => {
        const setUp = `${KILL_AT_LOGOUT}; mount --bind /bin/false /usr/bin/systemd-run`;
        const machine = await bootMachine(host, defer, { systemd: true, setUp });
        await logOutInMidChange(host, machine);
        assert.equal(await machine.run("pgrep -f '[.]sh guard' || true"), "");
        assert.match(assertResult(await machine.deploy()).warnings.join(), /systemd-run failed/);
    });

    test("the timer outlives a restart that kills the server's whole cgroup", machines, async (host, _, defer) => {
        const machine = await bootMachine(host, defer, { systemd: true, pam: false });
        assertResult(await machine.deploy(needsRestart("good")));
        assertFailed(
            await machine.deploy(NEW, { verifyCommand: "false" }),
            "confirm",
            /is back, and its re\w+ is assumed/,
        );
        assert.equal(live(host), needsRestart("good"));
    });

    test("the rollback starts a server that has used up its start limit", machines, async (host, _, defer) => {
        const machine = await bootMachine(host, defer, { systemd: true });
        const untilGivenUp = "until systemctl is-failed ssh-server-g3; do sleep 0.1; done";
        const restartCommand = `systemctl restart ssh-server-g3 || { ${untilGivenUp}; false; }`;
        assertFailed(
            await machine.deploy(needsRestart("broken"), { restartCommand }),
            "activate",
            /is back, and its re\w+ is assumed/,
        );
        assertResult(await machine.deploy());
    });
});
