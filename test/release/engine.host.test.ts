// What the provider alone cannot show: the resource's type, its secrets, and the line of code in the state.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { assertHides, DESTROY, REFRESH, UP } from "../e2e/support";
import { missingForEngine, Stack } from "../support/pulumi";
import { skipUnless } from "../support/skip";
import { giveInput } from "./support/program";
import { releases } from "./support/releases";
import { replayEach } from "./support/replay";

for (const release of releases()) {
    for (const name of ["plain", "secrets"]) {
        describe(`end to end: the stack "${name}" of release ${release.commit}`, () => {
            const the = replayEach(release, name);
            let stack: Stack;

            before(async function () {
                skipUnless(this, !missingForEngine(), missingForEngine()!);
                stack = await Stack.copyOf(release.path("program"));
            });
            after(() => stack?.remove());
            beforeEach(async () => {
                const file = join(stack.folder, "released.json");
                writeFileSync(file, JSON.stringify(the().recording.state));
                await stack.succeeds("stack", "import", "--file", file);
                giveInput(stack, the().input());
            });

            it("shows no change after an upgrade alone, and then updates", async () => {
                await stack.succeeds(...UP, "--expect-no-changes");
                assert.deepEqual(the().connected(), []);

                const next = the().recording.story.edition + 1;
                giveInput(stack, the().input(next));
                const { output } = await stack.succeeds(...UP);
                assert.match(output, /~ 1 updated/);
                await the().assertDeployed(next);
                const { password, privateKey } = the().input().values;
                assertHides(stack.storedText() + output, ["made-up", password, privateKey.split("\n")[2]], "the clear");
            });

            it("refreshes with no change", async () => {
                await stack.succeeds(...REFRESH, "--expect-no-changes");
                assert.deepEqual(the().connected(), ["web1", "web2"]);
                the().assertUntouched();
            });

            it("is destroyed", async () => {
                await stack.succeeds(...DESTROY);
                the().assertDestroyed();
            });
        });
    }
}
