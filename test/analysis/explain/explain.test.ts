import assert from "node:assert/strict";
import { explain, formatExplanation } from "../../../lib/analysis/explain";
import { Login } from "../../../lib/analysis/logins/login";
import {
    ALICE,
    assertVerdicts,
    assumed,
    CA,
    deny,
    group,
    KEYS,
    NO_SHELL,
    policy,
    select,
    SFTP,
    verdict,
} from "../support";

const LISTENERS = '<listener id="any"/><listener id="inside" address="10.0.0.9"/><listener id="alt" port="2222"/>';

/** Admits a key or host-based login only if the tests fit afterwards. */
const requiring = (...tests: string[]) =>
    policy({
        params: LISTENERS + CA,
        auth: `<authentication action="deny"><auth-publickey/><auth-hostbased/><authentication>${select(...tests)}</authentication></authentication>`,
    });
const rule = (content: string) => policy({ services: `<rule>${content}</rule>` });

describe("explain", () => {
    const subject = (subjectName: string) => ({ certificate: { subjectName } });
    const selectors: [string, fits: Partial<Login>, misses: Partial<Login>, open?: Partial<Login>][] = [
        ['interface id="inside"', { listener: "inside" }, { listener: "any" }, {}],
        [
            'interface id="any"',
            { serverAddress: "10.0.0.8", serverPort: 22 },
            { serverAddress: "10.0.0.9" },
            { serverPort: 22 },
        ],
        ['interface port="2222"', { listener: "alt" }, { listener: "inside" }, {}],
        ['ip address="10.0.0.1-10.0.0.5"', { ip: "::ffff:10.0.0.5" }, { ip: "10.0.0.6" }],
        ['ip address="fd00::/8"', { ip: "[fd12::1]" }, { ip: "253.0.0.1" }],
        ['ip fqdn="*.corp"', { fqdn: "PC.Corp" }, { fqdn: null }, {}],
        ['user name="bob,al*"', { user: "ALICE" }, { user: "bobby" }],
        ['user name="bob, alice"', { user: "bob" }, { user: "carol" }, {}],
        ['user name-case-sensitive="alice"', {}, { user: "Alice" }],
        ['user name-regexp="a[[:lower:]]{,4}"', {}, { user: "alice2" }, { user: "ALICE" }],
        ['user id="1000-1999"', { uid: 1999 }, { uid: 2000 }, {}],
        ['user-group name="ops-?"', { groups: ["x", "ops-1"] }, {}],
        ['user-group id="10"', { groupIds: [4, 10] }, {}, { groups: ["wheel"] }],
        ['user-privileged value="no"', {}, { privileged: true }],
        ["user-password-change-needed", { passwordChangeNeeded: true }, {}],
        ['publickey-passed length="2048-4096"', { keyLength: 2048 }, { certificate: {} }, {}],
        [
            'certificate field="subject-name" pattern="O=X, CN=%username%"',
            subject("o=x,CN=alice"),
            subject("O=X, CN=bob"),
            { certificate: {} },
        ],
        [
            'certificate field="subject-name" pattern="CN=%username%" ignore-prefix="yes"',
            subject("O=X, CN=alice"),
            { user: "a*", ...subject("CN=alice") },
        ],
        ['certificate field="ca-list" pattern="corp"', { certificate: { caList: ["corp"] } }, {}],
        [
            'certificate field="altname-email" pattern="%username%@x"',
            { certificate: { altnameEmail: ["b@x", "alice@x"] } },
            { certificate: { altnameEmail: [] } },
        ],
        [
            'certificate field="extended-key-usage" pattern="ssh"',
            { certificate: { extendedKeyUsage: [] } },
            { certificate: { extendedKeyUsage: ["web"] } },
        ],
        [
            'certificate field="extended-key-usage" pattern="ssh" explicit="yes"',
            { certificate: { extendedKeyUsage: ["ssh"] } },
            { certificate: { extendedKeyUsage: [] } },
        ],
        [
            'host-certificate field="altname-fqdn" pattern="pc"',
            { methods: ["hostbased"], hostCertificate: { altnameFqdn: ["pc"] } },
            { methods: ["hostbased"] },
        ],
        [
            'blackboard field="__proto__" pattern="a*"',
            { blackboard: JSON.parse('{"__proto__":"ab"}') },
            { blackboard: JSON.parse('{"__proto__":null}') },
            {},
        ],
    ];
    for (const [test, fits, misses, open] of selectors) {
        it(`reads <${test}>`, () => {
            const document = requiring(test);
            assert.deepEqual([verdict(document, fits), verdict(document, misses)], ["allow", "deny"]);
            if (open) {
                const { verdict, dependsOn } = explain(document, { ...ALICE, ...open });
                assert.equal(verdict, "unknown");
                assert.notEqual(dependsOn!.length, 0);
            }
        });
    }

    it("shows each rule tried, why, and its line", () => {
        const document = policy({
            connections: `<connection name="lab" action="deny">${select('ip address="10.9.0.0/16"')}</connection>\n<connection name="rest"/>`,
            services: `${group("ops", 'user-group name="ops"')}\n<rule group="ops"/>\n<rule>${NO_SHELL}</rule>`,
        });
        const explanation = explain(document, { ...ALICE, request: "terminal" });
        const selecting = explanation.trace.filter(({ result }) => result.endsWith("match"));
        assert.deepEqual(
            selecting.map(({ path, result, line }) => `${line} ${path} ${result}`),
            [
                "3 connections/connection[lab] no-match",
                "4 connections/connection[rest] match",
                "7 authentication-methods/authentication[1] match",
                "10 services/group[ops] no-match",
                "12 services/rule[2] match",
            ],
        );
        assert.match(
            formatExplanation(explanation),
            /^deny\n[^]*policy.xml:3\)\n +no-match ip address="10.9.0.0\/16" does not fit/,
        );
    });

    it("folds a run of rules that do not match in the text, and keeps them in the trace", () => {
        const rules = ["a", "b", "c"].map(
            (name, n) => `<connection name="${name}"><selector><ip address="192.0.2.${n}"/></selector></connection>`,
        );
        const explanation = explain(policy({ connections: `${rules.join("")}<connection name="rest"/>` }), ALICE);
        assert.equal(explanation.trace.filter(({ result }) => result === "no-match").length, 3);
        assert.match(
            formatExplanation(explanation),
            /\nconnection\n {2}no-match 3 rules, from \S+\[a\] .* to \S+\[c\] .*\n {2}\S+\[rest\]/,
        );
    });

    it("names an assumption only when the verdict rests on it", () => {
        const connections = "<connection/>";
        const document = policy({
            connections,
            auth: `<authentication>${select('user name="alice"')}<auth-publickey/></authentication>`,
        });
        assert.deepEqual(assumed(document), []);
        assert.deepEqual(assumed(document, { user: "ALICE" }), ["letter-case"]);
        assert.deepEqual(assumed(document, { user: "bob" }), ["no-block-denies"]);
        assert.deepEqual(assumed(policy({ auth: "" })), ["no-connections", "default-methods"]);
        assert.deepEqual(assumed(policy({ connections, auth: "<authentication/>" }), { methods: [] }), [
            "empty-block-admits",
        ]);
    });

    it("never backtracks, and lets a child overrule a deny", () => {
        const second = `<authentication>${select('user name="alice"')}<auth-password/></authentication>`;
        const document = policy({
            auth: `<authentication action="deny"><auth-publickey/>${second}</authentication><authentication><auth-password/></authentication>`,
        });
        assert.equal(verdict(document, { methods: ["publickey", "password"] }), "allow");
        assert.equal(verdict(document, { methods: ["password"] }), "deny");
        assert.equal(verdict(document, { user: "bob", methods: ["publickey", "password"] }), "deny");
    });

    it("lets the client pick the method that gets it in", () => {
        const child = deny('publickey-passed length="1-99999" allow-undefined="yes"');
        const document = policy({ auth: `<authentication><auth-publickey/><auth-password/>${child}</authentication>` });
        assert.equal(verdict(document, { keyLength: 2048 }), "deny");
        assert.equal(verdict(document, { keyLength: 2048, methods: ["publickey", "password"] }), "allow");
    });

    it("ends in an error on undefined data, unless that is allowed", () => {
        const test = 'certificate field="ca-list" pattern="corp"';
        const strict = policy({ params: CA, auth: deny(test) + KEYS });
        assert.equal(explain(strict, ALICE).trace.at(-1)!.result, "error");
        assert.deepEqual([verdict(strict), assumed(strict)], ["deny", ["undefined-data", "undefined-stops"]]);
        assert.equal(verdict(policy({ params: CA, auth: deny(`${test} allow-undefined="yes"`) + KEYS })), "allow");
        const { dependsOn } = explain(policy({ params: CA, auth: deny('user name="bob"', test) + KEYS }), ALICE);
        assert.match(dependsOn!.join(), /short-circuit/);
    });

    it("follows set-group, set-user, set-blackboard and mappers", () => {
        const services = `${group("app", 'user name="app"')}${group("wheel", 'user-group name="wheel"')}<rule group="app"/><rule group="wheel"/><rule>${NO_SHELL}</rule>`;
        const block = (attributes: string, content: string) =>
            policy({ services, auth: `<authentication ${attributes}>${content}</authentication>` });
        assertVerdicts(block('set-group="app"', "<auth-publickey/>"), { terminal: "allow" });
        assertVerdicts(block("", '<auth-publickey/><set-user name="app"/>'), { terminal: "allow" });
        const other = block("", '<auth-publickey/><set-user name="other"/>');
        assertVerdicts(other, { terminal: "unknown" }, { groups: ["wheel"] });
        assertVerdicts(other, { terminal: "deny" }, { groups: ["wheel"], accounts: { other: { groups: [] } } });

        const red = deny('blackboard field="zone" pattern="red"');
        assert.equal(verdict(block("", `<set-blackboard field="zone" value="red"/><auth-publickey/>${red}`)), "deny");
        const mapped = block("", `<auth-publickey/><mapper command="/map"/>${red}`);
        assert.equal(verdict(mapped), "unknown");
        assert.equal(verdict(mapped, { mappers: { "/map": { succeeds: false } } }), "deny");
        assert.equal(verdict(mapped, { mappers: { "*": { succeeds: true } }, blackboard: { zone: "green" } }), "allow");
    });

    it("takes the first group, and says so where the rule order would differ", () => {
        const groups = group("a", 'user-group name="a"') + group("b", 'user-group name="b"');
        const document = policy({
            services: `${groups}<rule group="b">${NO_SHELL}</rule><rule group="a"><terminal/></rule>`,
        });
        const both = { groups: ["a", "b"], request: "terminal" };
        assert.equal(verdict(document, both), "allow");
        assert.ok(assumed(document, both).includes("first-group"));
        assert.ok(!assumed(document, { ...both, groups: ["a"] }).includes("first-group"));
        assertVerdicts(document, { login: "allow", terminal: "unknown" });
    });

    it("is unknown where no source says what a rule means", () => {
        assertVerdicts(rule(""), { sftp: "unknown", "subsystem:x": "deny", terminal: "allow" });
        assertVerdicts(rule(`${NO_SHELL}<tunnel-x11/>`), { x11: "unknown", agent: "deny" });
        assertVerdicts(rule(`${SFTP}<command action="forced" application="a"/>`), { sftp: "unknown" });
        assertVerdicts(rule('<command application="ls"/>'), {
            "command:ls": "allow",
            "command:ls -l": "unknown",
            "command:lsof": "deny",
        });
        assertVerdicts(rule('<command application="ls"/><command action="deny"/>'), {
            "command:ls": "unknown",
            "command:id": "deny",
        });
    });

    it("checks a remote tunnel twice", () => {
        const barring = rule(
            '<tunnel-remote action="deny"><src address="10.0.0.0/8"/><listen port="8080"/></tunnel-remote>',
        );
        assertVerdicts(barring, { "remote:0.0.0.0:8080": "allow" });
        assertVerdicts(
            barring,
            { "remote:0.0.0.0:8080": "deny", "remote:0.0.0.0:8081": "allow" },
            { peer: "10.1.1.1" },
        );
        const peers = rule('<tunnel-remote><src address="10.0.0.0/8"/></tunnel-remote>');
        assertVerdicts(peers, { "remote:[::]:9000": "allow" });
        assertVerdicts(peers, { "remote:[::]:9000": "deny" }, { peer: "192.0.2.1" });
        assertVerdicts(peers, { "remote:[::]:9000": "unknown" }, { peer: "pc.example" });
    });

    it("is unknown where an extension could bear on the verdict, and only there", () => {
        const services = `${group("g", 'user name="bob"')}<rule group="g" window="day"/><rule><tunnel-local><mapper command="/m"/></tunnel-local></rule>`;
        const document = policy({ params: '<load-control enable="yes"/>', services });
        assertVerdicts(document, { terminal: "allow", "local:db:1": "unknown" });
        assertVerdicts(document, { login: "allow", terminal: "unknown" }, { user: "bob" });
        assert.equal(
            verdict(policy({ auth: "<authentication><auth-publickey/><auth-fido/></authentication>" }), {
                methods: [],
            }),
            "unknown",
        );
        assert.equal(verdict(requiring('user name="alice" negate="yes"')), "unknown");
        assert.equal(verdict(policy({ params: "<geo-fence/>" })), "unknown");
    });

    it("refuses a badly put question, naming the value", () => {
        const bad: [object, RegExp][] = [
            [{ ip: "10.0.0" }, /ip is "10.0.0"/],
            [{ group: ["x"] }, /group is not a field/],
            [{ groups: "wheel" }, /groups is "wheel". Give an array/],
            [{ methods: ["key"] }, /methods\[0\] is "key"/],
            [{ user: undefined }, /user is undefined/],
            [{ request: "shell" }, /"shell" is not a request/],
            [{ request: "local" }, /whole kind/],
            [{ request: "local:::1:22" }, /needs a host and a port/],
            [{ request: "local:db:70000" }, /1 to 65535/],
            [{ request: "local:10.0.0.0/8:22" }, /no pattern or mask/],
            [{ peer: "10.0.0.1" }, /remote tunnel/],
            [{ listener: "nope" }, /no listener "nope". Give any, inside or alt/],
        ];
        bad.forEach(([login, message]) => assert.throws(() => verdict(policy({ params: LISTENERS }), login), message));
    });
});
