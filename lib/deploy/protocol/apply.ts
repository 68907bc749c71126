// Applying a file to one host.
import { checkAccess, markSecrets } from "./access";
import { Change, ChangeRequest } from "./change";
import { checkDtd, checkNamedFiles } from "./checks";
import { Failure } from "../errors";
import { FileFacts } from "../content/file-facts";
import { checkOwnership, claimFor, isSameEntry } from "./ownership";
import { planLoad, Running, runningServer } from "./loading";
import { HostRecord, recordHead } from "./record";
import { attributesFor, attributesOf, Questions, settledSurvey, Survey } from "./survey";
import { ApplyOptions, Deployment, Outcome } from "../types";
import { Session, Shared, Visit } from "../session/visit";
import { backOff, sleep } from "../wait";

/** What it takes to revert a confirmed change. */
export interface Undo {
    readonly recordHead: string;
    readonly record: HostRecord;
    readonly hadFile: boolean;
    readonly port: number;
}

const TIMES_OVERTAKEN = 20;

/**
 * Steps 2 to 7. `decide` looks at the host and asks for a change, or for none. The host makes the change only if,
 * under its lock, all is still as it was seen; otherwise `decide` looks again. No connection ever holds the lock,
 * so one that hangs blocks nobody.
 */
export async function decideAndChange(
    visit: Visit,
    session: Session,
    questions: Questions,
    decide: (seen: Survey, running: Running) => Promise<ChangeRequest | undefined>,
): Promise<ChangeRequest | undefined> {
    for (let attempt = 0; attempt < TIMES_OVERTAKEN; attempt++) {
        visit.step = "read";
        const seen = await settledSurvey(visit, session.shell, questions);
        const waited = (visit.step as string) === "lock" || attempt > 0;
        const running = runningServer(visit, session, seen);
        if (waited && !seen.needs && running.filePorts?.includes(running.port) === false) {
            throw new Failure("unreachable", "The listener moved while another change ended.", {
                connection: "dropped",
            });
        }
        visit.step = "lock";
        const request = await decide(seen, running);
        if (!request || (await new Change(visit, session, request).make())) {
            return request;
        }
        await sleep(backOff(attempt, 20, 1000));
    }
    throw new Failure("locked", "Something else keeps changing the file. Stop it, and try again.", { step: "lock" });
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

export function apply(
    host: Deployment,
    options: ApplyOptions,
    shared: Shared,
    onUndo?: (undo: Undo) => void,
): Promise<Outcome> {
    const visit = new Visit(host, shared, host.content.secrets);
    const { text, secrets = [] } = host.content;
    const { settings } = visit;

    const decide = async (
        session: Session,
        next: FileFacts,
        dtdPath: string,
        seen: Survey,
        running: Running,
    ): Promise<ChangeRequest | undefined> => {
        const claim = claimFor(visit, running, options);
        const before = seen.record;
        const attributes = attributesFor(settings.file, secrets.length + next.secrets.length > 0);
        const sameText = running.file?.digest === next.digest;
        const same =
            sameText &&
            !host.reload &&
            !seen.needs &&
            (await attributesOf(session.shell, attributes)).differs.length === 0;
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
        const stillLoaded = (before.digest === next.digest && before.loaded) || "assumed";
        const record: HostRecord = {
            claim,
            digest: next.digest,
            loaded: same ? stillLoaded : settings.verifyCommand ? "verified" : "assumed",
            restartKey: same ? (before.restartKey ?? next.restartKey) : next.restartKey,
            original: before.claim ? before.original : { exists: seen.file !== undefined, port: running.homePort },
            defaultPort: running.defaultPort,
            edits: (before.edits ?? 0) + (keep === "edited" ? 1 : 0),
        };
        const plan = planLoad(visit, session, seen, running, next);
        if (same) {
            return { seen, running, next, plan, record, keep, source: { action: "claim" } };
        }
        visit.step = "check";
        await checkDtd(visit, seen, text, next, dtdPath);
        checkNamedFiles(visit, seen);
        markSecrets(next.document!, secrets);
        checkAccess(visit, session, next.document, plan);
        return { seen, running, next, plan, record, keep, source: { action: "replace", text, attributes } };
    };

    return visit.outcome(async () => {
        const next = newFile(visit, host);
        const dtdPath = settings.dtdPath ?? next.document!.dtdPath;
        return visit.run(async (session) => {
            const questions = { dtdPath, named: next.named };
            const made = await decideAndChange(visit, session, questions, (...state) =>
                decide(session, next, dtdPath, ...state),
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
        }, next.ports);
    });
}
