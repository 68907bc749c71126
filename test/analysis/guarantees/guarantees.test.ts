import assert from "node:assert/strict";
import { guaranteeFindings } from "../../../lib/analysis/guarantees";
import {
    assertStatus,
    CA,
    check,
    deny,
    group,
    KEYS,
    NO_SFTP,
    NO_SHELL,
    NO_TUNNELS,
    policy,
    promising,
    select,
    SFTP,
} from "../support";

const user = (name: string) => select(`user name="${name}"`);
const rule = (content: string) => policy({ services: `<rule>${content}</rule>` });
const refusing = (...addresses: string[]) =>
    policy({
        connections: addresses
            .map((address) => `<connection action="deny">${select(`ip address="${address}"`)}</connection>`)
            .join(""),
    });

describe("guarantees", () => {
    it("finds the one address missing from a deny list", () => {
        const all = Array.from({ length: 256 }, (_, host) => `192.0.2.${host}`);
        const promised = { match: select('ip address="192.0.2.0/24"') };
        assertStatus(refusing(...all), promised, "holds");
        for (const missing of ["192.0.2.0", "192.0.2.137", "192.0.2.255"]) {
            assert.equal(
                assertStatus(refusing(...all.filter((one) => one !== missing)), promised, "broken").witness!.ip,
                missing,
            );
        }
    });

    it("does not forget IPv6", () => {
        assert.match(assertStatus(refusing("0.0.0.0/0"), {}, "broken").witness!.ip, /:/);
        assertStatus(refusing("0.0.0.0/0", "::/0"), {}, "holds");
        assertStatus(
            { ...policy({ params: '<address-family type="inet"/>' }) },
            { except: select('ip address="0.0.0.0/0"') },
            "holds",
        );
    });

    it("finds a name that fits two patterns", () => {
        const services = `${group("tmp", 'user name="*-tmp"')}${group("svc", 'user name="svc-*"')}<rule group="tmp"/><rule>${NO_SHELL}</rule>`;
        const { witness, message } = assertStatus(
            policy({ services }),
            { match: user("svc-*"), requests: ["terminal"] },
            "broken",
        );
        assert.match(witness!.user, /^svc-(.*-)?tmp$/);
        assert.match(message, /services\/rule\[tmp\] \(.*policy.xml:\d+\)/);
    });

    it("tells case-sensitive names from the others", () => {
        const exact = policy({ auth: deny('user name-case-sensitive="root"') + KEYS });
        assert.match(assertStatus(exact, { match: user("root") }, "broken").witness!.user, /^(?!root)[rR][oO]{2}[tT]$/);
        assertStatus(exact, { match: select('user name-case-sensitive="root"') }, "holds");
    });

    it("reasons about regular expressions, and says what it cannot prove", () => {
        const denying = (regexp: string) => policy({ auth: deny(`user name-regexp="${regexp}"`) + KEYS });
        const promised = { match: select('user name-case-sensitive="t?"') };
        assertStatus(denying("^t[0-9]$|^t[^0-9]$"), promised, "holds");
        assert.equal(assertStatus(denying("t[^7]"), promised, "broken").witness!.user, "t7");
        assert.match(assertStatus(denying("t."), { match: user("t?") }, "unproved").message, /regexp-case/);
        assert.match(assertStatus(denying("\\bt."), promised, "unproved").message, /word boundary/);
        assert.match(assertStatus(denying("t.|.*a.{16}"), promised, "unproved").message, /10,000 automaton states/);
    });

    it("must hold under both readings", () => {
        const groups = group("a", 'user-group name="a"') + group("b", 'user-group name="b"');
        const crossed = policy({ services: `${groups}<rule group="b"/><rule group="a">${NO_SHELL}</rule><rule/>` });
        assert.match(
            assertStatus(crossed, { match: select('user-group name="a"'), requests: ["terminal"] }, "unproved").message,
            /first-group/,
        );
        const tunnels = rule(
            '<tunnel-local><dst port="80"/></tunnel-local><tunnel-local action="deny"><dst port="22"/></tunnel-local>',
        );
        assert.match(assertStatus(tunnels, { requests: ["local:*:443"] }, "unproved").message, /tunnel-order/);
        assertStatus(tunnels, { requests: ["local:*:22"] }, "holds");
        assertStatus(policy({ auth: "<authentication/>" }), { methods: [] }, "broken");
        assertStatus(policy({ auth: "<authentication/>" }), { kind: "always", methods: [] }, "unproved");
    });

    it("prefers a sure witness to an open question", () => {
        const services = `${group("g", 'user name="zed"')}<rule group="g">${SFTP}</rule><rule/>`;
        assert.equal(assertStatus(policy({ services }), { requests: ["sftp"] }, "broken").witness!.user, "zed");
        assert.match(assertStatus(rule(""), { requests: ["sftp"] }, "unproved").message, /silent-sftp/);
    });

    it("proves what the components promise", () => {
        const chain = policy({
            auth: "<authentication><auth-publickey/><authentication><auth-keyboard-interactive/></authentication></authentication>",
        });
        assertStatus(chain, { methods: [] }, "holds");
        assertStatus(chain, { methods: ["publickey"] }, "holds");
        assertStatus(chain, { kind: "always", methods: ["publickey", "keyboard-interactive"] }, "holds");

        const exception = select('user name="root"', 'ip address="10.1.0.0/16"');
        const guarded = policy({
            auth: `<authentication>${exception}<auth-publickey/></authentication>${deny("user-privileged")}${KEYS}`,
        });
        assertStatus(guarded, { match: select("user-privileged"), except: exception }, "holds");
        assertStatus(guarded, { match: select("user-privileged") }, "broken");

        const closed = `${NO_SHELL}<tunnel-x11 action="deny"/><tunnel-agent action="deny"/>`;
        assertStatus(
            rule(`${closed}<command action="deny"/>${NO_TUNNELS}${SFTP}`),
            { exceptRequests: ["sftp"] },
            "holds",
        );
        const extra = rule(`${closed}${NO_TUNNELS}${SFTP}<subsystem type="db" application="x"/>`);
        assert.equal(assertStatus(extra, { exceptRequests: ["sftp"] }, "broken").witness!.request, "subsystem:db");
        assertStatus(
            rule(`${closed}${NO_TUNNELS}${NO_SFTP}<command action="forced" application="run *"/>`),
            { exceptRequests: ["command:run *"] },
            "holds",
        );
    });

    it("covers with a request what a dst with the same values covers", () => {
        const dsts = [
            'fqdn="db.example.com" port="5432"',
            'fqdn="*.example.com" port="80-90"',
            'address="10.0.0.0/8" port="22"',
            'address="fd00::/8" port="22"',
            'fqdn="localhost"',
        ];
        const requests = [
            "local:db.example.com:5432",
            "local:*.example.com:80-90",
            "local:10.0.0.0/8:22",
            "local:[fd00::/8]:22",
            "local:localhost:*",
        ];
        const document = rule(
            `${NO_SHELL}${NO_SFTP}<tunnel-local>${dsts.map((dst) => `<dst ${dst}/>`).join("")}</tunnel-local><tunnel-remote action="deny"/>`,
        );
        assertStatus(document, { exceptRequests: requests }, "holds");
        assertStatus(document, { kind: "always", requests }, "holds");
        requests.forEach((omitted) =>
            assertStatus(document, { exceptRequests: requests.filter((one) => one !== omitted) }, "broken"),
        );
        const { witness } = assertStatus(document, { requests: ["local:vault.example.org:22"] }, "broken");
        assert.deepEqual(Object.keys(witness!.dns!), ["vault.example.org"]);
    });

    it("does not take a name pattern that fits only addresses for one that fits nothing", () => {
        for (const dst of ['fqdn="10.0.0.1"', 'fqdn="::1"', 'fqdn-regexp="[0-9]+"']) {
            const document = rule(`<tunnel-local><dst ${dst}/></tunnel-local>`);
            assert.notEqual(check(document, { requests: ["local"] }).status, "holds", dst);
        }
    });

    it("ties a certificate to its account", () => {
        const tests = [
            'certificate field="ca-list" pattern="corp"',
            'certificate field="subject-name" pattern="O=X, CN=%username%"',
        ];
        const admitting = (...some: string[]) =>
            policy({
                params: CA,
                auth: `<authentication action="deny"><auth-publickey/><authentication>${select(...some.map((test) => `${test} allow-undefined="yes"`))}</authentication></authentication>`,
            });
        assertStatus(admitting(...tests), { except: select(...tests) }, "holds");
        assertStatus(admitting(...tests), { kind: "always", match: select(...tests) }, "holds");
        assertStatus(admitting(tests[0]), { except: select(...tests) }, "broken");
        const { witness } = assertStatus(admitting(...tests), { match: user("root") }, "broken");
        assert.deepEqual(witness!.certificate, { caList: ["corp"], subjectName: "O=X,CN=root" });
    });

    it("gives a witness every field that the policy tests", () => {
        const tests = [
            'interface id="alt"',
            'ip fqdn="*.corp"',
            'user id="7"',
            'user-group id="9"',
            'blackboard field="f" pattern="v"',
            'publickey-passed length="1024"',
        ];
        const auth = `<authentication action="deny"><auth-publickey/><mapper command="/m"/><authentication>${select(...tests)}</authentication></authentication>`;
        const { witness } = assertStatus(
            policy({ params: '<listener id="main"/><listener id="alt" port="2222"/>', auth }),
            {},
            "broken",
        );
        assert.deepEqual(
            [witness!.serverPort, witness!.uid, witness!.groupIds, witness!.keyLength],
            [2222, 7, [9], 1024],
        );
    });

    it("does not confuse two keys of one chain", () => {
        const plain = `<authentication>${select('publickey-passed allow-undefined="yes"')}</authentication>`;
        const second = `<authentication action="deny">${select('certificate field="ca-list" pattern="corp"')}<auth-publickey/>${plain}</authentication>`;
        const document = policy({
            params: CA,
            auth: `<authentication action="deny"><auth-publickey/>${second}</authentication>`,
        });
        assert.match(assertStatus(document, {}, "unproved").message, /second-key/);
    });

    it("lists the assumptions of a proof", () => {
        const { assumptions } = assertStatus(
            policy({ auth: deny('user-group name="a,b"') + KEYS }),
            { match: select('user-group name="a"') },
            "holds",
        );
        assert.match(assumptions.join("\n"), /\[comma-list\][^]*\[any-group\]/);
    });

    it("reports as findings", () => {
        const summary = (...args: Parameters<typeof promising>) =>
            guaranteeFindings(promising(...args)).map(({ rule, severity }) => `${severity} ${rule}`);
        assert.deepEqual(summary(policy({}), { methods: [] }), []);
        assert.deepEqual(summary(policy({}), { match: user("a"), except: user("*") }), ["warning guarantee-vacuous"]);
        assert.deepEqual(summary(rule(""), { requests: ["sftp"] }), ["error guarantee-unproved"]);
        for (const request of [
            "shell",
            "command:",
            "local:db",
            "local:db:0",
            "local:10.0.0.*:22",
            "local:10.0.0.0/33:1",
            "remote:db:22",
            "x11:1",
        ]) {
            assert.deepEqual(summary(policy({}), { requests: [request] }), ["error guarantee-malformed"], request);
        }
        const [found] = guaranteeFindings(promising(policy({}), { place: { file: "a.ts", line: 3, component: "c" } }));
        assert.deepEqual(
            [found.rule, found.path, found.line, found.witness!.methods],
            ["guarantee-broken", "guarantees/never[g]", 3, ["publickey"]],
        );
        assert.match(found.message, /component "c"/);
    });

    it("waits for a pending value only if it matters", () => {
        const params = '<hostkey><private>PENDING</private></hostkey><listener id="l" address="PENDING"/>';
        const document = policy({
            params,
            auth: deny('user name="PENDING"') + KEYS,
            services: '<rule><terminal action="deny" chroot="PENDING"/></rule>',
        });
        assertStatus(document, { methods: ["password"] }, "holds");
        assertStatus(document, { requests: ["terminal"] }, "holds");
        assertStatus(document, { match: user("bob") }, "pending");
        assert.equal(guaranteeFindings(promising(document, { pending: true }))[0].severity, "info");
        assertStatus(policy({ params }), {}, "broken");
    });
});
