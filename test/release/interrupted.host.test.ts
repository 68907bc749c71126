import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { isLocked, stored, storeOf } from "../deploy/support/hosts";
import { releases } from "./support/releases";
import { replayEach } from "./support/replay";

for (const release of releases()) {
    describe(`a change that release ${release.commit} left unconfirmed`, () => {
        const the = replayEach(release, "interrupted");
        const lastConfirmed = release.recording("interrupted").story.edition - 1;

        async function assertRolledBack(): Promise<void> {
            const [web1, web2] = the().hosts;
            await the().assertDeployed(lastConfirmed);
            assert.deepEqual([web1.commands, web2.commands], [["reload"], []]);
            assert.deepEqual(stored(web1), stored(web2));
        }

        beforeEach(() => {
            assert.ok(isLocked(the().hosts[0]));
            assert.notEqual(the().hosts[0].loaded, the().hosts[1].loaded);
        });

        it("is rolled back by a refresh and an update with the old program", async () => {
            const resource = the().resource();
            await resource.refresh();
            assert.match(resource.said, /web1: .*was interrupted/);
            await resource.up(the().args(lastConfirmed));
            assert.match(resource.said, /earlier change was interrupted/);
            await assertRolledBack();
        });

        it("is rolled back by the console command, after which the state is true again", async () => {
            const { stdout } = await promisify(execFile)("/bin/sh", [join(storeOf(the().hosts[0]), "rollback")]);
            assert.match(stdout, /settled rolled-back/);
            await assertRolledBack();
            const resource = the().resource();
            await resource.refresh();
            assert.equal(await resource.preview(the().args(lastConfirmed)), false);
        });
    });
}
