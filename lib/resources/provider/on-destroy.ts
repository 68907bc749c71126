// onDestroy "restore". Putting an original back readmits whoever was revoked since, so in any doubt it is not done.
import { DeployError } from "../../deploy/errors";
import type { Outcome, Owner, Target } from "../../deploy/types";
import { count, listNames } from "../../host-lists";
import { Held, Plan, State, targetOf } from "../state/plan";
import { Redactor } from "../state/redact";
import { isDone } from "./changes";
import { EngineRun, skipSetting } from "./engine-run";
import { causesOf, notesOn, progressTo } from "./progress";

interface Restoring {
    readonly owner: Owner;
    /** The hosts that stay. */
    readonly fleet: readonly Target[];
    readonly plan: Plan;
    readonly redactor: Redactor;
    /** Pulumi keeps the whole state when a delete fails, so a delete must not stop halfway if that can be foreseen. */
    readonly isDelete?: boolean;
}

interface Restored {
    /** The hosts that are still to be restored. */
    readonly left: readonly Held[];
    /** Empty on success. Else a summary, and then each cause with its hosts. */
    readonly failures: readonly string[];
}

/** Returns the failures. */
export async function destroy(id: string, state: State, engine: EngineRun): Promise<readonly string[]> {
    const all = [...state.hosts, ...state.leaving];
    const owner = { project: state.project, stack: state.stack, id };
    const restoring = { owner, fleet: [], plan: state, redactor: new Redactor(all), isDelete: true };
    return (await restoreLeaving(all, restoring, engine)).failures;
}

export async function restoreLeaving(
    records: readonly Held[],
    restoring: Restoring,
    engine: EngineRun,
): Promise<Restored> {
    const wanted = records.filter(({ values }) => values.onDestroy === "restore");
    const skipped = wanted.filter((held) => engine.skips(held));
    if (skipped.length > 0) {
        engine.say(`${namesOf(skipped)}: skipped and forgotten. Our file stays there.`);
    }
    const hosts = wanted.filter((held) => !engine.skips(held));
    if (hosts.length === 0) {
        return { left: [], failures: [] };
    }
    return engine.restore(async () => {
        if (engine.hasFailure) {
            const reason = "since a rollout in this run failed, and they may be among its hosts";
            return {
                left: hosts,
                failures: [`${namesOf(hosts)}: not restored yet, ${reason}. Run \`pulumi up\` again.`],
            };
        }
        const unnamed = hosts.filter((held) => !engine.isNamed(held));
        return restoreNow(unnamed, restoring, engine);
    });
}

async function restoreNow(hosts: readonly Held[], restoring: Restoring, engine: EngineRun): Promise<Restored> {
    const { owner, fleet, plan, redactor, isDelete } = restoring;
    const { run, signal, say, deploy } = engine;
    const targets = hosts.map((held) => targetOf(held, held.seen.reached));
    const wayOut = (failed: readonly { name: string }[]): string =>
        `Run the command again to retry, or with ${skipSetting([...new Set(failed.map(({ name }) => name))])} to forget them and leave our file there.`;

    if (isDelete && targets.length > 1) {
        const unread: Pick<Outcome, "name" | "error">[] = [];
        const note = (error: unknown): unknown =>
            error instanceof DeployError && unread.push({ name: error.host, error });
        await deploy.inspectFleet(targets, note, plan.rollout.concurrency);
        if (unread.length > 0) {
            const summary = `${count(unread.length, "host")} could not be read, so no original was restored.`;
            return { left: hosts, failures: [`${summary} ${wayOut(unread)}`, ...causesOf(unread, redactor)] };
        }
    }
    const options = { owner, run, fleet, signal, rollout: plan.rollout, onProgress: progressTo(say) };
    const { outcomes } = await deploy.restoreFleet(targets, options);
    say(...notesOn(outcomes, redactor));
    const restored = outcomes.filter(({ result }) => result === "changed");
    if (restored.length > 0) {
        say(`${namesOf(restored)}: the original file is back.`);
    }
    const left = hosts.filter((_, index) => !isDone(outcomes[index]));
    if (left.length === 0) {
        return { left, failures: [] };
    }
    const stale = `The state does not know that ${namesOf(restored)} got the original back. To keep the hosts after all, run \`pulumi refresh\` before \`pulumi up\`.`;
    const summary = `The original file was not restored on ${count(left.length, "host")}. ${wayOut(left)}`;
    return {
        left,
        failures: [summary, ...causesOf(outcomes, redactor), ...(isDelete && restored.length > 0 ? [stale] : [])],
    };
}

function namesOf(hosts: readonly { name: string }[]): string {
    return listNames(hosts.map(({ name }) => name));
}
