import assert from "node:assert/strict";
import { skipUnless } from "../../support/skip";
import { ChangeKind, Fault, lengthOf, strike, Trial } from "../support/faults";
import { lacksProc } from "../support/hosts";

const TIMER_SECONDS = 8;

async function everyStep(change: ChangeKind, wirePoints: number): Promise<Trial[]> {
    const { commands, bytes } = await lengthOf({ change }, 30);
    assert.ok(commands > 15);
    return [
        ...Array.from({ length: commands }, (_, command) => ({ change, at: { command } })),
        ...Array.from({ length: wirePoints }, (_, n) => ({
            change,
            at: { byte: Math.floor((bytes * (n + 0.5)) / wirePoints) },
        })),
    ];
}

describe("a fault at every step of the protocol", () => {
    const cases: [Fault, ChangeKind][] = [
        ["kill the deployer", "good"],
        ["cut the connection", "good"],
        ["kill the deployer", "lockout"],
    ];
    for (const [fault, change] of cases) {
        it(`${fault}, in a ${change} change: each host ends whole, admits a login, and converges`, async function () {
            skipUnless(this, !lacksProc(), "/proc is not Linux's");
            const trials = await everyStep(change, change === "good" ? 6 : 0);
            const results = await strike(fault, trials, TIMER_SECONDS);
            assert.ok(
                results.filter(({ struck }) => struck).length > trials.length / 2,
                "most points were never reached",
            );
            assert.ok(results.some(({ held }) => held === (fault === "cut the connection" ? "new" : "old")));
        });
    }
});
