// Policies that look the same, safe or clean at first sight, and are not; and some that look different and are not.
import assert from "node:assert/strict";
import { renderReport } from "../../../lib/analysis/report";
import { CA, Parts, policy, select } from "../support";
import { AS_ROOT, block, certificate, command, KEY, PASSWORD, rule } from "../fragments";

describe("the report, on near misses", () => {
    const row = (parts: Parts, name: string): string =>
        renderReport(policy(parts), [])
            .split("</tr>")
            .find((html) => html.includes(`<b>${name}</b>`))!
            .replace(/<[^>]*>/g, " ")
            .replace(/\s+/g, " ");

    it("says that set-user may give privilege", () => {
        assert.match(
            row({ auth: AS_ROOT, services: '<rule group="su"/><rule/>' }, "su"),
            /may make the session privileged/,
        );
    });

    it("lists only the methods that admit", () => {
        const auth = (action: string) =>
            block(KEY + PASSWORD + block(select(certificate("CN=%username%"))), `action="${action}"`);
        assert.doesNotMatch(row({ params: CA, auth: auth("deny") }, "Everyone"), /password/);
        assert.match(row({ params: CA, auth: auth("allow") }, "Everyone"), /publickey or password/);
    });

    it("calls commands limited only if some surely run", () => {
        assert.match(row(rule(command("allow", "ls") + command("deny")), "Everyone"), /Unknown allow: ls/);
        assert.match(row(rule(command("allow", "ls")), "Everyone"), /Limited allow: ls/);
    });
});
