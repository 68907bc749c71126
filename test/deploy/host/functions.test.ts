// The parts of the host's side that no practice host reaches, and the manual's recipe.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { COMMON } from "../../../lib/deploy/host/common";
import { quote } from "../../../lib/deploy/host/quote";
import { skipUnless } from "../../support/skip";
import { assertFailed, assertResult, assertRuns, deploy, fileIn, NEW, NEWER, scenarios, shim } from "../support/hosts";

describe("the host's shell functions", () => {
    it("tell a change's process by ps where there is no /proc, as on AIX", () => {
        const holder = spawn("sh", ["-s", "0123abcd"]);
        const alive = (token: string): string =>
            execFileSync("sh", {
                input: `${COMMON.replaceAll("/proc/", "/absent/")}alive ${holder.pid} ${token}; echo $?`,
            }).toString();
        try {
            assert.deepEqual([alive("0123abcd"), alive("ffffffff")], ["0\n", "1\n"]);
        } finally {
            holder.kill();
        }
    });

    it("print with a builtin where printf is a program, as in ksh88", function () {
        skipUnless(this, existsSync("/usr/bin/ksh"), "ksh is not installed");
        const text = "-n 'a' \\n %s\n";
        const input = `builtin -d printf\n${COMMON}PATH=/absent\nput ${quote(text)}`;
        assert.equal(execFileSync("ksh", { input, encoding: "utf8" }), text);
    });
});

scenarios("the manual's verifyCommand recipe", (test) => {
    test("passes only on a reload that the server logged as finished", {}, async (host) => {
        const manual = readFileSync(join(__dirname, "../../../docs/deployment.md"), "utf8");
        const log = fileIn(host, "messages", "106 Server_reconfig_finished, Success: of an earlier reload\n");
        const said = fileIn(host, "said", "");
        shim(host, "logger", `echo "$*" >>'${log}'`);
        shim(host, "sleep", 'case $1 in 1) ;; *) exec /bin/sleep "$1" ;; esac');
        shim(host, "ctl", `'${host.directory}/ssh-server-ctl' "$@"; cat '${said}' >>'${log}'`);
        const source = /```ts\n(const finished[^]*?)```/.exec(manual)![1];
        const local = source.replaceAll("/var/log/messages", log).replaceAll("/opt/tectia/sbin/ssh-server-ctl", "ctl");
        const recipe = new Function(`${local}; return commands;`)();

        fileIn(host, "said", "106 Server_reconfig_finished, Success\n");
        assert.equal(assertResult(await deploy(host, NEW, recipe)).loaded, "verified");
        for (const line of ["", "106 Server_reconfig_finished, Error: bad file\n"]) {
            fileIn(host, "said", line);
            assertFailed(await deploy(host, NEWER, recipe), "confirm", /verifyCommand exited with status 1/);
            assertRuns(host, NEW);
        }
    });
});
