import { existsSync } from "node:fs";
import { join } from "node:path";
import { findEngine } from "../../scripts/engine";
import { ROOT } from "../../scripts/stack";

export { ROOT, Stack } from "../../scripts/stack";

/** What a test on the real engine lacks here, if anything. */
export function missingForEngine(): string | undefined {
    if (!existsSync(join(ROOT, "dist", "index.js"))) {
        return "dist/ (run `npm run setup`)";
    }
    return findEngine() ? undefined : "the Pulumi engine (run `npm run setup`)";
}
