import assert from "node:assert/strict";
import * as pulumi from "@pulumi/pulumi";
import * as tectia from "../../lib";
import { CLIENT_ALGORITHMS } from "../../lib/deploy/transport/algorithms";
import { algorithmNames } from "../../lib/schema/algorithms";
import { needVendorFiles, needXmllint, xmllint } from "../support/vendor";

const { Policy } = tectia;
const verdict = async (policy: tectia.Policy, login: Partial<tectia.Login>) =>
    (await tectia.explain(policy, { user: "x", ip: "10.1.1.1", methods: ["publickey"], ...login })).verdict;
const certificate = (subjectName: string) => ({ caList: ["certificateLogin.x"], subjectName });
const glass = tectia.breakGlass("x", { user: "root", ip: "10.9.0.0/28", reason: "Recovery." });

interface Sample {
    make(who: (name: string) => tectia.Selector): tectia.Policy;
    allows: Partial<tectia.Login>[];
    denies: Partial<tectia.Login>[];
}

/** All have one name, so that generated names would collide if they could. */
const SAMPLES: Record<string, Sample> = {
    baseline: {
        make: () => tectia.baseline(),
        allows: [{}],
        denies: [
            { privileged: true },
            { methods: ["password"] },
            { request: "sftp" },
            { request: "local:db:1" },
            { request: "x11" },
            { request: "agent" },
        ],
    },
    sftpOnly: {
        make: (who) => tectia.sftpOnly("x", { match: who("partner") }),
        allows: [{ user: "partner", request: "sftp" }],
        denies: ["terminal", "command:ls", "local:db:1", "remote:10.0.0.1:2000"].map((request) => ({
            user: "partner",
            request,
        })),
    },
    jumpHost: {
        make: (who) =>
            tectia.jumpHost("x", {
                match: who("jumper"),
                to: [
                    { address: "10.20.0.0/16", port: 22 },
                    { address: "fd00::/8", port: "80-90" },
                ],
            }),
        allows: ["local:10.20.3.4:22", "local:[fd00::1]:85"].map((request) => ({ user: "jumper", request })),
        denies: ["terminal", "sftp", "local:10.20.3.4:23", "local:10.21.0.1:22"].map((request) => ({
            user: "jumper",
            request,
        })),
    },
    forcedCommand: {
        make: (who) => tectia.forcedCommand("x", { match: who("backup"), command: "send-backup --all" }),
        allows: [{ user: "backup", request: "command:send-backup --all" }],
        denies: ["terminal", "sftp", "command:sh"].map((request) => ({ user: "backup", request })),
    },
    multiFactor: {
        make: (who) => tectia.multiFactor("x", { match: who("staff") }),
        allows: [{ user: "staff", methods: ["publickey", "keyboard-interactive"] }],
        denies: [{ user: "staff" }, { user: "staff", methods: ["keyboard-interactive", "password"] }],
    },
    certificateLogin: {
        make: (who) =>
            tectia.certificateLogin("x", {
                match: who("holder"),
                ca: { file: "/ca.crt" },
                identity: { subjectName: "O=Example, CN=%username%" },
            }),
        allows: [{ user: "holder", certificate: certificate("O=Example, CN=holder") }],
        denies: [{ user: "holder" }, { user: "holder", certificate: certificate("O=Example, CN=other") }],
    },
    allowFrom: { make: () => tectia.allowFrom("x", { ip: "10.0.0.0/8" }), allows: [], denies: [{ ip: "192.0.2.1" }] },
    breakGlass: {
        make: () => glass,
        allows: [{ user: "root", privileged: true, ip: "10.9.0.1", request: "terminal" }],
        denies: [
            { user: "root", privileged: true },
            { user: "root", privileged: true, ip: "10.9.0.1", methods: ["password"] },
        ],
    },
};

const byUser = (user: string) => ({ user });
const byGroup = (group: string) => ({ group });

async function assertBehaves(policy: tectia.Policy, names: string[]): Promise<void> {
    for (const { allows, denies } of names.map((name) => SAMPLES[name])) {
        for (const [expected, logins] of [
            ["allow", allows],
            ["deny", denies],
        ] as const) {
            for (const login of logins) {
                assert.equal(
                    await verdict(policy, { groups: [login.user ?? "x"], ...login }),
                    expected,
                    JSON.stringify(login),
                );
            }
        }
    }
}

describe("the components", () => {
    for (const [name, { make }] of Object.entries(SAMPLES)) {
        it(`${name} has a clean lint on the baseline`, async () => {
            const ground = tectia.baseline(name === "breakGlass" ? { except: glass } : {});
            assert.deepEqual(await tectia.lint(new Policy({ include: [ground, make(byGroup)] })), []);
        });
    }

    for (const [first, second] of Object.keys(SAMPLES).flatMap((a) =>
        Object.keys(SAMPLES).flatMap((b) => (a === b ? [] : [[a, b]])),
    )) {
        it(`${first} then ${second} is right, or a clear error`, async () => {
            const pair = [first, second];
            const both = (kinds: string[]) => pair.every((name) => kinds.includes(name));
            // One user can be in two groups, and so be promised two different things.
            const overlaps =
                both(["sftpOnly", "jumpHost", "forcedCommand", "breakGlass"]) ||
                both(["multiFactor", "certificateLogin", "breakGlass"]);
            for (const who of [byUser, byGroup]) {
                const rest = pair.includes("baseline") ? {} : FALLBACKS;
                const policy = new Policy({ include: pair.map((name) => SAMPLES[name].make(who)), ...rest });
                const errors = (await policy.validate()).filter(({ severity }) => severity === "error");
                if (both(["baseline", "breakGlass"]) || (overlaps && who === byGroup)) {
                    assert.ok(errors.length > 0);
                    errors.forEach(({ rule, message }) =>
                        assert.match(`${rule} ${message}`, /^guarantee-broken .*In the component/s),
                    );
                } else {
                    assert.deepEqual(errors, []);
                    await assertBehaves(policy, pair);
                }
            }
        });
    }

    const FALLBACKS = {
        authentication: [new tectia.AuthBlock("rest", { methods: { publickey: {} } })],
        services: [new tectia.ServiceRule({ terminal: "deny", sftp: "deny" })],
    };

    const everything = () =>
        new Policy({
            include: [
                tectia.baseline({ except: glass }),
                ...Object.values(SAMPLES)
                    .slice(1)
                    .map(({ make }) => make(byUser)),
            ],
        });

    it("all work together, and a certificate opens no account that is not its own", async () => {
        assert.deepEqual(await tectia.lint(everything()), []);
        await assertBehaves(everything(), Object.keys(SAMPLES));
        for (const login of [{ user: "deploy" }, { user: "root", privileged: true, ip: "10.9.0.1" }]) {
            assert.equal(
                await verdict(everything(), { ...login, certificate: certificate("O=Example, CN=holder") }),
                "deny",
            );
        }
        assert.match(
            await everything().toXml(),
            /"allowFrom.x" action="allow">\s*<selector>[^]*?<\/selector>\s*<cipher name="aes256-ctr"/,
        );
    });

    it("make a file that xmllint accepts", async function () {
        needVendorFiles(this);
        needXmllint(this);
        assert.equal(xmllint(await everything().toXml(), "--valid", "--noout").errors, "");
    });

    it("take an explicit exception, which the report shows", async () => {
        const partners = tectia.sftpOnly("p", { match: { group: "partners" }, yieldsTo: glass });
        const dba = tectia.jumpHost("d", {
            match: { group: "dba" },
            to: [{ fqdn: "*.db.example.com", port: 22 }],
            yieldsTo: [glass, { group: "partners" }],
        });
        const policy = new Policy({ include: [partners, dba, tectia.baseline({ except: glass })] });
        assert.deepEqual(await tectia.lint(policy), []);
        assert.match(await tectia.report(policy), /baseline\.no-privileged-login[^]*10\.9\.0\.0\/28[^]*Recovery\./);
    });

    it("take Pulumi outputs", async () => {
        const make = (wrap: (value: any) => any) =>
            new Policy({
                include: [
                    tectia.jumpHost("j", { match: { user: "j" }, to: [{ address: wrap("10.0.0.1"), port: wrap(22) }] }),
                    tectia.forcedCommand("f", { match: { user: "f" }, command: wrap("run") }),
                    tectia.baseline(),
                ],
            }).toXml();
        assert.equal(await make(pulumi.output), await make((value) => value));
        assert.equal(await make((value) => Promise.resolve(value)), await make((value) => value));
    });

    it("refuse options that would widen access", () => {
        const loose = tectia as any;
        const calls: [RegExp, () => unknown][] = [
            [/no option "chrot"/, () => loose.sftpOnly("x", { match: { user: "a" }, chrot: "/x" })],
            [/must be a name/, () => loose.sftpOnly(undefined, { match: { user: "a" } })],
            [/"match" is missing/, () => loose.sftpOnly("x", {})],
            [/"match" is undefined/, () => loose.multiFactor("x", { match: undefined })],
            [/"port" is missing/, () => loose.jumpHost("x", { match: { user: "a" }, to: [{ fqdn: "a" }] })],
            [/"pam", "radius" or "securid"/, () => loose.multiFactor("x", { secondFactor: { type: "password" } })],
            [
                /%username%/,
                () => loose.certificateLogin("x", { ca: { file: "/c" }, identity: { subjectName: "CN=*" } }),
            ],
            [/one account/, () => loose.breakGlass("x", { user: "r*", ip: "10.0.0.1", reason: "r" })],
            [/made by tectia.breakGlass/, () => loose.baseline({ except: { user: "root" } })],
            [/release is "7"/, () => loose.baseline({ release: "7" })],
        ];
        calls.forEach(([message, call]) => assert.throws(call, message));
    });

    for (const release of ["6.4", "6.6"] as const) {
        for (const fips of [false, true]) {
            it(`baseline for ${release}${fips ? " in FIPS mode" : ""} names what that release has, and our client too`, async () => {
                const policy = tectia.baseline({ release, fips });
                const xml = await policy.toXml();
                assert.deepEqual(await tectia.lint(policy), []);
                assert.equal(xml.includes('mode="fips"'), fips);
                for (const family of ["cipher", "mac", "kex", "hostkey-algorithm"] as const) {
                    const listed = [...xml.matchAll(new RegExp(`<${family} name="([^"]*)"`, "g"))].map(
                        ([, name]) => name,
                    );
                    assert.deepEqual(
                        listed.filter((name) => !algorithmNames(family, release).includes(name)),
                        [],
                    );
                    const open = release === "6.4" && family === "hostkey-algorithm";
                    assert.ok(
                        open ? listed.length === 0 : listed.some((name) => CLIENT_ALGORITHMS[family].includes(name)),
                        family,
                    );
                }
            });
        }
    }
});
