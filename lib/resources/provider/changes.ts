// Which hosts an update must visit, and what the state is once it has. Nothing here connects.
import type { Outcome } from "../../deploy/types";
import {
    byName,
    endpointOf,
    Entry,
    Held,
    isConnection,
    isSamePlace,
    isSettled,
    placeOf,
    Plan,
    Seen,
    State,
} from "../state/plan";

/** One host of the plan. */
export interface Change {
    readonly entry: Entry;
    /** Its record, when the state has one of this name and place. */
    readonly held?: Held;
    /** Else the record of the same place that it takes over, as after a rename. */
    readonly inherits?: Held;
    readonly needsVisit: boolean;
    /** The load was only assumed, and new commands can now show it. */
    readonly needsReload: boolean;
}

export interface Changes {
    readonly hosts: readonly Change[];
    /** The records that the plan no longer names. */
    readonly departed: readonly Held[];
}

export function changesFrom(before: State | undefined, plan: Plan): Changes {
    // The hosts record the owner's project and stack.
    const isRenamed = before && (before.project !== plan.project || before.stack !== plan.stack);
    const records = (before?.hosts ?? []).map((held) => (isRenamed ? unsettled(held, "the stack was renamed") : held));
    const entries = byName(plan.hosts);
    const stays = (held: Held): boolean => {
        const entry = entries.get(held.name);
        // A preview may not know the place yet, and a host seldom moves.
        return entry !== undefined && (endpointOf(entry) === undefined || isSamePlace(held, entry));
    };
    const staying = byName(records.filter(stays));

    // Whoever turns restoring off means it for the hosts that are on their way out too.
    const isTurnedOff = before?.shared.values.onDestroy === "restore" && plan.shared.values.onDestroy !== "restore";
    const departed = [...(before?.leaving ?? []), ...records.filter((held) => !staying.has(held.name))].map((held) =>
        isTurnedOff ? { ...held, values: { ...held.values, onDestroy: "keep" } } : held,
    );
    const vacated = byPlace(departed);

    const hosts = plan.hosts.map((entry): Change => {
        const held = staying.get(entry.name);
        const inherits = held ? undefined : vacated.get(placeOf(entry))?.find((old) => isSamePlace(old, entry));
        return {
            entry,
            held,
            inherits,
            needsVisit: !isSettled(held, entry),
            needsReload: canVerify(held ?? inherits, entry),
        };
    });
    return { hosts, departed };
}

function canVerify(held: Held | undefined, { values }: Entry): boolean {
    const isNew = (name: string): boolean => values[name] !== held?.values[name];
    return (
        held?.seen.loaded === "assumed" &&
        values.verifyCommand !== undefined &&
        ["verifyCommand", "reloadCommand"].some(isNew)
    );
}

/** `outcomes` are by name, and hold the hosts that were to be visited. */
export function stateAfter(plan: Plan, changes: Changes, outcomes: ReadonlyMap<string, Outcome>): State {
    const hosts = changes.hosts.flatMap((change) => recordOf(change, outcomes.get(change.entry.name)) ?? []);
    const done = hosts.filter(({ name }) => !outcomes.has(name) || isDone(outcomes.get(name)!));
    const places = byPlace(done);
    const leaving = changes.departed.filter((old) => !places.get(placeOf(old))?.some((held) => isSamePlace(old, held)));
    return { ...plan, hosts, leaving };
}

export function isDone({ result }: Outcome): boolean {
    return result === "changed" || result === "unchanged";
}

function recordOf({ entry, held, inherits }: Change, outcome?: Outcome): Held | undefined {
    const earlier = (held ?? inherits)?.seen ?? {};
    if (!outcome) {
        return { ...entry, seen: earlier };
    }
    const known: Seen = {
        reached: outcome.reached ?? earlier.reached,
        original: outcome.kept.find(({ kind }) => kind === "original")?.path ?? earlier.original,
    };
    const digest = outcome.digest ?? undefined;
    if (isDone(outcome)) {
        const isSameFile = outcome.result === "unchanged" && digest === earlier.digest;
        const loaded = isSameFile && earlier.loaded === "verified" ? "verified" : (outcome.loaded ?? "assumed");
        return { ...entry, seen: { ...known, digest, loaded, marker: outcome.marker } };
    }
    if (outcome.holds !== "previous") {
        return {
            ...entry,
            seen: { ...known, digest, marker: outcome.marker, unsettled: "its last update was not confirmed" },
        };
    }
    if (!held) {
        // A change that does not stay leaves no claim, so the host is as if we had never been there.
        return undefined;
    }
    const gotIn = outcome.result !== "skipped" && !["settings", "connect", "sudo"].includes(outcome.error?.step ?? "");
    // It keeps the old text and settings. A new way in is kept once it has worked, since the old one may be gone.
    const kept = adopt(held, entry, (name) => name === "onDestroy" || (gotIn && isConnection(name)));
    if (outcome.digest !== undefined && digest !== earlier.digest) {
        const { marker, unsettled = "it holds another text" } = earlier;
        return { ...kept, seen: { ...known, digest, marker, unsettled } };
    }
    return { ...kept, seen: { ...earlier, ...known } };
}

/** The record, with the chosen arguments taken from the entry. */
function adopt(held: Held, entry: Entry, isChosen: (name: string) => boolean): Held {
    const values = [
        ...Object.entries(held.values).filter(([name]) => !isChosen(name)),
        ...Object.entries(entry.values).filter(([name]) => isChosen(name)),
    ];
    const hidden = [...held.hidden.filter((name) => !isChosen(name)), ...entry.hidden.filter(isChosen)];
    return { ...held, values: Object.fromEntries(values), hidden: hidden.sort() };
}

function unsettled(held: Held, why: string): Held {
    return { ...held, seen: { ...held.seen, unsettled: held.seen.unsettled ?? why } };
}

/** The latest record of each place comes first. */
function byPlace(records: readonly Held[]): Map<string, Held[]> {
    const places = new Map<string, Held[]>();
    records.forEach((held) => places.set(placeOf(held), [held, ...(places.get(placeOf(held)) ?? [])]));
    return places;
}
