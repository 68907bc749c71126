// Create, update and destroy: takes the hosts from a state to a plan, and says what happened.
import type { Outcome, Rollout } from "../../deploy/types";
import { newSalt } from "../../document/files/names";
import { count } from "../../host-lists";
import { Contents } from "../state/contents";
import { Plan, secretFilesOf, State, targetOf } from "../state/plan";
import { Redactor } from "../state/redact";
import { Adoption } from "./adoption";
import { Changes, changesFrom, isDone, stateAfter } from "./changes";
import { EngineRun } from "./engine-run";
import { restoreLeaving } from "./on-destroy";
import { causesOf, notesOn, progressTo } from "./progress";

export interface Converged {
    /** Absent when the rollout was refused before it began. */
    readonly state?: State;
    /** Empty on success. Else a summary, and then each cause with its hosts. */
    readonly failures: readonly string[];
}

const ASSUMED =
    'The status says loaded: "assumed", because a reload can exit 0 and load nothing. Set proveLoad: true to have it checked.';

export async function converge(
    id: string,
    before: State | undefined,
    plan: Plan,
    engine: EngineRun,
): Promise<Converged> {
    const changes = changesFrom(before, plan);
    const owner = { project: plan.project, stack: plan.stack, id };
    const redactor = new Redactor([...plan.hosts, ...(before?.hosts ?? []), ...changes.departed]);
    const fleet = changes.hosts.map(({ entry, held, inherits }) => targetOf(entry, (held ?? inherits)?.seen.reached));
    const salt =
        before?.salt ?? (plan.hosts.some(({ template }) => secretFilesOf(template).size > 0) ? newSalt() : undefined);
    const contents = new Contents(salt);
    const adoption = new Adoption(plan, redactor);
    const deployments = changes.hosts.flatMap((change, index) =>
        change.needsVisit
            ? {
                  ...fleet[index],
                  content: contents.of(change.entry),
                  reload: change.needsReload,
                  ...adoption.watch(change),
              }
            : [],
    );

    let rollout: Rollout = { outcomes: [], stopped: false };
    if (deployments.length > 0) {
        const { run, signal, say } = engine;
        const options = { owner, run, fleet, signal, rollout: plan.rollout, onProgress: progressTo(say) };
        let refusal: string[] = [];
        rollout = await engine.apply(async () => {
            refusal = await adoption.judge(deployments, changes.hosts, options, engine);
            if (refusal.length > 0) {
                engine.hasFailure = true;
                return rollout;
            }
            const ended = await engine.deploy.rollOut(deployments, options);
            engine.hasFailure ||= !ended.outcomes.every(isDone);
            return ended;
        });
        if (refusal.length > 0) {
            return { failures: refusal };
        }
        say(...notesOn(warnOfLostOriginals(rollout.outcomes, changes), redactor), ...adoption.report(rollout.outcomes));
    }
    const { outcomes } = rollout;
    const state = { ...stateAfter(plan, changes, new Map(outcomes.map((outcome) => [outcome.name, outcome]))), salt };
    if (outcomes.some(({ result, loaded }) => result === "changed" && loaded !== "verified")) {
        engine.sayOnce(ASSUMED);
    }
    const tally = tallyOf(outcomes, fleet.length);
    if (!outcomes.every(isDone)) {
        // Nothing is restored yet: a host that failed may be an old one under a new name.
        const summary = `The rollout ${rollout.stopped ? "stopped" : "ended"} with ${tally}. The next \`pulumi up\` resumes it.`;
        return { state, failures: [summary, ...causesOf(outcomes, redactor)] };
    }
    if (outcomes.length > 0) {
        engine.say(`${count(fleet.length, "host")}: ${tally}.`);
    }
    const current = state.hosts.map((held) => targetOf(held, held.seen.reached));
    const { left, failures } = await restoreLeaving(state.leaving, { owner, fleet: current, plan, redactor }, engine);
    return { state: { ...state, leaving: left }, failures };
}

function tallyOf(outcomes: readonly Outcome[], total: number): string {
    const number = (result: Outcome["result"]): number =>
        outcomes.filter((outcome) => outcome.result === result).length;
    const unchanged = number("unchanged") + total - outcomes.length;
    const rare = { failed: number("failed"), reverted: number("reverted"), left: number("skipped") };
    const others = Object.entries(rare).flatMap(([word, hosts]) => (hosts > 0 ? `${hosts} ${word}` : []));
    return [`${number("changed")} done`, `${unchanged} unchanged`, ...others].join(", ");
}

/** As when the store was removed, or a link was replaced by a file. A restore would now put back what was found. */
function warnOfLostOriginals(outcomes: readonly Outcome[], { hosts }: Changes): Outcome[] {
    const known = new Map(hosts.map(({ entry, held, inherits }) => [entry.name, (held ?? inherits)?.seen.original]));
    return outcomes.map((outcome) => {
        const first = known.get(outcome.name);
        const warning = `Our record on the host was gone, so the file found there now counts as the original, which onDestroy "restore" would put back. Check it. The first one was kept as ${first}.`;
        const isLost = first !== undefined && outcome.kept.some(({ kind }) => kind === "original");
        return isLost ? { ...outcome, warnings: [...outcome.warnings, warning] } : outcome;
    });
}
