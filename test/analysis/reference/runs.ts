import assert from "node:assert/strict";
import { cases } from "../../support/runs";
import { Random } from "./random";

/** Runs a property once a seed, and counts the outcomes that it names. A long run prints the counts. */
export function forSeeds(
    usual: number,
    expected: string[],
    property: (random: Random) => string[],
): Map<string, number> {
    const counts = new Map<string, number>();
    for (let seed = 0; seed < cases(usual); seed++) {
        ["policies", ...property(new Random(seed))].forEach((outcome) =>
            counts.set(outcome, (counts.get(outcome) ?? 0) + 1),
        );
    }
    if (cases(usual) > usual) {
        console.log(Object.fromEntries(counts));
    }
    // The cases must be varied enough to give each outcome. A shortened run may miss the rarest.
    const missing = expected.filter((outcome) => !counts.has(outcome));
    assert.ok(missing.length <= (cases(usual) < usual ? 1 : 0), `never seen: ${missing}`);
    return counts;
}
