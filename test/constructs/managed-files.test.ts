import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import * as pulumi from "@pulumi/pulumi";
import * as tectia from "../../lib";
import { summarizeDiff } from "../../lib/analysis/diff";
import { newKeyPair } from "../../practice";
import { errorsOf } from "../support/findings";
import { certificate, fingerprintOf, rsaKey } from "../support/keys";
import { useProject } from "../support/project";

const { managedFile, Policy } = tectia;
const file = (text: tectia.Input<string>, name = "one") => ({ file: managedFile(name, { text }) });
const ca = (content: tectia.FileOrText) => ({
    certificateValidation: { caCertificates: [{ name: "staff", ...content }] },
});
const radius = (sharedSecret: tectia.FileOrText) => ({
    include: [
        tectia.multiFactor("staff", {
            secondFactor: { type: "radius", servers: [{ address: "10.0.0.5", sharedSecret }] },
        }),
    ],
});
const said = async (props: tectia.PolicyProps) =>
    (await new Policy(props).validate()).map(({ severity, message }) => `${severity}: ${message}`).join("\n");
const changes = async (old: tectia.PolicyProps, next: tectia.PolicyProps) =>
    summarizeDiff(await tectia.diff(new Policy(old), new Policy(next)));

describe("managedFile", () => {
    const project = useProject();
    const [first, second] = [certificate(), certificate(900)];

    it("has a path beside the configuration that changes with its content alone", async () => {
        const pathOf = async (banner: tectia.FileOrText) =>
            /file="(.*?)"/.exec(await new Policy({ banner }).toXml())![1];
        const path = await pathOf(file("Hello", "banner.txt"));
        assert.match(path, /^\/etc\/ssh2\/ssh-server-config\.xml\.files\/[0-9a-f]{24}-banner\.txt$/);
        assert.equal(await pathOf(file(pulumi.output("Hello"), "banner.txt")), path);
        assert.equal(
            await pathOf({ file: managedFile("banner.txt", { source: project().write("b", "Hello") }) }),
            path,
        );
        assert.notEqual(await pathOf(file("Hello!", "banner.txt")), path);
    });

    it("keeps a secret's plain digest out of its path", async () => {
        const digest = createHash("sha256").update("hush").digest("hex").slice(0, 8);
        for (const props of [radius(file("hush")), { banner: file(pulumi.secret("hush")) }]) {
            const xml = await new Policy(props).toXml();
            assert.match(xml, /\.files\/secret-/);
            assert.doesNotMatch(xml, new RegExp(`hush|${digest}`));
        }
    });

    it("checks content for its use: an error in a file, and a warning inline", async () => {
        const pair = newKeyPair();
        const bad: [(content: tectia.FileOrText) => tectia.PolicyProps, string, RegExp][] = [
            [ca, "hush", /not an X\.509 certificate/],
            [ca, first.pem + first.key, /holds a private key/],
            [radius, "hush\n", /line end/],
            [(privateKey) => ({ hostKeys: [{ privateKey }] }), pair.public, /not a private key/],
            [(privateKey) => ({ hostKeys: [{ privateKey }] }), pair.private.replaceAll("\n", " "), /not a private key/],
            [
                (publicKey) => ({ hostKeys: [{ privateKey: file(pair.private), publicKey }] }),
                newKeyPair().public,
                /does not belong/,
            ],
            [
                (one) => ({ hostKeys: [{ privateKey: file(second.key), certificate: one }] }),
                first.pem,
                /does not belong/,
            ],
        ];
        for (const [props, text, problem] of bad) {
            assert.match(
                await said(props(file(text))),
                new RegExp(`^error: The managed file "one" .*${problem.source}`),
            );
            assert.match(await said(props({ text })), new RegExp(`^warning: The text of .*${problem.source}`));
            assert.doesNotMatch(await said(props(file(text))), /hush|AAAA/);
        }
        assert.equal(
            await said(ca({ file: managedFile("ca.der", { source: project().write("der", first.der) }) })),
            "",
        );
        assert.equal(await said({ hostKeys: [{ privateKey: file(first.key), certificate: file(first.pem) }] }), "");
        assert.match(await said(ca(file(certificate(-1).pem))), /^warning: .* expired on \d{4}-/);
    });

    it("tells a private key from the words for one", async () => {
        assert.equal(await said({ banner: file("NEVER SHARE YOUR PRIVATE KEY") }), "");
        for (const key of [first.key, "PuTTY-User-Key-File-3: ssh-rsa", "---- BEGIN SSH2 ENCRYPTED PRIVATE KEY ----"]) {
            assert.match(await said({ banner: file(key) }), /holds a private key/);
        }
    });

    it("takes no file that is lost, or lies elsewhere, for the one of its name", async () => {
        project().write(
            "in/policy.ts",
            `import * as tectia from "pulumi-tectia";
            export default new tectia.Policy({
                include: [tectia.keyLogin("partners", { keys: { acme: "${newKeyPair().public}" } })],
                banner: { file: tectia.managedFile("banner", { text: "Hello" }) },
            });`,
        );
        const synth = (dir: string) => project().cli(["synth", "in/policy.ts", "--out", "out", "--config-dir", dir]);
        for (const dir of ["/etc/%U", "etc"]) {
            assert.match((await synth(dir)).stderr, /Give an absolute path with no %/);
        }
        await synth("/opt/ssh2");
        const [path, folder] = ["", ".files"].map((end) => project().path(`out/ssh-server-config.xml${end}`));
        const xml = readFileSync(path, "utf8");
        const diffOf = async (text: string) => {
            writeFileSync(path, text);
            const { status, stdout } = await project().cli(["diff", "in/policy.ts", path]);
            return `${status} ${stdout}`;
        };
        assert.match(await diffOf(xml), /^0 /);
        assert.match(
            await diffOf(xml.replace('directory="/opt/ssh2', 'directory="/tmp')),
            /^1 ~ keys of acme: read from \/tmp\//,
        );
        assert.match(
            await diffOf(xml.replace(/"[^"]*(?=\/no-authorization)/, '"%D')),
            /^1 .*%D\/no-authorization-file/,
        );
        rmSync(`${folder}/${readdirSync(folder)[0]}`);
        assert.match(await diffOf(xml), /^1 ~ banner replaced\. One of the two is missing/);
        rmSync(folder, { recursive: true });
        assert.match(await diffOf(xml), /^0 /);
    });

    it("takes a host key in Tectia's format only with its public half", async () => {
        const path = project().path("hostkey");
        execFileSync("ssh-keygen", ["-q", "-t", "rsa", "-b", "2048", "-N", "", "-f", path]);
        execFileSync("puttygen", [path, "-O", "private-sshcom", "-o", `${path}.tectia`]);
        const privateKey = { file: managedFile("hostkey", { source: `${path}.tectia` }) };
        assert.match(await said({ hostKeys: [{ privateKey }] }), /^error: .* Give its publicKey too/);
        const rfc = execFileSync("ssh-keygen", ["-e", "-f", `${path}.pub`]).toString();
        assert.equal(await said({ hostKeys: [{ privateKey, publicKey: file(rfc) }] }), "");
    });

    it("names what is wrong with its arguments, once", async () => {
        const cases: [any, any, RegExp][] = [
            ["../up", { text: "x" }, /needs a name/],
            ["a", {}, /either \{ text \} or \{ source \}/],
            ["a", { text: "x", source: "y" }, /either/],
            ["a", { text: Buffer.from("x") }, /as a string/],
            ["a", { source: "./absent.txt" }, /is not a file: tried .*absent\.txt/],
            ["a", { source: first.key }, /is not a path/],
            ["a", { text: "x".repeat(1_000_001) }, /larger than 1 MB/],
        ];
        for (const [name, props, message] of cases) {
            const [error, ...more] = await errorsOf(ca({ file: managedFile(name, props) }));
            assert.match(error.message, message);
            assert.deepEqual([error.file, more], [__filename, []]);
        }
    });

    it("is worded by its content in a diff", async () => {
        assert.deepEqual(await changes(ca(file(first.pem)), ca(file(second.pem, "other"))), [
            `~ CA staff replaced: expires ${second.expires} (was: expires ${first.expires}).`,
        ]);
        assert.deepEqual(await changes(radius(file("hush")), radius(file("hush2"))), ["~ RADIUS secret one replaced."]);
        assert.deepEqual(await changes(radius(file("hush")), radius(file("hush"))), []);
        assert.deepEqual(await changes({ banner: file("Hi") }, { banner: file("Hi", "renamed") }), []);
        assert.doesNotMatch((await changes({}, ca(file(first.pem)))).join(), /[0-9a-f]{24}|^$/);
    });

    it("is written by synth --out, the same each time, and read back by diff", async () => {
        const [key, added] = [newKeyPair().public, newKeyPair().public];
        const source = (secret: string, more = "") => `import * as tectia from "pulumi-tectia";
            const sharedSecret = { file: tectia.managedFile("radius", { text: "${secret}" }) };
            export default new tectia.Policy({ ${more} include: [
                tectia.keyLogin("partners", { keys: { acme: ["${key}"] } }),
                tectia.multiFactor("staff", { secondFactor: { type: "radius", servers: [{ address: "10.0.0.5", sharedSecret }] } }),
            ], banner: { file: tectia.managedFile("banner.bin", { source: "./banner.bin" }) } });`;
        project().write("in/banner.bin", Buffer.from([0, 255, 10]));
        project().write("in/policy.ts", source("hush"));
        const synth = async (...flags: string[]) => {
            const { status, stderr } = await project().cli(["synth", "in/policy.ts", "--out", "out", ...flags]);
            assert.equal(status, 0, stderr);
            return readFileSync(project().path("out/ssh-server-config.xml"), "utf8");
        };
        const xml = await synth();
        assert.equal(await synth(), xml);
        const folder = project().path("out/ssh-server-config.xml.files");
        const [banner, keys, secret] = readdirSync(folder).map((name) => `${folder}/${name}`);
        assert.deepEqual([[...readFileSync(banner)], statSync(secret).mode & 0o777], [[0, 255, 10], 0o600]);
        const diff = () => project().cli(["diff", "out/ssh-server-config.xml", "in/policy.ts"]);
        assert.equal((await diff()).status, 0);
        writeFileSync(`${keys}/.extra`, added);
        assert.equal((await diff()).stdout, `~ acme: key ${fingerprintOf(added)} removed.\n`);

        project().write("in/policy.ts", source("other", 'platform: "windows",'));
        assert.match(await synth("--config-dir", "D:\\Tectia"), /"D:\\Tectia\\ssh-server-config\.xml\.files\\keys-/);
        assert.deepEqual([readdirSync(folder).length, readdirSync(keys)], [3, ["key1.pub"]]);
    });
});

describe("keyLogin", () => {
    const project = useProject();
    const [one, two, three] = [0, 1, 2].map(() => newKeyPair().public);
    const partners = (keys: tectia.KeyLoginProps["keys"]) => tectia.keyLogin("partners", { keys });
    const withBaseline = (...include: tectia.Policy[]) => ({
        include: [tectia.baseline(), ...include],
        services: [new tectia.ServiceRule({ terminal: "deny", sftp: "allow", placement: "last" })],
    });
    const verdict = async (policy: tectia.Policy, user: string, methods: tectia.MethodName[], groups: string[] = []) =>
        (await tectia.explain(policy, { user, groups, ip: "10.0.0.1", privileged: false, methods })).verdict;

    it("admits its accounts by a key alone, in that spelling, and one with no key not at all", async () => {
        const authentication = [new tectia.AuthBlock("rest", { methods: { password: {} } })];
        const policy = new Policy({ include: [partners({ acme: one, gone: [] })], authentication });
        assert.equal(await verdict(policy, "acme", ["publickey"]), "allow");
        for (const [user, method] of [
            ["acme", "password"],
            ["ACME", "password"],
            ["ACME", "publickey"],
            ["gone", "password"],
        ] as const) {
            assert.equal(await verdict(policy, user, [method]), "deny", `${user} by ${method}`);
        }
        assert.deepEqual(await policy.validate(), []);
    });

    it("fails validation when a block ahead of it takes an account, even by key", async () => {
        for (const methods of [{ password: {} }, { publickey: {} }]) {
            const guard = new tectia.AuthBlock("ops", { match: { group: "ops" }, methods, placement: "first" });
            const [error] = await errorsOf({ include: [partners({ acme: one })], authentication: [guard] });
            assert.match(
                error.message,
                /keyLogin\.partners\.no-other-way" is broken.*none of the account's managed keys/,
            );
        }
    });

    it("refuses an account whose keys turn out to be none", async () => {
        for (const none of [pulumi.output([]), pulumi.secret([])]) {
            const policy = new Policy({ include: [partners({ acme: one, gone: none })] });
            assert.equal(await verdict(policy, "gone", ["publickey"]), "deny");
        }
    });

    it("refuses one account in two of them, where only the first would count", async () => {
        for (const keys of [{ acme: [] }, { acme: two }, { Acme: two }] as Record<string, string | string[]>[]) {
            const [error] = await errorsOf({ include: [partners({ acme: one }), tectia.keyLogin("later", { keys })] });
            assert.match(error.message, /"acme" is in both keyLogin\.partners and keyLogin\.later/i);
        }
        const same = partners({ acme: one });
        assert.deepEqual(await errorsOf({ include: [same, new Policy({ include: [same] })] }), []);
    });

    it("counts only the account's own managed keys as its way in", async () => {
        const errorsWith = (owner: string, options = {}, more = {}) => {
            const publickey = { authorizedKeysDirectory: tectia.managedKeys(owner, two), ...options };
            const ahead = new tectia.AuthBlock("ops", {
                match: { user: { nameCaseSensitive: "acme" } },
                methods: { publickey },
                placement: "first",
            });
            return errorsOf({ include: [partners({ acme: one })], authentication: [ahead], ...more });
        };
        assert.deepEqual(await errorsWith("acme"), []);
        for (const errors of [
            await errorsWith("ann"),
            await errorsWith("acme", { opensshAuthorizedKeysFile: "%D/.ssh/authorized_keys" }),
            await errorsWith("acme", { authorizationFile: "%D/no-authorization-file" }),
            await errorsWith("acme", {}, ca(file(certificate().pem))),
        ]) {
            assert.match(errors[0].message, /keyLogin\.partners\.no-other-way" is broken/);
        }
    });

    it("reads both forms of key alike, and refuses what is not a plain public key", async () => {
        const rfc = execFileSync("ssh-keygen", ["-e", "-f", project().write("k.pub", one)]).toString();
        const xmlOf = (keys: string[]) => new Policy({ include: [partners({ acme: keys })] }).toXml();
        assert.equal(await xmlOf([rfc.replaceAll("\n", "\r\n"), two]), await xmlOf([`# ours\n${two} x\n${one} y\n`]));
        const bad: [any, RegExp][] = [
            [`from="10.0.0.1" ${one}`, /has options, which would be lost/],
            [one.slice(0, -8), /cut short/],
            [one.replace("ssh-ed25519", "ssh-rsa"), /cut short, damaged/],
            [newKeyPair().private, /is a private key/],
            ["./acme.pub", /is not a public key/],
            [`${one} x@y${three}`, /two keys on one line/],
            [Buffer.from(one, "utf16le").toString(), /UTF-16/],
            ["", /is empty/],
            [7, /is not a string/],
        ];
        for (const [key, problem] of bad) {
            const [{ message }] = await errorsOf({ include: [partners({ acme: [two, key] })] });
            assert.match(message, new RegExp(`^Key 2 of the account "acme" .*${problem.source}`));
        }
        assert.throws(() => partners({ "sftp_*": one }), /not one account's name/);
        const long = partners({ ["名".repeat(30)]: one });
        assert.match((await errorsOf({ include: [long] }))[0].message, /too long for a folder/);
        const masked = { include: [partners({ acme: one })], authFileModes: { maskBits: "077" } };
        assert.match((await errorsOf(masked))[0].message, /would refuse the managed keys/);
    });

    it("composes with the other components in any order, and lints clean", async () => {
        const keys = partners({ acme: one, backup: two, ann: three });
        const others = [
            tectia.sftpOnly("files", { match: { user: "acme" } }),
            tectia.forcedCommand("backup", { match: { user: "backup" }, command: "/usr/bin/send" }),
            tectia.multiFactor("staff", { match: { group: "staff" } }),
            tectia.multiFactor("ann", { match: { user: "ann" }, secondFactor: { type: "securid" } }),
        ];
        for (const include of [
            [keys, ...others],
            [...others, keys],
        ]) {
            const policy = new Policy(withBaseline(...include));
            assert.deepEqual(await tectia.lint(policy), []);
            assert.equal(await verdict(policy, "acme", ["publickey"]), "allow");
            assert.equal(await verdict(policy, "acme", ["publickey"], ["staff"]), "deny");
            assert.equal(await verdict(policy, "ann", ["publickey"]), "deny");
            assert.equal(await verdict(policy, "ann", ["publickey", "keyboard-interactive"]), "allow");
        }
    });

    it("spares the accounts that a later multiFactor yields to", async () => {
        const all = tectia.multiFactor("all", { yieldsTo: { user: "sftp_*", ip: "10.0.0.0/8" } });
        const policy = new Policy(withBaseline(partners({ sftp_acme: one, ann: two }), all));
        assert.deepEqual(await tectia.lint(policy), []);
        assert.equal(await verdict(policy, "sftp_acme", ["publickey"]), "allow");
        assert.equal(await verdict(policy, "ann", ["publickey"]), "deny");
    });

    it("words a new account once, and says who loses by another spelling", async () => {
        const lines = await changes(
            withBaseline(partners({ acme: one })),
            withBaseline(partners({ acme: one, ann: two })),
        );
        assert.deepEqual(
            lines.filter((line) => !line.startsWith(" ")).map((line) => line.replace(/ for all logins.*:/, ":")),
            [
                "- Loses login by publickey: some logins that fit [user ann] but spelt in another letter case",
                `~ ann: key ${fingerprintOf(two)} added.`,
                "~ Changes auth-publickey options: no authorized-keys-directory → the managed keys of ann.",
            ],
        );
    });

    it("has weak and shared keys found, changes worded, and all listed in the report", async () => {
        const weak = rsaKey(1024);
        const policy = new Policy(withBaseline(partners({ acme: [one, weak], "CORP\\<b>": [one] })));
        const findings = await tectia.lint(policy);
        assert.deepEqual(findings.map(({ rule }) => rule).sort(), ["shared-key", "weak-key"]);
        assert.match(findings.map(({ message }) => message).join(), /opens acme and CORP\\<b>/);
        const page = await tectia.report(policy);
        assert.ok(
            [fingerprintOf(weak), "RSA, 1024 bits"].every((text) => page.includes(text)) && !page.includes("CORP\\<b>"),
        );
        assert.deepEqual(
            await changes(withBaseline(partners({ acme: [one, two] })), withBaseline(partners({ acme: [three, one] }))),
            [`~ acme: key ${fingerprintOf(three)} added.`, `~ acme: key ${fingerprintOf(two)} removed.`],
        );
    });
});
