import { Failure } from "../errors";
import { LOOK } from "../host/look";
import { assignments } from "../host/quote";
import { textOf } from "../session/shell";
import { Session, Visit } from "../session/visit";
import { addressOf } from "../settings";
import { ApplyOptions, Target } from "../types";
import { Running } from "./loading";
import { Claim } from "./record";
import { Survey } from "./survey";

export function claimFor(visit: Visit, running: Running, { owner, run }: ApplyOptions): Claim {
    const { name } = visit.target;
    const address = addressOf(visit.target, running.forwarded ? visit.configuredPort : undefined);
    return { project: owner.project, stack: owner.stack, id: owner.id, name, address, run };
}

export function isSameEntry(held: Claim | undefined, claim: Claim): boolean {
    return held?.id === claim.id && held.name === claim.name && held.address === claim.address;
}

/** Whether the claim is that of an entry which stays, however much it looks like that of one which leaves. */
export function isHeldBy(fleet: readonly Target[], held: Claim): boolean {
    const entry = fleet.find(({ name }) => name === held.name);
    const port = entry?.reached?.forwarded ? entry.reached.configuredPort : undefined;
    return entry !== undefined && addressOf(entry, port) === held.address;
}

/** Throws unless `claim` may have the file. */
export async function checkOwnership(
    visit: Visit,
    session: Session,
    seen: Survey,
    claim: Claim,
    fleet: readonly Target[] = [],
): Promise<void> {
    const held = seen.record.claim;
    if (!held || (held.id === claim.id && held.name === claim.name)) {
        return;
    }
    const twice = (where: string): Failure =>
        new Failure(
            "ownership",
            `This is the same file as that of "${held.name}"${where}. Keep only one of the two entries.`,
        );
    const sibling = held.id === claim.id && fleet.find(({ name }) => name === held.name);
    if (sibling) {
        // The record alone does not prove it: two entries may have swapped machines, or one machine is a clone.
        if (await reachesSameFile(visit, session, seen, sibling)) {
            throw twice("");
        }
    } else if (held.run !== undefined && held.run === claim.run) {
        throw twice(held.id === claim.id ? "" : " in another resource");
    } else if (held.id !== claim.id && (held.project !== claim.project || held.stack !== claim.stack)) {
        const owner = `the stack "${held.stack}" of the project "${held.project}"`;
        if (!visit.settings.takeOver) {
            throw new Failure(
                "ownership",
                `The file is managed by ${owner}, as "${held.name}". To claim it, set takeOver: true.`,
            );
        }
        visit.warn(`Took the file over from ${owner}. Remove the host there, or it will fail on its next change.`);
    }
}

/** Leaves a mark in this store, and looks for it by way of the other entry. */
async function reachesSameFile(visit: Visit, { shell }: Session, seen: Survey, sibling: Target): Promise<boolean> {
    const values = assignments({ mark: `${seen.store}/run.${shell.nonce}.stager.` });
    await shell.request([], `${values}try "Cannot write in the store" touch "$mark$$"`);
    const other = new Visit(sibling, visit.shared);
    try {
        return await other.run(async (there) => {
            const look = `locate || return 1\nset -- "$store"/run.${shell.nonce}.stager.*\n[ ! -f "$1" ] || say found`;
            const replies = await there.shell.request([LOOK], assignments({ path: other.path }) + look);
            return textOf(replies, "found") !== undefined;
        });
    } catch (error) {
        const doubt = `The file was last deployed as "${sibling.name}", and that entry may still lead to it.`;
        throw new Failure(
            "ownership",
            `${doubt} Remove the entry, or make it reachable. ${other.errorOf(error).message}`,
        );
    } finally {
        await shell.request([], `rm -f "$mark$$"`).catch(() => undefined);
    }
}
