// Seeded random documents over the whole format, where no brute force is possible: the answers must agree with each other.
import assert from "node:assert/strict";
import { deployerAccess } from "../../lib/analysis/explain/deployer-access";
import { explain } from "../../lib/analysis/explain";
import { lint } from "../../lib/analysis/lint";
import { Witness } from "../../lib/analysis/logins/login";
import { renderReport } from "../../lib/analysis/report";
import { randomDocument } from "../support/documents";
import { check, checkedDiff } from "./support";
import { cases } from "../support/runs";

const REQUESTS = ["login", "terminal", "sftp", "command", "subsystem", "x11", "local", "remote"];
const documentOf = (seed: number) => ({ root: randomDocument(seed), dtdPath: "release.dtd" });

describe("random documents over the whole format", () => {
    it("have witnesses that replay, proofs that no witness contradicts, and no difference from themselves", () => {
        const statuses = new Set<string>();
        for (let seed = 1; seed <= cases(25); seed++) {
            const [document, other] = [documentOf(seed), documentOf(seed + 1)];
            try {
                assert.deepEqual(checkedDiff(document, documentOf(seed)), { gained: [], lost: [], changed: [] });
                const { gained, lost } = checkedDiff(document, other);
                const witnesses: Witness[] = [...gained, ...lost, ...lint(document)].flatMap(
                    ({ witness }) => witness ?? [],
                );
                for (const request of REQUESTS) {
                    const { status } = check(document, { requests: [request] });
                    statuses.add(status).add(check(document, { kind: "always", requests: [request] }).status);
                    for (const witness of status === "holds"
                        ? witnesses.filter((one) => one.request.startsWith(request))
                        : []) {
                        assert.equal(explain(document, witness).verdict, "deny");
                    }
                }
                if (check(document, { requests: ["command"] }).status === "holds") {
                    assert.equal(deployerAccess(document, {}).verdict, "lockout");
                }
                assert.match(renderReport(document, []), /<\/html>/);
            } catch (error) {
                (error as Error).message = `Seed ${seed}: ${(error as Error).message}`;
                throw error;
            }
        }
        assert.deepEqual([...statuses].sort(), ["broken", "holds", "unproved"]);
    });
});
