// The parts of the host's side that no practice host reaches.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { COMMON } from "../../../lib/deploy/host/common";
import { quote } from "../../../lib/deploy/host/quote";
import { skipUnless } from "../../support/skip";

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
