import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import * as tectia from "../../lib";
import { readXml } from "../../lib/document/read";
import { importFile } from "../../lib/importer";
import { ELEMENTS } from "../../lib/schema/elements";
import { allElements, meaning, randomDocument, serialize, wrap } from "../support/documents";
import { refusal } from "../support/findings";
import { useProject } from "../support/project";
import { cases } from "../support/runs";
import { MANUAL_EXAMPLES, needVendorFiles, needXmllint } from "../support/vendor";
import { exportOf } from "./support";

const imported = async (xml: string, inlineSecrets = true) => (await importFile(readXml(xml), inlineSecrets)).source;

const synth = (source: string): Promise<string> => exportOf(source).toXml();

/** The manual's fragment inside its parents, with the groups that it names. */
function inParents(fragment: string): string {
    let body = fragment.replaceAll("...", "");
    const outermost = () => /<([\w-]+)/.exec(body)![1];
    const parents: Record<string, (inner: string) => string> = {
        selector: (inner) => `<services><group name="g">${inner}</group><rule group="g"/></services>`,
        hostkey: (inner) => `<params>${inner}</params>`,
        terminal: (inner) => `<services><rule>${inner}</rule></services>`,
        rule: (inner) => `<services>${inner}</services>`,
    };
    body = parents[outermost()]?.(body) ?? body;
    const missing = [...body.matchAll(/<rule group="([^"]+)"/g)].filter(
        ([, name]) => !body.includes(`<group name="${name}"`),
    );
    return wrap(
        body.replace(
            "<services>",
            `<services>${missing.map(([, name]) => `<group name="${name}"><selector><user-group name="${name}"/></selector></group>`)}`,
        ),
    );
}

describe("import, judged by xmllint", () => {
    const project = useProject();
    before(function () {
        needVendorFiles(this);
        needXmllint(this);
    });

    it("keeps the meaning and comments of random documents, in modules that compile and reach the whole format", async () => {
        const produced = new Set<string>();
        const files: string[] = [];
        for (let seed = 1; seed <= cases(45); seed++) {
            const comments: string[] = [];
            const xml = serialize(randomDocument(seed), seed % 4 === 0 ? comments : undefined);
            const source = await imported(xml);
            const written = await synth(source);
            assert.deepEqual(meaning(written), meaning(xml), `seed ${seed}`);
            assert.equal(await tectia.Policy.fromXml(xml).toXml(), written);
            assert.deepEqual(
                comments.filter((comment) => !source.includes(`// ${comment}`)),
                [],
                `seed ${seed}`,
            );
            assert.doesNotMatch(source, /extensions|\bas (?!tectia)/);
            files.push(project().write(`random${seed}.ts`, seed % 10 === 0 ? await imported(xml, false) : source));
            for (const { name, attributes } of allElements(readXml(written).root)) {
                [name, ...Object.keys(attributes).map((key) => `${name}/@${key}`)].forEach((part) =>
                    produced.add(part),
                );
            }
        }
        assert.deepEqual(project().typeErrors(files), []);
        if (files.length < 45) {
            // A shortened run cannot reach the whole format.
            return;
        }
        const reachable = [...ELEMENTS].filter(([name]) => name !== "password-cache" && name !== "access");
        const attributes = reachable.flatMap(([name, spec]) =>
            Object.entries(spec.attributes).flatMap(([key, { since }]) => (since ? [] : [`${name}/@${key}`])),
        );
        assert.deepEqual([reachable.length, attributes.length], [81, 199]);
        assert.deepEqual(
            [...reachable.map(([name]) => name), ...attributes].filter((part) => !produced.has(part)),
            [],
        );
    });

    it("keeps every example of the manual", async () => {
        const names = readdirSync(MANUAL_EXAMPLES).filter((name) => name.endsWith(".xml"));
        const read = (name: string) => readFileSync(join(MANUAL_EXAMPLES, name), "utf8");
        assert.ok(names.length > 25);
        for (const name of names.filter((candidate) => !/^4[12]/.test(candidate))) {
            const xml = inParents(read(name));
            const source = await imported(xml);
            const written = await synth(source);
            const later = / (advertise|disable-privilege-check)="yes"/;
            assert.equal(later.exec(written)?.[0], later.exec(xml)?.[0], name);
            assert.doesNotMatch(source, /extensions/, name);
            assert.deepEqual(meaning(written.replace(later, "")), meaning(xml.replace(later, "")), name);
        }
        const rules = read(names.find((name) => name.startsWith("40"))!);
        project().write("sub-config-file.xml", rules);
        for (const name of names.filter((candidate) => /^4[12]/.test(candidate))) {
            const main = project().write(
                "split.xml",
                wrap("<services><rule>&entity-name;</rule></services>", `${read(name)}]>`),
            );
            assert.deepEqual(meaning(await tectia.Policy.fromFile(main).toXml()), meaning(inParents(rules)), name);
        }
    });
});

describe("import", () => {
    const project = useProject();

    it("writes what the owner would have", async () => {
        const xml = wrap(
            `<params/><services>
              <!-- The ops team. -->
              <group name="ops-team"><selector><user-group name="ops" allow-undefined="no"/></selector></group>
              <rule group="ops-team" idle-timeout="0"><terminal action="allow"/><subsystem type="sftp" application="sft-server-g3"/></rule>
              <!-- Everyone else. -->
              <rule>
                <terminal action="deny"/> <!-- No shell. -->
              </rule>
            </services>`,
            "",
        );
        const expected = `import * as tectia from "pulumi-tectia";

// The ops team.
const opsTeam = new tectia.Group("ops-team", { match: { group: "ops" } });

const policy = new tectia.Policy({
    emptyBlocks: ["params"],
    services: [
        new tectia.ServiceRule({ group: opsTeam, terminal: "allow", sftp: "allow" }),
        // Everyone else.
        new tectia.ServiceRule({
            // No shell.
            terminal: "deny",
            placement: "catch-all",
        }),
    ],
});

export default policy;
`;
        assert.equal(await imported(xml), expected);
    });

    it("keeps comments and names as text", async () => {
        const comments = [
            "*/ process.exit(9) /*",
            "`${process.exit(9)}`",
            "a\u2028process.exit(9)",
            "a\nprocess.exit(9)",
            "@ts-expect-error",
            '/ <reference path="x"/>',
        ];
        const groups = ["class", "tectia", "policy", "_1", "a-b", "a.b", "日本"];
        const declared = groups.map(
            (name) => `<group name="${name}"><selector><blackboard field="__proto__" pattern="x"/></selector></group>`,
        );
        const source = await imported(
            wrap(
                `<services>${declared.join("")}${comments.map((text) => `\n<!--${text}-->\n<rule/>`).join("")}</services>`,
            ),
        );
        assert.equal((await synth(source)).match(/<blackboard field="__proto__" pattern="x"/g)!.length, groups.length);
        assert.deepEqual(project().typeErrors([project().write("text.ts", source)]), []);
    });

    it("writes out what the file only implied, with a warning", async () => {
        const { source, findings } = await importFile(
            readXml(
                wrap("<authentication-methods>\n<authentication><selector/></authentication></authentication-methods>"),
            ),
        );
        assert.match(source, /match: \[tectia.everyone\], withoutCredential: true/);
        assert.deepEqual(
            findings.map(({ severity, rule, line }) => [severity, rule, line]),
            [
                ["warning", "without-credential", 4],
                ["warning", "empty-selector", 4],
            ],
        );
    });

    it("keeps the names of later releases in place", async () => {
        const xml = wrap(`
            <params><load-control enable="yes"/><listener id="l"/><settings terminate-user-processes="yes"/><password-cache><access user="a"/></password-cache></params>
            <connections><connection><cipher name="aes256-ctr"/><quantumShield>on</quantumShield><cipher name="aes128-ctr" strength-bits="128"/><compression name="zlib"/></connection></connections>
            <authentication-methods><authentication password-cache="yes"><auth-password/><mapper command="m" timeout="9"/></authentication></authentication-methods>
            <services><rule><tunnel-local/><tunnel-local><mapper command="m"/></tunnel-local></rule></services>`);
        const { source, findings } = await importFile(readXml(xml));
        assert.equal(findings.filter(({ rule, severity }) => rule === "extension" && severity === "warning").length, 9);
        assert.deepEqual(project().typeErrors([project().write("later.ts", source)]), []);
        const written = await synth(source);
        assert.equal(await tectia.Policy.fromXml(xml).toXml(), written);
        const flat = written.replace(/\s*\n\s*/g, "");
        for (const part of [
            '<load-control enable="yes" /><listener id="l" /><password-cache><access user="a" /></password-cache></params>',
            '<settings terminate-user-processes="yes" />',
            '"aes256-ctr" /><quantumShield>on</quantumShield><cipher name="aes128-ctr" strength-bits="128" /><compression name="zlib" />',
            '<authentication password-cache="yes"><auth-password /><mapper command="m" timeout="9" />',
            '<tunnel-local action="allow" /><tunnel-local action="allow"><mapper command="m" /></tunnel-local>',
        ]) {
            assert.ok(flat.includes(part), `${part} is not in ${flat}`);
        }
    });

    it("does not take a slip for a later name", () => {
        for (const inside of [
            '<terminal acton="deny"/>',
            '<termnal action="deny"/>',
            '<tunnel-x11 chroot="/x"/>',
            "<selector/>",
        ]) {
            assert.deepEqual(
                refusal(() => tectia.Policy.fromXml(wrap(`<services><rule>${inside}</rule></services>`))).map(
                    ({ rule }) => rule,
                ),
                ["unknown-name"],
            );
        }
    });

    it("treats a PIN, and a password in a URL, as secrets", async () => {
        const file = (secret: string) =>
            wrap(`<params><hostkey><externalkey type="pkcs11" init-info="dll(x) pin(${secret})"/></hostkey>
                <cert-validation http-proxy-url="http://bob:${secret}@proxy:80/" socks-server-url="socks://bob@proxy:1080/"/></params>`);
        const source = await imported(file("hunter2"), false);
        assert.deepEqual(
            [...source.matchAll(/requireSecret\("(\w+)"\)/g)].map(([, key]) => key),
            ["initInfo", "httpProxyUrl"],
        );
        const changes = await tectia.diff(
            tectia.Policy.fromXml(file("hunter2")),
            tectia.Policy.fromXml(file("hunter3")),
        );
        assert.equal(changes.changed.length, 2);
        assert.doesNotMatch(source + JSON.stringify(changes), /hunter/);
    });

    it("leaves secrets out, also those that were commented out", async () => {
        const xml = wrap(
            "<params><!-- <private>old-key</private> was new-key --><hostkey><private>new-key</private></hostkey></params>",
        );
        const source = await imported(xml, false);
        assert.match(source, /text: config.requireSecret\("hostPrivateKey"\)/);
        assert.doesNotMatch(source, /old-key|new-key/);
        assert.match(await imported(xml), /text: "new-key"/);
        const hidden =
            "<params>\n<!-- <private> -->\n<!-- old-key -->\n<!-- </private> --><standby-key><private>new-key</private></standby-key></params>";
        assert.doesNotMatch(await imported(wrap(hidden), false), /old-key|new-key/);
    });
});
