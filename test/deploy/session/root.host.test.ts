import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { inspectHost, restoreHost } from "../../../lib/deploy";
import { HAND_WRITTEN } from "../../../practice";
import {
    assertFailed,
    assertResult,
    entry,
    fileIn,
    live,
    NEW,
    NEWER,
    owner,
    policy,
    scenarios,
    stored,
} from "../support/hosts";
import { bootMachine, lacksMachine } from "../support/machine";

const machines = { lacks: lacksMachine };
const through = (rootShell: string, timeoutSeconds?: number) => ({
    connection: { sudo: undefined, rootShell, timeoutSeconds },
});
const sudoers = (...lines: string[]): string => `printf '%s\\n' '${lines.join("' '")}' >/etc/sudoers`;
const TRANSPORTS = [{}, { transport: "openssh", sshConfigFile: "/dev/null" }] as const;
const ANYTHING = "deploy ALL=(root) NOPASSWD: ALL";

scenarios("becoming root", (test) => {
    const ways = {
        "doas -n /bin/sh": "echo 'permit nopass deploy cmd /bin/sh' >/etc/doas.conf",
        "sudo -n su -": sudoers("deploy ALL=(root) NOPASSWD: /usr/bin/su -"),
        "su - root": "sed -i '1i auth sufficient pam_succeed_if.so use_uid user = deploy' /etc/pam.d/su",
        [`WHY='it'"'"'s $1, now!' doas -n /bin/tcsh -f`]: `echo 'permit nopass deploy' >/etc/doas.conf; usermod -s /bin/tcsh deploy`,
    };
    for (const [line, setUp] of Object.entries(ways)) {
        test(`rootShell: ${line}`, machines, async (host, _, defer) => {
            const machine = await bootMachine(host, defer, { setUp: `${sudoers("")}\n${setUp}` });
            assertFailed(await machine.deploy(), "sudo", /sudo/);
            const { logins, roundTrips } = assertResult(await machine.deploy(NEW, through(line)));
            assert.deepEqual([live(host), logins, roundTrips], [NEW, 2, 5]);
            const failing = { ...through(line), verifyCommand: "false" };
            assertFailed(await machine.deploy(NEWER, failing), "confirm", /is back, and its re\w+ is assumed/);
            assertResult(await restoreHost(entry(host, NEW, machine.overrides(through(line))), { owner }));
            assert.equal(live(host), HAND_WRITTEN);
        });
    }

    test("a rootShell that is refused, missing, silent or not root", machines, async (host, _, defer) => {
        const machine = await bootMachine(host, defer, { setUp: "echo 'permit deploy' >/etc/doas.conf" });
        const cases = [
            [
                through("doas -n /bin/sh"),
                "sudo",
                /^rootShell did not start a shell: doas: Authentication required\. It must/,
            ],
            [through("dzdo -n /bin/sh"), "sudo", /dzdo: not found/],
            [through("sleep 60", 4), "sudo", /did not start a shell within 4 s\./],
            [through("sh"), "stage", /Permission denied.*Check that rootShell gives root/],
            [through("sh\nsh"), "settings", /rootShell must be one line/],
            [{ connection: { rootShell: "sh" } }, "settings", /in place of sudo/],
        ] as const;
        for (const [overrides, step, reason] of cases) {
            assertFailed(await machine.deploy(NEW, overrides), step, reason);
        }
    });

    for (const shell of ["dash", "bash", "ksh"]) {
        test(
            `one wrong sudoPassword counts once in pam_faillock, where /bin/sh is ${shell}`,
            machines,
            async (host, _, defer) => {
                const setUp = `${sudoers("deploy ALL=(root) ALL", "Defaults timestamp_timeout=0")}
usermod -s /bin/tcsh deploy
mount --bind /bin/${shell} /bin/sh
printf 'auth %s\\n' 'required pam_faillock.so preauth' '[success=1 default=bad] pam_unix.so nodelay' \\
    '[default=die] pam_faillock.so authfail nodelay' 'sufficient pam_faillock.so authsucc' >/etc/pam.d/common-auth`;
                const machine = await bootMachine(host, defer, { setUp });
                const failures = async (): Promise<number> =>
                    (await machine.run("faillock --user deploy")).match(/ V$/gm)?.length ?? 0;
                for (const [index, transport] of TRANSPORTS.entries()) {
                    const outcome = await machine.deploy(NEW, { connection: { sudoPassword: "wrong", ...transport } });
                    assertFailed(outcome, "sudo", /^sudo refused the password/);
                    await machine.run("while pgrep -x sudo; do sleep 0.1; done");
                    assert.equal(await failures(), index + 1);
                }
                const { roundTrips } = assertResult(
                    await machine.deploy(NEW, { connection: { sudoPassword: host.password } }),
                );
                assert.deepEqual([roundTrips, await failures()], [7, 0]);
            },
        );
    }

    for (const audit of ["log_subcmds", "intercept", "log_subcmds, intercept_type=dso"]) {
        test(
            `Defaults ${audit}: the host is read, and changed once sudoers is mended`,
            machines,
            async (host, _, defer) => {
                const machine = await bootMachine(host, defer, { setUp: sudoers(ANYTHING, `Defaults ${audit}`) });
                const inspect = () => inspectHost(entry(host, NEW, machine.overrides()));
                const { file, obstacles } = await inspect();
                assert.deepEqual(
                    [`${file!.bytes}`, obstacles],
                    [HAND_WRITTEN, { auditedSudo: true, noWayToRestart: true }],
                );
                assertFailed(
                    await machine.deploy(NEW, through("sudo -n su")),
                    "sudo",
                    /log_subcmds or intercept is on/,
                );
                assertFailed(await machine.deploy(NEW, through("sudo -n su -")), "sudo", /!log_subcmds, !intercept/);
                const refused = await machine.deploy();
                assertFailed(refused, "sudo", /log_subcmds or intercept is on/);
                assert.deepEqual([live(host), stored(host)], [HAND_WRITTEN, []]);
                await machine.run(`echo '${/`(.*)`/.exec(refused.error!.reason)![1]}' >>/etc/sudoers`);
                assertResult(await machine.deploy());
                await machine.run("install /dev/null /etc/init.d/ssh-server-g3");
                assert.deepEqual((await inspect()).obstacles, { auditedSudo: false, noWayToRestart: false });
            },
        );
    }

    test("under log_subcmds, an interrupted change is left to the console", machines, async (host, _, defer) => {
        const machine = await bootMachine(host, defer);
        const loads = fileIn(host, "loads", "");
        const reloadCommand = `echo >>${loads}; if grep -q -- '-- new' "$TECTIA_CONFIG"; then
            echo 'Defaults log_subcmds' >>/etc/sudoers; kill -9 $$ $(pgrep -x sshd -u deploy); fi`;
        const outcome = await machine.deploy(NEW, { reloadCommand, verifyCommand: "false" });
        assertFailed(outcome, "confirm", /still unconfirmed/, "unknown");
        const again = await machine.deploy(NEWER);
        assertFailed(again, "sudo", /intercept is on.*still unconfirmed/, "unknown");
        assert.equal(live(host), NEW);
        await machine.run(again.error!.reason.split("console: ")[1]);
        assert.deepEqual([live(host), readFileSync(loads, "utf8")], [HAND_WRITTEN, "\n\n"]);
    });

    test("Defaults noexec", machines, async (host, _, defer) => {
        const machine = await bootMachine(host, defer, { setUp: sudoers(ANYTHING, "Defaults noexec") });
        assertFailed(await machine.deploy(), "read", /!noexec/);
    });

    test("log_input and log_output work, and record the file's text", machines, async (host, _, defer) => {
        const logs = join(host.directory, "io");
        const setUp = sudoers(ANYTHING, `Defaults log_input, log_output, !compress_io, iolog_dir=${logs}`);
        const machine = await bootMachine(host, defer, { setUp });
        assertResult(await machine.deploy(policy("", "a-secret")));
        await machine.run("while pgrep -x sudo; do sleep 0.1; done");
        assert.match(await machine.run(`grep -rl a-secret ${logs}`), /stdin$/m);
        assert.match(await machine.run(`grep -rl 'Written by hand' ${logs}`), /stdout$/m);
    });
});

scenarios("a host that admits no session", (test) => {
    const booting = "echo 'System is booting up. See pam_nologin(8)' >/etc/nologin";
    const causes = {
        "an expired password": [{ setUp: "chage -d 0 deploy" }, /password has expired.*Change the account's password/],
        "an expired account": [{ setUp: "chage -E 1 deploy" }, /account has expired.*renewed/],
        "still booting, by PAM": [{ setUp: booting }, /System is booting up.*still booting/],
        "still booting, by sshd": [{ setUp: booting, pam: false }, /System is booting up.*still booting/],
    } as const;
    for (const [title, [options, advice]] of Object.entries(causes)) {
        test(title, machines, async (host, _, defer) => {
            const machine = await bootMachine(host, defer, options);
            for (const transport of TRANSPORTS) {
                const outcome = await machine.deploy(NEW, { connection: { retries: 0, ...transport } });
                assertFailed(outcome, "connect", advice);
                assert.doesNotMatch(outcome.error!.reason, /Windows|console/);
            }
        });
    }

    test("a notice in the administrator's own words is shown", machines, async (host, _, defer) => {
        const machine = await bootMachine(host, defer, { setUp: "echo Back at five >/etc/nologin" });
        const outcome = await machine.deploy(NEW, { connection: { retries: 0 } });
        assertFailed(outcome, "connect", /The server said: Back at five\./);
    });
});
