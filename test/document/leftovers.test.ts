import assert from "node:assert/strict";
import { diff } from "../../lib/analysis/diff";
import { checkFile } from "../../lib/constructs/synthesis/from-document";
import * as tectia from "../../lib";
import { readXml } from "../../lib/document/read";
import { importFile } from "../../lib/importer";
import { wrap } from "../support/documents";
import { refusal } from "../support/findings";

const DENY = '<rule><terminal action="deny"/><subsystem type="sftp" action="deny"/></rule>';
const OPS = '<group name="ops"><selector><user name="ann"/></selector></group>';
const GONE = '<interface id="gone"/>';
const services = (inside: string) => `<services>${inside}${DENY}</services>`;
const blocks = (inside: string) => `<authentication-methods>${inside}</authentication-methods>`;
const keyThen = (selector: string) =>
    blocks(`<authentication><auth-publickey/>
        <authentication name="card"><selector>${selector}</selector></authentication>
        <authentication name="other"><auth-password/></authentication></authentication>`);

/** Each file, and whether its leftover can be left out. */
const FILES: Record<string, [string, boolean]> = {
    "a rule for a deleted group": [services('<rule group="gone"><terminal/></rule>'), true],
    "the only rule, for a deleted group": ['<services><rule group="gone"/></services>', false],
    "one of two listeners": [
        `<params><listener id="in"/></params><connections><connection action="deny"><selector>${GONE}<interface id="in"/></selector></connection></connections>`,
        true,
    ],
    "a group on a deleted listener, with its rule": [
        services(`<group name="g"><selector>${GONE}<user name="ann"/></selector></group><rule group="g"/>`),
        true,
    ],
    "a block on a deleted listener": [keyThen(`${GONE}${GONE}`), true],
    "the only block, on a deleted listener": [
        blocks(`<authentication><selector>${GONE}</selector><auth-password/></authentication>`),
        false,
    ],
    "a deleted listener beside data that may be undefined": [keyThen(`<publickey-passed/>${GONE}`), false],
    "an element that stands twice": [
        '<params><limits max-processes="9"/><limits max-processes="9"/></params><services><rule><terminal action="deny"/><terminal action="deny"/></rule></services>',
        true,
    ],
    "a set-group with no rule": [
        blocks('<authentication set-group="gone"><auth-password/></authentication>') +
            services(`${OPS}<rule group="ops"/>`),
        false,
    ],
    "a deleted CA": [keyThen('<certificate field="ca-list" pattern="gone"/>'), false],
    "a stray comma": [keyThen('<user name="ann,,bob"/>'), false],
    "a rule beside an unknown name": [`<params><load-control/></params>${services('<rule group="gone"/>')}`, false],
};

describe("a leftover in a file", () => {
    for (const [name, [body, leftOut]] of Object.entries(FILES)) {
        it(`is reported and keeps its effect: ${name}`, async () => {
            const xml = wrap(body);
            const [strict] = checkFile(readXml(xml), "none").filter(({ severity }) => severity === "error");
            const { source, findings } = await importFile(readXml(xml));
            assert.ok(findings.some(({ path, severity }) => path === strict.path && severity === "warning"));
            assert.deepEqual([/\/\/ Left out, because/.test(source), /accept: \[/.test(source)], [leftOut, !leftOut]);

            const policy = tectia.Policy.fromXml(xml);
            for (const made of [policy, new tectia.Policy({ include: [policy] })]) {
                const written = readXml(await made.toXml());
                assert.deepEqual(diff(readXml(xml), written), { gained: [], lost: [], changed: [] });
            }
        });
    }

    it("shows no secret in its comment", async () => {
        const radius = `<auth-keyboard-interactive><submethod-radius><radius-server address="r">
            <radius-shared-secret>hunter2</radius-shared-secret></radius-server></submethod-radius></auth-keyboard-interactive>`;
        const xml = blocks(
            `<authentication><selector>${GONE}</selector>${radius}</authentication><authentication action="deny"/>`,
        );
        const { source } = await importFile(readXml(wrap(xml)));
        assert.match(source, /\/\/ +<radius-server address="r">/);
        assert.doesNotMatch(source, /hunter2/);
    });

    it("is offered another name only if it looks like a slip", () => {
        const hints = ["opps", "contractors"].map(
            (name) =>
                /Did you mean.*/.exec(
                    checkFile(readXml(wrap(services(`${OPS}<rule group="${name}"/>`))), "slips")[0].message,
                )?.[0],
        );
        assert.deepEqual(hints, ['Did you mean "ops"?', undefined]);
    });

    it("is not a mistake whose effect is unknown", () => {
        for (const body of [
            services('<rule><terminal/><terminal action="deny"/></rule>'),
            keyThen('<user name=","/>'),
        ]) {
            assert.equal(refusal(() => tectia.Policy.fromXml(wrap(body)))[0].severity, "error");
        }
    });
});

describe("a leftover in constructs", () => {
    it("is an error, unless it is accepted at its very path", async () => {
        const severity = async (accept: tectia.AcceptedFinding[], include: tectia.Policy[] = []) => {
            const rule = new tectia.ServiceRule({ group: "typo", placement: "first" });
            const findings = await new tectia.Policy({ include, services: [rule], accept }).validate();
            return findings.find(({ path }) => path === "services/rule[typo]")!.severity;
        };
        const at = (path?: string) => [{ rule: "reference", path, reason: "known" }];
        assert.deepEqual(
            await Promise.all([[], at(), at("services"), at("services/rule[typo]")].map((one) => severity(one))),
            ["error", "error", "error", "warning"],
        );
        assert.equal(await severity([], [tectia.Policy.fromXml(wrap(FILES["a deleted CA"][0]))]), "error");
    });
});
