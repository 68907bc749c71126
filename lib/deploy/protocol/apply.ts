// Applying a file to one host: what to ask of it, given what it holds.
import { FileFacts } from "../content/file-facts";
import { Failure } from "../errors";
import { Session, Shared, Visit } from "../session/visit";
import { ApplyOptions, Deployment, Outcome } from "../types";
import { ChangeRequest, decideAndChange } from "./change";
import { checkDtd, checkNamedFiles } from "./checks";
import { planLoad, Running } from "./loading";
import { checkAccess, markSecrets } from "./lockout";
import { checkOwnership, claimFor, isSameEntry } from "./ownership";
import { Claim, HostRecord, recordHead } from "./record";
import { attributesFor, attributesOf, Survey } from "./survey";

/** What it takes to revert a confirmed change. */
export interface Undo {
    readonly recordHead: string;
    readonly record: HostRecord;
    readonly hadFile: boolean;
    readonly port: number;
}

/** What stays the same while one host is worked on. */
interface Applying {
    readonly visit: Visit;
    readonly host: Deployment;
    readonly options: ApplyOptions;
    readonly next: FileFacts;
    readonly dtdPath: string;
}

export function apply(
    host: Deployment,
    options: ApplyOptions,
    shared: Shared,
    onUndo?: (undo: Undo) => void,
): Promise<Outcome> {
    const visit = new Visit(host, shared, host.content.secrets);
    return visit.outcome(async () => {
        const next = newFile(visit, host);
        const applying = { visit, host, options, next, dtdPath: visit.settings.dtdPath ?? next.document!.dtdPath };
        return visit.run((session) => applyOver(session, applying, onUndo), next.ports);
    });
}

function newFile(visit: Visit, { content }: Deployment): FileFacts {
    const next = visit.shared.files.of(content.text);
    if (!next.document) {
        throw new Failure("invalid", `The text to deploy cannot be read. ${next.unreadable}`);
    }
    if (/^[a-z]:[\\/]/i.test(next.document.dtdPath)) {
        const message = "This policy is for Windows, which cannot be deployed to. Write it with `tectia-policy synth`.";
        throw new Failure("unsupported-host", message);
    }
    next.secrets.forEach((secret) => visit.secrets.add(secret));
    return next;
}

async function applyOver(
    session: Session,
    applying: Applying,
    onUndo?: (undo: Undo) => void,
): Promise<"changed" | "unchanged"> {
    const { visit, next, dtdPath } = applying;
    const made = await decideAndChange(visit, session, { dtdPath, named: next.named }, (seen, running) =>
        decide(applying, session, seen, running),
    );
    if (made?.source.action !== "replace") {
        return "unchanged";
    }
    onUndo?.({
        recordHead: recordHead(session.shell.nonce),
        record: { ...made.seen.record, defaultPort: made.record.defaultPort, edits: made.record.edits },
        hadFile: made.seen.file !== undefined,
        port: made.running.port,
    });
    return "changed";
}

/** Nothing when the host holds the file as ours; a claim when it holds the file as another's; else a replacement. */
async function decide(
    applying: Applying,
    session: Session,
    seen: Survey,
    running: Running,
): Promise<ChangeRequest | undefined> {
    const { visit, host, options, next } = applying;
    const { text, secrets = [] } = host.content;
    const before = seen.record;
    const claim = claimFor(visit, running, options);
    const attributes = attributesFor(visit.settings.file, secrets.length + next.secrets.length > 0);
    const sameText = running.file?.digest === next.digest;
    const same =
        sameText && !host.reload && !seen.needs && (await attributesOf(session.shell, attributes)).differs.length === 0;
    if (session.expectedPortFailure && !isExpectedFile(visit, session, seen, options, !same)) {
        visit.step = "connect";
        visit.state = { holds: "previous" };
        throw session.expectedPortFailure;
    }
    await checkOwnership(visit, session, seen, claim, options.fleet);
    const edited = before.claim && running.file && running.file.digest !== before.digest;
    if (same && !edited && isSameEntry(before.claim, claim) && before.claim?.stack === claim.stack) {
        const reached = visit.reachedAt(session.port, running.forwarded);
        visit.state = { holds: "new", digest: next.digest, loaded: before.loaded, reached };
        return undefined;
    }
    const keep = !before.claim ? "original" : edited && !sameText ? "edited" : undefined;
    const record = recordAfter(applying, { seen, running, keep }, claim, same);
    const request = { seen, running, next, plan: planLoad(visit, session, seen, running, next), record, keep } as const;
    if (same) {
        return { ...request, source: { action: "claim" } };
    }
    visit.step = "check";
    await checkDtd(visit, seen, text, next, applying.dtdPath);
    checkNamedFiles(visit, seen);
    markSecrets(next.document!, secrets);
    checkAccess(visit, session, next.document, request.plan);
    return { ...request, source: { action: "replace", text, attributes } };
}

/** Whether a login on another port than the expected one has found the right file. */
function isExpectedFile(
    visit: Visit,
    session: Session,
    seen: Survey,
    { owner }: ApplyOptions,
    changes: boolean,
): boolean {
    const { reached, name } = visit.target;
    if (reached && reached.configuredPort !== visit.configuredPort) {
        // `port` has changed and does not answer. That is right only if this change is what opens it.
        return changes && session.port === reached.port;
    }
    const held = seen.record.claim;
    if (!held) {
        // A first deploy has moved the listener, and its rollback could not move it back.
        return seen.needs === "restart";
    }
    return held.name === name && held.project === owner.project && held.stack === owner.stack;
}

/** @param same Whether the file stays as it is, so that nothing is loaded. */
function recordAfter(
    { visit, next }: Applying,
    { seen, running, keep }: Pick<ChangeRequest, "seen" | "running" | "keep">,
    claim: Claim,
    same: boolean,
): HostRecord {
    const before = seen.record;
    const stillLoaded = (before.digest === next.digest && before.loaded) || "assumed";
    return {
        claim,
        digest: next.digest,
        loaded: same ? stillLoaded : visit.settings.verifyCommand ? "verified" : "assumed",
        restartKey: same ? (before.restartKey ?? next.restartKey) : next.restartKey,
        original: before.claim ? before.original : { exists: seen.file !== undefined, port: running.homePort },
        defaultPort: running.defaultPort,
        edits: (before.edits ?? 0) + (keep === "edited" ? 1 : 0),
    };
}
