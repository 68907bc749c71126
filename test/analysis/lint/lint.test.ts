import assert from "node:assert/strict";
import { explain } from "../../../lib/analysis/explain";
import { review } from "../../../lib/analysis/lint";
import { toSarif } from "../../../lib/analysis/lint/sarif";
import { CA, deny, group, KEYS, NO_SHELL, NO_TUNNELS, Parts, policy, select, SFTP } from "../support";
import { lint } from "./support";

const summary = (parts: Parts) => lint(policy(parts)).map(({ severity, rule, path }) => `${severity} ${rule} ${path}`);
const from = (name: string, address: string, action = "allow") =>
    `<connection name="${name}" action="${action}">${select(`ip address="${address}"`)}</connection>`;
const REST = '<connection name="rest" action="deny"/>';
const LAST = `<rule idle-timeout="9">${SFTP}</rule>`;
const ruleFor = (name: string, content = "") => `<rule group="${name}">${SFTP}${content}</rule>`;
const BLOCK = "authentication-methods/authentication[1]";

function certificateBlock(action: string, ...tests: string[]): Parts {
    const child = `<authentication>${select(...tests)}</authentication>`;
    return { params: CA, auth: `<authentication action="${action}"><auth-publickey/>${child}</authentication>` };
}
const TIED = 'certificate field="subject-name" pattern="CN=%username%"';
const LENIENT = 'allow-undefined="yes"';

describe("lint", () => {
    const cases: [string, Parts, string[]][] = [
        [
            "a sound policy",
            {
                connections: `<connection>${select('ip address="10.0.0.0/8"')}<cipher name="aes256-ctr"/><mac name="hmac-sha2-256"/><kex name="diffie-hellman-group-exchange-sha256"/></connection>${REST}`,
                auth: `${deny("user-privileged")}<authentication><auth-publickey/><auth-password/></authentication>`,
                services: `${group("a", 'user-group name="a"')}${group("b", 'user-group name="b"')}${ruleFor("a")}${ruleFor("b", NO_SHELL + NO_TUNNELS)}${LAST}`,
            },
            [],
        ],
        [
            "a rule after a catch-all",
            { connections: REST + from("late", "10.0.0.1") },
            ["warning unreachable-rule connections/connection[late]", "warning admits-nobody connections"],
        ],
        ["a final deny that nobody reaches", { connections: from("all", "0.0.0.0/0,::/0") + REST }, []],
        [
            "a child that contradicts its parent",
            {
                auth: `<authentication>${select('user name="a*"')}<auth-publickey/>${deny('user name="b*"')}</authentication>`,
            },
            [`warning unreachable-rule ${BLOCK}/authentication[1]`],
        ],
        [
            "a group under a wider pattern",
            {
                services:
                    group("a", 'user name="svc-*"') +
                    group("b", 'user name-regexp="svc-[0-9]+"') +
                    ruleFor("a") +
                    ruleFor("b") +
                    LAST,
            },
            ["warning unreachable-rule services/group[b]"],
        ],
        [
            "a rule after the rule for everyone",
            { services: group("a", 'user name="a"') + LAST + ruleFor("a") },
            ["warning unreachable-rule services/rule[a]"],
        ],
        [
            "a tunnel deny under an allow",
            {
                services: `<rule>${SFTP}${NO_SHELL}<tunnel-local><dst port="1-99"/></tunnel-local><tunnel-local action="deny"><dst port="22"/></tunnel-local></rule>`,
            },
            ["warning unreachable-rule services/rule[1]/tunnel-local[2]"],
        ],
        [
            "an allow-list with no final deny",
            { connections: from("office", "10.0.0.0/8") },
            ["warning open-allow-list connections/connection[office]"],
        ],
        [
            "an exception to a deny-list",
            { connections: from("one", "10.0.0.1") + from("net", "10.0.0.0/8", "deny") },
            [],
        ],
        [
            "a path with no credential",
            { auth: "<authentication><auth-none/></authentication>" },
            [`error without-credential ${BLOCK}`],
        ],
        [
            "a certificate test before any key",
            { auth: deny(TIED) + KEYS },
            [
                "warning unreachable-rule authentication-methods/authentication[2]",
                `warning undefined-data ${BLOCK}/selector/certificate`,
                "warning admits-nobody authentication-methods",
            ],
        ],
        [
            "a test of the client's name",
            { connections: `<connection action="deny">${select('ip fqdn="*.bad"')}</connection>` },
            ["warning undefined-data connections/connection[1]/selector/ip"],
        ],
        [
            "undefined data that changes nothing",
            certificateBlock("deny", TIED),
            [`info undefined-data ${BLOCK}/authentication[1]/selector/certificate`],
        ],
        ["a tied certificate", certificateBlock("deny", `${TIED} ${LENIENT}`), []],
        [
            "a certificate tied by serial number",
            certificateBlock("deny", 'user name="a"', `certificate field="serial-number" pattern="7" ${LENIENT}`),
            [],
        ],
        ["a CA with no selector", { params: CA }, ["warning ca-not-tied params/cert-validation/ca-certificate"]],
        [
            "a subject that names no account",
            certificateBlock("deny", `certificate field="subject-name" pattern="O=X, CN=*" ${LENIENT}`),
            ["warning ca-not-tied params/cert-validation/ca-certificate"],
        ],
        [
            "a tie under a parent that allows",
            certificateBlock("allow", `${TIED} ${LENIENT}`),
            ["warning ca-not-tied params/cert-validation/ca-certificate", `warning open-allow-list ${BLOCK}`],
        ],
        [
            "overlapping groups in another order",
            {
                services:
                    group("a", 'user name="a*"') +
                    group("b", 'user name="*b"') +
                    ruleFor("b") +
                    ruleFor("a", NO_SHELL) +
                    LAST,
            },
            ["warning group-order services/group[a]"],
        ],
        [
            "disjoint groups in another order",
            {
                services:
                    group("a", 'user name="a*"') +
                    group("b", 'user name="b*"') +
                    ruleFor("b") +
                    ruleFor("a", NO_SHELL) +
                    LAST,
            },
            [],
        ],
        [
            "no final rule",
            { services: group("a", 'user name="a"') + ruleFor("a") },
            ["warning no-final-rule services/rule[a]"],
        ],
        ["silence on SFTP", { services: "<rule/>" }, ["warning silent-sftp services/rule[1]"]],
        ["no tunnels beside a shell", { services: `<rule>${SFTP}${NO_TUNNELS}</rule>` }, []],
        [
            "tunnel limits with a shell",
            { services: `<rule>${SFTP}<tunnel-local><dst port="22"/></tunnel-local></rule>` },
            ["info shell-defeats-tunnel-limits services/rule[1]"],
        ],
        [
            "weak algorithms, and those outside FIPS",
            {
                params: '<crypto-lib mode="fips"/><settings signature-algorithms="rsa-sha2-256,ssh-dss"/>',
                connections:
                    '<connection><cipher name="crypticore128@ssh.com"/><mac name="hmac-sha1"/><kex name="diffie-hellman-group14-sha256"/></connection>',
            },
            [
                "warning fips-algorithm connections/connection[1]/cipher",
                "warning weak-algorithm connections/connection[1]/mac",
                "warning weak-algorithm params/settings",
            ],
        ],
        [
            "root by password",
            { auth: "<authentication><auth-password/></authentication>" },
            [`warning root-by-password ${BLOCK}`, `warning shell-by-password ${BLOCK}`],
        ],
        [
            "root by the built-in methods",
            { auth: "" },
            ["warning root-by-password secsh-server", "warning shell-by-password secsh-server"],
        ],
        [
            "root by a password over keyboard-interactive",
            {
                auth: "<authentication><auth-keyboard-interactive><submethod-password/></auth-keyboard-interactive></authentication>",
            },
            [`warning root-by-password ${BLOCK}`, `warning shell-by-password ${BLOCK}`],
        ],
        [
            "root refused by id",
            { auth: `${deny('user id="0"')}<authentication><auth-password/></authentication>` },
            ["warning shell-by-password authentication-methods/authentication[2]"],
        ],
        [
            "root by key and password",
            {
                auth: "<authentication><auth-publickey/><authentication><auth-password/></authentication></authentication>",
            },
            [],
        ],
        [
            "pending values",
            {
                connections: from("a", "PENDING") + from("b", "PENDING") + REST,
                auth: deny('user name="PENDING"') + "<authentication><auth-password/></authentication>",
            },
            [],
        ],
        [
            "a pattern that cannot be compared",
            { auth: deny('user name="a*"') + deny('user name-regexp="a\\b.+"') + KEYS },
            ["info lint-incomplete authentication-methods/authentication[2]"],
        ],
    ];
    for (const [name, parts, expected] of cases) {
        it(`${name}: ${expected.map((one) => one.split(" ")[1]).join(", ") || "nothing"}`, () => {
            assert.deepEqual(summary(parts), expected);
            for (const { witness } of lint(policy(parts)).filter((found) => found.witness)) {
                assert.equal(explain(policy(parts), witness!).verdict, "allow");
            }
        });
    }

    it("names the earlier rules that together cover one, and no other", () => {
        const connections = [
            from("low", "10.0.0.0/9"),
            from("other", "192.0.2.0/24"),
            from("high", "10.128.0.0/9"),
            from("ten", "10.0.0.0/8", "deny"),
            REST,
        ];
        const [{ message, line }] = lint(policy({ connections: connections.join("\n") }));
        assert.equal(line, 6);
        assert.match(
            message,
            /: connections\/connection\[low\] \(\S+:3\) and connections\/connection\[high\] \(\S+:5\) come first and together cover it/,
        );
    });

    it("only warns about a block that admits without a credential on purpose, and only once", () => {
        const document = policy({ auth: "<authentication/>" });
        document.root.children[0].children[0].withoutCredential = true;
        const [found, ...others] = lint(document);
        assert.deepEqual([found.severity, others], ["warning", []]);
        assert.equal(lint(document, [{ ...found, message: "From validation." }]).length, 1);
    });

    it("accepts a finding by rule and path, and points out an acceptance that fits nothing", () => {
        const accepted = [
            { rule: "silent-sftp", path: "services/rule[a]", reason: "No SFTP is installed." },
            { rule: "silent-ftp", reason: "Misspelt." },
        ];
        const services = `${group("a", 'user name="a"')}${group("ab", 'user name="ab"')}<rule group="a" idle-timeout="9"/><rule group="ab" idle-timeout="9"/>${LAST}`;
        const result = review({ ...policy({ services }), accepted });
        assert.deepEqual(
            result.findings.map(({ rule, path }) => `${rule} ${path}`),
            ["silent-sftp services/rule[ab]", "unused-acceptance accept"],
        );

        const [{ results, tool }] = (toSarif(result, "my policy.ts", "1.0.0") as any).runs;
        assert.deepEqual(
            results.map((one: any) => [
                tool.driver.rules[one.ruleIndex].id,
                one.level,
                one.suppressions?.[0].justification,
            ]),
            [
                ["silent-sftp", "warning", undefined],
                ["unused-acceptance", "note", undefined],
                ["silent-sftp", "warning", "No SFTP is installed."],
            ],
        );
        assert.deepEqual(results[0].locations[0].physicalLocation, {
            artifactLocation: { uri: "file:///policy.xml" },
            region: { startLine: 6 },
        });
        assert.equal(results[1].locations[0].physicalLocation.artifactLocation.uri, "my%20policy.ts");
    });
});
