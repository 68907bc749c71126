// Policies that look the same, safe or clean at first sight, and are not; and some that look different and are not.
import assert from "node:assert/strict";
import * as tectia from "../../lib";
import { summarizeDiff } from "../../lib/analysis/diff";
import { explain, formatExplanation } from "../../lib/analysis/explain";
import { lint } from "../../lib/analysis/lint";
import { renderReport } from "../../lib/analysis/report";
import {
    ALICE,
    assertStatus,
    assertVerdicts,
    assumed,
    CA,
    checkedDiff,
    deny,
    group,
    KEYS,
    NO_SFTP,
    NO_SHELL,
    Parts,
    policy,
    select,
    SFTP,
    verdict,
} from "./support";

const rule = (content: string): Parts => ({ services: `<rule>${content}</rule>` });
const block = (content: string, attributes = "") => `<authentication ${attributes}>${content}</authentication>`;
const chain = (...steps: string[]): Parts => ({ auth: steps.reduceRight((inner, step) => block(step + inner), "") });
const command = (action: string, application = "", more = "") =>
    `<command action="${action}" ${application && `application="${application}"`} ${more}/>`;
const certificate = (pattern: string, field = "subject-name") =>
    `certificate field="${field}" pattern="${pattern}" allow-undefined="yes"`;
const KEY = "<auth-publickey/>";
const OWN_KEY = '<auth-publickey authorization-file="/k"/>';
const PASSWORD = "<auth-password/>";
const PROMPT = "<auth-keyboard-interactive/>";
const AS_ROOT =
    deny("user-privileged") +
    block(`${select('user name="admin"')}${PASSWORD}<set-user name="root"/>`, 'set-group="su"');

describe("diff, on near misses", () => {
    const logging = (...lists: [string, string][]): Parts => ({
        params: `<logging>${lists.map(([severity, events]) => `<log-events severity="${severity}">${events}</log-events>`).join("")}</logging>`,
    });
    const [a, b] = ["a", "b"].map((name) => command("allow", name, 'chroot="/j"'));
    const STEPS = "authentication steps";
    const cases: [string, Parts, Parts, string[]][] = [
        ["a jail lost with the services", rule(SFTP.replace("/>", ' chroot="/j"/>')), {}, ["subsystem sftp"]],
        ["another SFTP program", {}, rule('<subsystem type="sftp" application="/x"/>'), ["subsystem sftp"]],
        ["the built-in SFTP written out", {}, rule(SFTP), []],
        ["a second key dropped", chain(KEY, KEY), chain(KEY), [STEPS]],
        ["a second choice dropped", chain(KEY, KEY + PASSWORD), chain(KEY), [STEPS]],
        ["a second key file dropped", chain(OWN_KEY, KEY), chain(OWN_KEY), [STEPS]],
        ["a second prompt added", chain(PROMPT), chain(PROMPT, PROMPT), [STEPS]],
        ["options moved", chain(OWN_KEY + PASSWORD, KEY), chain(KEY + PASSWORD, OWN_KEY), [STEPS]],
        ["the same steps, wrapped", chain(KEY + PASSWORD, KEY), chain("", PASSWORD + KEY, "", KEY), []],
        [
            "contrary commands swapped",
            rule(command("allow") + command("deny")),
            rule(command("deny") + command("allow")),
            ["?"],
        ],
        [
            "a listed command and a deny swapped",
            rule(command("allow", "ls") + command("deny")),
            rule(command("deny") + command("allow", "ls")),
            ["?"],
        ],
        ["contrary subsystems swapped", rule(SFTP + NO_SFTP), rule(NO_SFTP + SFTP), ["?"]],
        ["allows swapped before a deny", rule(a + b + command("deny")), rule(b + a + command("deny")), []],
        ["jailed commands swapped", rule(a + b), rule(b + a), []],
        [
            "a jail that may be overtaken",
            rule(a + command("allow", "a")),
            rule(command("allow", "a") + a),
            ["command options"],
        ],
        ["variables swapped", rule('<environment allowed="A,B"/>'), rule('<environment allowed="B,A"/>'), []],
        [
            "a variable replaced",
            rule('<environment allowed="A,B"/>'),
            rule('<environment allowed="C,A"/>'),
            ["environment"],
        ],
        ["events swapped", logging(["error", "A B"]), logging(["error", "B"], ["error", "A"]), []],
        [
            "severities swapped",
            logging(["error", "A"], ["notice", "B"]),
            logging(["error", "B"], ["notice", "A"]),
            ["logging"],
        ],
    ];
    for (const [name, old, next, expected] of cases) {
        it(`${name}: ${expected.join() || "the same"}`, () => {
            const { gained, lost, changed, undecided } = checkedDiff(policy(old), policy(next));
            assert.deepEqual([gained, lost], [[], []]);
            assert.deepEqual([...changed.map(({ setting }) => setting), ...(undecided ? ["?"] : [])], expected);
        });
    }

    it("gives one entry for one change in many rules, and still lists another", () => {
        const many = (timeout: (index: number) => number) => {
            const each = (make: (index: number) => string) => Array.from({ length: 150 }, (_, at) => make(at)).join("");
            const groups = each((at) => group(`g${at}`, `user name="u${at}"`));
            const rules = each((at) => `<rule group="g${at}" idle-timeout="${timeout(at)}"/>`);
            return policy({ services: `${groups}${rules}<rule/>` });
        };
        const lines = (timeout: (index: number) => number) =>
            summarizeDiff(
                checkedDiff(
                    many(() => 6),
                    many(timeout),
                ),
            );
        assert.match(
            lines(() => 9).join("\n"),
            /^~ Changes idle-timeout for all logins that had this value: .*"6".*"9"\.$/,
        );
        const mixed = lines((at) => (at === 77 ? 1 : 9)).sort();
        assert.match(mixed.join("\n"), /^.*\[user u77\].*"1"\.\n.*the logins of many rules.*"9"\.$/);
    });
});

describe("guarantees, on near misses", () => {
    it("lets a password pass a bare keyboard-interactive block, and names what it assumes of PAM", () => {
        assertStatus(policy(chain(PROMPT)), { methods: ["password"] }, "broken");
        for (const submethod of ["pam", "aix-lam"]) {
            const prompt = `<auth-keyboard-interactive><submethod-${submethod}/></auth-keyboard-interactive>`;
            const { assumptions } = assertStatus(policy(chain(prompt)), { methods: ["password"] }, "holds");
            assert.match(assumptions.join(), /\[submethod-not-password\]/);
        }
    });

    it("finds the one name or address that a long deny list lacks", () => {
        const kinds = [(at: number) => `user name="u${at}"`, (at: number) => `ip address="10.0.0.${at}"`];
        for (const test of kinds) {
            const all = Array.from({ length: 128 }, (_, at) => test(at));
            const match = test === kinds[0] ? select(...all) : select('ip address="10.0.0.0/25"');
            const denying = (tests: string[]) => policy({ auth: tests.map((one) => deny(one)).join("") + KEYS });
            assertStatus(denying(all), { match }, "holds");
            const { user, ip } = assertStatus(denying(all.toSpliced(99, 1)), { match }, "broken").witness!;
            assert.match(test === kinds[0] ? user : ip, /\D99$/);
        }
    });

    it("counts a wildcard listen address as every address", () => {
        const listening = (action: string, address: string) =>
            policy(rule(`<tunnel-remote action="${action}"><listen address="${address}"/></tunnel-remote>`));
        const never = { requests: ["remote:10.1.1.1:*"] };
        assertStatus(listening("deny", "10.1.1.1"), never, "broken");
        assertStatus(listening("allow", "0.0.0.0"), never, "broken");
        assertStatus(
            listening("allow", "0.0.0.0"),
            { exceptRequests: ["remote:10.1.1.1:*", "terminal", "command", "sftp", "x11", "agent", "local"] },
            "broken",
        );
        assertStatus(listening("allow", "127.0.0.1"), never, "holds");
        assertStatus(listening("deny", "10.1.1.1,0.0.0.0,::"), never, "holds");
        assertStatus(listening("allow", "10.1.1.1"), { kind: "always", requests: ["remote:10.1.1.1:8080"] }, "holds");
        assert.ok(
            assumed(listening("deny", "10.1.1.1"), { request: "remote:0.0.0.0:8080" }).includes("wildcard-listen"),
        );
    });

    it("counts a name with a final dot as the same host", () => {
        const denying = (fqdn: string) =>
            policy(rule(`<tunnel-local action="deny"><dst fqdn="${fqdn}"/></tunnel-local>`));
        const never = { requests: ["local:db.example:*"] };
        assert.match(assertStatus(denying("db.example"), never, "broken").witness!.request, /^local:db\.example\.:/);
        assertStatus(denying("db.example,db.example."), never, "holds");
        const dotted = (host: string) =>
            assumed(denying("db.example"), { request: `local:${host}:1` }).includes("final-dot");
        assert.deepEqual([dotted("db.example."), dotted("web.example")], [true, false]);
    });
});

describe("lint, on near misses", () => {
    const children = (...contents: string[]): Parts => ({
        params: CA,
        auth: block(KEY + contents.map((content) => block(content)).join(""), 'action="deny"'),
    });
    const connections = (allowed: string, ...denied: string[]): Parts => ({
        connections: `<connection>${select(`ip address="${allowed}"`)}</connection><connection action="deny">${select(...denied)}</connection>`,
    });
    const BOB = certificate("CN=bob");
    const cases: Record<string, Record<string, Parts>> = {
        "ca-not-tied": {
            "any subject for one user": children(select('user name="root"', certificate("O=Bank, CN=*"))),
            "one subject for any user": children(select('user name="*"', BOB)),
            "one subject for a range of ids": children(select('user id="0-9"', BOB)),
            "an untied block after a tied one": children(select('user name="bob"', BOB), select(BOB)),
            "an untied block after a mapping one": children(
                `${select('user-group name="g"', BOB)}<set-user name="x"/>`,
                select(BOB),
            ),
            "a wildcard beside the name": children(select(certificate("CN=%username%*"))),
        },
        "open-allow-list": {
            "a deny of part of it": connections("10.0.0.0/8", 'ip address="10.9.0.0/16,192.0.2.7"'),
            "a deny by name": connections("10.0.0.0/8", 'ip fqdn="*.bad" allow-undefined="yes"'),
            "a deny by port": connections("10.0.0.0/8", 'interface port="22" address="10.0.0.9"'),
            "a deny of IPv4 alone": connections("10.0.0.0/8", 'ip address="0.0.0.0/0"'),
        },
        "root-by-password": { "set-user": { auth: AS_ROOT, services: `<rule group="su">${SFTP}</rule>` } },
        "lint-incomplete": { "an extension": { params: '<settings foo="x"/>', ...chain(PASSWORD) } },
        "several-fields": {
            "two fields": children(select(certificate("corp", "ca-list"), certificate("CN=%username%"))),
        },
        nothing: {
            "one subject for one user": children(select('user name="bob"', BOB)),
            "a mapped subject": children(`${select(BOB)}<set-user name="x"/>`),
            "one field twice": children(select(certificate("CN=%username%"), certificate("UID=%username%"))),
            "a deny of IPv4 on an IPv4 server": {
                params: '<listener id="l" address="0.0.0.0"/>',
                ...connections("10.0.0.0/8", 'ip address="0.0.0.0/0"'),
            },
        },
    };
    for (const [expected, policies] of Object.entries(cases)) {
        for (const [name, parts] of Object.entries(policies)) {
            it(`${name}: ${expected}`, () => {
                const findings = lint(policy(parts));
                assert.equal(findings.map((found) => found.rule).join() || "nothing", expected);
                findings.forEach(
                    ({ witness }) => witness && assert.equal(explain(policy(parts), witness).verdict, "allow"),
                );
            });
        }
    }

    it("does not take the rule that defaults add for a decision to admit everyone", async () => {
        const office = new tectia.ConnectionRule("office", { match: { ip: "10.0.0.0/8" } });
        const open = async (props: tectia.PolicyProps) =>
            (await tectia.lint(new tectia.Policy(props)))
                .filter((found) => found.rule === "open-allow-list")
                .map(({ path }) => path);
        for (const props of [
            { include: [tectia.baseline()] },
            { defaults: { connection: { ciphers: ["aes256-ctr"] } } },
        ]) {
            assert.deepEqual(await open({ ...props, connections: [office] }), ["connections/connection[office]"]);
            assert.deepEqual(await open({ ...props, connections: [office, new tectia.ConnectionRule({})] }), []);
            assert.deepEqual(await open(props), []);
        }
    });
});

describe("explain, on near misses", () => {
    it("refuses a certificate of no configured CA", () => {
        const issued = (caList?: string[]) => verdict(policy({ params: CA }), { certificate: { caList } });
        assert.deepEqual(
            [issued(["corp"]), issued(), issued(["other"]), issued([])],
            ["allow", "allow", "deny", "deny"],
        );
    });

    it("denies commands with the terminal, though a deny names one", () => {
        assertVerdicts(policy(rule(NO_SHELL + command("deny", "rm"))), { "command:id": "deny", "command:rm": "deny" });
    });

    it("says that a local tunnel's source is the client's own word", () => {
        const document = policy(rule('<tunnel-local><src address="10.0.0.0/8"/></tunnel-local>'));
        for (const origin of ["10.1.1.1", "192.0.2.1"]) {
            assert.ok(assumed(document, { request: "local:db:1", origin }).includes("reported-origin"));
        }
    });
});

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

describe("a line break in a value", () => {
    for (const code of [10, 13, 0x85, 0x2028]) {
        it(`starts no line of output (${code})`, () => {
            const value = `x&#${code};forged`;
            const services = `${group("g", `user name="a,${value}"`)}<rule group="g"><terminal chroot="/${value}"/></rule><rule>${NO_SHELL}</rule>`;
            const document = policy({
                auth: block(KEY, `set-group="${value}"`),
                services: `<rule group="${value}"/><rule group="${value}"/>`,
            });
            const jailed = policy({ auth: KEYS, services });
            const texts = [
                ...summarizeDiff(checkedDiff(policy(rule(NO_SHELL)), jailed)),
                ...checkedDiff(policy(rule(NO_SHELL)), jailed).gained.flatMap(({ who, message }) => [who, message]),
                ...[document, jailed].map((one) =>
                    formatExplanation(explain(one, { ...ALICE, user: "a", request: "terminal" })),
                ),
                ...lint(document).flatMap(({ path, message }) => [path, message]),
            ].join("\n");
            assert.match(texts, /x\\\w+forged/);
            assert.doesNotMatch(texts, /[\n\r\x85\u2028]forged/);
        });
    }
});
