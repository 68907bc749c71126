// Putting back a file that the host has kept, by the same protocol as an apply.
import { hasErrors } from "../../document/finding";
import { validateLiveFile } from "../../document/validate";
import { NO_FILE } from "../content/file-facts";
import { Failure } from "../errors";
import { Session, Shared, Visit } from "../session/visit";
import { ApplyOptions, Outcome, Target } from "../types";
import { Undo } from "./apply";
import { ChangeRequest, decideAndChange, planFiles } from "./change";
import { planLoad, Running } from "./loading";
import { checkAccess } from "./lockout";
import { claimFor, isHeldBy, isSameEntry } from "./ownership";
import { askProofOfReturn } from "./proof";
import { Survey } from "./survey";

/** Gives the file back: the original is in place again, and nobody owns it. */
export function restore(host: Target, options: ApplyOptions, shared: Shared): Promise<Outcome> {
    const visit = new Visit(host, shared);
    return visit.outcome(() =>
        visit.run(async (session) => {
            const made = await decideAndChange(visit, session, { kept: "original" }, (seen, running) =>
                originalBack(visit, session, seen, running, options),
            );
            return made ? "changed" : "unchanged";
        }),
    );
}

async function originalBack(
    visit: Visit,
    session: Session,
    seen: Survey,
    running: Running,
    options: ApplyOptions,
): Promise<ChangeRequest | undefined> {
    const { claim, original, digest, edits = 0 } = seen.record;
    const own = claimFor(visit, running, options);
    if (!isSameEntry(claim, own) || isHeldBy(options.fleet ?? [], claim!)) {
        // Under its own id and name, the entry has only changed its way to this machine.
        if (claim && (claim.id !== own.id || claim.name !== own.name)) {
            visit.warn("Not restored: another entry, resource or stack manages the file now.");
        } else if (!seen.recordHead) {
            visit.warn(`Not restored: ${seen.store} has no record of the original. The file stays as it is.`);
        }
        return undefined;
    }
    const released = { defaultPort: running.defaultPort, edits };
    if (!original?.exists) {
        visit.warn(
            "Not restored: there was no file at first, and with none the server admits root and passwords. Ours stays.",
        );
        return undefined;
    }
    if (!seen.kept) {
        const remedy = 'Put a copy there, or set onDestroy: "keep".';
        throw new Failure("host", `${seen.store}/original is gone. ${remedy}`, { step: "read" });
    }
    const next = visit.shared.files.of(seen.kept, visit.folder);
    next.secrets.forEach((secret) => visit.secrets.add(secret));
    const plan = planLoad(visit, session, seen, running, next, original.port);
    visit.step = "check";
    const valid = next.document && !hasErrors(validateLiveFile(next.document));
    checkAccess(visit, session, valid ? next.document : undefined, plan);
    const edited = running.file && ![digest, next.digest].includes(running.file.digest);
    const proof = await askProofOfReturn(visit, session, running.file, next);
    const loaded = proof || visit.settings.verifyCommand ? "verified" : "assumed";
    const record = { ...released, loaded, edits: edits + (edited ? 1 : 0) } as const;
    const source = { action: "replace", kept: "original" } as const;
    return {
        seen,
        running,
        next,
        plan,
        record,
        source,
        files: planFiles(seen, visit.folder, `${seen.kept}`, ""),
        keep: edited ? "edited" : undefined,
        proof,
        lagSeconds: options.lagSeconds,
    };
}

/** Undoes the change that `done` reports. If that fails, the outcome still says what the host holds of that change. */
export async function revert(
    host: Target,
    done: Outcome,
    undo: Undo,
    shared: Shared,
    lagSeconds: number,
    secrets?: readonly string[],
): Promise<Outcome> {
    const visit = new Visit({ ...host, reached: done.reached }, shared, secrets);
    const outcome = await visit.outcome(() =>
        visit.run(async (session) => {
            await decideAndChange(visit, session, { kept: "previous" }, async (seen, running) => {
                if (seen.recordHead !== undo.recordHead || running.file?.digest !== done.digest) {
                    throw new Failure("ownership", "Not reverted: something else has changed the file since.");
                }
                if (undo.hadFile && !seen.kept) {
                    throw new Failure("host", `Not reverted: ${seen.store}/previous is gone.`);
                }
                const next = undo.hadFile ? shared.files.of(seen.kept!, visit.folder) : undefined;
                next?.secrets.forEach((secret) => visit.secrets.add(secret));
                const plan = planLoad(visit, session, seen, running, next ?? NO_FILE, undo.port);
                const source = next
                    ? ({ action: "replace", kept: "previous" } as const)
                    : ({ action: "remove" } as const);
                const proof = await askProofOfReturn(visit, session, running.file, next, undo.record);
                const files = planFiles(seen, visit.folder, next ? `${seen.kept}` : "", `${seen.file}`);
                return { seen, running, next, plan, record: undo.record, source, files, proof, lagSeconds };
            });
            return "reverted" as const;
        }),
    );
    const digest = outcome.digest === undefined && outcome.holds !== "unknown" ? done.digest : outcome.digest;
    const stands = outcome.holds === "previous" && digest === done.digest;
    return {
        ...outcome,
        holds: outcome.result === "reverted" ? "previous" : stands ? "new" : "unknown",
        digest,
        loaded: stands ? done.loaded : undefined,
        marker: stands ? done.marker : undefined,
        reached: outcome.reached ?? done.reached,
        kept: done.kept,
        warnings: [...done.warnings, ...outcome.warnings],
        logins: done.logins + outcome.logins,
        roundTrips: done.roundTrips + outcome.roundTrips,
    };
}
