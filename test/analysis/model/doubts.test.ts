// What the model does not understand must stay open, and two policies may share an open question only if it is the same.
import assert from "node:assert/strict";
import { Model } from "../../../lib/analysis/model/model";
import { RequestKind } from "../../../lib/analysis/model/decision";
import { Space } from "../../../lib/analysis/model/space";
import { formatAddress, parseAddress } from "../../../lib/schema/values";
import { block, chain, command, KEY, PASSWORD, rule } from "../fragments";
import {
    assertStatus,
    assertVerdicts,
    assumed,
    CA,
    deny,
    group,
    KEYS,
    NO_SHELL,
    Parts,
    policy,
    select,
    verdict,
} from "../support";

/** Whether some login, under some answer to the open questions, is treated differently. */
function mayDiffer(one: Parts, other: Parts, kind: RequestKind = "login"): boolean {
    const space = new Space();
    const [a, b] = [one, other].map((parts) => new Model(policy(parts), space));
    return space.solver.possible(a.wellFormed(kind), space.circuit.differ(a.grant(kind), b.grant(kind)));
}

function assertApart(one: Parts, other: Parts, kind?: RequestKind): void {
    assert.deepEqual([mayDiffer(one, other, kind), mayDiffer(one, one, kind)], [true, false]);
}

const afterKey = (children: string): Parts => ({ params: CA, auth: block(KEY + children) });
const SUBJECT = 'certificate field="subject-name" pattern="CN=x"';
const ROOT = 'user name="root"';

describe("an element with several values", () => {
    const both = (action: string) =>
        rule(NO_SHELL + command(action, "/bin/sh", 'application-case-sensitive="/bin/id"'));

    it("leaves open which application counts", () => {
        for (const action of ["allow", "forced"]) {
            const expected = { "command:/bin/sh": "unknown", "command:/bin/id": "unknown", "command:ls": "deny" };
            assertVerdicts(policy(both(action)), expected);
            assertApart(
                both(action),
                rule(NO_SHELL + command(action, "", 'application-case-sensitive="/bin/id"')),
                "command",
            );
        }
    });

    it("leaves open whether set-blackboard writes its value or its text", () => {
        const writing = (text: string) =>
            policy({
                auth: block(
                    `<set-blackboard field="f" value="a">${text}</set-blackboard>${KEY}${deny('blackboard field="f" pattern="b"')}`,
                ),
            });
        assert.deepEqual([verdict(writing("b")), verdict(writing(" "))], ["unknown", "allow"]);
    });

    it("leaves open what ignore-prefix does to a regular expression", () => {
        const document = policy(afterKey(deny('certificate field="subject-name" regexp="CN=1" ignore-prefix="yes"')));
        const verdicts = ["CN=1", "O=a,CN=1"].map((subjectName) => verdict(document, { certificate: { subjectName } }));
        assert.equal(verdicts[1], "unknown");
        assert.notEqual(verdicts[0], "allow");
    });

    it("leaves the shell open where a forced command stands beside an allow", () => {
        assert.equal(verdict(policy(rule(command("allow") + command("forced", "x"))), "terminal"), "unknown");
    });
});

describe("two policies with open questions", () => {
    it("differ in the order of tests or selectors that may meet undefined data", () => {
        assertApart(afterKey(deny(ROOT, SUBJECT)), afterKey(deny(SUBJECT, ROOT)));
        const either = (...tests: string[]) => afterKey(block(tests.map((test) => select(test)).join("")));
        assertApart(either(ROOT, 'user name="a"', SUBJECT), either(ROOT, SUBJECT, 'user name="a"'));
        assert.equal(
            mayDiffer(afterKey(deny(ROOT, "user-privileged")), afterKey(deny("user-privileged", ROOT))),
            false,
        );
    });

    it("differ in an escape that is only guessed to mean the same", () => {
        const denying = (regexp: string) => ({ auth: deny(`user name-regexp="${regexp}"`) + KEYS });
        assertApart(denying("\\q\\101"), denying("\\qe"));
    });

    it("differ in the account that an unknown test sees", () => {
        const tests = [
            'user name-regexp="\\q"',
            'user name="a" realm="b"',
            'certificate field="subject-name" regexp="%username%"',
            'certificate field="subject-name" pattern="%username%"',
        ];
        for (const test of tests) {
            const as = (name: string) => afterKey(`<set-user name="${name}"/>${deny(test)}`);
            assertApart(as("app"), as("web"));
        }
    });

    it("differ in where an extension stands", () => {
        const on = (key: string, password: string) =>
            chain(`<auth-publickey>${key}</auth-publickey><auth-password>${password}</auth-password>`);
        assertApart(on("<otp/>", ""), on("", "<otp/>"));
        assertApart({ auth: `<more/>${deny(ROOT)}${KEYS}` }, { auth: `${deny(ROOT)}<more/>${KEYS}` });
    });

    it("differ where one needs wildcards and the other only arguments", () => {
        assertApart(
            rule(command("allow", "ls*") + command("allow", "ls")),
            rule(command("allow", "ls*") + command("allow", "ls") + command("allow", "ls *")),
            "command",
        );
    });
});

describe("an extension beside selectors", () => {
    it("may widen a group, a block or a connection rule", () => {
        const ops = select('user name="ops"');
        const services = `<group name="ops">${ops}<ldap-match group="staff"/></group><rule group="ops"/><rule>${NO_SHELL}</rule>`;
        assertStatus(policy({ services }), { except: ops, requests: ["terminal"] }, "unproved");
        assertStatus(policy({ auth: block(ops + KEY, 'also="staff"') }), { except: ops }, "unproved");
        const office = select('ip address="10.0.0.0/8"');
        const connections = `<connection>${office}<geo/></connection><connection action="deny"/>`;
        assertStatus(policy({ connections }), { except: office }, "unproved");
    });

    it("may narrow one, so that a later rule applies", () => {
        const auth = block(KEY, 'hours="9-17"') + block(PASSWORD);
        const { blocks, choice } = new Model(policy({ auth }), new Space()).authentication.top;
        assert.equal(blocks.length, 2);
        assert.ok(choice.order.wins(1) > 1);
    });

    it("bears on a group that set-group names", () => {
        const services = `<group name="g" mode="x">${select(ROOT)}</group><rule>${NO_SHELL}</rule>`;
        assert.equal(verdict(policy({ auth: block(KEY, 'set-group="g"'), services }), "terminal"), "unknown");
    });

    it("is assumed to stay inside a service rule", () => {
        const document = policy({ services: `${group("g", ROOT)}<rule group="g" also="x"/><rule>${NO_SHELL}</rule>` });
        assert.ok(assumed(document, { request: "terminal" }).includes("extension-in-rule"));
        const { assumptions } = assertStatus(document, { except: select(ROOT), requests: ["terminal"] }, "holds");
        assert.match(assumptions.join(), /\[extension-in-rule\]/);
    });
});

describe("the keys that a method takes", () => {
    const [X509, PLAIN] = ["x509v3-rsa2048-sha256,ssh-ed25519-cert-v01@openssh.com", "ssh-ed25519"];
    const verdicts = (parts: Parts) => [verdict(policy(parts)), verdict(policy(parts), { certificate: {} })];
    const listing = (list: string) => ({ params: CA, auth: block(`<auth-publickey signature-algorithms="${list}"/>`) });

    it("follow its signature algorithms", () => {
        assert.deepEqual(verdicts(listing(X509)), ["deny", "allow"]);
        assert.deepEqual(verdicts(listing(PLAIN)), ["allow", "unknown"]);
        assert.deepEqual(verdicts(listing(`${X509},${PLAIN}`)), ["allow", "allow"]);
        assert.deepEqual(verdicts(listing(`${X509},novel`)), ["unknown", "allow"]);
        assert.ok(assumed(policy(listing(X509))).includes("certificates-only"));
    });

    it("may follow those of the settings", () => {
        const params = `${CA}<settings signature-algorithms="${X509}"/>`;
        assert.deepEqual(verdicts({ params }), ["unknown", "allow"]);
        assert.deepEqual(verdicts({ params, auth: "" }), ["unknown", "allow"]);
        assert.deepEqual(verdicts({ ...listing(PLAIN), params }), ["unknown", "unknown"]);
    });

    it("are open where a CA is not trusted, or validation has an extension", () => {
        assert.deepEqual(verdicts({ params: CA.replace("file=", 'trusted="no" file=') }), ["allow", "unknown"]);
        assert.deepEqual(verdicts({ params: CA.replace("/>", "/><require-policy/>") }), ["allow", "unknown"]);
        const later = policy({ params: '<cert-validation><openssh-ca-key name="a" file="/a"/></cert-validation>' });
        assert.deepEqual(
            ["a", "b"].map((name) => verdict(later, { certificate: { caList: [name] } })),
            ["allow", "deny"],
        );
    });

    it("need a client with a name under require-dns-match", () => {
        const document = policy(chain('<auth-publickey require-dns-match="yes"/>'));
        assert.deepEqual(
            [verdict(document, { fqdn: "a.example" }), verdict(document, { fqdn: null })],
            ["allow", "unknown"],
        );
        assertStatus(document, { kind: "always" }, "unproved");
        assertStatus(document, {}, "broken");
    });
});

describe("an IPv6 address that ends in a dotted quad", () => {
    it("is IPv4 only after ::ffff:", () => {
        const denying = (address: string) =>
            policy({ connections: `<connection action="deny">${select(`ip address="${address}"`)}</connection>` });
        assert.deepEqual(
            ["::10.0.0.0/104", "::ffff:10.0.0.0/104"].map((one) => verdict(denying(one))),
            ["allow", "deny"],
        );
        assert.equal(verdict(denying("10.0.0.0/8"), { ip: "::10.0.0.1" }), "allow");
        const forms = ["::10.0.0.1", "0::10.0.0.1", "::0:10.0.0.1", "0:0:0:0:0:0:10.0.0.1"];
        assert.deepEqual(new Set(forms.map((text) => formatAddress(parseAddress(text)!))), new Set(["::a00:1"]));
    });
});
