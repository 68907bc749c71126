import assert from "node:assert/strict";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { RADIUS_SECRET } from "../../practice/bank";
import { blocksOf, terminalIn } from "../support/manual";
import { CHECKOUT, useProject } from "../support/project";
import { missingForEngine } from "../support/pulumi";
import { skipUnless } from "../support/skip";

const EXAMPLE = join(CHECKOUT, "examples/migration");

describe("the recipe in docs/migration.md", () => {
    const project = useProject();
    before(function () {
        skipUnless(this, !missingForEngine(), missingForEngine()!);
    });

    it("writes the example's module, and ends with 0 only for the right secret", async () => {
        cpSync(join(EXAMPLE, "fleet"), project().path("fleet"), { recursive: true });
        const run = terminalIn(project());
        const [recipe] = blocksOf("docs/migration.md", "sh");

        const right = await run(`pulumi stack init test </dev/null\n${recipe}`, RADIUS_SECRET);
        assert.equal(right.status, 0, right.output);
        assert.match(right.output, /0 of 10 hosts differ/);
        assert.match(right.output, /sftp01.xml:\d+: .* pulumi config set --secret radiusSharedSecret/);
        assert.equal(
            readFileSync(project().path("policy.ts"), "utf8"),
            readFileSync(join(EXAMPLE, "policy.ts"), "utf8"),
        );

        const garbled = await run("PULUMI_CONFIG='{hush' npx tectia-policy lint policy.ts");
        assert.match(garbled.output, /PULUMI_CONFIG is not JSON/);

        const wrong = await run(recipe.slice(recipe.indexOf("\n")), "mistyped");
        assert.equal(wrong.status, 1, wrong.output);
        assert.doesNotMatch(wrong.output, new RegExp(`mistyped|${RADIUS_SECRET}`));
    });
});
