import assert from "node:assert/strict";
import * as pulumi from "@pulumi/pulumi";
import * as tectia from "../../lib";
import { standardFindings } from "../../lib/analysis/audit";
import { synthesize } from "../../lib/constructs/synthesis/synthesize";
import { CLIENT_ALGORITHMS } from "../../lib/deploy/transport/algorithms";

const { Policy, standard, baseline } = tectia;
const NAMES = ["disa-srg", "cis", "pci-dss", "bsi"] as const;
const MFA = ["8.4.1", "8.4.2", "8.4.3", "8.5.1"];
const deployer = { user: "deploy", ip: "10.0.5.0/28" };
const reason = "The pipeline holds only a key.";
const CONTROLS = { "disa-srg": "SRG-OS-000106-GPOS-00053", "pci-dss": MFA };
const held = (name: tectia.StandardName) =>
    name === "cis" || name === "bsi"
        ? standard(name)
        : standard(name, { except: [{ control: CONTROLS[name], match: deployer, reason }] });
const shells = new tectia.Group("shells", { match: [{ group: "staff" }, deployer] });

function site(include: tectia.Policy[], more: tectia.PolicyProps = {}): tectia.Policy {
    return new Policy({
        include: [
            ...include,
            tectia.allowFrom("office", { ip: "10.0.0.0/8" }),
            tectia.multiFactor("staff", { yieldsTo: deployer }),
        ],
        banner: "Authorised use only.",
        authentication: [
            new tectia.AuthBlock("deployer", { match: deployer, methods: { publickey: {} }, placement: "first" }),
        ],
        services: [
            new tectia.ServiceRule({ group: shells, terminal: "allow" }),
            new tectia.ServiceRule({ terminal: "deny", placement: "last" }),
        ],
        ...more,
    });
}

const errorsOf = async (policy: tectia.Policy) =>
    (await policy.validate()).filter(({ severity }) => severity === "error");
const control = async (policy: tectia.Policy, name: tectia.StandardName, id: string) =>
    (await tectia.audit(policy, name)).find((one) => one.id === id)!;
const valuesIn = (xml: string, pattern: string) => [
    ...new Set([...xml.matchAll(new RegExp(`${pattern}="([^"]*)"`, "g"))].map(([, value]) => value)),
];
const unknown = (): pulumi.Output<any> =>
    new (pulumi.Output as any)(
        [],
        Promise.resolve(),
        Promise.resolve(false),
        Promise.resolve(false),
        Promise.resolve([]),
    );

describe("standard", () => {
    for (const names of [...NAMES.map((name) => [name]), NAMES]) {
        it(`brings what ${names.join(", ")} asks for, lints clean, and lets the deployer in`, async () => {
            for (const release of ["6.4", "6.6"] as const) {
                const policy = site([baseline({ release }), ...names.map(held)]);
                assert.deepEqual(
                    (await tectia.lint(policy)).filter(({ severity }) => severity !== "info"),
                    [],
                );
                const login = {
                    user: "deploy",
                    ip: "10.0.5.1",
                    privileged: false,
                    groups: [],
                    methods: ["publickey" as const],
                };
                assert.equal((await tectia.explain(policy, { ...login, request: "command:sh" })).verdict, "allow");
                const xml = await policy.toXml();
                for (const [family, known] of Object.entries(CLIENT_ALGORITHMS)) {
                    const offered = valuesIn(xml, `<${family} name`);
                    assert.ok(offered.length === 0 || offered.some((name) => known.includes(name)), family);
                }
                assert.deepEqual(
                    (await synthesize(policy)).document.standards!.map(({ name }) => name),
                    names,
                );
            }
        });
    }

    it("gives the strictest value, in any order and through a component", async () => {
        const [base, srg, pci, bsi] = [baseline({ release: "6.6" }), held("disa-srg"), held("pci-dss"), held("bsi")];
        const orders = [
            [base, srg, pci, bsi],
            [bsi, pci, srg, base],
            [new Policy({ include: [pci, base] }), bsi, new Policy({ include: [srg] })],
        ];
        const [xml, ...others] = await Promise.all(orders.map((include) => site(include).toXml()));
        others.forEach((other) => assert.equal(other, xml));
        assert.deepEqual(valuesIn(xml, "<cipher name"), ["aes256-ctr", "aes128-ctr"]);
        assert.deepEqual(
            ["idle-timeout", "failure-delay", "login-grace-time"].map((name) => valuesIn(xml, name)),
            [["600"], ["4"], ["60"]],
        );
        for (const [own, expected] of [
            [300, "300"],
            [0, "600"],
            [pulumi.secret(120), "120"],
        ] as const) {
            assert.deepEqual(
                valuesIn(await site([srg, baseline({ idleTimeoutSeconds: own })]).toXml(), "idle-timeout"),
                [expected],
            );
        }
    });

    it("settles no conflict without a standard, nor between lists with nothing in common", async () => {
        const having = (connection: tectia.ConnectionSettings) =>
            new Policy({ name: "team", defaults: { connection } });
        for (const include of [
            [baseline(), having({ ciphers: ["aes256-ctr"] })],
            [standard("bsi"), having({ ciphers: ["aes256-cbc"] })],
        ]) {
            assert.deepEqual(
                (await errorsOf(new Policy({ include }))).map(({ rule }) => rule),
                ["component-conflict"],
            );
        }
    });

    it("cannot be undone by a team's rule or setting, and says where", async () => {
        const team = new tectia.ServiceRule({ group: shells, terminal: "allow", idleTimeoutSeconds: 3600 });
        const policy = site([baseline(), held("pci-dss")], { services: [team], loginGraceTimeSeconds: 120 });
        const [grace, idle, ...rest] = await errorsOf(policy);
        assert.deepEqual(
            [grace.rule, idle.rule, idle.line, rest],
            ["standard-not-met", "standard-not-met", (team as any).place.line, []],
        );
        assert.match(idle.message, /8\.2\.8 .* idle-timeout is 3600 .* For example: user .* to 900 or less/);
        await assert.rejects(policy.toXml(), /login-grace-time is 120/);
        assert.equal((await control(policy, "pci-dss", "8.2.8")).status, "not-met");
    });

    it("takes an undecided control for no pass", async () => {
        const policy = site([baseline(), standard("bsi")], {
            extensions: [{ at: "params", element: { name: "zzz" } }],
        });
        const errors = await errorsOf(policy);
        assert.ok(
            errors.some(({ rule, message }) => rule === "standard-undecided" && message.includes('"zzz"')),
            JSON.stringify(errors),
        );
    });

    it("waits for a value that a preview does not know, and does not call it met", async () => {
        const cases: [tectia.StandardName, string, tectia.Policy[], tectia.PolicyProps][] = [
            ["pci-dss", "8.2.8", [baseline({ idleTimeoutSeconds: unknown() })], {}],
            ["cis", "5.1.8", [baseline()], { banner: unknown() }],
            ["cis", "5.1.14", [baseline()], { loginGraceTimeSeconds: unknown() }],
            ["bsi", "3.4", [baseline()], { defaults: { connection: { ciphers: ["aes256-ctr", unknown()] } } }],
            [
                "disa-srg",
                "SRG-OS-000297-GPOS-00115",
                [baseline()],
                { connections: [new tectia.ConnectionRule({ match: { ip: unknown() } })] },
            ],
        ];
        for (const [name, id, include, more] of cases) {
            const policy = site([...include, held(name)], more);
            assert.equal((await control(policy, name, id)).status, "undecided", id);
            const found = standardFindings((await synthesize(policy)).document);
            assert.deepEqual(
                [...new Set(found.map(({ rule, severity }) => `${rule} ${severity}`))],
                ["standard-pending info"],
                id,
            );
        }
    });

    it("shows an exception with its logins and its reason, and hides a secret one", async () => {
        const shown = await control(site([baseline(), held("pci-dss")]), "pci-dss", "8.4.2");
        assert.deepEqual([shown.status, shown.reason], ["excepted", reason]);
        assert.match(shown.evidence, /^Excepted for .*user deploy.*a key .* alone/);
        const user = pulumi.secret("hunter2");
        const policy = new Policy({
            include: [standard("pci-dss", { except: [{ control: MFA, match: { user }, reason }] })],
            authentication: [new tectia.AuthBlock({ match: { user }, methods: { publickey: {} } })],
        });
        assert.equal((await control(policy, "pci-dss", "8.4.2")).status, "excepted");
        assert.doesNotMatch(
            JSON.stringify([await tectia.audit(policy, "pci-dss"), await policy.validate()]),
            /hunter2/i,
        );
    });

    it("excuses only the exception's logins, for only its controls, and only if every inclusion does", async () => {
        const except = (control: string[], match: tectia.Match) =>
            standard("pci-dss", { except: [{ control, match, reason }] });
        const narrow = await control(
            site([baseline(), except(MFA, { ...deployer, ip: "10.0.5.0/29" })]),
            "pci-dss",
            "8.4.2",
        );
        assert.equal(narrow.status, "not-met");
        assert.match(narrow.witness!.ip, /^10\.0\.5\.(8|9|1[0-5])$/);
        const [other] = await errorsOf(site([baseline(), except(MFA.slice(1), deployer)]));
        assert.match(other.message, /^pci-dss 8\.4\.1 \(/);
        const [lifted] = await errorsOf(site([baseline(), standard("pci-dss"), except(MFA, tectia.everyone)]));
        assert.match(lifted.message, /8\.4\.1, 8\.4\.2, 8\.4\.3 and 8\.5\.1 are not met.* also included without it/);

        const root = (match: tectia.Match, more: tectia.PolicyProps) =>
            new Policy({
                include: [standard("cis", { except: [{ control: ["5.1.8", "5.1.20"], match, reason }] })],
                ...more,
            });
        const switching = {
            authentication: [
                new tectia.AuthBlock({ match: { privileged: false }, methods: { publickey: {} }, setUser: "root" }),
            ],
        };
        assert.equal((await control(root({ user: "root" }, switching), "cis", "5.1.20")).status, "not-met");
        assert.equal((await control(root({ user: "root" }, {}), "cis", "5.1.8")).status, "not-met");
        assert.equal((await control(root(tectia.everyone, {}), "cis", "5.1.8")).status, "excepted");
    });

    it("lists the assumption that a control rests on", async () => {
        const group = new tectia.Group("partners", { match: { group: "partners" } });
        const props = {
            authentication: [new tectia.AuthBlock({ match: { group: "partners" }, methods: { publickey: {} } })],
            services: [
                new tectia.ServiceRule({ group: new tectia.Group("staff", { match: { group: "staff" } }) }),
                new tectia.ServiceRule({ group, idleTimeoutSeconds: 60 }),
            ],
        };
        assert.equal((await control(new Policy(props), "pci-dss", "8.2.8")).status, "not-met");
        const policy = new Policy({
            ...props,
            assume: [tectia.disjoint("apart", { group: "partners" }, { group: "staff" }, { reason })],
        });
        const [rests, free] = [await control(policy, "pci-dss", "8.2.8"), await control(policy, "pci-dss", "8.3.1")];
        assert.deepEqual(
            [rests, free].map(({ status, assumptions }) => [status, /apart/.test(assumptions!.join())]),
            [
                ["met", true],
                ["met", false],
            ],
        );
    });

    it("refuses what is no standard, and an exception that is not whole", async () => {
        assert.throws(() => standard("nist" as any), /no standard "nist". Use one of: disa-srg/);
        assert.throws(() => standard("cis", { exceptions: [] } as any), /no option "exceptions"/);
        await assert.rejects(tectia.audit(new Policy(), "toString" as any), /no standard "toString"/);
        const good = { control: "SRG-OS-000106-GPOS-00053", match: deployer, reason };
        const bad: [unknown, RegExp][] = [
            [{ ...good, reason: " " }, /no reason/],
            [{ ...good, match: undefined }, /names no logins/],
            [{ ...good, match: {} }, /empty/],
            [{ ...good, match: { usr: "x" } }, /no option "usr"/],
            [{ ...good, match: { ip: "10.0.0.300" } }, /10\.0\.0\.300", which is not an address/],
            [{ ...good, match: { user: { nameRegexp: "(" } } }, /unterminated group/],
            [{ ...good, match: { listener: "nope" } }, /^(?!disa-srg).*nope/],
            [{ ...good, control: [] }, /names no control/],
            [{ ...good, control: "000106" }, /Write it whole: "SRG-OS-000106-GPOS-00053"/],
            ["deploy", /must be an exception/],
        ];
        for (const [exception, message] of bad) {
            const [error] = await errorsOf(site([baseline(), standard("disa-srg", { except: [exception as any] })]));
            assert.match(error?.message ?? "", message);
        }
    });

    it("fills a method's retries from defaults, but not what the method sets", async () => {
        const children = [new tectia.AuthBlock({ methods: { keyboardInteractive: [{ maxTries: 1 }] } })];
        const xml = await new Policy({
            defaults: { authentication: { maxTries: 2 } },
            authentication: [new tectia.AuthBlock({ methods: { password: {}, publickey: {} }, children })],
        }).toXml();
        assert.deepEqual(xml.match(/<auth-.*?(?= ?\/>)/g), [
            '<auth-password max-tries="2"',
            "<auth-publickey",
            '<auth-keyboard-interactive max-tries="1"',
        ]);
    });
});
