// The library functions and the commands, as users call them.
import assert from "node:assert/strict";
import { execFile, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import * as tectia from "../../lib";
import { ASSUMPTIONS, GAPS, RIVALS } from "../../lib/analysis/model/facts";
import { LINT_RULES } from "../../lib/analysis/lint/rules";
import { CHECKOUT, useProject } from "../support/project";
import { skipUnless } from "../support/skip";
import { CA, group, NO_SHELL, select, SFTP, xmlOf } from "./support";

const HOSTILE = `</td></text><img src=x onerror="document.title='run'">&amp;`;

function office(props: tectia.PolicyProps = {}): tectia.Policy {
    const admins = new tectia.Group("admins", { match: { group: "wheel", ip: "10.0.0.0/8" } });
    return new tectia.Policy({
        include: [tectia.baseline(), tectia.sftpOnly("partners", { match: { group: "partners" } })],
        services: [
            new tectia.ServiceRule({ group: admins, terminal: "allow" }),
            new tectia.ServiceRule({ terminal: "deny", placement: "last" }),
        ],
        guarantees: [
            tectia.never("outside-shell", {
                except: { ip: "10.0.0.0/8" },
                request: "terminal",
                reason: "Shells stay inside.",
            }),
            tectia.always("ops-get-in", { match: { user: "ops", privileged: false }, methods: ["publickey"] }),
        ],
        ...props,
    });
}

describe("the library", () => {
    it("proves a composed policy's guarantees, and finds no risk in it", async () => {
        assert.deepEqual([...new Set((await tectia.checkGuarantees(office())).map(({ status }) => status))], ["holds"]);
        assert.deepEqual(
            (await tectia.lint(office())).filter(({ severity }) => severity !== "info"),
            [],
        );
        assert.deepEqual(await tectia.diff(office(), tectia.Policy.fromXml(await office().toXml())), {
            gained: [],
            lost: [],
            changed: [],
        });
    });

    it("refuses to write a policy with a broken guarantee, but explains it with the program's lines", async () => {
        const policy = office({ services: [new tectia.ServiceRule({ terminal: "allow" })] });
        await assert.rejects(policy.toXml(), /"outside-shell" is broken/);
        const { witness } = (await tectia.checkGuarantees(policy)).find(({ status }) => status === "broken")!;
        const { verdict, trace } = await tectia.explain(policy, witness!);
        assert.deepEqual([verdict, trace.at(-1)!.file], ["allow", __filename]);
    });

    const broken = async (props: tectia.PolicyProps) => {
        const policy = new tectia.Policy(props);
        const results = (await tectia.checkGuarantees(policy)).filter(({ status }) => status !== "holds");
        for (const { witness } of results) {
            assert.equal((await tectia.explain(policy, witness!)).verdict, "allow");
        }
        return results.map(({ name }) => name);
    };

    it("holds a never to the account that set-user switches to", async () => {
        const switching = (setUser: string, more: tectia.AuthBlockProps = {}) => [
            new tectia.AuthBlock("p", { match: { user: "u" }, methods: { publickey: {} }, setUser, ...more }),
        ];
        const include = [tectia.baseline()];
        assert.deepEqual(await broken({ include, authentication: switching("root") }), [
            "baseline.no-privileged-login",
        ]);
        const children = [new tectia.AuthBlock({ match: { privileged: true }, action: "deny" })];
        assert.deepEqual(await broken({ include, authentication: switching("app", { children }) }), []);
        const guarantees = [
            tectia.never("no-root", { match: { user: "root" } }),
            tectia.never("only-u", { match: { user: "root" }, except: { user: "u" } }),
        ];
        assert.deepEqual(await broken({ guarantees, authentication: switching("root") }), ["no-root"]);
        assert.deepEqual(await broken({ guarantees, authentication: switching("app") }), []);
    });

    it("catches a rule that takes SFTP users out of their jail", async () => {
        const jail = (name: string, chroot: string | false) =>
            tectia.sftpOnly(name, { match: { group: name }, chroot });
        const guard = (sftp: tectia.ServiceRuleProps["sftp"]) => [
            new tectia.ServiceRule({
                group: new tectia.Group("g", { match: { user: "u" } }),
                terminal: "deny",
                sftp,
                placement: "first",
            }),
        ];
        const include = [tectia.baseline(), jail("a", "/srv/a"), jail("b", "/srv/b")];
        assert.deepEqual(await broken({ include, services: guard({ chroot: "/srv/u" }) }), []);
        assert.deepEqual(await broken({ include, services: guard("allow") }), [
            "sftpOnly.a.jailed",
            "sftpOnly.b.jailed",
        ]);
        assert.equal((await broken({ include, services: guard({ chroot: "/srv/.." }) })).length, 2);
        assert.deepEqual(
            await broken({ include: [tectia.baseline(), jail("a", false)], services: guard("allow") }),
            [],
        );
    });

    it("does not take a password over keyboard-interactive for a second factor", async () => {
        const guard = (type: "password" | "pam") => {
            const children = [new tectia.AuthBlock({ methods: { keyboardInteractive: { submethods: [{ type }] } } })];
            const block = new tectia.AuthBlock({
                match: { user: "u" },
                methods: { publickey: {} },
                children,
                placement: "first",
            });
            return broken({ include: [tectia.multiFactor("m")], authentication: [block] });
        };
        assert.deepEqual([await guard("password"), await guard("pam")], [["multiFactor.m.needs-second-factor"], []]);
    });

    it("answers nothing about an invalid policy", async () => {
        const policy = new tectia.Policy({ connections: [new tectia.ConnectionRule({ match: { ip: "10.0.0" } })] });
        await assert.rejects(tectia.report(policy), tectia.PolicyError);
        assert.deepEqual(
            (await tectia.lint(policy)).map(({ severity }) => severity),
            ["error"],
        );
    });
});

describe("the report", () => {
    const project = useProject();
    const textOf = (html: string) =>
        html
            .replace(/<\/tr>/g, "¶")
            .replace(/<[^>]*>/g, " ")
            .replace(/\s+/g, " ");

    it("shows the matrix, the chains, the guarantees and what was accepted", async () => {
        const accept = [{ rule: "shell-defeats-tunnel-limits", reason: "Admins are trusted." }];
        const html = await tectia.report(office({ accept }));
        const text = textOf(html);
        assert.match(
            text,
            /partners member of partners no privileged user [^¶]*anywhere publickey [^¶]*No No Yes jailed in %homedir% No No No No ¶/,
        );
        assert.match(text, /admins member of wheel [^¶]*from 10.0.0.0\/8 publickey [^¶]*Yes Yes No No No No No ¶/);
        assert.match(textOf(/<svg[^]*?<\/svg>/.exec(html)![0]), /If: privileged Refuse/);
        assert.match(text, /Proved outside-shell [^¶]*Exception: from 10.0.0.0\/8 Reason: Shells stay inside/);
        assert.match(text, /Accepted shell-defeats-tunnel-limits [^¶]*Accepted because: Admins are trusted/);
        assert.match(text, /Assumptions .*\[any-group\]/);
        assert.doesNotMatch(html, /https?:|<script|<link|url\(/);
    });

    it("keeps users' text as text in a real browser", async function () {
        skipUnless(this, !spawnSync("chromium", ["--version"]).error, "chromium is not installed");
        const policy = new tectia.Policy({
            authentication: [new tectia.AuthBlock({ match: { user: HOSTILE }, methods: { publickey: {} } })],
            services: [new tectia.ServiceRule({ terminal: { chroot: HOSTILE } })],
            guarantees: [tectia.never(HOSTILE, { reason: HOSTILE })],
        });
        const page = project().write("report.html", await tectia.report(policy, { title: HOSTILE }));
        const flags = [
            "--headless",
            "--no-sandbox",
            "--disable-gpu",
            "--disable-background-networking",
            "--host-resolver-rules=MAP * ~NOTFOUND",
        ];
        const { stdout } = await promisify(execFile)("chromium", [
            ...flags,
            `--user-data-dir=${project().path("profile")}`,
            "--dump-dom",
            pathToFileURL(page).href,
        ]);
        assert.doesNotMatch(stdout, /<img/);
        assert.match(
            stdout,
            /jailed in &lt;\/td&gt;&lt;\/text&gt;&lt;img src=x onerror="document.title='run'"&gt;&amp;amp;/,
        );
        assert.match(stdout, /<svg[^]*&lt;\/text&gt;[^]*<\/svg>/);
    });
});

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
        assert.deepEqual(JSON.parse(clean.stdout), { findings: [] });
        const [result] = JSON.parse(sarif.stdout).runs[0].results;
        assert.deepEqual(
            [result.ruleId, result.locations[0].physicalLocation.artifactLocation.uri],
            ["silent-sftp", "old.xml"],
        );
        assert.equal(JSON.parse(invalid.stdout).runs[0].results[0].level, "error");
        assert.match(page.stdout, /^<!DOCTYPE html>[^]*old.xml[^]*Unknown[^]*silent-sftp/);
    });
});

describe("the analysis docs", () => {
    const read = (page: string) => readFileSync(join(CHECKOUT, "docs", page), "utf8").replace(/\\([*_])/g, "$1");

    it("list every unconfirmed fact in the code's words, and every lint rule", () => {
        const rows = read("assumptions.md").split("\n");
        for (const [id, text] of [ASSUMPTIONS, RIVALS, GAPS].flatMap((facts) => Object.entries(facts))) {
            assert.ok(
                rows.some((row) => row.includes(`\`${id}\``) && row.includes(text)),
                id,
            );
        }
        assert.deepEqual(
            [...read("lint.md").matchAll(/^### `(.*)`$/gm)].map(([, id]) => id),
            Object.keys(LINT_RULES),
        );
    });
});
