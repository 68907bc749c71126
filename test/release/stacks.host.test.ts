import assert from "node:assert/strict";
import { releases } from "./support/releases";
import { replayEach } from "./support/replay";

for (const release of releases()) {
    for (const name of release.stories()) {
        const { edition, unfinished, drifted } = release.recording(name).story;
        const hasWorkLeft = unfinished.length > 0;

        describe(`the stack "${name}" of release ${release.commit}`, () => {
            const the = replayEach(release, name);

            it(
                hasWorkLeft ? "goes on with the unfinished hosts alone" : "shows no change, and connects to nothing",
                async () => {
                    const resource = the().resource();
                    assert.equal(await resource.preview(the().args()), hasWorkLeft);
                    await resource.up(the().args());
                    assert.deepEqual([the().connected(), the().reloaded()], [unfinished, unfinished]);
                    await the().assertDeployed();
                },
            );

            it("reloads no finished host when a new setting makes it log in", async () => {
                await the()
                    .resource()
                    .up({ ...the().args(), timeoutSeconds: 30 });
                assert.equal(the().connected().length, the().hosts.length);
                the().assertUntouched(the().hosts.filter((host) => !unfinished.includes(host.name)));
            });

            it("refreshes, and finds only the drift that there is", async () => {
                const resource = the().resource();
                await resource.refresh();
                const unsettled = the()
                    .hosts.map((host) => host.name)
                    .filter((host) => resource.seen(host)?.unsettled);
                assert.deepEqual(unsettled, drifted);
                assert.ok(the().connected().length > 0);
                the().assertUntouched();
                assert.equal(await resource.preview(the().args()), hasWorkLeft);
            });

            it("updates, with no restart", async () => {
                const resource = the().resource();
                await resource.up(the().args(edition + 1));
                await the().assertDeployed(edition + 1);
                // The release's own file is known for ours, and its record of the original is believed.
                assert.equal(/edited by hand/.test(resource.said), name === "drifted");
                assert.doesNotMatch(resource.said, /counts as the original/);
            });

            it("is destroyed: some hosts get their original back, and the others keep our file", async () => {
                await the().resource().destroy();
                the().assertDestroyed();
            });
        });
    }
}
