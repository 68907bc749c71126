// Policies that look the same, safe or clean at first sight, and are not; and some that look different and are not.
import assert from "node:assert/strict";
import { renderReport } from "../../../lib/analysis/report";
import { CA, group, Parts, policy, policyIn, select, SFTP } from "../support";
import { AS_ROOT, block, certificate, command, KEY, PASSWORD, rule } from "../fragments";
import { rowsUnder } from "./page";

describe("the report, on near misses", () => {
    const row = (parts: Parts, name: string): string =>
        rowsUnder(renderReport(policy(parts), []), "Who gets what").find((text) => text.startsWith(`${name} `))!;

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

    it("shows a key alone, where the other method asks for more", () => {
        const html = renderReport(policyIn("key-alone"), []);
        const ways = [
            ...html
                .split('class="matrix"')[1]
                .split("</tr>")[1]
                .split("<td>")[3]
                .matchAll(/<div>([^<]*)/g),
        ].map(([, words]) => words);
        assert.deepEqual(ways.sort(), ["password, then keyboard-interactive (securid)", "publickey"]);
    });

    it("lists a chain's ways one by one where not every combination gets in", () => {
        const plain = block(select('publickey-passed allow-undefined="yes"'));
        const auth = block(KEY + PASSWORD + block(KEY + PASSWORD + plain, 'action="deny"'));
        const shown = row({ auth }, "Everyone");
        assert.match(shown, /password, then publickey/);
        assert.doesNotMatch(shown, /password(, then (publickey or )?password| or)/);
    });

    it("shows a row that only the rival reading of the groups' order reaches", () => {
        const services = `${group("all", 'user name="*"')}${group("ops", 'user name="ops"')}<rule group="ops"/><rule group="all"/><rule/>`;
        assert.match(row({ services }, "ops"), /publickey/);
    });

    it("lists no method whose login ends in an error at the row's own selector", () => {
        const services = `${group("keyed", "publickey-passed")}<rule group="keyed"/><rule/>`;
        assert.match(row({ auth: block(KEY + PASSWORD), services }, "keyed"), /anywhere publickey Yes/);
    });

    it("lists no method that nobody can pass", () => {
        const auth = block(`<auth-publickey signature-algorithms="x509v3-sign-rsa"/>${PASSWORD}`);
        assert.match(row({ auth }, "Everyone"), /anywhere password Yes/);
        assert.match(row({ params: CA, auth }, "Everyone"), /anywhere publickey or password Yes/);
    });

    it("says that an extension may open further ways", () => {
        assert.match(row({ auth: block(`${KEY}<auth-magic/>`) }, "Everyone"), /publickey and perhaps otherwise/);
        assert.match(row({ auth: block("<auth-magic/>", 'action="deny"') }, "Everyone"), /perhaps any/);
    });

    it("shows no jail that is not there", () => {
        assert.doesNotMatch(row(rule('<terminal chroot="/"/>'), "Everyone"), /jailed/);
        const commands = command("allow", "sh") + command("allow", "ls", 'chroot="/j"');
        assert.match(row(rule(commands), "Everyone"), /allow: sh, no jail allow: ls, jailed in \/j/);
        assert.match(row(rule(SFTP.replace("/>", ' chroot="/j"/>') + SFTP), "Everyone"), /jailed in \/j no jail/);
    });

    it("calls commands limited only if some surely run", () => {
        assert.match(row(rule(command("allow", "ls") + command("deny")), "Everyone"), /Unknown allow: ls/);
        assert.match(row(rule(command("allow", "ls")), "Everyone"), /Limited allow: ls/);
    });
});
