// No Solaris or HP-UX is at hand: their sh and ps are stand-ins, and /proc is hidden.
import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { HAND_WRITTEN, PracticeHost } from "../../../practice";
import { processesIn } from "../../../practice/processes";
import {
    assertFailed,
    assertRuns,
    Defer,
    deploy,
    eventually,
    isLocked,
    NEW,
    scenarios,
    shim,
    stored,
    storeOf,
} from "../support/hosts";

/** Runs a script up to its first line that only a POSIX shell can parse, and fails there. */
const BOURNE = String.raw`script=$1; shift
exec /bin/sh -c "$(sed -E '/\$\(|\$\{[^}]*[#%]|(^| )! |read -r/,$d' "$script")
echo syntax error >&2; exit 2" "$script" "$@"`;

const HP_UX_PS = `case "\${UNIX95+set} $*" in " "*-o*) echo "ps: illegal option -- o" >&2; exit 1 ;; esac; exec /bin/ps "$@"`;

/** Leaves a change that could not be undone. Returns a way to run its script as another system would. */
async function interrupt(host: PracticeHost): Promise<() => Promise<string>> {
    shim(host, "mv", `case $2 in *.old) exit 1 ;; esac; exec /bin/mv "$@"`);
    const reloadCommand = `[ -z "\${UNIX95+set}" ] && ${host.settings.reloadCommand}`;
    assertFailed(
        await deploy(host, NEW, { reloadCommand, verifyCommand: "false" }),
        "confirm",
        /cannot be undone/,
        "unknown",
    );
    await eventually("the last try to undo it", () => processesIn(storeOf(host)).length === 0);
    rmSync(join(host.directory, "bin/mv"));
    const script = join(storeOf(host), "rollback");
    const text = readFileSync(script, "utf8").replaceAll("/proc/", "/absent/");
    writeFileSync(script, text.replaceAll("/usr/xpg4/", `${host.directory}/xpg4/`));
    const options = { env: { PATH: host.environment.PATH } };
    return () =>
        promisify(execFile)("sh", [script], options).then(
            ({ stdout }) => stdout,
            ({ stdout, stderr }) => `failed: ${stdout}${stderr}`,
        );
}

/** Gives the pid of the change's dead process to a stranger. Returns whether that still runs. */
function reusePid(host: PracticeHost, defer: Defer): () => boolean {
    const stranger = spawn("sleep", ["600"]);
    defer(() => stranger.kill());
    const holder = join(
        storeOf(host),
        stored(host).find((name) => name.includes(".by."))!,
    );
    renameSync(holder, holder.replace(/\d+$/, String(stranger.pid)));
    return () => stranger.signalCode === null;
}

scenarios("the console rollback", (test) => {
    test("leaves the old Bourne shell for a POSIX one", {}, async (host) => {
        const rollBack = await interrupt(host);
        shim(host, "sh", BOURNE);
        assert.match(await rollBack(), /^failed: .*syntax error/i);
        mkdirSync(join(host.directory, "xpg4/bin"), { recursive: true });
        writeFileSync(join(host.directory, "xpg4/bin/sh"), '#!/bin/sh\nexec /bin/sh "$@"\n', { mode: 0o755 });
        assert.match(await rollBack(), /settled rolled-back/);
        assertRuns(host, HAND_WRITTEN);
    });

    test("spares a stranger where ps needs UNIX95", {}, async (host, _, defer) => {
        const rollBack = await interrupt(host);
        const spared = reusePid(host, defer);
        shim(host, "ps", `[ "$1" != -f ] || exit 1\n${HP_UX_PS}`);
        assert.match(await rollBack(), /settled rolled-back/);
        assertRuns(host, HAND_WRITTEN);
        assert.ok(spared());
    });

    test("signals nobody where ps fails, and says how to go on", {}, async (host, _, defer) => {
        const rollBack = await interrupt(host);
        const spared = reusePid(host, defer);
        shim(host, "ps", "exit 1");
        const [, holder] = /^failed: ps cannot show process \d+.* remove (\S+) and run this again/.exec(
            await rollBack(),
        )!;
        assert.ok(isLocked(host));
        rmSync(holder);
        assert.match(await rollBack(), /settled rolled-back/);
        assert.ok(spared());
    });
});
