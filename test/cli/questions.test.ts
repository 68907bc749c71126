import assert from "node:assert/strict";
import { useProject } from "../support/project";
import { CA, group, NO_SHELL, select, SFTP, xmlOf } from "../analysis/support";

describe("the commands", () => {
    const project = useProject();
    const services = (members: string) =>
        `${group("ops", `user name="${members}"`)}<rule group="ops">${SFTP}</rule><rule>${NO_SHELL}</rule>`;
    const run = (line: string, ...more: string[]) => project().cli([...line.split(" "), ...more]);
    before(() => {
        project().write("old.xml", xmlOf({ services: services("alice") }));
        project().write("new.xml", xmlOf({ services: services("alice,bob") }));
        project().write("said.xml", xmlOf({ services: services("alice").replace(NO_SHELL, NO_SHELL + SFTP) }));
        project().write("bad.xml", xmlOf({ services: '<rule><terminal action="maybe"/></rule>' }));
    });

    it("explain: 0 allow, 1 deny, 2 unknown or badly asked", async () => {
        const ask = (flags: string) => run(`explain old.xml --ip 10.0.0.1 --method publickey --json ${flags}`);
        const answers = await Promise.all(
            ["alice --request terminal", "bob --request terminal", "bob --request sftp"].map((flags) =>
                ask(`--user ${flags}`),
            ),
        );
        assert.deepEqual(
            answers.map(({ status, stdout }) => `${status} ${JSON.parse(stdout).verdict}`),
            ["0 allow", "1 deny", "2 unknown"],
        );
        const refused = await Promise.all([
            ask("--user a --request shell"),
            run("explain old.xml"),
            run("explain bad.xml --user a --ip ::1"),
        ]);
        assert.deepEqual(
            refused.map(({ status, stdout }) => [status, stdout]),
            [
                [2, ""],
                [2, ""],
                [2, ""],
            ],
        );
        assert.match(
            refused.map(({ stderr }) => stderr).join(),
            /"shell" is not a request[^]*--user and --ip[^]*bad.xml:6/,
        );
    });

    it("refuses a second value for a flag that takes one", async () => {
        const repeats = [
            "--request sftp --request terminal",
            "--fqdn a --no-fqdn",
            "--blackboard f=1 --blackboard f=2",
        ];
        for (const flags of repeats) {
            const { status, stdout, stderr } = await run(`explain old.xml --user a --ip ::1 ${flags}`);
            assert.deepEqual([status, stdout], [2, ""]);
            assert.match(stderr, /given more than once/);
        }
    });

    it("explain: has a flag for each kind of selector", async () => {
        const tests = [
            'interface id="l"',
            'ip fqdn="pc"',
            'user id="7"',
            'user-group id="8"',
            "user-privileged",
            "user-password-change-needed",
            'blackboard field="f" pattern="a=b"',
            'certificate field="subject-name" pattern="CN=%username%"',
            'host-certificate field="altname-fqdn" pattern="pc"',
        ];
        const auth = `<authentication><auth-hostbased/><authentication action="deny"><auth-publickey/><mapper command="/m"/><authentication>${select(...tests)}</authentication></authentication></authentication>`;
        project().write("all.xml", xmlOf({ params: `<listener id="l"/><listener id="m" port="2"/>${CA}`, auth }));
        const { status, stdout } = await run(
            "explain all.xml --user u --ip ::1 --method hostbased --method publickey --listener l --fqdn pc --uid 7 --gid 8 --privileged --password-change-needed --blackboard f=a=b --mapper success --certificate subject-name=CN=u --host-certificate altname-fqdn=pc",
        );
        assert.equal(status, 0, stdout);
    });

    it("diff: 0 same, 1 different, 2 undecided; its witness replays", async () => {
        const [same, different, open] = await Promise.all(
            ["old", "new", "said"].map((name) => run(`diff old.xml ${name}.xml --json`)),
        );
        assert.deepEqual([same.status, different.status, open.status], [0, 1, 2]);
        assert.deepEqual(JSON.parse(same.stdout), { gained: [], lost: [], changed: [] });
        const witness = JSON.stringify(JSON.parse(different.stdout).gained[0].witness);
        const replays = await Promise.all(["old", "new"].map((name) => run(`explain ${name}.xml --login`, witness)));
        assert.deepEqual(
            replays.map(({ status }) => status),
            [1, 0],
        );
    });

    it("lint and report", async () => {
        const [clean, sarif, invalid, page] = await Promise.all(
            ["lint said.xml --json", "lint old.xml --sarif", "lint bad.xml --sarif", "report old.xml"].map((line) =>
                run(line),
            ),
        );
        assert.deepEqual([clean.status, sarif.status, invalid.status, page.status], [0, 1, 1, 0]);
        assert.deepEqual(
            JSON.parse(clean.stdout).findings.map(({ severity }: any) => severity),
            ["info"],
        );
        const [result] = JSON.parse(sarif.stdout).runs[0].results;
        assert.deepEqual(
            [result.ruleId, result.locations[0].physicalLocation.artifactLocation.uri],
            ["silent-sftp", "old.xml"],
        );
        assert.equal(JSON.parse(invalid.stdout).runs[0].results[0].level, "error");
        assert.match(page.stdout, /^<!DOCTYPE html>[^]*old.xml[^]*Unknown[^]*silent-sftp/);
    });
});
