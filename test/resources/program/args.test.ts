import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import * as pulumi from "@pulumi/pulumi";
import fc from "fast-check";
import { AuthBlock, ConnectionRule } from "../../../lib";
import { Held, State } from "../../../lib/resources/state/plan";
import { prepare } from "../../../lib/resources/program/prepare";
import { decodeState, encodePlan, encodeState, packState, withoutUndefined } from "../../../lib/resources/state/format";
import { policyWith } from "../driver";

const policy = policyWith();
const web1 = { host: "web1.invalid", user: "deploy" };

describe("ServerConfig: arguments", () => {
    const refusals: [object, RegExp][] = [
        [{ onDestory: "restore" }, /^onDestory: there is no such argument\. Did you mean "onDestroy"\?$/],
        [{ onDestroy: "delete" }, /^onDestroy: it is "delete"\. Give "keep" or "restore"\.$/],
        [{ sudo: true }, /^sudo: .*Give it to each host/],
        [{ canary: 2 }, /^canary: .*belongs in `rollout`/],
        [{ file: { mode: 0o644 } }, /^file\.mode: it is a number\. Give octal digits/],
        [{ rollout: { concurrency: 0 } }, /concurrency/],
        [{ rollout: { maxFailures: NaN } }, /^rollout\.maxFailures: it is NaN/],
        [{ policy: "<secsh-server/>" }, /^policy: it is not a Policy.*fromXml/],
        [{ policy: undefined }, /^hosts\.web1: there is no policy/],
        [{ policy: policyWith({ platform: "windows" }) }, /Windows.*synth/],
        [{ dtdPath: '/a"b.dtd' }, /dtdPath goes into the DOCTYPE/],
        [{ hosts: undefined }, /^hosts: it is undefined/],
        [{ hosts: [web1] }, /^hosts: it is a list\. Give the hosts by name/],
        [{ hosts: { web1: "web1.invalid" } }, /^hosts\.web1: it is a string/],
        [{ hosts: { web1: { user: "deploy" } } }, /^hosts\.web1: it has no `host`/],
        [{ hosts: { web1: { ...web1, port: "22" } } }, /^hosts\.web1\.port: it is a string\. Give a number/],
        [{ hosts: { web1: { ...web1, sudo: "false" } } }, /^hosts\.web1\.sudo: .*true or false/],
        [{ hosts: { web1: { ...web1, hostKey: null } } }, /^hosts\.web1\.hostKey: it is null/],
        [{ hosts: { web1: { ...web1, privateKey: Buffer.from("k") } } }, /privateKey: it is a Buffer\. Give a string/],
        [{ hosts: { web1: { ...web1, perDialTimeout: 5 } } }, /Did you mean "timeoutSeconds"/],
        [{ hosts: { web1: { ...web1, constructor: 1 } } }, /constructor: there is no such argument/],
        [{ proxy: { host: "jump.invalid", hostkey: "k" } }, /^proxy\.hostkey: .*"hostKey"/],
        [{ proxy: { host: "a.invalid", proxy: { host: "b.invalid" } } }, /^proxy\.proxy: .*"ProxyJump first,second"/],
        [{ proxy: [{ host: "a.invalid" }, { host: "b.invalid" }] }, /^proxy: it is a list.*ProxyJump/],
        [{ hosts: { web1: { ...web1, certificate: "c" } } }, /transport: "openssh".*CertificateFile/],
        [{ hosts: { __provider: web1 } }, /"__provider" cannot name a host/],
        [{ hosts: { web1, web2: { ...web1, port: 22 } } }, /^hosts\.web2: .*same file.*hosts\.web1/],
        [{ path: "relative.xml", hosts: { web1, web2: { host: "web2.invalid" } } }, /^hosts\.web1 and 1 more: .*path/],
    ];
    for (const [args, message] of refusals) {
        it(`refuses ${message.source.replaceAll("\\", "")}`, async () => {
            const { plan, messages } = await prepare({ policy, hosts: { web1 }, ...args });
            assert.equal(plan, undefined);
            assert.equal(messages.error.length, 1, messages.error.join("\n"));
            assert.match(messages.error[0], message);
        });
    }

    it("gives the faults of arguments and policies at once, each once, with the user's line", async () => {
        const connections = [new ConnectionRule("office", { match: { ip: "10.0.0.0/33" } })];
        const hosts = {
            web1: { ...web1, policy: policyWith({ connections, banner: "1" }) },
            web2: { host: "web2.invalid", prot: 22, policy: policyWith({ connections, banner: "2" }) },
        };
        const { error } = (await prepare({ hosts })).messages;
        assert.equal(error.length, 2);
        assert.match(error[1], /args\.test\.ts:\d+: error: .*10\.0\.0\.0\/33/);
    });

    it("refuses the lockouts that are sure without a host, and no others", async () => {
        const keysOnly = policyWith({
            authentication: [
                new AuthBlock("no-root", { match: { privileged: true }, action: "deny" }),
                new AuthBlock("keys", { methods: { publickey: {} } }),
            ],
        });
        const logins = {
            byKey: { user: "deploy" },
            byPassword: { user: "deploy", password: "pass-word" },
            asRoot: {},
            bySystem: { transport: "openssh" },
        };
        const hosts = new Map(Object.entries(logins).map(([name, own]) => [name, { host: `${name}.invalid`, ...own }]));
        const { error } = (await prepare({ policy: keysOnly, hosts })).messages;
        assert.deepEqual(
            error.map((message) => /^(.*?): The deploying account would be locked out/.exec(message)?.[1]),
            ["byPassword", "asRoot"],
        );
        assert.match(error[1], /^asRoot: .* locked out by \S+\[no-root\] \(\S+args\.test\.ts:\d+\): /);
    });

    it("warns that an object reorders names that are numbers", async () => {
        const { messages } = await prepare({ policy, hosts: { web1, 7: { host: "web7.invalid" } } });
        assert.match(messages.warning.join(), /"7".*Map/);
    });

    it("merges `file` by field, but never lends one bastion's credentials to another", async () => {
        const { plan } = await prepare({
            policy,
            file: { owner: "root", mode: "0640" },
            proxy: { host: "a.invalid", password: "for-a" },
            hosts: { web1: { ...web1, file: { mode: "0600" }, proxy: { host: "b.invalid" } } },
        });
        assert.deepEqual(plan!.hosts[0].values, {
            ...web1,
            "file.owner": "root",
            "file.mode": "0600",
            "proxy.host": "b.invalid",
        });
    });

    it("gives a shared rootShell to each host that names no way of its own", async () => {
        const own = [{}, { rootShell: "pbrun /bin/sh" }, { sudo: true }, { sudo: false }];
        const hosts = Object.fromEntries(own.map((way, n) => [`web${n}`, { host: `web${n}.invalid`, ...way }]));
        const { plan } = await prepare({ policy, rootShell: "doas -n /bin/sh", hosts });
        assert.deepEqual(
            plan!.hosts.map(({ values }) => values.rootShell),
            ["doas -n /bin/sh", "pbrun /bin/sh", undefined, undefined],
        );
    });

    it("hides credentials and marked values, and those alone", async () => {
        const { plan } = await prepare({
            policy,
            reloadCommand: pulumi.secret("reload --token t0k3n"),
            hosts: {
                web1: { ...web1, password: "plain-text", port: Promise.resolve(2222) },
                web2: pulumi.secret({ host: "hidden.invalid" }),
            },
        });
        const { shared, hosts } = encodePlan({ ...plan!, project: "p", stack: "s" });
        assert.deepEqual(shared, { reloadCommand: "[secret]" });
        assert.deepEqual(hosts, { web1: { ...web1, password: "[secret]", port: 2222 }, web2: { host: "[secret]" } });
    });
});

describe("ServerConfig: state", () => {
    const settings = fc
        .dictionary(
            fc.constantFrom("host", "port", "password", "file.mode", "proxy.host"),
            fc.constantFrom<any>("a", 1, ["k"], "[secret]"),
            { noNullPrototype: true },
        )
        .chain((values) => fc.subarray(Object.keys(values).sort()).map((hidden) => ({ values, hidden })));
    const template = fc.record(
        { text: fc.constantFrom("<a/>", "<b/>", "<c/>"), secrets: fc.subarray(["s", "t"]) },
        { noNullPrototype: true },
    );
    const seen = fc.record(
        { digest: fc.constant("d"), unsettled: fc.constant("u"), found: fc.constantFrom("f", "g") },
        { requiredKeys: [], noNullPrototype: true },
    );
    const held = fc
        .tuple(fc.constantFrom("web1", "10", "2", "constructor", "a.b", "policy"), settings, template, seen)
        .map(([name, own, template, seen]): Held => ({ name, ...own, template, seen }));

    it("fits the header that carries a failure, also with a text for each of 1,000 hosts", () => {
        const common = randomBytes(10_000).toString("hex");
        const hosts = Array.from({ length: 1000 }, (_, n): Held => {
            const template = { text: `${n}${common}`, secrets: [] };
            return { name: `web${n}`, values: {}, hidden: [], template, seen: {} };
        });
        const state = { project: "p", stack: "s", rollout: {}, shared: { values: {}, hidden: [] }, hosts, leaving: [] };
        const packed = packState(encodeState(state));
        assert.ok(JSON.stringify(packed).length < 1_000_000);
        assert.deepEqual(decodeState(packed).hosts, hosts);
    });

    it("comes back as it was written", () => {
        const hosts = fc.uniqueArray(held, { selector: ({ name }) => name });
        const property = fc.property(
            settings,
            fc.boolean(),
            hosts,
            fc.array(held),
            (shared, hasText, hosts, leaving) => {
                const template = hasText ? { text: "<a/>", secrets: [] } : undefined;
                const state: State = { project: "p", stack: "s", rollout: {}, shared, template, hosts, leaving };
                const stored = JSON.stringify(encodeState(state));
                assert.deepEqual(withoutUndefined(decodeState(JSON.parse(stored))), withoutUndefined(state));
                assert.ok(["<a/>", "<b/>", "<c/>"].every((text) => stored.split(text).length <= 2));
            },
        );
        fc.assert(property, { seed: 7, numRuns: 300 });
    });
});
