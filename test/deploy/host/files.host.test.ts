import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { chmodSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { inspectHost } from "../../../lib/deploy";
import { HAND_WRITTEN, PracticeHost } from "../../../practice";
import {
    assertFailed,
    assertResult,
    assertRuns,
    deploy,
    entry,
    lacksProgram,
    NEW,
    NEWER,
    scenarios,
    shim,
    stored,
    storeOf,
} from "../support/hosts";

const acls = { lacks: lacksProgram("/usr/bin/setfacl") };
const permissions = (path: string): string => /^[-\w+]+/.exec(execFileSync("ls", ["-ld", path]).toString())![0];

function shareByDefault(folder: string): void {
    execFileSync("setfacl", ["-m", "d:u::rwx,d:g::rx,d:o::rx,d:u:nobody:rwx", folder]);
}

scenarios("a default ACL on the file's folder", (test) => {
    test("opens neither the private folder nor the file", acls, async (host) => {
        shareByDefault(dirname(host.settings.path));
        const seen = join(host.directory, "seen");
        shim(host, "chown", `ls -ld . "$2" | cut -c1-11 | tr -d . >${seen}; exec /bin/chown "$@"`);
        assertResult(await deploy(host, NEW, { file: { ...host.settings.file, mode: "0640" } }));
        assert.deepEqual(readFileSync(seen, "utf8").trim().split(/\s+/), ["drwx------", "-rw-------"]);
        assert.equal(permissions(host.settings.path), "-rw-r-----");
    });

    test("has left a folder open: a refresh leaves it, and any deploy closes it", acls, async (host) => {
        await deploy(host);
        for (const [text, result] of [
            [NEW, "unchanged"],
            [NEWER, "changed"],
        ] as const) {
            chmodSync(storeOf(host), 0o755);
            shareByDefault(storeOf(host));
            await inspectHost(entry(host));
            assert.equal(permissions(storeOf(host)), "drwxr-xr-x+");
            assertResult(await deploy(host, text), result);
            assert.equal(permissions(storeOf(host)), "drwx------");
        }
    });

    test("cannot be removed: nothing is written", acls, async (host) => {
        shareByDefault(dirname(host.settings.path));
        shim(host, "setfacl", "exit 127");
        assertFailed(await deploy(host), "stage", /may be able to read .*drwx------\+.*install setfacl/);
        assert.deepEqual(stored(host), []);
    });
});

/** The flushes and renames of a deploy, by the ending of each file's name. */
async function diskCalls(host: PracticeHost): Promise<string[]> {
    const trace = join(host.directory, "trace");
    const strace = `strace -qqfyzA -o ${trace} -e 'trace=/^(f(data)?sync|sync(fs)?|rename.*)$' -e signal=none`;
    shim(host, "sh", `exec ${strace} /bin/sh "$@"`);
    shim(host, "setsid", `shift; exec /usr/bin/setsid /bin/sh "$@"`);
    assertResult(await deploy(host));
    const calls = readFileSync(trace, "utf8").matchAll(/^\d+ +(\w+)\((?:.*?run\.\w+\.(\w+))?/gm);
    return [...calls].map(([, call, file]) => `${call.startsWith("rename") ? "rename" : "flush"} ${file}`);
}

scenarios("flushing", (test) => {
    const traced = { lacks: lacksProgram("/usr/bin/strace") };
    const inOrder = [
        "flush new",
        "flush sh",
        "flush record",
        "flush copy",
        "rename copy",
        "rename new",
        "rename record",
    ];

    test("each file is on the disk before its rename", traced, async (host) => {
        assert.deepEqual((await diskCalls(host)).slice(0, inOrder.length), inOrder);
    });

    test("the same where sync takes no files", traced, async (host) => {
        shim(host, "sync", "echo sync: invalid option >&2; exit 1");
        assert.deepEqual((await diskCalls(host)).slice(0, inOrder.length), inOrder);
    });

    test("a host that cannot flush is deployed to, and one whose disk fails is not", {}, async (host) => {
        shim(host, "sync", "echo sync: Input/output error >&2; exit 1");
        assertFailed(await deploy(host), "stage", /Cannot flush to disk: sync: Input\/output error/);
        assertRuns(host, HAND_WRITTEN);
        shim(host, "sync", "exit 127");
        shim(host, "dd", "echo dd: bad argument >&2; exit 2");
        assertResult(await deploy(host));
    });
});
