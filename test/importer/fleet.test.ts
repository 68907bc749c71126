import assert from "node:assert/strict";
import * as tectia from "../../lib";
import { checkFile } from "../../lib/constructs/synthesis/from-document";
import { hasErrors } from "../../lib/document/finding";
import { readXml } from "../../lib/document/read";
import { Element } from "../../lib/document/tree";
import { importFile, importFleet } from "../../lib/importer";
import { checkAgainst, defaultExportOf } from "../../lib/importer/check";
import { bankFleet, RADIUS_SECRET } from "../../practice/bank";
import { allElements, AWKWARD_TEXT, Random, randomDocument, serialize, wrap } from "../support/documents";
import { useProject } from "../support/project";
import { cases } from "../support/runs";
import { exportOf } from "./support";

type Files = readonly { host: string; xml: string }[];

const SAME = { gained: [], lost: [], changed: [] };

const imported = (files: Files, inlineSecrets?: boolean) =>
    importFleet(
        files.map(({ host, xml }) => ({ host, file: readXml(xml) })),
        inlineSecrets,
    );

const numbered = (texts: readonly string[]): Files => texts.map((xml, index) => ({ host: `h${index}`, xml }));

const times = (source: string, text: string): number => source.split(text).length - 1;

/** Imports the files, and holds each host's policy to the very text that its file gives by itself. */
async function faithful(files: Files): Promise<string> {
    const { source } = await imported(files, true);
    const policies = exportOf(source);
    assert.deepEqual(Object.keys(policies).sort(), files.map(({ host }) => host).sort());
    for (const { host, xml } of files) {
        assert.equal(await policies[host].toXml(), await tectia.Policy.fromXml(xml).toXml(), host);
    }
    return source;
}

const group = (name: string) => `<group name="${name}"><selector><user name="${name}"/></selector></group>`;
const rule = (name: string, inside = "") =>
    `<rule group="${name}"><terminal action="deny"/><subsystem type="sftp" application="x" chroot="/${name}"/>${inside}</rule>`;
const PARTNERS = ["p-a", "p-b", "p-c", "p-d", "p-e", "p-f", "p-g"];

/** Edits one element at random, taking what it adds from another document. */
function drift(root: Element, donor: Element, random: Random): void {
    const target = random.pick(allElements(root));
    const other = random.pick(allElements(donor).filter(({ name }) => name === target.name)) ?? target;
    const at = random.below(target.children.length);
    random.pick([
        () => target.children.splice(at, 1),
        () => target.children.splice(at, 0, ...structuredClone(other.children.slice(0, 1))),
        () => (target.attributes = { ...other.attributes }),
        () => (target.children = structuredClone(other.children)),
    ])();
}

describe("import of a fleet", () => {
    const project = useProject();

    it("says once what the bank's hosts share, and keeps each host's effect", async () => {
        const files = bankFleet(20);
        const { source, secrets, findings } = await imported(files);
        assert.deepEqual(
            ["new tectia.Policy(", "new tectia.ServiceRule(", "?: true", "198.51.100.33", RADIUS_SECRET].map((text) =>
                times(source, text),
            ),
            [1, 4, 4, 1, 0],
        );
        assert.match(source, /On sftp06, sftp20: Left out, because its group does not exist/);
        assert.deepEqual([secrets.map(({ key }) => key), findings.length], [["radiusSharedSecret"], 2]);
        const policies = exportOf(source, { radiusSharedSecret: RADIUS_SECRET });
        for (const { host, xml } of files.slice(0, 10)) {
            assert.deepEqual(await tectia.diff(tectia.Policy.fromXml(xml), policies[host]), SAME, host);
        }
    });

    it("gives unrelated drifts a flag each, and one edit to every partner one", async () => {
        const files = bankFleet(5).map(({ host, xml }, index) => ({
            host,
            xml: index === 0 ? xml.replace(/<limits.*/, "").replaceAll('timeout="300"', 'timeout="600"') : xml,
        }));
        const source = await faithful(files);
        assert.match(source, /"sftp01",[^}]*noLimits: true,\s*otherPartner\w+: true,?\s*\}/);
        assert.equal(times(source, "? 600 : 300"), 1);
        assert.deepEqual(project().typeErrors([project().write("drifts.ts", source)]), []);

        // The partner that only this host has did not get the edit.
        const { xml } = files[3];
        files[3].xml = xml.replace(/(?<!initech" idle-)timeout="300"/g, 'timeout="600"');
        await faithful(files);
    });

    it("keeps an order that matters", async () => {
        const file = (order: string[]) =>
            wrap(
                `<services>${order.map((name) => `<group name="${name}"><selector><user-group name="${name}"/></selector></group>`).join("")}${order.map((name) => rule(name)).join("")}</services>`,
            );
        const source = await faithful(numbered([file(["a", "b"]), file(["a", "b"]), file(["b", "a"])]));
        assert.match(source, /has at another place the service rule/);
    });

    it("gives a secret that differs by host a key for each", async () => {
        const files = bankFleet(3).map(({ host, xml }) => ({
            host,
            xml: xml.replaceAll(RADIUS_SECRET, `${host}-hush`).replace("<params>", "<!-- was sftp01-hush --><params>"),
        }));
        const { source, secrets } = await imported(files);
        assert.deepEqual(
            secrets.map(({ key }) => key),
            ["01", "02", "03"].map((number) => `radiusSharedSecretSftp${number}`),
        );
        assert.doesNotMatch(source, /hush/);
        const policies = exportOf(source, Object.fromEntries(secrets.map(({ key }, at) => [key, `value${at}`])));
        assert.equal(times(await policies.sftp02.toXml(), "value1"), 2);
    });

    it("keeps hosts' names, values and comments as text", async () => {
        const hosts = ["__proto__", "constructor", "7", ...AWKWARD_TEXT];
        const escaped = (text: string) => text.replace(/[&<>"\t\n\r]/g, (one) => `&#${one.charCodeAt(0)};`);
        const file = (host: string, index: number) =>
            wrap(`<params><hostkey><private file="${escaped(`\`\${x}$${host}\\`)}"/></hostkey></params><services>
                ${PARTNERS.map(group).join("")}<!-- */ ${index} -->
                ${PARTNERS.map((name) => rule(name, `<command application="${escaped(`\`\${x}\n${name}$`)}"/>`)).join("")}
                <rule>${index % 2 === 0 ? `<command application="${escaped(host)}"/>` : ""}</rule></services>`);
        const source = await faithful(hosts.map((host, index) => ({ host, xml: file(host, index) })));
        assert.equal(times(source, "new tectia.Policy("), 1);
        await faithful(hosts.slice(0, 6).map((host, seed) => ({ host, xml: serialize(randomDocument(seed + 1)) })));
    });

    it("keeps randomly drifted files, and files that share nothing, in modules that compile", async () => {
        const modules: string[] = [];
        let merged = 0;
        for (let seed = 1; seed <= cases(12); seed++) {
            const random = new Random(seed);
            const texts = Array.from({ length: 7 }, (_, index) => {
                const root = randomDocument(index === 0 ? seed + 500 : seed);
                for (let edits = 0; edits < index; edits++) {
                    drift(root, randomDocument(seed + 100 + index), random);
                }
                return serialize(root);
            });
            const files = numbered(texts.filter((xml) => !hasErrors(checkFile(readXml(xml), "all"))));
            const source = await faithful(files);
            merged += files.length - times(source, "new tectia.Policy(");
            modules.push(project().write(`fleet${seed}.ts`, seed % 2 ? source : (await imported(files)).source));
        }
        assert.ok(merged > modules.length, "the drifted files were not merged");
        assert.deepEqual(project().typeErrors(modules), []);
    });

    it("reports the errors of every file, and two files for one host", async () => {
        const bad = wrap('<services><rule idle-timeout="x"/></services>');
        await assert.rejects(imported(numbered([bad, wrap(""), bad])), /has 2 errors/);
        await assert.rejects(imported([...bankFleet(1), ...bankFleet(1)]), /Two files are for the host "sftp01"/);
    });

    it("refuses a module that gives a host something else", async () => {
        const files = bankFleet(3);
        const { source } = await imported(files, true);
        const check = async (text: string) => {
            const policies: any = await defaultExportOf(text, new Map());
            checkAgainst(readXml(files[0].xml), policies.sftp01);
        };
        await check(source);
        await assert.rejects(check(source.replace("when(host.", "when(!host.")), /could not be carried over/);
    });
});

describe("import of rules that are alike", () => {
    const project = useProject();
    const tabled = async (services: string): Promise<string> => {
        const xml = wrap(`<services>${services}</services>`);
        const { source } = await importFile(readXml(xml));
        assert.equal(await exportOf(source).toXml(), await tectia.Policy.fromXml(xml).toXml());
        return source;
    };

    it("makes a table and one function of the bank's partners", async () => {
        const { source, secrets } = await importFile(readXml(bankFleet(1)[0].xml));
        assert.match(source, /\{ name: "acme", ip: "198.51.100.10", chroot: "\/srv\/sftp\/payments\/acme" \}/);
        assert.deepEqual([times(source, "function "), times(source, "{ name: "), secrets.length], [1, 16, 1]);
    });

    it("keeps the place of an odd rule, the order of the groups, and each row's comments", async () => {
        const groups = PARTNERS.map(group).join("");
        const odd = await tabled(
            groups + PARTNERS.map((name) => rule(name, name === "p-d" ? "<command/>" : `<!-- ${name}! -->`)).join("\n"),
        );
        assert.match(odd, /ps.map\(pRule\),[^]*group: pD,[^]*ps2.map\(pRule\)/);
        assert.equal(odd.match(/\/\/ p-.!/g)!.length, 6);
        const reordered = await tabled(group("z") + groups + [...PARTNERS, "z"].map((name) => rule(name)).join(""));
        assert.match(reordered, /\.\.\.ps.map\(pRule\),[^]*groups: \[z, \.\.\.ps.map\(pGroup\)\]/);
        assert.deepEqual(
            project().typeErrors([odd, reordered].map((text, at) => project().write(`t${at}.ts`, text))),
            [],
        );
    });
});
