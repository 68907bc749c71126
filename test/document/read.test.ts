import assert from "node:assert/strict";
import { symlinkSync } from "node:fs";
import iconv from "iconv-lite";
import { Policy } from "../../lib/constructs/public";
import { LIMITS } from "../../lib/document/read/refusal";
import { DTD_PATHS } from "../../lib/schema/paths";
import { wrap } from "../support/documents";
import { refusal } from "../support/findings";
import { useProject } from "../support/project";

const BODY = `
<authentication-methods>
  <banner-message>Åsa's &lt;rules>
line two</banner-message>
  <authentication><selector><user name="jörg" /></selector><auth-publickey /></authentication>
</authentication-methods>
`;
const declaring = (encoding: string, body = BODY) => wrap(body, `<?xml version="1.0" encoding="${encoding}"?>`);
const withSubset = (subset: string, body: string) =>
    wrap(body, `<!DOCTYPE secsh-server SYSTEM "release.dtd" [\n${subset}\n]>`);
const banner = (text: string) =>
    `<authentication-methods><banner-message>${text}</banner-message></authentication-methods>`;
const xmlOf = (source: string | Uint8Array, options = {}) => Policy.fromXml(source, options).toXml();
const refused = (source: string | Uint8Array) => refusal(() => Policy.fromXml(source))[0];

describe("files as people save them", () => {
    const clean = declaring("UTF-8");
    const variants: Record<string, string | Uint8Array> = {
        "a byte-order mark": Buffer.from(`\uFEFF${clean}`),
        "a byte-order mark left in a string": `\uFEFF${clean}`,
        "a byte-order mark that overrules the declaration": Buffer.from(`\uFEFF${declaring("ISO-8859-1")}`),
        "UTF-16, little-endian": iconv.encode(declaring("UTF-16"), "utf-16le", { addBOM: true }),
        "UTF-16, big-endian, declared as UTF-8": iconv.encode(clean, "utf-16be", { addBOM: true }),
        "UTF-16 with no mark": iconv.encode(declaring("UTF-16"), "utf-16le"),
        "Latin-1": iconv.encode(declaring("ISO-8859-1"), "latin1"),
        "Windows-1252": iconv.encode(declaring("windows-1252"), "cp1252"),
        CRLF: clean.replaceAll("\n", "\r\n"),
        "single quotes": clean.replaceAll('"', "'"),
        CDATA: clean.replace("&lt;rules>", "<![CDATA[<rules>]]>"),
        "no declaration": wrap(BODY, ""),
        "the usual DOCTYPE": wrap(BODY, `<!DOCTYPE secsh-server SYSTEM\n  '${DTD_PATHS.unix}'>`),
    };
    for (const [name, source] of Object.entries(variants)) {
        it(`reads ${name}`, async () => {
            const xml = await xmlOf(source);
            assert.equal(xml, await xmlOf(clean));
            assert.match(xml, /Åsa's &lt;rules&gt;\nline two[^]*"jörg"/);
        });
    }

    it("keeps the DOCTYPE of 6.0, of Windows, and one with spaces", async () => {
        for (const path of [
            "/etc/ssh2/ssh-tectia/auxdata/ssh-server-ng/ssh-server-ng-config-1.dtd",
            DTD_PATHS.windows,
            "/a b/c.dtd",
        ]) {
            assert.ok(
                (await xmlOf(wrap(BODY, `<!DOCTYPE secsh-server SYSTEM "${path}">`))).includes(`SYSTEM "${path}">`),
            );
        }
    });

    const contradictions: [Uint8Array | string, RegExp, number][] = [
        [iconv.encode(clean, "latin1"), /declares the encoding UTF-8, but this line is not UTF-8/, 4],
        [iconv.encode(wrap(BODY, ""), "latin1"), /declares no encoding/, 4],
        [Buffer.from(declaring("ISO-8859-1")), /its bytes are UTF-8/, 4],
        [Buffer.from(declaring("UTF-16")), /one byte to a character/, 1],
        [iconv.encode(declaring("ISO-8859-1", banner("5 €")), "cp1252"), /Windows-1252/, 2],
        [iconv.encode(declaring("US-ASCII"), "latin1"), /bytes that do not exist/, 4],
        [Buffer.from(declaring("klingon")), /not known/, 1],
        [iconv.encode(clean, "latin1").toString("utf8"), /wrong encoding/, 4],
    ];
    for (const [source, cause, line] of contradictions) {
        it(`refuses with ${cause}`, () => {
            assert.match(refused(source).message, cause);
            assert.equal(refused(source).line, line);
        });
    }
});

describe("entities", () => {
    const project = useProject();
    const including = (systemId: string) =>
        withSubset(`<!ENTITY part SYSTEM "${systemId}">`, "<services><rule>&part;</rule></services>");

    it("expands text, markup and nested entities, and the DTD's own", async () => {
        const subset = `<!-- it's ]> --><!ENTITY no "deny"><!ENTITY no "allow"><!ENTITY shell '<terminal action="&no;" chroot="a&#38;#38;b"/>'>`;
        const xml = await xmlOf(
            withSubset(
                subset,
                '<services><rule>&shell;<tunnel-x11 action="&default-tunnel-action;"/></rule></services>',
            ),
        );
        assert.match(xml, /<terminal action="deny" chroot="a&amp;b" \/>\s*<tunnel-x11 action="allow"/);
    });

    it("knows &configdir;, declared or not", async () => {
        const body = '<params><hostkey><private file="&configdir;/key"/></hostkey></params>';
        assert.match(await xmlOf(wrap(body)), /"\/etc\/ssh2\/key"/);
        assert.match(
            await xmlOf(withSubset('<!ENTITY configdir PUBLIC "secsh:directory(config-server)" "">', body)),
            /"\/etc\/ssh2\/key"/,
        );
        assert.match(await xmlOf(wrap(body), { configDir: "/o'a&<b" }), /"\/o'a&amp;&lt;b\/key"/);
    });

    it("reads an include in its own encoding, and names it in findings", async () => {
        const main = project().write("conf/main.xml", including("sub dir/part.xml"));
        const part = project().write(
            "conf/sub dir/part.xml",
            iconv.encode('<?xml encoding="latin1"?>\n<terminal chroot="/ö"/>', "latin1"),
        );
        assert.match(await Policy.fromFile(main).toXml(), /chroot="\/ö"/);
        project().write("conf/sub dir/part.xml", '<?xml version="1.0"?><terminal/>');
        assert.match(refusal(() => Policy.fromFile(main))[0].message, /must name its encoding/);
        project().write("conf/sub dir/part.xml", '<terminal/>\n\n<tunnel-x11 action="maybe"/>');
        assert.deepEqual(
            refusal(() => Policy.fromFile(main)).map(({ file, line }) => [file, line]),
            [[part, 3]],
        );
    });

    it("reads only from under the file's folder, or a named one", async () => {
        const outside = project().write("conf-other/part.xml", '<terminal action="deny"/>');
        project().write("conf/main.xml", "");
        symlinkSync(outside, project().path("conf/link.xml"));
        for (const systemId of ["../conf-other/part.xml", outside, "link.xml"]) {
            const main = project().write("conf/main.xml", including(systemId));
            assert.match(refusal(() => Policy.fromFile(main))[0].message, /outside the file's own folder/);
            assert.match(
                await Policy.fromFile(main, { includeDirs: [project().path("conf-other")] }).toXml(),
                /<terminal action="deny"/,
            );
        }
        for (const url of [`file://${outside}`, "http://127.0.0.1:9/part.xml"]) {
            assert.match(
                refusal(() => Policy.fromFile(project().write("main.xml", including(url))))[0].message,
                /it is a URL/,
            );
        }
        assert.match(refused(including("part.xml")).message, /came from no folder/);
        assert.match(
            refusal(() => Policy.fromFile(project().write("main.xml", including("gone.xml"))))[0].message,
            /is not a file/,
        );
    });

    it("refuses a file that includes itself, but not a reference in a comment", async () => {
        project().write("loop.xml", "<terminal/>&part;");
        for (const systemId of ["loop.xml", "self.xml"]) {
            assert.match(
                refusal(() => Policy.fromFile(project().write("self.xml", including(systemId))))[0].message,
                /includes itself/,
            );
        }
        assert.match(
            await xmlOf(withSubset('<!ENTITY part SYSTEM "gone.xml">', "<!-- &part; &other; --><params/>")),
            /<params/,
        );
    });

    it("refuses a subset that would change defaults unseen", () => {
        const body = "<services><rule><terminal/></rule></services>";
        assert.match(
            refused(withSubset('<!ENTITY default-terminal-action "deny">', body)).message,
            /changes a default/,
        );
        assert.match(
            refused(withSubset('<!ATTLIST terminal action CDATA "deny">', body)).message,
            /changes the format/,
        );
        assert.match(refused(withSubset('<!ENTITY % p SYSTEM "x">', body)).message, /parameter entity/);
    });

    it("does not quote a secret that has a bare ampersand", () => {
        assert.doesNotMatch(
            refused(wrap("<params><hostkey><private>hun&ter2;</private></hostkey></params>")).message,
            /ter2/,
        );
    });
});

describe("limits", () => {
    const chain = (levels: number, copies: number, leaf: string) =>
        withSubset(
            `<!ENTITY e0 "${leaf}">` +
                Array.from({ length: levels }, (_, n) => `<!ENTITY e${n + 1} "${`&e${n};`.repeat(copies)}">`).join(""),
            banner(`&e${levels};`),
        );
    const cases: Record<string, () => string> = {
        "entities that multiply": () => chain(9, 10, "lol"),
        "empty entities that multiply": () => chain(9, 10, ""),
        "one large entity used often": () => withSubset(`<!ENTITY e "${"x".repeat(1e5)}">`, banner("&e;".repeat(1000))),
        "a long chain of entities": () => chain(5000, 1, "x"),
        "deep nesting": () => wrap("<authentication>".repeat(50_000)),
        "too many elements": () => wrap("<a/>".repeat(LIMITS.elements)),
        "a huge file": () => " ".repeat(LIMITS.size + 1),
    };
    for (const [name, source] of Object.entries(cases)) {
        it(`refuses ${name}`, () => assert.equal(refused(source()).rule, "limit"));
    }

    it("takes 10,000 rules", async () => {
        const each = (make: (n: number) => string) => Array.from({ length: 10_000 }, (_, n) => make(n)).join("\n");
        const groups = each((n) => `<group name="g${n}"><selector><user name="u${n}"/></selector></group>`);
        const xml = await xmlOf(
            wrap(
                `<services>${groups}${each((n) => `<rule group="g${n}"><terminal action="deny"/></rule>`)}</services>`,
            ),
        );
        assert.equal(xml.match(/<rule /g)!.length, 10_000);
    });
});
