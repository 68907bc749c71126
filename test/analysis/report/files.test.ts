// The command's report: what it says that it was made from, and a fleet.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { bankFleet, RADIUS_SECRET } from "../../../practice/bank";
import { useProject } from "../../support/project";
import { group, KEYS, select, xmlOf } from "../support";
import { rowsUnder, textOf } from "./page";

const sha256 = (text: string) => createHash("sha256").update(text).digest("hex");
const including = (file: string, xml: string) => `<!DOCTYPE secsh-server [<!ENTITY part SYSTEM "${file}">]>\n${xml}`;
const radius = (secret: string) =>
    `<authentication><auth-keyboard-interactive><submethod-radius><radius-server address="r"><radius-shared-secret>${secret}</radius-shared-secret></radius-server></submethod-radius></auth-keyboard-interactive></authentication>`;

describe("tectia-policy report", () => {
    const project = useProject();
    const report = (line: string, env = {}) => project().cli(["report", ...line.split(" ")], env);
    const digestsIn = (html: string) => html.match(/\b[\da-f]{64}\b/g) ?? [];

    it("gives the digest of each file that was read, and of a module's XML", async () => {
        const main = including("keys.xml", xmlOf({ auth: "&part;" })).replaceAll("\n", "\r\n");
        project().write("split/main.xml", main);
        project().write("split/keys.xml", KEYS);
        project().write(
            "p.js",
            'const t = require("pulumi-tectia"); module.exports = new t.Policy({ include: [t.baseline()] });',
        );
        const [split, program, xml] = await Promise.all([
            report("split/main.xml"),
            report("p.js"),
            project().cli(["synth", "p.js"]),
        ]);
        assert.deepEqual(digestsIn(split.stdout), [sha256(main), sha256(KEYS)]);
        assert.deepEqual(digestsIn(program.stdout), [sha256(xml.stdout)]);
    });

    it("gives no digest that turns on a secret, wherever that stands", async () => {
        const pages = await Promise.all(
            ["one", "two"].map((secret) => {
                const write = (name: string, text: string) => project().write(`${secret}/${name}`, text);
                write("inline.xml", xmlOf({ auth: radius(secret) }));
                write("included.xml", including("secret.txt", xmlOf({ auth: radius("&part;") })));
                write("secret.txt", secret);
                write("comment.xml", xmlOf({ auth: `<!-- ${radius(secret)} -->${KEYS}` }));
                write(
                    "managed.js",
                    `const t = require("pulumi-tectia"), { secret } = require("@pulumi/pulumi");
                    module.exports = new t.Policy({ banner: { file: t.managedFile("b", { text: secret("hush ${secret}") }) } });`,
                );
                return report(`${secret} ${secret}/managed.js`);
            }),
        );
        const [one, two] = pages.map(({ stdout }) => digestsIn(stdout));
        assert.equal(new Set(one).size, 3, pages[0].stderr);
        assert.deepEqual(one, two);
        assert.deepEqual(
            rowsUnder(pages[0].stdout, "Hosts and files").map((row) => row.endsWith("without secrets")),
            [true, true, true, true],
        );
        assert.match(pages[0].stdout, /would let a guess at the secret be tested/);
        assert.doesNotMatch(pages[0].stdout, /hush/);
    });

    it("is dated by --date or SOURCE_DATE_EPOCH, and then repeats itself", async () => {
        project().write("plain.xml", xmlOf({}));
        const [byEpoch, byFlag, bad] = await Promise.all([
            report("plain.xml", { SOURCE_DATE_EPOCH: "1700000000" }),
            report("plain.xml --date 2023-11-14", { SOURCE_DATE_EPOCH: "1" }),
            report("plain.xml", { SOURCE_DATE_EPOCH: "soon" }),
        ]);
        assert.match(textOf(byEpoch.stdout), /Date 2023-11-14 ¶ Host plain/);
        assert.equal(byFlag.stdout, byEpoch.stdout);
        assert.deepEqual([bad.status, bad.stdout], [2, ""]);
        assert.match(bad.stderr, /SOURCE_DATE_EPOCH is "soon"\. Set it to/);
    });

    it("shows each assumption with its reason, and lets it speak only for the hosts that make it", async () => {
        project().write(
            "assuming.js",
            `const t = require("pulumi-tectia");
            const made = (assume) => new t.Policy({
                assume,
                authentication: [
                    new t.AuthBlock({ match: { group: "staff" }, methods: { password: {} } }),
                    new t.AuthBlock({ methods: { publickey: {} } }),
                ],
                services: [new t.ServiceRule({ group: new t.Group("partners", { match: { group: "partners" } }) })],
            });
            const apart = t.disjoint("apart", { group: "partners" }, { group: "staff" }, { reason: "Two directories." });
            module.exports = { default: { a: made([apart]), b: made([]) } };`,
        );
        const [alone, both] = await Promise.all([report("assuming.js --host a"), report("assuming.js")]);
        assert.match(
            rowsUnder(alone.stdout, "Assumed of the accounts")[0],
            /^Assumed apart assuming.js:\d+ No account is both \(member of partners\) and \(member of staff\)\. Reason: Two directories\.$/,
        );
        assert.doesNotMatch(rowsUnder(alone.stdout, "Who gets what")[0], /password/);
        assert.match(rowsUnder(both.stdout, "Who gets what")[0], /password only if also member of staff/);
        assert.match(textOf(both.stdout), /1 Assumed On 1 of the 2 hosts\.[^]*Two directories\. On 1 host: a\./);
    });

    it("calls no part of a variant the same when it differs only past the end of a shortened list", async () => {
        for (const last of ["ann", "bob"]) {
            const users = `user name="${Array.from({ length: 20 }, (_, index) => `u${index}`)},${last}"`;
            const services = `${group("g", users)}<rule group="g"/><rule><terminal action="deny"/></rule>`;
            project().write(
                `tails/${last}.xml`,
                xmlOf({ auth: `<authentication>${select(users)}<auth-password/></authentication>${KEYS}`, services }),
            );
        }
        const second = (await report("tails")).stdout.split('<h1 class="part">')[2];
        assert.match(second, /<p>As in variant 1: Settings; Connections\.</);
        assert.match(rowsUnder(second, "Long lists")[0], /u19 or bob, anywhere$/);
    });

    it("names every host of a fleet, and shows of a variant only what differs", async () => {
        const fleet = bankFleet(4);
        fleet.forEach(({ host, xml }) => project().write(`fleet/${host}.xml`, xml));
        project().write("fleet/short.xml", fleet[0].xml.replace(/<group name="partner-acme">[^]*?<\/group>/, ""));
        project().write("fleet/torn.xml", "<secsh-server>");
        const { stdout, status } = await report("fleet --standard cis --standard bsi");
        assert.equal(status, 2);
        assert.match(textOf(stdout), /Hosts 5, in 4 variants\. 1 more not read ▲[^]*Not read ▲ torn/);
        assert.deepEqual(
            rowsUnder(stdout, "Hosts and files").map((row) => row.split(" ", 2).join(" ")),
            ["sftp01 1", "sftp02 2", "sftp03 1", "sftp04 3", "short 4"],
        );
        const [, , , revoked, short] = stdout.split('<h1 class="part">');
        const [before, added, after] = rowsUnder(revoked, "Who gets what");
        assert.equal(before, "As in variant 1: 10 entries, from “admins” to “partner-halcyon”");
        assert.match(added, /^partner-initech user sftp_initech/);
        assert.equal(after, "As in variant 1: 8 entries, from “partner-ironwood” to “Everyone else”");
        assert.match(textOf(short), /Not here, but in variant 1: partner-acme\./);
        assert.match(rowsUnder(stdout, "Controls: cis").join("\n"), /^Met 5\.1\.4 .* On every host that was read\.$/m);
        assert.notDeepEqual(rowsUnder(stdout, "Controls: bsi"), []);
        assert.ok(!stdout.includes(RADIUS_SECRET));
    });
});
