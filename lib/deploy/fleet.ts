// Many hosts, in the order given.
import { randomUUID } from "node:crypto";
import { secretsOf } from "./content/for-host";
import { DeployError } from "./errors";
import { apply, Undo } from "./protocol/apply";
import { readForeign } from "./protocol/foreign";
import { inspect, Inspected } from "./protocol/inspect";
import { restore, revert } from "./protocol/restore";
import { Shared } from "./session/visit";
import { LAG_SECONDS, problemsOfRollout, ROLLOUT_DEFAULTS } from "./settings";
import { Deployment, FleetOptions, ForeignFile, Inspection, Outcome, Rollout, RolloutOptions, Target } from "./types";
import { inOrder } from "./wait";

/** Each host's outcome so far. */
class Tally {
    readonly outcomes: Outcome[];
    readonly counts = { changed: 0, unchanged: 0, failed: 0, reverted: 0, skipped: 0 };

    constructor(
        hosts: readonly Target[],
        private readonly onProgress: FleetOptions["onProgress"],
    ) {
        const nothing = { kept: [], warnings: [], logins: 0, roundTrips: 0 };
        this.outcomes = hosts.map(({ name }) => ({ name, result: "skipped", holds: "previous", ...nothing }));
        this.counts.skipped = hosts.length;
    }

    set(index: number, outcome: Outcome): void {
        this.counts[this.outcomes[index].result]--;
        this.counts[outcome.result]++;
        this.outcomes[index] = outcome;
        const { skipped: left, ...counts } = this.counts;
        this.onProgress?.({ outcome, ...counts, left });
    }
}

function rolloutOf(given: RolloutOptions = {}): Required<RolloutOptions> {
    const problems = problemsOfRollout(given);
    if (problems.length > 0) {
        throw new RangeError(problems.join(" "));
    }
    return {
        ...ROLLOUT_DEFAULTS,
        ...Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined)),
    };
}

/** A host's failure is in its outcome, and is not thrown. */
export async function rollOut(hosts: readonly Deployment[], options: FleetOptions): Promise<Rollout> {
    const { canary, concurrency, maxFailures, onFailure } = rolloutOf(options.rollout);
    const applyOptions = { owner: options.owner, run: options.run ?? randomUUID(), fleet: options.fleet ?? hosts };
    const { lagSeconds = LAG_SECONDS } = options;
    const tally = new Tally(hosts, options.onProgress);
    const undos = new Map<number, Undo>();
    const indexes = [...hosts.keys()];
    let stopped = false;
    return Shared.use(async (shared) => {
        const deploy = async (index: number): Promise<void> => {
            // Canaries that needed no change have tried nothing, so the next hosts stand in for them.
            const isCanary = index < canary || (canary > 0 && tally.counts.changed === 0);
            const own = { ...applyOptions, lagSeconds: isCanary ? lagSeconds : 0 };
            const outcome = await apply(hosts[index], own, shared, (undo) => undos.set(index, undo));
            stopped ||= outcome.result === "failed" && (index < canary || tally.counts.failed >= maxFailures);
            tally.set(index, outcome);
        };
        const proceed = (): boolean => !stopped && !options.signal?.aborted;
        await inOrder(indexes.slice(0, canary), concurrency, deploy, proceed);
        await inOrder(indexes.slice(canary), concurrency, deploy, proceed);
        if (stopped && onFailure === "rollback") {
            await inOrder(indexes.filter((index) => undos.has(index)).reverse(), concurrency, async (index) => {
                const host = hosts[index];
                const [done, undo] = [tally.outcomes[index], undos.get(index)!];
                tally.set(index, await revert(host, done, undo, shared, lagSeconds, secretsOf(host.content)));
            });
        }
        return { outcomes: tally.outcomes, stopped };
    });
}

/** Tries every host, whatever becomes of the others: one dead host must not keep the rest from being given back. */
export async function restoreFleet(hosts: readonly Target[], options: FleetOptions): Promise<Rollout> {
    const { concurrency } = rolloutOf(options.rollout);
    const tally = new Tally(hosts, options.onProgress);
    // Each host has an original of its own, so none can be the canary for another.
    const each = { lagSeconds: LAG_SECONDS, ...options };
    await Shared.use((shared) =>
        inOrder(
            hosts,
            concurrency,
            async (host, index) => tally.set(index, await restore(host, each, shared)),
            () => !options.signal?.aborted,
        ),
    );
    return { outcomes: tally.outcomes, stopped: false };
}

/** Hands over each result as it comes, so that a thousand files need not be held at once. */
export function inspectFleet(
    hosts: readonly Inspected[],
    each: (result: Inspection | DeployError, index: number) => void,
    concurrency: number = ROLLOUT_DEFAULTS.concurrency,
): Promise<void> {
    return Shared.use((shared) =>
        inOrder(hosts, concurrency, async (host, index) => {
            each(await inspect(host, shared).catch((error: DeployError) => error), index);
        }),
    );
}

/** The same for the files that no deploy wrote. A host that has none gives `undefined`. */
export function readForeignFiles(
    hosts: readonly Deployment[],
    { owner, rollout, signal }: FleetOptions,
    each: (result: ForeignFile | DeployError | undefined, host: Deployment) => void,
): Promise<void> {
    return Shared.use((shared) =>
        inOrder(
            hosts,
            rolloutOf(rollout).concurrency,
            async (host) => each(await readForeign(host, owner, shared).catch((error: DeployError) => error), host),
            () => !signal?.aborted,
        ),
    );
}
