import assert from "node:assert/strict";
import { skipUnless } from "../../support/skip";
import { ChangeKind, Fault, lengthOf, strike, Trial } from "../support/faults";
import { lacksProc } from "../support/hosts";

const TIMER_SECONDS = 8;

async function everyStep(change: ChangeKind, wirePoints: number, files = false): Promise<Trial[]> {
    const { commands, bytes } = await lengthOf({ change, files }, 30);
    assert.ok(commands > 15);
    return [
        ...Array.from({ length: commands }, (_, command) => ({ change, files, at: { command } })),
        ...Array.from({ length: wirePoints }, (_, n) => ({
            change,
            files,
            at: { byte: Math.floor((bytes * (n + 0.5)) / wirePoints) },
        })),
    ];
}

describe("a fault at every step of the protocol", () => {
    const cases: [Fault, ChangeKind, files?: boolean][] = [
        ["kill the deployer", "good"],
        ["cut the connection", "good"],
        ["kill the deployer", "lockout"],
        ["kill both", "good", true],
    ];
    for (const [fault, change, files] of cases) {
        it(`${fault}, in a ${change} change${files ? " of managed files" : ""}: each host ends whole, admits a login, and converges`, async function () {
            skipUnless(this, !lacksProc(), "/proc is not Linux's");
            const trials = await everyStep(change, change === "good" ? 6 : 0, files);
            const results = await strike(fault, trials, TIMER_SECONDS);
            assert.ok(
                results.filter(({ struck }) => struck).length > trials.length / 2,
                "most points were never reached",
            );
            assert.ok(results.some(({ held }) => held === (fault === "cut the connection" ? "new" : "old")));
        });
    }
});
