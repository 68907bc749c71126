// Random faults at random points of the protocol: npm run soak -- [SEED] [COUNT] [--openssh]
import { randomInt } from "node:crypto";
import { parseArgs } from "node:util";
import fc from "fast-check";
import { PracticeOptions } from "../../practice";
import { ChangeKind, Fault, lengthOf, Load, strike, Trial } from "./support/faults";

const FAULTS: Fault[] = ["kill the deployer", "cut the connection", "go silent", "kill the timer", "kill both"];
const CHANGES: ChangeKind[] = ["good", "lockout", "failing reload", "moved listener"];
const LOADS: (Load | undefined)[] = [undefined, "lags", "loads nothing"];
const BATCH = 20;
const TIMER_SECONDS = 8;

/** Each kind of change under each kind of load, with and without managed files, and with the points at which it can be struck. */
async function trialsOn(kind: PracticeOptions["kind"]): Promise<{ change: ChangeKind; trial: fc.Arbitrary<Trial> }[]> {
    const cases = CHANGES.flatMap((change) =>
        LOADS.flatMap((load) => [false, true].map((files) => ({ change, load, files }))),
    );
    return Promise.all(
        cases.map(async (one) => {
            const { commands, bytes } = await lengthOf(one, TIMER_SECONDS, kind);
            const command = fc.record({ command: fc.nat(commands - 1) });
            const at = bytes > 0 ? fc.oneof(command, command, fc.record({ byte: fc.nat(bytes) })) : command;
            return { change: one.change, trial: at.map((point) => ({ ...one, at: point })) };
        }),
    );
}

async function soak(seed: number, count: number, kind: PracticeOptions["kind"]): Promise<void> {
    console.log(`seed ${seed}, on ${kind === "openssh" ? "OpenSSH with sudo" : "built-in hosts"}`);
    const all = await trialsOn(kind);
    const struck: (Trial & { held: string })[] = [];
    for (let batch = 0; struck.length < count; batch++) {
        const fault = FAULTS[batch % FAULTS.length];
        // A lockout that has lost both its timer and its deployer needs the console. A moved port has no relay to stall.
        const usable = all.filter(
            ({ change }) =>
                !(fault === "kill both" && change === "lockout") &&
                !(fault === "go silent" && change === "moved listener"),
        );
        // A short soak still gets every fault.
        const numRuns = Math.min(BATCH, Math.ceil(count / FAULTS.length), count - struck.length);
        const sampling = { seed: seed + batch, numRuns, unbiased: true };
        const trials = fc.sample(fc.oneof(...usable.map(({ trial }) => trial)), sampling);
        const results = await strike(fault, trials, TIMER_SECONDS, kind);
        struck.push(...results.flatMap((result, index) => (result.struck ? { ...trials[index], ...result } : [])));
        console.log(`${struck.length} faults (${fault})`);
    }
    const [old, lagging, idle] = ["old", "lags", "loads nothing"].map(
        (word) => struck.filter(({ held, load }) => held === word || load === word).length,
    );
    console.log(
        `Every host stayed whole and converged: ${old} by way of the old file, ${count - old} with the new one confirmed.`,
        `Reloads were set to lag on ${lagging}, and to load nothing on ${idle}.`,
        `${struck.filter(({ files }) => files).length} changes replaced managed files.`,
    );
}

async function main(): Promise<void> {
    const { values, positionals } = parseArgs({ options: { openssh: { type: "boolean" } }, allowPositionals: true });
    const [seed = randomInt(2 ** 30), count = 500] = positionals.map(Number);
    if (!Number.isInteger(seed) || !Number.isInteger(count) || count < 1) {
        throw new Error("Usage: npm run soak -- [SEED] [COUNT] [--openssh]");
    }
    await soak(seed, count, values.openssh ? "openssh" : "builtin");
}

main().catch((error: Error) => {
    console.error(error.message);
    process.exitCode = 1;
});
