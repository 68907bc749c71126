import assert from "node:assert/strict";
import * as pulumi from "@pulumi/pulumi";
import { isConstruct, isOptions } from "../../lib/constructs/mapping/construct";
import * as constructs from "../../lib/constructs/public";
import { synthesize } from "../../lib/constructs/synthesis/synthesize";
import { fillTemplate, writeTemplate } from "../../lib/document/write";
import { AWKWARD_TEXT, meaning, Random, randomDocument, serialize } from "../support/documents";
import { errorsOf, thisLine } from "../support/findings";
import { needVendorFiles, needXmllint, xmllint } from "../support/vendor";
import { cases } from "../support/runs";

const tectia = constructs as any;
const { AuthBlock, ConnectionRule, Group, Listener, Policy, ServiceRule, everyone } = tectia;
const keys = { publickey: {} };
const connection = (props: unknown) => ({ connections: [new ConnectionRule("c", props)] });
const block = (props: object) => ({ authentication: [new AuthBlock("a", { methods: keys, ...props })] });
const service = (props: unknown) => ({ services: [new ServiceRule(props)] });
const flat = async (props: unknown) => (await new Policy(props).toXml()).replace(/^[^]*-->|\s*\n\s*/g, "");

describe("constructs", () => {
    it("writes only what is said, in the order given", async () => {
        const [late, early] = ["z", "a"].map(
            (name) =>
                new Group(name, { match: [{ user: [name, { id: 7 }], privileged: false }, { ip: { fqdn: "*.x" } }] }),
        );
        const selectors = (name: string) =>
            `<selector><user name="${name}" /><user id="7" /><user-privileged value="no" /></selector><selector><ip fqdn="*.x" /></selector>`;
        assert.equal(
            await flat({
                services: [
                    new ServiceRule({ group: late, sftp: "deny" }),
                    new ServiceRule({ group: early }),
                    new ServiceRule({ group: late }),
                ],
            }),
            `<secsh-server><services><group name="z">${selectors("z")}</group><group name="a">${selectors("a")}</group>` +
                '<rule group="z"><subsystem type="sftp" application="sft-server-g3" action="deny" /></rule><rule group="a" /><rule group="z" /></services></secsh-server>',
        );
        assert.match(
            await flat({
                groups: [early, late],
                services: [new ServiceRule({ group: late }), new ServiceRule({ group: "a" })],
            }),
            /group name="a".*group name="z"/,
        );
        assert.equal(await flat({}), "<secsh-server />");
    });

    it("names the DTD of the platform, and says that the file is managed", async () => {
        assert.match(await new Policy().toXml(), /SYSTEM "\/opt\/tectia\/[^"]*dtd">\n<!-- Managed by/);
        assert.match(await new Policy({ platform: "windows" }).toXml(), /SYSTEM "C:\\Program Files \(x86\)\\/);
        assert.equal((await errorsOf({ dtdPath: 'a"b' })).length, 1);
    });

    it("is not changed by later changes to its arguments", async () => {
        const ciphers = ["aes256-ctr"];
        const props = connection({ ciphers });
        ciphers.push("arcfour");
        assert.doesNotMatch(await flat(props), /arcfour/);
        assert.throws(() => (props.connections[0].name = "other"), TypeError);
    });

    const widening: Record<string, unknown> = {
        "match: undefined": connection({ match: undefined }),
        "match: {}": connection({ match: {} }),
        "match: []": connection({ match: [] }),
        "match: [{}]": connection({ match: [{ ip: "10.0.0.1" }, {}] }),
        "match: null": connection({ match: null }),
        "a Map as match": connection({ match: new Map([["ip", "10.0.0.1"]]) }),
        "ip: []": connection({ match: { ip: [] } }),
        "ip: undefined": block({ match: { user: "a", ip: undefined } }),
        "an undefined item": connection({ match: { ip: ["10.0.0.1", undefined] } }),
        'user: ""': block({ match: { user: "" } }),
        "an unknown key": block({ match: { user: "a", grup: "b" } }),
        "a misspelt match": connection({ macth: { ip: "10.0.0.1" } }),
        "certificate: {}": block({ match: { certificate: {} } }),
        "an undefined certificate field": block({ match: { user: "a", certificate: { subjectName: undefined } } }),
        "a certificate field with no pattern": block({ match: { certificate: { subjectName: {} } } }),
        'authorizationFile: ""': block({ methods: { publickey: { authorizationFile: "" } } }),
        "a name in place of a service rule's options": service("admins"),
        "a string for a boolean": block({ match: { privileged: "false" } }),
        "publicKey: false": block({ match: { publicKey: false } }),
        "action: undefined": connection({ action: undefined }),
        "ciphers: []": connection({ ciphers: [] }),
        "undefined options": connection(undefined),
        "children: []": block({ children: [] }),
        "an undefined second factor": block({ children: [new AuthBlock({ methods: { password: undefined } })] }),
        "methods: {}": block({ children: [new AuthBlock({ methods: {} })] }),
        "a group with match: undefined": service({ group: new Group("g", { match: undefined }) }),
        "group: undefined": service({ group: undefined }),
        "terminal: undefined": service({ terminal: undefined }),
        "chroot: undefined": service({ sftp: { chroot: undefined } }),
        'chroot: ""': service({ sftp: { chroot: "" } }),
        "localTunnels: []": service({ localTunnels: [] }),
        "dst: []": service({ localTunnels: { dst: [] } }),
        "dst: {}": service({ localTunnels: { dst: {} } }),
        "an undefined port": service({ remoteTunnels: { listen: { address: "10.0.0.1", port: undefined } } }),
        "an undefined application": service({ commands: { action: "allow", application: undefined } }),
        "an undefined listener address": { listeners: [new Listener("l", { address: undefined })] },
        "authentication: []": { authentication: [] },
        "connections: undefined": { connections: undefined },
        "a plain object as a rule": { services: [{ terminal: "deny" }] },
        "a component that was not called": { include: [() => new Policy()] },
        "an output that turns out empty": connection({ match: { ip: pulumi.output([]) } }),
        "a promise of undefined": block({ match: { user: Promise.resolve(undefined) } }),
        "a known name as an extension": service({ extensions: [{ element: { name: "terminal" } }] }),
        "markup as an extension's name": service({ extensions: [{ attributes: { 'a="b" c': "d" } }] }),
    };
    for (const [name, props] of Object.entries(widening)) {
        it(`refuses ${name}`, () => assert.rejects(new Policy(props).toXml(), { name: "PolicyError" }));
    }

    it("refuses an argument that it would ignore", () => {
        assert.throws(
            () => new ServiceRule(new Group("admins"), { terminal: "allow" }),
            /say who it is for as \{ group \}/,
        );
        assert.throws(() => new ConnectionRule("c", {}, { action: "deny" }), /a name and one object/);
        assert.throws(() => new Policy({}, {}), /one object/);
        assert.throws(() => Policy.fromXml("<secsh-server/>", { configdir: "/x" }), /no option "configdir"/);
        assert.throws(() => Policy.fromXml(undefined), /text or bytes/);
    });

    it("takes everyone, or no match, as meant", async () => {
        assert.equal(await flat(connection({ match: everyone })), await flat(connection({})));
        assert.match(await flat(service({ group: new Group("all") })), /<group name="all"><selector \/><\/group>/);
    });

    it("refuses a path with no credential, unless its block says so", async () => {
        const narrow = new AuthBlock({ match: { user: "a" }, methods: keys });
        for (const props of [{}, { methods: { none: {}, password: {} } }, { children: [narrow] }, { mapper: "m" }]) {
            assert.deepEqual(
                (await errorsOf({ authentication: [new AuthBlock(props)] })).map(({ rule }) => rule),
                ["without-credential"],
            );
            assert.deepEqual(
                await errorsOf({ authentication: [new AuthBlock({ ...props, withoutCredential: true })] }),
                [],
            );
        }
        for (const props of [
            { action: "deny", children: [narrow] },
            { children: [new AuthBlock({ methods: keys })] },
            { methods: keys, children: [new AuthBlock()] },
        ]) {
            assert.deepEqual(await errorsOf({ authentication: [new AuthBlock(props)] }), []);
        }
    });

    it("reports every error at once, at the line that built the construct", async () => {
        const [listener, first] = [new Listener("l", { port: 70000 }), thisLine()];
        const [rule, second] = [new ServiceRule({ termnal: "deny" }), thisLine()];
        const errors = await errorsOf({ listeners: [listener], services: [rule] });
        assert.deepEqual(
            errors.map(({ file, line }) => [file, line]),
            [
                [__filename, second],
                [__filename, first],
            ],
        );
        assert.match(errors[0].message, /"termnal".*Did you mean "terminal"/);
        assert.match(errors[1].message, /"70000".*1 to 65535/);
    });

    it("refuses a character that XML cannot hold", async () => {
        for (const banner of ["\0", "\x1b[1m", "\ud800", "\uffff"]) {
            assert.deepEqual(
                (await errorsOf({ banner })).map(({ rule }) => rule),
                ["character"],
            );
        }
    });
});

describe("Pulumi inputs", () => {
    it("resolves outputs and promises, also of whole lists", async () => {
        const deferred = connection({
            match: { ip: pulumi.output(["10.0.0.1", "10.0.0.2"]) },
            action: Promise.resolve("deny"),
            tcpKeepalive: pulumi.secret(true),
        });
        assert.equal(
            await flat(deferred),
            await flat(connection({ match: { ip: ["10.0.0.1", "10.0.0.2"] }, action: "deny", tcpKeepalive: true })),
        );
    });

    it("cuts each secret out of the template, and nothing else", async () => {
        const policy = new Policy({
            banner: "&secret; $&",
            hostKeys: [{ privateKey: { text: "in&line" } }],
            ...block({ match: { user: pulumi.secret(["<hidden>"]) } }),
        });
        const template = writeTemplate((await synthesize(policy)).document);
        assert.deepEqual(template.secrets, ["in&amp;line", "&lt;hidden&gt;"]);
        assert.doesNotMatch(template.text, /line|hidden/);
        assert.equal(fillTemplate(template), await policy.toXml());
    });

    it("shows no secret in a finding", async () => {
        const secret = pulumi.secret("hunter2(");
        const findings = await new Policy({
            listeners: [new Listener("l", { port: secret })],
            ...connection({ match: { ip: secret }, ciphers: [secret] }),
            ...block({ match: { user: { nameRegexp: secret } } }),
            ...service({ group: secret }),
        }).validate();
        assert.equal(findings.length, 5);
        assert.doesNotMatch(JSON.stringify(findings), /hunter/);
    });

    it("says that a check waits for an unknown value", async () => {
        const policy = new Policy({ listeners: [new Listener("l", { port: pulumi.output(pulumi.unknown) })] });
        assert.deepEqual(
            (await policy.validate()).map(({ rule, severity }: any) => [rule, severity]),
            [["pending", "info"]],
        );
        await assert.rejects(policy.toXml(), /not known in this preview/);
    });
});

describe("constructs, judged by xmllint", () => {
    before(function () {
        needVendorFiles(this);
        needXmllint(this);
    });

    it("keeps any text, in an element and in an attribute", async () => {
        for (const text of AWKWARD_TEXT) {
            const [params, methods] = (
                meaning(await new Policy({ banner: text, settings: { defaultPath: text } }).toXml()) as any
            ).children.reverse();
            assert.deepEqual([params.children[0].attributes["default-path"], methods.children[0].text], [text, text]);
        }
    });

    it("accepts only what xmllint accepts", async () => {
        const JUNK = [
            undefined,
            null,
            "",
            " deny",
            "x y",
            "n1",
            "deny",
            0,
            1.5,
            true,
            {},
            [],
            [[]],
            "\0",
            everyone,
            new Group("n1"),
            new Listener("n1"),
        ];
        let accepted = 0;
        for (let seed = 1; seed <= cases(600); seed++) {
            const random = new Random(seed);
            const disturb = (value: any): any => {
                const roll = random.next();
                if (roll < 0.002) {
                    return random.pick(JUNK);
                }
                if (isConstruct(value) && value !== everyone) {
                    return new tectia[value.kind](
                        ...(value.name === undefined ? [] : [disturb(value.name)]),
                        disturb(value.props),
                    );
                }
                if (Array.isArray(value)) {
                    return (roll < 0.02 ? [...value, ...value] : value).map(disturb);
                }
                return isOptions(value)
                    ? Object.fromEntries(
                          Object.entries(value).flatMap(([key, item]) =>
                              random.next() < 0.01 ? [] : [[key, disturb(item)]],
                          ),
                      )
                    : value;
            };
            const policy = new Policy(disturb(Policy.fromXml(serialize(randomDocument(seed))).props));
            const xml = await policy
                .toXml()
                .catch((error: Error) => assert.equal(error.name, "PolicyError", `seed ${seed}: ${error.stack}`));
            if (xml) {
                accepted++;
                const { ok, errors } = xmllint(xml, "--valid", "--noout");
                assert.ok(ok, `seed ${seed}: ${errors}`);
            }
        }
        assert.ok(accepted > cases(100) && accepted < cases(550), `${accepted} of ${cases(600)} were accepted`);
    });
});
