import assert from "node:assert/strict";
import { checkFile } from "../../lib/constructs/synthesis/from-document";
import { Finding, PolicyError } from "../../lib/document/finding";
import { readXml } from "../../lib/document/read";
import { Element } from "../../lib/document/tree";
import { ELEMENTS } from "../../lib/schema/elements";
import { allElements, Random, randomDocument, serialize, wrap } from "../support/documents";
import { needVendorFiles, needXmllint, xmllint } from "../support/vendor";
import { cases } from "../support/runs";

function findingsIn(xml: string): readonly Finding[] {
    try {
        return checkFile(readXml(xml), "all");
    } catch (error) {
        assert.ok(error instanceof PolicyError, String(error));
        return error.findings;
    }
}

const group = (test: string) =>
    `<services><group name="g"><selector>${test}</selector></group><rule group="g"/></services>`;
const rule = (inside: string) => `<services><rule>${inside}</rule></services>`;
const blocks = (inside: string) => `<authentication-methods>${inside}</authentication-methods>`;

describe("validation", () => {
    const cases: [string, string][] = [
        ["error repeated", "<params><settings/><settings/></params>"],
        ["error repeated", "<params><cert-validation><dod-pki/><dod-pki/></cert-validation></params>"],
        ["error repeated", rule("<terminal/><terminal/>")],
        ["error value", '<params><listener id="a" port="65536"/></params>'],
        ["error value", '<params><listener id="a" port="022"/></params>'],
        ["error value", '<params><listener id="a b"/></params>'],
        ["error value", '<params><listener id="a" address="10.0.0.0/8"/></params>'],
        ["error value", '<params><limits max-processes="2049"/></params>'],
        ["warning release-limit", '<params><limits max-processes="41"/></params>'],
        ["warning release-limit", '<params><limits max-connections="257"/></params>'],
        ["warning duplicate-listener", '<params><listener id="a"/><listener id="b" port="22"/></params>'],
        ["warning unknown-algorithm", '<connections><connection><cipher name="chacha"/></connection></connections>'],
        [
            "error selector-stage",
            '<connections><connection><selector><user name="a"/></selector></connection></connections>',
        ],
        ["error duplicate-name", '<params><listener id="g"/></params>' + group('<user name="a"/>')],
        ["error value", group('<ip address="10.0.0.0/33"/>')],
        ["error value", group('<user name="a,,b"/>')],
        ["error value", group('<user id="9-1"/>')],
        ["error value", group('<user name-regexp="(a"/>')],
        ["error tests-nothing", group("<ip/>")],
        ["error tests-nothing", group("<user/>")],
        ["error exclusive", group('<ip address="10.0.0.1" fqdn="a"/>')],
        ["error exclusive", '<params><listener id="l"/></params>' + group('<interface id="l" port="22"/>')],
        ["error reference", group('<interface id="g"/>')],
        ["error reference", group('<certificate field="ca-list" pattern="nobody"/>')],
        ["error reference", '<services><rule group="admns"/></services>'],
        ["error reference", blocks('<authentication set-group="x"><auth-password/></authentication>')],
        ["error value", blocks('<auth-file-modes mask-bits="089"/>')],
        ["warning without-credential", blocks("<authentication/>")],
        ["error value", rule('<subsystem type="x" exec-directly="true"/>')],
        ["error value", rule('<tunnel-local><dst port="1-70000"/></tunnel-local>')],
        ["error command", rule('<command action="forced"/>')],
        ["error no-content", "<params><hostkey><private/></hostkey></params>"],
        ["error unknown-name", rule('<terminal acton="deny"/>')],
        ["error unknown-name", rule("<novelty/>")],
        ["warning extension", '<params><load-control enable="yes"/></params>'],
        ["warning extension", '<params><settings xauth-shell="/bin/sh"/></params>'],
        ["warning later-release", rule('<tunnel-remote disable-privilege-check="yes"/>')],
    ];
    for (const [expected, body] of cases) {
        it(`gives ${expected} for ${body}`, () => {
            assert.deepEqual(
                findingsIn(wrap(body)).map(({ severity, rule }) => `${severity} ${rule}`),
                [expected],
            );
        });
    }

    it("gives all findings at once, each with its line, value and the nearest name", () => {
        const findings = findingsIn(
            wrap(`\n<params><listener\n id="a" port="x"/></params>\n${group('\n<ip adress="10.0.0.1"/>')}`),
        );
        assert.deepEqual(
            findings.map(({ rule, line }) => [rule, line]),
            [
                ["unknown-name", 7],
                ["value", 4],
                ["tests-nothing", 7],
            ],
        );
        assert.match(findings[0].message, /"adress".*Did you mean "address"/);
        assert.match(findings[1].message, /"x"/);
    });
});

describe("validation beside xmllint", () => {
    before(function () {
        needVendorFiles(this);
        needXmllint(this);
    });

    const treeSlips: ((element: Element, random: Random) => unknown)[] = [
        ({ children }) => children.reverse(),
        ({ children }, random) => children.splice(random.below(children.length), 1),
        ({ children }, random) => children.length > 0 && children.push(random.pick(children)),
        ({ children }, random) =>
            children.unshift({
                name: random.pick(["selector", "terminal", "rekey", "access", "listener"]),
                attributes: {},
                children: [],
            }),
        (element, random) =>
            (element.name = random.pick(
                [...ELEMENTS.keys()].filter((name) => !["mapper", "password-cache"].includes(name)),
            )),
        (element) => (element.name += "s"),
        (element, random) => (element.text = random.pick(["x", " "])),
        ({ attributes }, random) => delete attributes[random.pick(Object.keys(attributes))],
        ({ attributes }, random) =>
            (attributes[random.pick([...Object.keys(attributes), "action"])] = random.pick([
                "Yes",
                "1 2",
                "",
                "n1",
                " no ",
            ])),
    ];
    const TEXT_SLIPS = [
        "<",
        "&",
        '"',
        "<![CDATA[ ]]>",
        "<!-- - -- -->",
        "<!-- -->",
        "<?pi?>",
        "&#0;",
        "&nope;",
        "]]>",
        "</x>",
        "\u0001",
        "<?xml version='1.0'?>",
    ];

    it("rejects every slip that xmllint rejects", () => {
        let rejected = 0;
        for (let seed = 1; seed <= cases(500); seed++) {
            const random = new Random(seed);
            const root = randomDocument(seed % 40);
            let xml = serialize(root);
            if (seed % 3 === 0) {
                const at =
                    seed % 2 === 0 ? random.below(xml.length) : xml.indexOf(">", random.below(xml.length - 2)) + 1;
                // A slip in the DTD's path only sends xmllint to look elsewhere.
                xml = at <= xml.indexOf(".dtd") + 4 ? xml : xml.slice(0, at) + random.pick(TEXT_SLIPS) + xml.slice(at);
            } else {
                random.pick(treeSlips)(random.pick(allElements(root)), random);
                xml = serialize(root);
            }
            const verdict = xmllint(xml, "--valid", "--noout");
            if (!verdict.ok) {
                rejected++;
                assert.ok(
                    findingsIn(xml).some(({ severity }) => severity === "error"),
                    `seed ${seed}: ${verdict.errors}`,
                );
            }
        }
        assert.ok(rejected > cases(200), `only ${rejected} slips were invalid`);
    });

    it("agrees on the corners of XML", () => {
        const corners = [
            wrap(rule("<terminal> </terminal>")),
            wrap(rule("<terminal><!-- x --></terminal>")),
            wrap(rule("<terminal></terminal>")),
            wrap(rule('<terminal action=" deny "/>')),
            wrap(rule('<terminal action="deny" action="deny"/>')),
            wrap(rule("\u00a0")),
            wrap("<params/>").replace("DOCTYPE secsh-server", "DOCTYPE other"),
            wrap("\n<params/>").replace("?>", ' standalone="yes"?>'),
            wrap("<params/>") + "<params/>",
            ...[
                '<?xml version="1.0"?>',
                "<?pi x?>",
                "<!-- \u0001 -->",
                '<!ENTITY a PUBLIC "a{b" "x">',
                '<!ENTITY a SYSTEM "x#y">',
            ].map((subset) => wrap("<params/>").replace('.dtd"', `.dtd" [${subset}]`)),
            wrap(blocks("<banner-message>&a;</banner-message>")).replace('.dtd"', '.dtd" [<!ENTITY a "]]>">]'),
            ` ${wrap("<params/>")}`,
        ];
        for (const xml of corners) {
            assert.equal(
                !findingsIn(xml).some(({ severity }) => severity === "error"),
                xmllint(xml, "--valid", "--noout").ok,
                xml,
            );
        }
    });
});
