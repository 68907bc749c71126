import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import {
    existsSync,
    mkdirSync,
    readFileSync,
    readlinkSync,
    renameSync,
    rmSync,
    statfsSync,
    symlinkSync,
    writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { restoreHost } from "../../../lib/deploy";
import { HAND_WRITTEN, PracticeHost } from "../../../practice";
import { kill, processesIn } from "../../../practice/processes";
import {
    assertFailed,
    assertResult,
    assertRuns,
    Defer,
    deploy,
    entry,
    lacksProgram,
    listenOn,
    live,
    NEW,
    NEWER,
    owner,
    policy,
    REFUSES_US,
    scenarios,
    shim,
    stored,
    storeOf,
} from "../support/hosts";

function lacksMounts(): string | undefined {
    const works = spawnSync("unshare", ["--mount", "mount", "-t", "tmpfs", "none", tmpdir()]).status === 0;
    return works ? undefined : "mounting a small file system needs root on Linux";
}

/** Moves the host's `etc` to a file system of 512 KB. */
function smallDisk(host: PracticeHost, defer: Defer): string {
    const etc = dirname(host.settings.path);
    const text = live(host)!;
    execFileSync("mount", ["-t", "tmpfs", "-o", "size=512k,mode=755", "none", etc]);
    defer(() => {
        kill(processesIn(etc));
        execFileSync("umount", ["--lazy", etc]);
    });
    writeFileSync(host.settings.path, text);
    return etc;
}

function fill(folder: string, leave: number): void {
    const { bavail, bsize } = statfsSync(folder);
    writeFileSync(join(folder, "filler"), Buffer.alloc(bavail * bsize - leave));
}

const BIG = policy("", "x".repeat(100_000));

/** A change, a rollback, a hand edit and a restore. */
async function exercise(host: PracticeHost): Promise<void> {
    assertResult(await deploy(host, policy("", "'é\\n%s"), { verifyCommand: host.verifyCommand }));
    assertFailed(await deploy(host, REFUSES_US), "confirm", /is back and loaded/);
    assertRuns(host, policy("", "'é\\n%s"));
    writeFileSync(host.settings.path, NEWER);
    assert.equal(assertResult(await deploy(host)).kept.length, 1);
    assertResult(await deploy(host), "unchanged");
    assertResult(await restoreHost(entry(host), { owner }));
    assertRuns(host, HAND_WRITTEN);
}

scenarios("awkward hosts", (test) => {
    for (const leave of [0, 40_960]) {
        test(
            `the disk fills during staging, with ${leave} bytes free`,
            { lacks: lacksMounts },
            async (host, _, defer) => {
                fill(smallDisk(host, defer), leave);
                assertFailed(await deploy(host, BIG), "stage", /Cannot write in .*No space left on device/);
                assertRuns(host, HAND_WRITTEN);
                assert.deepEqual(stored(host), []);
            },
        );
    }

    test("the disk fills during the backup", { lacks: lacksMounts, initial: BIG }, async (host, _, defer) => {
        const etc = smallDisk(host, defer);
        fill(etc, 40_960);
        assertFailed(await deploy(host), "stage", /Cannot keep a copy .*No space left on device.*not touched/);
        assert.deepEqual([live(host), stored(host)], [BIG, []]);
        rmSync(join(etc, "filler"));
        assertResult(await deploy(host));
    });

    test("the disk is full during the rollback", { lacks: lacksMounts, initial: BIG }, async (host, _, defer) => {
        const verifyCommand = `cat /dev/zero >'${smallDisk(host, defer)}/filler'`;
        assertFailed(await deploy(host, NEW, { verifyCommand }), "confirm", /is back, and its re\w+ is assumed/);
        assertRuns(host, BIG);
    });

    test("the folder is read-only", { lacks: lacksMounts }, async (host, _, defer) => {
        execFileSync("mount", ["-o", "remount,ro", smallDisk(host, defer)]);
        assertFailed(await deploy(host), "stage", /Read-only file system/);
        assertRuns(host, HAND_WRITTEN);
    });

    test("the rollback cannot rename: the lock stays, and a later run finishes it", {}, async (host) => {
        shim(host, "mv", `case $2 in *.old) echo "mv: I/O error" >&2; exit 1 ;; esac; exec /bin/mv "$@"`);
        assertFailed(
            await deploy(host, NEW, { verifyCommand: "false" }),
            "confirm",
            /cannot be undone.*I\/O error.*sh \/.*rollback/,
            "unknown",
        );
        assertFailed(await deploy(host, NEWER), "lock", /cannot be undone/, "unknown");
        delete host.environment.PATH;
        assertResult(await deploy(host, NEWER));
        assert.equal(readFileSync(join(storeOf(host), "previous"), "utf8"), HAND_WRITTEN);
    });

    for (const readlink of ["there", "absent"]) {
        test(`the target is a relative symbolic link, with readlink ${readlink}`, {}, async (host) => {
            const real = join(host.directory, "real -> dir");
            mkdirSync(real);
            renameSync(host.settings.path, join(real, "config"));
            symlinkSync("../real -> dir/config", host.settings.path);
            if (readlink === "absent") {
                shim(host, "readlink", "exit 127");
            }
            await exercise(host);
            assert.equal(readlinkSync(host.settings.path), "../real -> dir/config");
            assert.equal(readlinkSync(join(storeOf(host), "rollback")), join(real, ".config.pulumi-tectia/rollback"));
        });
    }

    test(
        "the path has spaces, quotes, a glob and $",
        { kind: "openssh", fileName: `-a 'b" $(c) \`d\` * \\e é.xml` },
        exercise,
    );

    test("the path is a folder, a loop of links, or in no folder", {}, async (host) => {
        const loop = join(host.directory, "loop");
        symlinkSync("loop", loop);
        assertFailed(await deploy(host, NEW, { path: host.directory }), "read", /not a regular file/);
        assertFailed(await deploy(host, NEW, { path: loop }), "read", /loop of symbolic links/);
        assertFailed(
            await deploy(host, NEW, { path: join(host.directory, "no/file") }),
            "read",
            /folder .* does not exist/,
        );
        symlinkSync(host.directory, storeOf(host));
        assertFailed(await deploy(host), "read", /not a folder that this account owns/);
    });

    test("the host has POSIX's utilities and no others", {}, async (host) => {
        const posix = join(host.directory, "posix");
        mkdirSync(posix);
        for (const name of "sh cat chmod chown cksum cmp cp find ln ls mkdir mv ps rm sleep tail tr".split(" ")) {
            symlinkSync(existsSync(`/bin/${name}`) ? `/bin/${name}` : `/usr/bin/${name}`, join(posix, name));
        }
        shim(host, "sh", `POSIXLY_CORRECT=1 PATH='${posix}' exec /bin/sh "$@"`);
        await exercise(host);
    });

    test("the default commands are Tectia's", { lacks: lacksMounts }, async (host) => {
        // Only this host's sessions see these mounts.
        const install = `for folder in /opt /run /etc/init.d; do mount -t tmpfs none $folder || exit; done
mkdir -p /opt/tectia/sbin
ln -s ${host.directory}/ssh-server-ctl /opt/tectia/sbin/
ln -s ${host.directory}/ssh-server-ctl /etc/init.d/ssh-server-g3`;
        shim(host, "sh", `PATH=/usr/bin:/bin exec unshare --mount /bin/sh -c '${install}; exec sh "$@"' sh "$@"`);
        const defaults = { reloadCommand: undefined, restartCommand: undefined };
        assertResult(await deploy(host, NEW, defaults));
        assertResult(await deploy(host, policy(listenOn(await host.freePort())), defaults));
        assert.deepEqual(host.commands, ["reload", "restart"]);
    });

    test("the owner does not exist", {}, async (host) => {
        assertFailed(
            await deploy(host, NEW, { file: { owner: "no such user" } }),
            "stage",
            /Cannot give the file to no such user/,
        );
        assert.deepEqual(stored(host), []);
    });

    test("restorecon labels the file before the server reads it", {}, async (host) => {
        const log = join(host.directory, "labelled");
        shim(host, "restorecon", `echo "$1" >'${log}'`);
        assertResult(await deploy(host, NEW, { reloadCommand: `[ -f '${log}' ]` }));
        assert.equal(readFileSync(log, "utf8"), `${host.settings.path}\n`);
        shim(host, "restorecon", "echo no label >&2; exit 1");
        assertFailed(await deploy(host, NEWER), "activate", /SELinux label.*no label.*is back/);
    });

    test(
        "the login shell is csh, and prints on both streams",
        { kind: "openssh", shell: "/usr/bin/tcsh", lacks: lacksProgram("/usr/bin/tcsh") },
        async (host, fleet) => {
            writeFileSync(
                join(fleet.directory, "home/.cshrc"),
                `echo -n "Welcome"\nsh -c 'printf "Beware" >&2'\nset echo\n`,
            );
            await exercise(host);
        },
    );

    for (const shell of ["/usr/bin/ksh", "/bin/bash", "/bin/dash", "/bin/busybox"]) {
        test(`sh is ${shell}`, { lacks: lacksProgram(shell) }, async (host) => {
            const bin = join(host.directory, "bin");
            mkdirSync(bin);
            const utilities = shell.endsWith("busybox")
                ? "cat chmod chown cmp cp find id ln ls mkdir mv ps rm sleep tail tr"
                : "";
            `sh ${utilities}`
                .trim()
                .split(" ")
                .forEach((name) => symlinkSync(shell, join(bin, name)));
            host.environment.PATH = bin;
            await exercise(host);
            host.failNext("hang");
            assertFailed(await deploy(host, NEW, { confirmTimeoutSeconds: 1 }), "activate", /not seen to end/);
            assertRuns(host, HAND_WRITTEN);
        });
    }

    test(
        "sudo takes a password, and says when it is missing or wrong",
        { kind: "openssh", sudo: "password" },
        async (host) => {
            const wrong = await deploy(host, NEW, { connection: { sudoPassword: "not-the-one" } });
            assertFailed(wrong, "sudo", /sudo refused the password/);
            assert.deepEqual([wrong.error!.kind, host.connections], ["credential", 1]);
            assertFailed(
                await deploy(host, NEW, { connection: { sudoPassword: undefined } }),
                "sudo",
                /wants a password. Give sudoPassword/,
            );
            assertResult(await deploy(host));
        },
    );

    test("a sudo password that is not asked for is not sent", { kind: "openssh" }, async (host) => {
        const sent = join(host.directory, "sent");
        assertResult(await deploy(host, NEW, { connection: { sudoPassword: `touch ${sent}` } }));
        assert.ok(!existsSync(sent));
    });

    test("sudo wants a terminal", { kind: "openssh", sudo: "requiretty" }, async (host) => {
        assertFailed(await deploy(host), "sudo", /wants a terminal.*!requiretty/);
    });

    test("sudo does not allow a shell, or was not asked for", { kind: "openssh", sudo: "forbidden" }, async (host) => {
        assertFailed(
            await deploy(host, NEW, { connection: { sudoPassword: host.password } }),
            "sudo",
            /not allowed to execute/,
        );
        assertFailed(
            await deploy(host, NEW, { connection: { sudo: false } }),
            "stage",
            /Permission denied.*sudo: true/,
        );
    });

    test("the server announces itself as Tectia, and the shell dies by a signal", {}, async (host) => {
        shim(host, "cat", "kill -9 $PPID");
        assertFailed(await deploy(host), "read", /killed by SIGKILL/);
    });

    test("the host is Windows", { kind: "openssh", shell: "/bin/bash" }, async (host, fleet) => {
        const likeCmd = `printf "'exec' is not recognized as an internal or external command,\\r\\n" >&2; exit 1`;
        writeFileSync(join(fleet.directory, "home/.bashrc"), likeCmd);
        const outcome = await deploy(host);
        assertFailed(outcome, "connect", /not recognized.*Windows.*tectia-policy synth/);
        assert.deepEqual([outcome.error!.kind, stored(host)], ["unsupported-host", []]);
    });
});
