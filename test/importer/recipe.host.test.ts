import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { chmodSync, cpSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { RADIUS_SECRET } from "../../practice/bank";
import { engineEnvironment, findEngine } from "../../scripts/engine";
import { CHECKOUT, useProject } from "../support/project";
import { missingForEngine } from "../support/pulumi";
import { skipUnless } from "../support/skip";

const read = (path: string) => readFileSync(join(CHECKOUT, path), "utf8");

describe("the recipe in docs/migration.md", () => {
    const project = useProject();
    before(function () {
        skipUnless(this, !missingForEngine(), missingForEngine()!);
    });

    it("writes the example's module, and ends with 0 only for the right secret", () => {
        const { directory } = project();
        for (const name of ["fleet", "Pulumi.yaml"]) {
            cpSync(join(CHECKOUT, "examples/migration", name), project().path(name), { recursive: true });
        }
        // The package is linked, not installed, so npx would look for its command in the registry.
        const npx = `#!/bin/sh\nshift\nexec "${process.execPath}" "${CHECKOUT}/dist/cli/main.js" "$@"\n`;
        chmodSync(project().write("bin/npx", npx), 0o755);
        const engine = engineEnvironment(findEngine()!, directory);
        const env = { ...engine, PATH: project().path("bin") + delimiter + engine.PATH };
        const run = (lines: string[], input: string) =>
            spawnSync("sh", ["-ec", lines.join("\n")], { cwd: directory, env, input, encoding: "utf8" });
        const recipe = /```sh\n([^]*?)\n```/.exec(read("docs/migration.md"))![1].split("\n");

        const right = run(["pulumi stack init test </dev/null", ...recipe], RADIUS_SECRET);
        assert.equal(right.status, 0, right.stdout + right.stderr);
        assert.match(right.stdout, /0 of 10 hosts differ/);
        assert.match(right.stderr, /sftp01.xml:\d+: .* pulumi config set --secret radiusSharedSecret/);
        assert.equal(readFileSync(project().path("policy.ts"), "utf8"), read("examples/migration/policy.ts"));

        const garbled = run(["PULUMI_CONFIG='{hush' npx tectia-policy lint policy.ts"], "");
        assert.match(garbled.stderr, /PULUMI_CONFIG is not JSON/);

        const wrong = run(recipe.slice(1), "mistyped");
        assert.equal(wrong.status, 1, wrong.stdout + wrong.stderr);
        assert.doesNotMatch(wrong.stdout + wrong.stderr, new RegExp(`mistyped|${RADIUS_SECRET}`));
    });
});
