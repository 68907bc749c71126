// Random faults at random points of the protocol: npm run soak -- [SEED] [COUNT]
import { randomInt } from "node:crypto";
import fc from "fast-check";
import { ChangeKind, Fault, lengthOf, strike, Trial } from "./support/faults";

const FAULTS: Fault[] = ["kill the deployer", "cut the connection", "go silent", "kill the timer", "kill both"];
const CHANGES: ChangeKind[] = ["good", "lockout", "failing reload", "moved listener"];
const BATCH = 20;
const TIMER_SECONDS = 6;

async function soak(seed: number, count: number): Promise<void> {
    console.log(`seed ${seed}`);
    const lengths = new Map(
        await Promise.all(CHANGES.map(async (change) => [change, await lengthOf(change)] as const)),
    );
    const ends = { old: 0, new: 0 };
    for (let batch = 0; ends.old + ends.new < count; batch++) {
        const fault = FAULTS[batch % FAULTS.length];
        // A lockout that has lost both its timer and its deployer needs the console. A moved port has no relay to stall.
        const changes = CHANGES.filter(
            (change) =>
                !(fault === "kill both" && change === "lockout") &&
                !(fault === "go silent" && change === "moved listener"),
        );
        const trial = fc.constantFrom(...changes).chain((change): fc.Arbitrary<Trial> => {
            const { commands, bytes } = lengths.get(change)!;
            const command = fc.record({ command: fc.nat(commands - 1) });
            const at = bytes > 0 ? fc.oneof(command, command, fc.record({ byte: fc.nat(bytes) })) : command;
            return fc.record({ change: fc.constant(change), at });
        });
        const numRuns = Math.min(BATCH, count - ends.old - ends.new);
        const results = await strike(
            fault,
            fc.sample(trial, { seed: seed + batch, numRuns, unbiased: true }),
            TIMER_SECONDS,
        );
        results.filter(({ struck }) => struck).forEach(({ held }) => ends[held]++);
        console.log(`${ends.old + ends.new} faults (${fault})`);
    }
    console.log(
        `Every host stayed whole and converged: ${ends.old} by way of the old file, ${ends.new} with the new one confirmed.`,
    );
}

const [seed = randomInt(2 ** 30), count = 500] = process.argv.slice(2).map(Number);
soak(seed, count).catch((error) => {
    console.error(error);
    process.exitCode = 1;
});
