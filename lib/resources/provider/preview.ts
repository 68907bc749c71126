// What a preview says about an update, beside the engine's own diff.
import { isDeepStrictEqual } from "node:util";
import { PENDING } from "../../document/tree";
import { Grouped } from "../../host-lists";
import { byName, Entry, Held, Plan, secretFilesOf } from "../state/plan";
import type { Source } from "../state/sources";
import { describeAccess } from "./access-changes";
import { firstDeploy } from "./adoption";
import { Change, Changes } from "./changes";
import { describeDrift } from "./refresh";

export function describeChanges({ hosts, departed }: Changes, plan: Plan, sources: readonly Source[]): string[] {
    const actions = new Grouped();
    const inherited = new Set(hosts.map(({ inherits }) => inherits));
    const gone = new Set(departed.filter((held) => !inherited.has(held)));
    const goneByName = byName([...gone]);
    for (const change of hosts.filter(({ needsVisit }) => needsVisit)) {
        const old = change.held || change.inherits ? undefined : goneByName.get(change.entry.name);
        actions.add(change.entry.name, old ? describeNewRoute(old) : describeVisit(change, plan));
        gone.delete(old!);
    }
    for (const { name, values } of gone) {
        const restored = "the original file goes back, unless another entry has taken this one over.";
        actions.add(name, values.onDestroy === "restore" ? restored : "no longer managed. Our file stays there.");
    }
    return [
        ...describeDrift(hosts.flatMap(({ held }) => held ?? [])),
        ...actions.lines(),
        ...describeAccess(hosts, sources),
    ];
}

/** Only the host can say whether it is the same machine. */
function describeNewRoute({ values }: Held): string {
    const left = values.onDestroy === "restore" ? "gets its original back" : "keeps our text";
    return `its address or path changes. If that leads to another file, the old one ${left}.`;
}

/** The engine's diff shows a changed secret as unchanged, so this names it. */
function describeVisit({ entry, held, inherits, needsReload }: Change, plan: Plan): string {
    const before = held ?? inherits;
    if (!before) {
        return firstDeploy(plan);
    }
    const unknown = Object.keys(entry.values).filter((name) => entry.values[name] === PENDING);
    if (unknown.length > 0) {
        return `may change. Not known yet: ${unknown.sort().join(", ")}.`;
    }
    const differing = Object.keys({ ...before.values, ...entry.values }).filter(
        (name) => !isDeepStrictEqual(before.values[name], entry.values[name]),
    );
    const changed = [
        ...(before.name === entry.name ? [] : ["its name"]),
        ...(before.template.text === entry.template.text ? [] : ["the text"]),
        ...(isDeepStrictEqual(before.template.secrets, entry.template.secrets) ? [] : ["a secret in the text"]),
        ...(hasNewSecretFile(before, entry) ? ["a secret file"] : []),
        ...differing.sort(),
    ];
    return changed.length > 0
        ? `changing ${changed.join(", ")}${needsReload ? ", with a reload to verify it" : ""}.`
        : "to be set right.";
}

function hasNewSecretFile(before: Entry, { template }: Entry): boolean {
    return [...secretFilesOf(template)].some(
        ([name, content]) => before.template.files?.get(name)?.equals(content) === false,
    );
}
