// Large and deep input gives an answer or a stated refusal.
import assert from "node:assert/strict";
import fc from "fast-check";
import * as tectia from "../../lib";
import { explain } from "../../lib/analysis/explain";
import { lint } from "../../lib/analysis/lint";
import { toSarif } from "../../lib/analysis/lint/sarif";
import { matcherOf } from "../../lib/analysis/logic/matcher";
import { renderReport } from "../../lib/analysis/report";
import { finding } from "../../lib/document/finding";
import { translateEgrep } from "../../lib/schema/egrep";
import { cases } from "../support/runs";
import { block, KEY } from "./fragments";
import { ALICE, assertStatus, CA, check, deny, KEYS, policy, promising, select, verdict } from "./support";

const denying = (regexp: string) => policy({ auth: deny(`user name-regexp="${regexp}"`) + KEYS });

describe("a regular expression", () => {
    it("is answered where backtracking would never end", () => {
        const test = 'ip fqdn-regexp="([a-z0-9-]+\\.?)+\\.corp\\.example\\.com"';
        const document = policy({ connections: `<connection>${select(test)}</connection><connection action="deny"/>` });
        const names = ["ec2-203-0-113-25.eu-central-1.compute.amazonaws.com", "a.b.corp.example.com"];
        assert.deepEqual(
            names.map((fqdn) => verdict(document, { fqdn })),
            ["deny", "allow"],
        );
        assert.equal(verdict(denying("(1*)*\\>2|(1|11)+3"), { user: "1".repeat(5000) }), "allow");
    });

    it("matches what JavaScript's engine matches", () => {
        const { expression } = fc.letrec<{ expression: string; piece: string }>((tie) => ({
            expression: fc
                .array(
                    fc.array(tie("piece"), { maxLength: 3 }).map((pieces) => pieces.join("")),
                    { minLength: 1, maxLength: 2 },
                )
                .map((all) => all.join("|")),
            piece: fc.oneof(
                fc.constantFrom("a", "b", "^", "$", "\\b", "\\B", "\\<", "\\>"),
                fc
                    .tuple(
                        fc.oneof(
                            { maxDepth: 3 },
                            fc.constantFrom("a", ".", "[^a]", "\\w", "😀"),
                            tie("expression").map((inner) => `(${inner})`),
                        ),
                        fc.constantFrom("", "*", "+", "?", "{2}", "{,2}", "{1,2}", "{2,}", "{0}"),
                    )
                    .map((both) => both.join("")),
            ),
        }));
        const words = fc.array(fc.string({ unit: fc.constantFrom(..."aab-😀"), maxLength: 4 }), { minLength: 10 });
        const answers = new Set<boolean>();
        const property = fc.property(expression, words, (written, texts) => {
            const { source } = translateEgrep(written);
            const [ours, theirs] = [matcherOf(source), new RegExp(`^(?:${source})$`, "u")];
            texts.forEach((text) => assert.equal(ours(text), theirs.test(text), text));
            texts.forEach((text) => answers.add(ours(text)));
        });
        fc.assert(property, { seed: 3, numRuns: cases(400) });
        assert.equal(answers.size, 2);
    });

    it("is an open question when it nests or repeats beyond the limits", () => {
        const nested = (depth: number) => `${"(".repeat(depth)}1${")*".repeat(depth)}`;
        assert.equal(verdict(denying(nested(100)), { user: "11" }), "deny");
        for (const regexp of [nested(20_000), "((1{1000}){1000}){1000}"]) {
            assert.match(explain(denying(regexp), ALICE).dependsOn!.join(), /\[regexp-size\]/);
            assertStatus(denying(regexp), { match: select('user name="1"') }, "unproved");
        }
    });

    it("gives a proof its answer or its budget when it is long", () => {
        for (const regexp of ["1?".repeat(3000), "12".repeat(20_000)]) {
            const { status } = check(denying(regexp), { match: select('user name-regexp="[12]+"') });
            assert.match(status, /broken|unproved/);
        }
    });
});

describe("a large policy", () => {
    it("is proved, explained and linted with 5,000 selectors in one block", () => {
        const pair = (at: number) => select(`certificate field="serial-number" pattern="${at}"`, `user name="u${at}"`);
        const selectors = Array.from({ length: 5000 }, (_, at) => pair(at)).join("");
        const document = policy({ params: CA, auth: block(KEY + block(selectors), 'action="deny"') });
        assertStatus(document, { match: select('user name="root"') }, "holds");
        const as = (user: string) => verdict(document, { user, certificate: { serialNumber: "4999" } });
        assert.deepEqual([as("u4999"), as("u1")], ["allow", "deny"]);
        assert.ok(lint(document).some(({ rule }) => rule === "undefined-data"));
    });

    it("is refused when its blocks nest too deep", async () => {
        const nesting = (depth: number) => {
            let inner = new tectia.AuthBlock({ methods: { publickey: {} } });
            for (let level = 1; level < depth; level++) {
                inner = new tectia.AuthBlock({ children: [inner], action: "deny" });
            }
            return new tectia.Policy({ authentication: [inner], guarantees: [tectia.never("n", { methods: [] })] });
        };
        assert.equal((await tectia.explain(nesting(90), ALICE)).verdict, "allow");
        for (const depth of [120, 20_000]) {
            await assert.rejects(tectia.explain(nesting(depth), ALICE), /nests deeper than the limit of 100/);
        }
    });
});

describe("characters that cannot be seen", () => {
    const HIDDEN = "\u001b\n\u0085\u202e\u200f\u061c\u2066\u200b\u{e0041}";
    const SHOWN = "\\u001b\\n\\u0085\\u202e\\u200f\\u061c\\u2066\\u200b\\udb40\\udc41";

    it("are spelt out in the report", () => {
        const document = promising(policy({}), { name: `name${HIDDEN}`, reason: `reason${HIDDEN}`, methods: [] });
        const page = renderReport(document, []);
        assert.ok(page.includes(`name${SHOWN}`) && page.includes(`reason${SHOWN}`));
        assert.deepEqual(
            [...HIDDEN].filter((one) => page.includes(one)),
            ["\n"],
        );
    });

    it("are spelt out in SARIF", () => {
        const found = { ...finding("value", "error", "", ""), message: HIDDEN, path: HIDDEN };
        const log = JSON.stringify(
            toSarif({ findings: [], accepted: [{ finding: found, reason: HIDDEN }] }, "p.xml", "1"),
        );
        assert.equal(log.split(JSON.stringify(SHOWN)).length - 1, 3);
    });
});
