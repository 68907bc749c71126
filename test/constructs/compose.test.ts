import assert from "node:assert/strict";
import { join } from "node:path";
import * as tectia from "../../lib";
import { errorsOf, thisLine } from "../support/findings";

const { AuthBlock, ConnectionRule, Group, Listener, Policy, ServiceRule } = tectia;
const flat = async (props: tectia.PolicyProps) => (await new Policy(props).toXml()).replace(/^[^]*-->|\s*\n\s*/g, "");
const names = async (element: string, props: tectia.PolicyProps) =>
    [...(await flat(props)).matchAll(new RegExp(`<${element} (?:name|id)="([^"]*)"`, "g"))].map(([, name]) => name);
const rule = (name: string, placement?: tectia.Placement) =>
    new ConnectionRule(name, { match: { ip: "10.0.0.1" }, placement });
const tiers = (name: string, include: tectia.Policy[] = []) => ({
    name,
    include,
    connections: [rule(`${name}-guard`, "first"), rule(name), rule(`${name}-fallback`, "last")],
});
const rulesOf = async (props: tectia.PolicyProps) => (await errorsOf(props)).map(({ rule }) => rule);

describe("composing policies", () => {
    it("orders guards, rules and fallbacks", async () => {
        const order = await names("connection", tiers("own", [new Policy(tiers("a")), new Policy(tiers("b"))]));
        assert.equal(order.join(" "), "a-guard b-guard own-guard a b own own-fallback a-fallback b-fallback");
    });

    it("counts a component once, and keeps it around all that include it", async () => {
        const [a, b] = ["a", "b"].map((name) => new Policy(tiers(name, [new Policy(tiers("base"))])));
        assert.equal(
            (await names("connection", { include: [a, b, a] })).join(" "),
            "base-guard a-guard b-guard base a b a-fallback b-fallback base-fallback",
        );
    });

    it("refuses a placement that would reorder one array", async () => {
        assert.deepEqual(await rulesOf({ connections: [rule("a"), rule("b", "first")] }), ["placement"]);
        assert.deepEqual(await rulesOf({ connections: [rule("a", "last"), rule("b")] }), ["placement"]);
        assert.deepEqual(await rulesOf({ connections: [rule("a", "middle" as any)] }), ["placement"]);
    });

    it("leaves out an included fallback that cannot apply, unless it denies", async () => {
        const ending = (action: tectia.Action) => [
            new Policy({ name: "part", connections: [new ConnectionRule("rest", { action, placement: "last" })] }),
        ];
        assert.deepEqual(
            await names("connection", { include: ending("allow"), connections: [new ConnectionRule("all")] }),
            ["all"],
        );
        assert.deepEqual(
            await names("connection", {
                include: ending("deny"),
                connections: [new ConnectionRule("all", { action: "deny" })],
            }),
            ["all"],
        );
        assert.deepEqual(
            await rulesOf({
                include: ending("deny"),
                connections: [new ConnectionRule("all", { match: tectia.everyone })],
            }),
            ["hidden-deny"],
        );
        const noShell = new Policy({ services: [new ServiceRule({ terminal: "deny", placement: "last" })] });
        assert.deepEqual(
            await rulesOf({
                include: [noShell],
                services: [new ServiceRule({ group: new Group("all"), sftp: "deny" })],
            }),
            ["hidden-deny"],
        );
    });

    it("counts every kind of restriction in a fallback as a deny", async () => {
        const hidden: [tectia.ServiceSettings, tectia.ServiceSettings][] = [
            [{ terminal: "deny" }, { terminal: "deny", commands: "allow" }],
            [{ localTunnels: { dst: { fqdn: "db" } } }, { localTunnels: "allow" }],
            [{ localTunnels: "deny" }, { localTunnels: { action: "deny", dst: { fqdn: "db" } } }],
            [{ commands: { action: "forced", application: "x" } }, { sftp: "deny" }],
            [{ sftp: { chroot: "/jail" } }, { sftp: "allow" }],
        ];
        for (const [fallback, own] of hidden) {
            const include = [new Policy({ services: [new ServiceRule({ ...fallback, placement: "last" })] })];
            assert.deepEqual(await rulesOf({ include, services: [new ServiceRule(own)] }), ["hidden-deny"]);
            assert.deepEqual(await rulesOf({ include, services: [new ServiceRule(fallback)] }), []);
        }
        const methods = { publickey: {} };
        const onlyOps = new AuthBlock({
            methods,
            action: "deny",
            children: [new AuthBlock({ match: { user: "ops" } })],
            placement: "last",
        });
        const authentication = [new AuthBlock({ methods })];
        assert.deepEqual(await rulesOf({ include: [new Policy({ authentication: [onlyOps] })], authentication }), [
            "hidden-deny",
        ]);
        assert.deepEqual(await rulesOf({ include: [tectia.baseline()], authentication }), []);
    });

    it("does not let a default reopen a denied terminal", async () => {
        const defaults = { service: { commands: "allow", x11: "allow", agent: "deny" } } as const;
        assert.match(
            await flat({ defaults, services: [new ServiceRule({ terminal: "deny" })] }),
            /<rule><terminal action="deny" \/><tunnel-agent action="deny" \/><\/rule>/,
        );
    });

    it("keeps an extension on its own element, or refuses", async () => {
        const file = (params: string) => Policy.fromXml(`<secsh-server><params>${params}</params></secsh-server>`);
        const ca = (name: string, more = "") =>
            file(`<cert-validation><ca-certificate name="${name}" file="/c" ${more}/></cert-validation>`);
        assert.match(
            await flat({ include: [ca("new"), ca("old", 'skip-revocation="yes"')] }),
            /"new" file="\/c" \/><ca-certificate name="old" file="\/c" skip-revocation="yes"/,
        );
        const disabled = file('<hostkey status="disabled"><private file="/old"/></hostkey>');
        assert.deepEqual(await rulesOf({ include: [disabled], hostKeys: [{ privateKey: { file: "/new" } }] }), [
            "extension",
        ]);
        const rule = new ServiceRule({
            subsystems: [{ type: "backup" }],
            extensions: [{ at: "subsystem", attributes: { "read-only": "yes" } }],
        });
        assert.match(
            await flat({ defaults: { service: { sftp: "deny" } }, services: [rule] }),
            /<subsystem type="backup" read-only="yes" \/><subsystem type="sftp" action="deny"/,
        );
    });

    it("lets a component accept findings only in what it brings", async () => {
        const weak = (name: string, ip: string) => [new ConnectionRule(name, { match: { ip }, ciphers: ["arcfour"] })];
        const part = new Policy({
            name: "part",
            include: [new Policy({ connections: weak("theirs", "10.0.0.1") })],
            accept: [{ rule: "weak-algorithm", reason: "An old client." }],
        });
        const findings = await tectia.lint(new Policy({ include: [part], connections: weak("ours", "10.0.0.2") }));
        assert.deepEqual(
            findings.filter(({ rule }) => rule === "weak-algorithm").map(({ path }) => path),
            ["connections/connection[ours]/cipher"],
        );
    });

    it("makes groups follow their rules", async () => {
        const [a, b, c, spare] = ["a", "b", "c", "spare"].map((name) => new Group(name, { match: { user: name } }));
        const part = new Policy({ services: [new ServiceRule({ group: a })] });
        const services = [new ServiceRule({ group: b, placement: "first" }), new ServiceRule({ group: c })];
        assert.deepEqual(await names("group", { include: [part], services }), ["b", "a", "c"]);
        assert.deepEqual(await names("group", { include: [part], services, groups: [c] }), ["b", "a", "c"]);
        assert.deepEqual(await names("group", { include: [part], services, groups: [spare, c, b] }), [
            "spare",
            "c",
            "a",
            "b",
        ]);
        assert.deepEqual(await rulesOf({ include: [part], services: [new ServiceRule({ group: new Group("a") })] }), [
            "duplicate-name",
        ]);
    });

    it("fills what each rule leaves out, and closes the list", async () => {
        const part = new Policy({ defaults: { service: { idleTimeoutSeconds: 5, sftp: "deny", x11: "deny" } } });
        const services = [
            new ServiceRule({
                group: new Group("g", { match: { user: "a" } }),
                x11: "allow",
                subsystems: [{ type: "sftp" }],
            }),
        ];
        assert.match(
            await flat({ include: [part], defaults: { service: { idleTimeoutSeconds: 9 } }, services }),
            /<rule group="g" idle-timeout="9"><subsystem type="sftp" \/><tunnel-x11 action="allow" \/><\/rule><rule idle-timeout="9"><subsystem [^>]*"deny" \/><tunnel-x11 action="deny" \/><\/rule><\/services>/,
        );
        assert.deepEqual(await rulesOf({ include: [part], services: [new ServiceRule({ x11: undefined })] }), [
            "widens-access",
        ]);
        assert.deepEqual(
            await rulesOf({ defaults: { service: { termnal: "deny" } as any, connection: { ciphers: undefined } } }),
            ["unknown-option", "widens-access"],
        );
    });

    it("refuses two values for one setting, naming both, unless the including policy sets it", async () => {
        const cases: ((n: number) => tectia.PolicyProps)[] = [
            (n) => ({ banner: `text ${n}` }),
            (n) => ({ limits: { maxProcesses: n } }),
            (n) => ({ defaults: { service: { idleTimeoutSeconds: n } } }),
            (n) => ({ listeners: [new Listener("main", { port: n })] }),
            (n) => ({
                logging: [
                    {
                        events: ["Server_running", "Server_exiting"].slice(0, n === 2 ? 1 : 2),
                        facility: `local${n as 1}`,
                    },
                ],
            }),
        ];
        for (const props of cases) {
            const [one, two] = [1, 2].map((n) => new Policy({ name: `part${n}`, ...props(n) }));
            for (const include of [[one, two], [new Policy({ include: [two, one] })]]) {
                const [conflict, ...others] = await errorsOf({ include });
                assert.deepEqual([conflict.rule, others], ["component-conflict", []]);
                assert.ok(
                    conflict.message.includes('"part1"') && conflict.message.includes('"part2"'),
                    conflict.message,
                );
                assert.equal(await flat({ include, ...props(3) }), await flat(props(3)));
            }
            assert.deepEqual(await errorsOf({ include: [one, new Policy({ name: "twin", ...props(1) })] }), []);
        }
    });

    it("joins different settings and listeners", async () => {
        const part = new Policy({ settings: { quietLogin: true }, listeners: [new Listener("a")] });
        const xml = await flat({
            include: [part],
            settings: { xauthPath: "/x" },
            listeners: [new Listener("b", { port: 2 })],
        });
        assert.match(
            xml,
            /<settings xauth-path="\/x" quiet-login="yes" \/><listener id="a" \/><listener id="b" port="2" \/>/,
        );
    });

    it("checks a component's guarantee on the composed policy, and names the line that included it", async () => {
        const [partners, line] = [tectia.sftpOnly("partners", { match: { group: "partners" } }), thisLine()];
        const ahead = new ServiceRule({
            group: new Group("bob", { match: { user: "bob" } }),
            terminal: "allow",
            placement: "first",
        });
        const [broken] = await new Policy({ include: [tectia.baseline(), partners], services: [ahead] }).validate();
        assert.deepEqual([broken.rule, broken.file, broken.line], ["guarantee-broken", __filename, line]);
        assert.match(broken.message, /component "sftpOnly\(partners\)"/);
        assert.deepEqual((broken as any).witness.groups, ["partners"]);
    });

    it("keeps the lines of an included file", async () => {
        const file = join(__dirname, "../release/745d113/policies/migration/ssh-server-config.xml");
        const policy = new Policy({ include: [Policy.fromFile(file)] });
        const { trace } = await tectia.explain(policy, { user: "root", privileged: true, ip: "10.0.0.1" });
        assert.deepEqual([trace.at(-1)!.file, trace.at(-1)!.line], [file, 14]);
    });

    it("refuses a malformed guarantee", async () => {
        const authentication = [new AuthBlock({ action: "deny" })];
        for (const props of [
            { match: {} },
            { except: tectia.everyone },
            { request: [] },
            { requests: "x11" },
            { request: "x11", exceptRequest: "sftp" },
            { match: { ip: "10.0.0" } },
            { methods: ["key"] },
        ]) {
            assert.equal(
                (await errorsOf({ authentication, guarantees: [tectia.never("g", props as any)] })).length,
                1,
                JSON.stringify(props),
            );
        }
    });
});
