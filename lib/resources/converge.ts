// Create, update and destroy: takes the hosts from a state to a plan, and says what happened.
import type { Outcome, Owner, Rollout, Target } from "../deploy/types";
import { changesFrom, isDone, stateAfter } from "./changes";
import { Contents } from "./contents";
import { Held, Plan, State, targetOf } from "./plan";
import { Redactor } from "./redact";
import { count, firstLines, Grouped, listNames, progressTo } from "./report";
import { Session, skipSetting } from "./session";

export interface Converged {
    readonly state: State;
    /** Empty on success. Else a summary, and then each cause with its hosts. */
    readonly failures: readonly string[];
}

const NOTES_SHOWN = 20;

const ASSUMED =
    'The status says loaded: "assumed", because a reload can exit 0 and load nothing. Give a verifyCommand to have it checked.';

export async function converge(
    id: string,
    before: State | undefined,
    plan: Plan,
    session: Session,
): Promise<Converged> {
    const changes = changesFrom(before, plan);
    const owner = { project: plan.project, stack: plan.stack, id };
    const redactor = new Redactor([...plan.hosts, ...(before?.hosts ?? []), ...changes.departed]);
    const fleet = changes.hosts.map(({ entry, held, inherits }) => targetOf(entry, (held ?? inherits)?.seen.reached));
    const contents = new Contents();
    const deployments = changes.hosts.flatMap(({ entry, needsVisit }, index) =>
        needsVisit ? { ...fleet[index], content: contents.of(entry) } : [],
    );

    let rollout: Rollout = { outcomes: [], stopped: false };
    if (deployments.length > 0) {
        const { run, signal, say } = session;
        const options = { owner, run, fleet, signal, rollout: plan.rollout, onProgress: progressTo(say) };
        rollout = await session.apply(() => session.deploy.rollOut(deployments, options));
        say(...notesOn(rollout.outcomes, redactor));
    }
    const { outcomes } = rollout;
    const state = stateAfter(plan, changes, new Map(outcomes.map((outcome) => [outcome.name, outcome])));
    if (outcomes.some(({ result, loaded }) => result === "changed" && loaded !== "verified")) {
        session.sayOnce(ASSUMED);
    }
    const tally = tallyOf(outcomes, fleet.length);
    if (!outcomes.every(isDone)) {
        // Nothing is restored yet: a host that failed may be an old one under a new name.
        const summary = `The rollout ${rollout.stopped ? "stopped" : "ended"} with ${tally}. The next \`pulumi up\` resumes it.`;
        return { state, failures: [summary, ...causesOf(outcomes, redactor)] };
    }
    if (outcomes.length > 0) {
        session.say(`${count(fleet.length, "host")}: ${tally}.`);
    }
    const current = state.hosts.map((held) => targetOf(held, held.seen.reached));
    const { left, failures } = await restore(state.leaving, { owner, fleet: current, plan, redactor }, session);
    return { state: { ...state, leaving: left }, failures };
}

/** Returns the failures, as `converge` does. */
export async function destroy(id: string, state: State, session: Session): Promise<readonly string[]> {
    const all = [...state.hosts, ...state.leaving];
    const owner = { project: state.project, stack: state.stack, id };
    return (await restore(all, { owner, fleet: [], plan: state, redactor: new Redactor(all) }, session)).failures;
}

interface Restoring {
    readonly owner: Owner;
    /** The hosts that stay. */
    readonly fleet: readonly Target[];
    readonly plan: Plan;
    readonly redactor: Redactor;
}

async function restore(
    records: readonly Held[],
    { owner, fleet, plan, redactor }: Restoring,
    session: Session,
): Promise<{ left: Held[]; failures: string[] }> {
    const wanted = records.filter(({ values }) => values.onDestroy === "restore");
    const skipped = wanted.filter((held) => session.skips(held)).map(({ name }) => name);
    if (skipped.length > 0) {
        session.say(`${listNames(skipped)}: skipped and forgotten. Our file stays there.`);
    }
    const hosts = wanted.filter((held) => !session.skips(held));
    if (hosts.length === 0) {
        return { left: [], failures: [] };
    }
    const targets = hosts.map((held) => targetOf(held, held.seen.reached));
    const { run, signal, say } = session;
    const options = { owner, run, fleet, signal, rollout: plan.rollout, onProgress: progressTo(say) };
    const { outcomes } = await session.restore(() => session.deploy.restoreFleet(targets, options));
    say(...notesOn(outcomes, redactor));
    const restored = outcomes.filter(({ result }) => result === "changed").map(({ name }) => name);
    if (restored.length > 0) {
        say(`${listNames(restored)}: the original file is back.`);
    }
    const left = hosts.filter((_, index) => !isDone(outcomes[index]));
    if (left.length === 0) {
        return { left, failures: [] };
    }
    const setting = skipSetting([...new Set(left.map(({ name }) => name))]);
    const summary = `The original file was not restored on ${count(left.length, "host")}. Run the command again to retry, or with ${setting} to forget them and leave our file there.`;
    return { left, failures: [summary, ...causesOf(outcomes, redactor)] };
}

function tallyOf(outcomes: readonly Outcome[], total: number): string {
    const number = (result: Outcome["result"]): number =>
        outcomes.filter((outcome) => outcome.result === result).length;
    const unchanged = number("unchanged") + total - outcomes.length;
    const rare = { failed: number("failed"), reverted: number("reverted"), left: number("skipped") };
    const others = Object.entries(rare).flatMap(([word, hosts]) => (hosts > 0 ? `${hosts} ${word}` : []));
    return [`${number("changed")} done`, `${unchanged} unchanged`, ...others].join(", ");
}

/** Names every host that failed. */
function causesOf(outcomes: readonly Outcome[], redactor: Redactor): string[] {
    const causes = new Grouped();
    for (const { name, error } of outcomes) {
        if (error) {
            causes.add(name, `${error.step}: ${redactor.redact(error.reason)}`);
        }
    }
    return causes.lines(Infinity);
}

function notesOn(outcomes: readonly Outcome[], redactor: Redactor): string[] {
    const [warnings, edits, originals] = [new Grouped(), new Grouped(), new Grouped()];
    for (const { name, kept, warnings: own } of outcomes) {
        own.forEach((warning) => warnings.add(name, `warning: ${warning}`));
        for (const { kind, path } of kept) {
            if (kind === "original") {
                originals.add(name, `the original file is kept as ${path}`);
            } else {
                edits.add(name, `the file that was edited by hand is kept as ${path}`);
            }
        }
    }
    // Where the originals are is in the status too, so a few will do.
    const lines = [
        ...firstLines(warnings.lines(), NOTES_SHOWN),
        ...firstLines(edits.lines(), NOTES_SHOWN),
        ...firstLines(originals.lines(), 3),
    ];
    return lines.map((line) => redactor.redact(line));
}
