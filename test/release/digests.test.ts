// One changed byte would reload every host at the first `pulumi up` after an upgrade.
import assert from "node:assert/strict";
import { digestOfXml, releases } from "./support/releases";

for (const release of releases()) {
    describe(`the policies of release ${release.commit} give the same XML`, () => {
        const [policies, digests] = [release.policies(), release.digests()];
        for (const name of Object.keys({ ...digests, ...policies })) {
            it(name, async () => assert.equal(await digestOfXml(policies[name]), digests[name]));
        }
    });
}
