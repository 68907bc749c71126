import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { wrap } from "../support/documents";
import { useProject } from "../support/project";
import { needVendorFiles, VENDOR_DTD } from "../support/vendor";

const IMPORT = 'import * as tectia from "pulumi-tectia";\n';
const policy = (port: string) =>
    `new tectia.Policy({\n    listeners: [new tectia.Listener("main", { port: ${port} })],\n})`;

describe("tectia-policy", () => {
    const project = useProject();
    const cli = (...args: string[]) => project().cli(args);

    const modules: Record<string, (port: string) => string> = {
        "policy.ts": (port) => `${IMPORT}interface Unused {\n}\nconsole.log("noise"); export default ${policy(port)};`,
        "awaits.mts": (port) => `${IMPORT}\nawait null;\nexport default ${policy(port)};`,
        "esm/policy.ts": (port) => `${IMPORT}\nimport "./side.js";\nexport default ${policy(port)};`,
        "policy.mjs": (port) => `${IMPORT}\n\nexport default ${policy(port)};`,
        "policy.js": (port) => `const tectia = require("pulumi-tectia");\n\n\nmodule.exports = ${policy(port)};`,
    };
    for (const [name, source] of Object.entries(modules)) {
        it(`synthesizes and validates ${name}`, async () => {
            project().write("esm/package.json", '{ "type": "module" }');
            project().write("esm/side.ts", "export const side: number = 1;");
            const bad = project().write(name.replace(".", "-bad."), source("70000"));
            project().write(name, source("2222"));
            const [good, invalid] = await Promise.all([cli("synth", name), cli("validate", bad, "--json")]);
            assert.equal(good.status, 0, good.stderr);
            assert.match(good.stdout, /^<\?xml[^]*port="2222"/);
            assert.equal(invalid.status, 1, invalid.stderr);
            assert.deepEqual(
                JSON.parse(invalid.stdout).findings.map(({ file, line }: any) => [file, line]),
                [[bad, 5]],
            );
        });
    }

    it("answers no question about a file whose structure is not valid", async () => {
        const broken = {
            "text.xml": "<services><rule>stray</rule></services>",
            "order.xml": "<services><rule/></services><params/>",
        };
        for (const [name, body] of Object.entries(broken)) {
            project().write(name, `<secsh-server>${body}</secsh-server>`);
            const { status, stdout, stderr } = await cli("explain", name, "--user", "ann", "--ip", "10.0.0.1");
            assert.notEqual(status, 0, stdout);
            assert.match(stderr, /error: .*\[content\]/);
        }
    });

    it("loads neither SSH nor Pulumi for synth", async () => {
        project().write(
            "light.js",
            `module.exports = new (require("pulumi-tectia").Policy)();\nprocess.on("exit", () => console.error(Object.keys(require.cache).join("\\n")));`,
        );
        const { stderr } = await cli("synth", "light.js");
        assert.match(stderr, /xmlbuilder2/);
        assert.doesNotMatch(stderr, /node_modules\/(ssh2|@pulumi)/);
    });

    it("ends with 1 for an invalid policy and 2 for an open question, with no stack trace", async () => {
        project().write("broken.xml", "<secsh-server><params></secsh-server>");
        project().write("forged.xml", wrap('<services><rule group="a&#10;b" idle-timeout="x"/></services>'));
        project().write("nothing.js", "exports.policy = 1;");
        const expected: [number, RegExp, ...string[]][] = [
            [1, /broken.xml:1: error: The XML is not well-formed/, "synth", "broken.xml"],
            [1, /not well-formed/, "import", "broken.xml"],
            [2, /Cannot read gone.xml: there is no such file/, "validate", "gone.xml"],
            [2, /default export of nothing.js is not a Policy/, "synth", "nothing.js"],
            [2, /missing required argument/, "synth"],
            [2, /given more than once/, "validate", "broken.xml", "--dtd", "a", "--dtd", "b"],
            [1, /rule\[a\\nb\]/, "synth", "forged.xml"],
            [2, /unknown command/, "frobnicate"],
        ];
        for (const [status, message, ...args] of expected) {
            const run = await cli(...args);
            assert.deepEqual([run.status, run.stdout], [status, ""], args.join(" "));
            assert.match(run.stderr, message);
            assert.doesNotMatch(run.stderr, /^\s+at /m);
        }
    });

    it("imports a folder, and says once what its files share", async () => {
        const xml = wrap('<services><rule group="gone"/><rule/></services>');
        ["a", "b", "c"].forEach((host) => project().write(`many/${host}.xml`, xml));
        const { status, stdout, stderr } = await cli("import", "many");
        assert.equal(status, 0, stderr);
        assert.match(stdout, /\{ name: "a" \}, \{ name: "b" \}, \{ name: "c" \}/);
        assert.match(stderr, /^many.a.xml:3: warning: .*"gone".* \(and in 2 more places\)\n$/);
    });

    it("imports a file with a secret, and works on the module without it", async () => {
        project().write("secret.xml", wrap("<params>\n<hostkey><private>very-private</private></hostkey></params>"));
        const imported = await cli("import", "secret.xml");
        assert.match(imported.stderr, /secret.xml:4: .*pulumi config set --secret hostPrivateKey/);
        assert.doesNotMatch(imported.stdout + imported.stderr, /very-private/);
        project().write("secret.ts", imported.stdout);
        const [lacking, explained, given, original] = await Promise.all([
            cli("synth", "secret.ts"),
            cli("explain", "secret.ts", "--user", "a", "--ip", "192.0.2.1", "--method", "publickey"),
            project().cli(["synth", "secret.ts"], { PULUMI_CONFIG: '{"project:hostPrivateKey":"very-private"}' }),
            cli("synth", "secret.xml"),
        ]);
        assert.deepEqual([lacking.status, lacking.stdout], [2, ""]);
        assert.match(lacking.stderr, /without these secrets: hostPrivateKey/);
        assert.equal(explained.status, 0, explained.stderr);
        assert.match(given.stdout, /very-private/);
        assert.equal(given.stdout, original.stdout);
    });

    it("lets the DTD of the user's release judge", async function () {
        needVendorFiles(this);
        project().write("later.xml", wrap('<params>\n\n<settings\n novelty="on"/></params>'));
        project().write("later.dtd", `${readFileSync(VENDOR_DTD, "utf8")}<!ATTLIST settings novelty CDATA #IMPLIED>`);
        const [alone, old, later] = await Promise.all(
            [[], ["--dtd", VENDOR_DTD], ["--dtd", "later.dtd"]].map((flags) => cli("validate", "later.xml", ...flags)),
        );
        assert.deepEqual([alone.status, old.status, later.status], [1, 1, 0]);
        assert.match(old.stdout, /later.xml:5: error: .*No declaration for attribute novelty/);
    });
});
