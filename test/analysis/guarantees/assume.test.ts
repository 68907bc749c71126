import assert from "node:assert/strict";
import * as pulumi from "@pulumi/pulumi";
import * as tectia from "../../../lib";
import { deployerAccess } from "../../../lib/analysis/explain/deployer-access";
import { contradictions, waysIn } from "../../../lib/analysis/who";
import { analysable } from "../../../lib/questions";
import { errorsOf, thisLine } from "../../support/findings";

const { Policy } = tectia;
const [partners, staff, dba] = [{ group: "partners" }, { group: "staff" }, { group: "dba" }];
const apart = (name: string, a: any, b: any) => tectia.disjoint(name, a, b, { reason: "Two directories." });
const sftp = tectia.sftpOnly("partners", { match: partners });
const jump = (match: tectia.Match) => tectia.jumpHost("dba", { match, to: [{ address: "10.2.0.0/16", port: 22 }] });
const include = [tectia.baseline(), sftp, jump(dba)];
const assume = [apart("unneeded", partners, staff), apart("needed", partners, dba)];
const suggested = (message: string) => /assume: (\[.*\}\)\])/.exec(message)?.[1];

describe("assume", () => {
    it("lets a proof through, changes no XML, and is listed only where it is needed", async () => {
        const policy = new Policy({ include, assume });
        const yielding = tectia.jumpHost("dba", {
            match: dba,
            to: [{ address: "10.2.0.0/16", port: 22 }],
            yieldsTo: partners,
        });
        assert.equal(await policy.toXml(), await new Policy({ include: [include[0], sftp, yielding] }).toXml());
        const listed = (await tectia.checkGuarantees(policy)).flatMap(({ name, assumptions }) =>
            assumptions.filter((text) => /needed\]$/.test(text)).map((text) => [name, text]),
        );
        assert.deepEqual(listed, [
            [
                "jumpHost.dba.nothing-else",
                "No account is both (member of partners) and (member of dba): Two directories. [needed]",
            ],
        ]);
        assert.equal((await errorsOf({ include, assume: [assume[0]] }))[0].rule, "guarantee-broken");
    });

    it("comes with an included component, once", async () => {
        const line = thisLine() + 1;
        const policy = new Policy({ include: [...include, new Policy({ name: "hr", assume })], assume: [assume[1]] });
        const { document, findings } = await analysable(policy);
        assert.deepEqual(findings, []);
        assert.deepEqual(
            document.assumed!.map(({ name, place }) => [name, place!.component, place!.line]),
            ["unneeded", "needed"].map((name) => [name, "hr", line]),
        );
    });

    const certificates = (match: tectia.Match) =>
        tectia.certificateLogin("cards", { match, ca: { file: "/ca.crt" }, identity: { altnameUpn: "%username%@x" } });
    const OVERLAPS: Record<string, tectia.Policy[]> = {
        "two services": include,
        "three services": [sftp, tectia.sftpOnly("s", { match: { user: "s-*", ip: "10.0.0.0/8" } }), jump(dba)],
        "two ways to log in": [tectia.multiFactor("staff", { match: staff }), certificates(partners)],
        "named accounts": [certificates(staff), tectia.keyLogin("keys", { keys: { 'a"b': [], c: [] } })],
        "long forms": [sftp, jump({ user: [{ nameRegexp: "db[0-9]+" }, { id: "500-599" }], privileged: false })],
    };
    for (const [name, components] of Object.entries(OVERLAPS)) {
        it(`is suggested as a line that mends an overlap of ${name}`, async () => {
            const errors = await errorsOf({ include: components });
            assert.ok(errors.length > 0);
            const pasted = errors.flatMap(({ message }) => {
                assert.ok(suggested(message), message);
                return new Function("tectia", `return ${suggested(message)}`)(tectia);
            });
            assert.deepEqual(await errorsOf({ include: components, assume: pasted }), []);
        });
    }

    it("is not suggested where it would be false, or would not help, and shows no secret", async () => {
        const open = new Policy({
            services: [
                new tectia.ServiceRule({ group: new tectia.Group("g", { match: [staff, { ip: "10.0.0.0/8" }] }) }),
            ],
        });
        for (const components of [
            [sftp, jump(partners)],
            [open, sftp],
        ]) {
            const [{ message }] = await errorsOf({ include: components });
            assert.equal(suggested(message), undefined, message);
        }
        const [{ message }] = await errorsOf({ include: [sftp, jump({ group: pulumi.secret("hush") })] });
        assert.match(message, /disjoint\("these-not-partners", THEIR_MATCH, \{ group: "partners" \}/);
        assert.doesNotMatch(message, /hush/);
    });

    const REFUSED: [RegExp, ...unknown[]][] = [
        [/Remove "ip"/, apart("x", { ip: "10.0.0.0/8" }, staff)],
        [/Remove "certificate"/, apart("x", staff, [dba, { certificate: { caList: "a" } }])],
        [/everyone/, apart("x", tectia.everyone, staff)],
        [/empty/, apart("x", [], staff)],
        [/empty/, apart("x", {}, staff)],
        [/two matches/, apart("x", undefined, staff)],
        [/written reason/, tectia.disjoint("x", dba, staff, { reason: " " })],
        [/made by tectia.disjoint/, tectia.never("x", {})],
        [/whoever is \(user bob\)/, apart("x", { user: ["al", "bob"] }, { user: "cy,BOB" })],
        [/whoever is \(user bob\)/, apart("x", { user: "b*" }, [staff, { user: ["al", "bob"] }])],
        [/whoever is \(member of staff\)/, apart("x", { group: ["dba", "staff"] }, staff)],
        [/whoever is \(member of staff\)/, apart("x", staff, { user: "*" })],
        [/whoever is \(user bob\)/, apart("x", { user: "bob" }, { group: "*" })],
        [/whoever is \(user root/, apart("x", { user: "r*" }, { privileged: true })],
        [
            /together that no account is \(member of dba\)/,
            ...[true, false].map((privileged) => apart("x", dba, { privileged })),
        ],
        [/whoever is \(user BOB/, apart("x", { user: { nameCaseSensitive: "BOB" } }, { user: { nameRegexp: "b.b" } })],
        [/no sure meaning/, apart("x", { group: "a, b" }, staff)],
    ];
    REFUSED.forEach(([message, ...assumptions], index) =>
        it(`refuses ${message.source} (${index})`, async () => {
            const errors = await errorsOf({ assume: assumptions });
            assert.equal(errors.length, 1, JSON.stringify(errors));
            assert.match(errors[0].message, message);
            assert.match(errors[0].path, /^assume\[x\]/);
            await assert.rejects(
                tectia.checkGuarantees(new Policy({ assume: assumptions as any })),
                tectia.PolicyError,
            );
        }),
    );

    it("takes patterns that only could meet in one name", async () => {
        assert.deepEqual(await errorsOf({ assume: [apart("x", { user: "svc-*" }, { user: "*-adm" })] }), []);
    });

    it("makes a proof wait for a value that is not known yet", async () => {
        const unknown = pulumi.output(pulumi.unknown) as any;
        const results = await tectia.checkGuarantees(
            new Policy({ include, assume: [apart("x", { group: unknown }, dba)] }),
        );
        assert.deepEqual(
            results.filter(({ status }) => status !== "holds").map(({ status }) => status),
            ["pending"],
        );
    });

    it("quiets lint about the order of two groups that share nobody", async () => {
        const groups = [partners, dba].map((match) => new tectia.Group(match.group, { match }));
        const services = [
            new tectia.ServiceRule({ group: groups[1], terminal: "deny" }),
            new tectia.ServiceRule({ group: groups[0] }),
        ];
        const said = async (more: object) =>
            (await tectia.lint(new Policy({ groups, services, ...more })))
                .filter(({ rule, message }) => (rule + message).includes("group-order"))
                .map(({ rule, path }) => `${rule} ${path}`);
        assert.deepEqual(await said({}), ["group-order services/group[partners]"]);
        assert.deepEqual(await said({ assume }), ["rests-on-assumption assume[needed]"]);
    });

    const both = { user: "bob", group: "dba" };
    const nobody = [apart("needed", { user: "bob" }, dba), apart("unneeded", partners, staff)];

    it("is named by lint when it hides a risky login", async () => {
        const authentication = [new tectia.AuthBlock({ match: both, methods: { password: {} } })];
        const found = await tectia.lint(new Policy({ include: [tectia.baseline()], authentication, assume: nobody }));
        assert.deepEqual(
            found.map(({ rule, severity, path }) => [rule, severity, path]),
            [["rests-on-assumption", "info", "assume[needed]"]],
        );
        assert.match(found[0].message, /"shell-by-password"/);
    });

    it("does not lift a standard's control in silence", async () => {
        const props = {
            include: [tectia.baseline(), tectia.multiFactor("all"), tectia.standard("pci-dss")],
            assume: nobody,
        };
        const authentication = [new tectia.AuthBlock({ match: both, methods: { publickey: {} }, placement: "first" })];
        assert.deepEqual(await new Policy(props).validate(), []);
        const found = await new Policy({ ...props, authentication }).validate();
        assert.deepEqual(
            found.map(({ rule, severity, path }) => [rule, severity, path]),
            [["standard-assumed", "warning", "assume[needed]"]],
        );
        assert.match(found[0].message, /pci-dss 8.4.1, 8.4.2/);
        const accept = [{ rule: "standard-assumed", path: "assume[needed]", reason: "Checked." }];
        assert.deepEqual(await tectia.lint(new Policy({ ...props, authentication, accept })), []);
    });

    it("hides nothing from explain and who, which say that the account contradicts it", async () => {
        const policy = new Policy({ include, assume });
        const account = { user: "x", groups: ["partners", "dba"] };
        const login = { ...account, ip: "10.1.1.1", methods: ["publickey"], request: "sftp" } as tectia.Login;
        const { verdict, contradicts } = await tectia.explain(policy, login);
        assert.equal(verdict, "allow");
        assert.match(contradicts!.join(), /^[^[]*\[needed\]$/);
        assert.equal((await tectia.explain(policy, { ...login, groups: ["dba"] })).contradicts, undefined);
        const { document } = await analysable(policy);
        assert.equal(waysIn(document, account).ways.length, 1);
        assert.deepEqual(contradictions(document, account), contradicts);
    });

    it("is not believed by the lockout check, nor by diff", async () => {
        const believing = [apart("x", { user: "deploy" }, [partners, dba])];
        const { document } = await analysable(new Policy({ include, assume: [...assume, ...believing] }));
        const deployer = { user: "deploy", uid: 1000, methods: ["publickey"], certificate: false } as const;
        assert.equal(deployerAccess(document, deployer).verdict, "unknown");
        assert.equal(deployerAccess(document, { ...deployer, groups: ["dba"] }).verdict, "lockout");
        const [before, after] = [include, [include[0], include[2], sftp]].map(
            (some) => new Policy({ include: some, assume }),
        );
        assert.ok((await tectia.diff(before, after)).gained.length > 0);
    });
});
