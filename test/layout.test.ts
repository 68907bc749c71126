// What the linter cannot see, since it follows no `require`.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { CHECKOUT } from "./support/project";

describe("the built library", () => {
    it("has no circle, also through modules that load on first use", () => {
        const done = new Set<string>();
        const visit = (file: string, way: string[]): void => {
            assert.ok(!way.includes(file), [...way, file].map((one) => relative(CHECKOUT, one)).join(" → "));
            if (!done.has(file)) {
                for (const [, name] of readFileSync(file, "utf8").matchAll(/\brequire\(["`](\.[^"`]*)["`]\)/g)) {
                    visit(require.resolve(resolve(dirname(file), name)), [...way, file]);
                }
                done.add(file);
            }
        };
        for (const entry of ["index.js", "cli/main.js", "resources/provider/index.js"]) {
            visit(join(CHECKOUT, "dist", entry), []);
        }
        assert.ok(done.has(join(CHECKOUT, "dist/deploy/transport/ssh2.js")));
    });
});
