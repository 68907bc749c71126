import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { assertFailed, assertResult, assertRuns, deploy, fileIn, NEW, NEWER, scenarios, shim } from "../support/hosts";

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
