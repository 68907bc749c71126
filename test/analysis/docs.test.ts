import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ASSUMPTIONS, GAPS, RIVALS } from "../../lib/analysis/model/facts";
import { LINT_RULES } from "../../lib/analysis/lint/rules";
import { CHECKOUT } from "../support/project";

describe("the analysis docs", () => {
    const read = (page: string) => readFileSync(join(CHECKOUT, "docs", page), "utf8").replace(/\\([*_])/g, "$1");

    it("list every unconfirmed fact in the code's words, and every lint rule", () => {
        const rows = read("assumptions.md").split("\n");
        for (const [id, text] of [ASSUMPTIONS, RIVALS, GAPS].flatMap((facts) => Object.entries(facts))) {
            assert.ok(
                rows.some((row) => row.includes(`\`${id}\``) && row.includes(text)),
                id,
            );
        }
        assert.deepEqual(
            [...read("lint.md").matchAll(/^\| `([\w-]+)` \|/gm)].map(([, id]) => id),
            Object.keys(LINT_RULES),
        );
    });
});
