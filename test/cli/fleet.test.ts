// The commands on a drifted fleet of files.
import assert from "node:assert/strict";
import { readFileSync, statSync } from "node:fs";
import { bankFleet, RADIUS_SECRET } from "../../practice/bank";
import { wrap } from "../support/documents";
import { useProject } from "../support/project";

const FLEET = bankFleet(20);
const hostsOf = (wanted: string) => FLEET.filter(({ variant }) => variant === wanted).map(({ host }) => host);

describe("tectia-policy, on a fleet", () => {
    const project = useProject();
    const cli = (line: string) => project().cli(line.split(" "));
    const json = async (line: string) => {
        const { status, stdout, stderr } = await cli(`${line} --json`);
        assert.ok(stdout, stderr);
        return { status, ...JSON.parse(stdout) };
    };
    before(() => {
        FLEET.forEach(({ host, xml }) => project().write(`fleet/${host}.xml`, xml));
        project().write("broken.xml", "<secsh-server>");
        const entries = FLEET.map(({ host }) => `${host}: Policy.fromFile("fleet/${host}.xml")`);
        project().write("record.js", `const { Policy } = require("pulumi-tectia");\nmodule.exports = { ${entries} };`);
    });

    it("surveys it into its variants, says how each differs, and hides no host behind one that it cannot read", async () => {
        const [{ status, variants, failed }, { stdout }] = await Promise.all([
            json("survey broken.xml fleet gone.xml"),
            cli("survey fleet"),
        ]);
        const expected = [...new Set(FLEET.map(({ variant }) => variant))]
            .map(hostsOf)
            .sort((a, b) => b.length - a.length);
        assert.deepEqual([status, variants.map(({ hosts }: any) => hosts)], [1, expected]);
        assert.deepEqual(
            failed.map(({ host }: any) => host),
            ["broken", "gone"],
        );
        assert.match(stdout, /^4 hosts: user jsmith also gets a terminal/m);
        assert.ok(!stdout.includes(RADIUS_SECRET));
    });

    it("ends with 0 for one variant, and with 2 when a host is not read", async () => {
        project().write(
            "lists/standard.txt",
            `\uFEFF# standard\r\n${hostsOf("standard")
                .map((host) => `../fleet/${host}.xml\r\n`)
                .join("")}`,
        );
        const runs = await Promise.all([cli("survey @lists/standard.txt"), cli("survey @lists/standard.txt gone.xml")]);
        assert.deepEqual(
            runs.map(({ status }) => status),
            [0, 2],
        );
        assert.match(runs[0].stdout, /^10 hosts in 1 variant\./);
    });

    it("finds drift from one policy, and from each host's own", async () => {
        const [first] = FLEET;
        project().write(
            `moved/${first.host}.xml`,
            first.xml.replace(/(<listener id="internal"[^>]*address=")[^"]*/, "$110.99.0.1"),
        );
        const [one, own, moved] = await Promise.all([
            json(`survey fleet --against fleet/${first.host}.xml`),
            json("survey fleet --against record.js"),
            json("survey moved --against record.js"),
        ]);
        assert.deepEqual([one.status, own.status, moved.status], [1, 0, 1]);
        const drifted = one.variants.filter(({ id }: any) => id);
        assert.deepEqual(
            [drifted.length, new Set(drifted.map(({ id }: any) => id)).size],
            [one.variants.length - 1, drifted.length],
        );
        assert.match(moved.ownValues[0].message, /own listener: internal on 10.99.0.1:22 → internal on 10\./);
    });

    it("saves each file whole and private, and takes an included part for no host", async () => {
        const subset = '<!DOCTYPE secsh-server SYSTEM "x" [<!ENTITY part SYSTEM "part.xml">]>';
        project().write("split/part.xml", '<terminal action="deny"/>');
        project().write("split/a.xml", wrap("<services><rule>&part;</rule></services>", subset));
        project().write(
            "split/b/ssh-server-config.xml",
            wrap('<services><rule><terminal action="deny"/></rule></services>'),
        );
        const { status, variants } = await json("survey split --save saved");
        assert.deepEqual([status, variants[0].hosts], [0, ["a", "b"]]);
        assert.match(readFileSync(project().path("saved/a.xml"), "utf8"), /<terminal action="deny"/);
        assert.equal(statSync(project().path("saved/b.xml")).mode & 0o777, 0o600);
    });

    it("passes over no folder of a host, shows no password, and saves over no source", async () => {
        project().write("deep/a/etc/ssh2/ssh-server-config.xml", FLEET[0].xml);
        project().write("deep/b/ssh-server-config.xml.bak", "");
        const [deep, secret, over] = await Promise.all([
            json("survey deep"),
            cli("survey SSH://u:hunter2@h u:hunter2@h"),
            cli("survey fleet/sftp01.xml --save fleet"),
        ]);
        assert.deepEqual([deep.status, deep.variants[0].hosts, deep.failed[0].host], [2, ["a"], "b"]);
        assert.doesNotMatch(secret.stderr, /hunter2/);
        assert.match(secret.stderr + over.stderr, /with no password in it[^]*which is the source/);
    });

    it("says which hosts let an account in, from where, how and to what", async () => {
        const [partner, nobody, bad] = await Promise.all([
            json("who fleet --user sftp_initech --request sftp"),
            cli("who fleet --user jsmith"),
            cli("who fleet --user a --request shell"),
        ]);
        assert.deepEqual(
            partner.ways.map(({ hosts, from, methods }: any) => [hosts, from, methods]),
            [[hostsOf("revoked-partner"), "203.0.113.200 at the listener dmz", ["publickey"]]],
        );
        assert.match(partner.ways[0].grants.join(), /^sftp \(jailed in /);
        assert.deepEqual([partner.status, nobody.status, bad.status], [0, 1, 2]);
        assert.match(nobody.stdout, /^jsmith, in no group, gets in on none[^]*unixadm.*--group/);
    });

    it("gives each finding once with its hosts, in lint and in the report", async () => {
        const [{ findings }, page] = await Promise.all([json("lint fleet"), cli("report record.js")]);
        const hosts = (rule: string) =>
            findings.filter((found: any) => found.rule === rule).map((found: any) => found.hosts);
        assert.deepEqual(hosts("weak-algorithm"), [hostsOf("weak-ciphers"), hostsOf("weak-ciphers")]);
        assert.deepEqual(hosts("ca-not-tied"), [FLEET.map(({ host }) => host)]);
        assert.equal(page.stdout.match(/<b>ca-not-tied</g)!.length, 1);
        assert.equal(
            page.stdout.match(/<h1 class="part">Variant/g)!.length,
            new Set(FLEET.map(({ variant }) => variant)).size,
        );
    });

    it("picks one host with --host, and asks for it where it must", async () => {
        const [host] = hostsOf("weak-ciphers");
        const [picked, unpicked, unknown, same] = await Promise.all([
            cli(`synth record.js --host ${host}`),
            cli("explain fleet --user a --ip 10.0.0.1"),
            cli("synth fleet --host nowhere"),
            cli(`diff fleet record.js --host ${host}`),
        ]);
        assert.match(picked.stdout, /3des-cbc/);
        assert.match(unpicked.stderr, /hosts\. Pick one with --host: sftp01, /);
        assert.deepEqual([unpicked.status, unknown.status, same.status], [2, 2, 0]);
    });
});
