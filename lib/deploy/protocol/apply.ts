// Applying a file to one host: what to ask of it, given what it holds.
import { fipsAdvice } from "../../document/fips";
import { carriersOf, NO_CARRIER } from "../../document/load-marker";
import { FileFacts, withText } from "../content/file-facts";
import { secretsOf, textAt } from "../content/for-host";
import { Failure } from "../errors";
import { Session, Shared, Visit } from "../session/visit";
import { DEFAULTS } from "../settings";
import { ApplyOptions, Deployment, Outcome } from "../types";
import { checkAccounts } from "./accounts";
import { ChangeRequest, decideAndChange, planFiles } from "./change";
import { checkDtd, checkHostKey, checkNamedFiles, lackingFiles } from "./checks";
import { foreignFile } from "./foreign";
import { planLoad, Running } from "./loading";
import { checkAccess, markSecrets } from "./lockout";
import { checkOwnership, claimFor, isSameEntry } from "./ownership";
import { checkRefusesUnknown, markedFor, provenMarker, runsMarked, unmarkedRulesOf } from "./proof";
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
    /** The text for this host, without a marker. */
    readonly text: string;
    readonly plain: FileFacts;
    readonly dtdPath: string;
}

export function apply(
    host: Deployment,
    options: ApplyOptions,
    shared: Shared,
    onUndo?: (undo: Undo) => void,
): Promise<Outcome> {
    const visit = new Visit(host, shared, secretsOf(host.content));
    return visit.outcome(async () => {
        const text = textAt(visit.path, host.content);
        const plain = text === host.content.text ? newFile(visit, host) : withText(newFile(visit, host), text);
        const dtdPath = visit.settings.dtdPath ?? plain.document!.dtdPath;
        const applying = { visit, host, options, text, plain, dtdPath };
        return visit.run((session) => applyOver(session, applying, onUndo), plain.ports);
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
    if (visit.settings.proveLoad && carriersOf(next.document.root).length === 0) {
        throw new Failure("invalid", NO_CARRIER);
    }
    next.secrets.forEach((secret) => visit.secrets.add(secret));
    return next;
}

async function applyOver(
    session: Session,
    applying: Applying,
    onUndo?: (undo: Undo) => void,
): Promise<"changed" | "unchanged"> {
    const { visit, plain, dtdPath } = applying;
    const made = await decideAndChange(visit, session, { dtdPath, named: plain.named }, (seen, running) =>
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
    const { visit, host, options, plain } = applying;
    const { proveLoad } = visit.settings;
    const { secrets = [] } = host.content;
    const before = seen.record;
    const claim = claimFor(visit, running, options);
    const attributes = attributesFor(visit.settings.file, secrets.length + plain.secrets.length > 0);
    const sameText = proveLoad
        ? await runsMarked(visit, session, provenMarker(running.file, before), host.content, plain, running.file)
        : running.file?.digest === plain.digest;
    const files = planFiles(seen, visit.folder, applying.text, `${seen.file ?? ""}`, host.content.files);
    const same =
        sameText &&
        files.isInPlace &&
        !host.reload &&
        !seen.needs &&
        (await attributesOf(session.shell, attributes)).differs.length === 0;
    checkPort(applying, session, seen, running, !same);
    await checkOwnership(visit, session, seen, claim, options.fleet);
    const { text, next } =
        proveLoad && !same
            ? markedFor(visit, seen, host.content, plain)
            : { text: applying.text, next: same ? running.file! : plain };
    const lacking = same && lackingFiles(seen);
    if (lacking) {
        visit.warn(lacking);
    }
    const edited = before.claim && running.file && running.file.digest !== before.digest;
    if (same && !edited && isSameEntry(before.claim, claim) && before.claim?.stack === claim.stack) {
        const reached = visit.reachedAt(session.port, running.forwarded);
        visit.state = { holds: "new", digest: next.digest, loaded: before.loaded, marker: next.marker, reached };
        return undefined;
    }
    const keep = !before.claim ? "original" : edited && !sameText ? "edited" : undefined;
    const record = recordAfter(visit, next, { seen, running, keep }, claim, same);
    const request = { seen, running, next, plan: planLoad(visit, session, seen, running, next), record, keep } as const;
    if (same) {
        return { ...request, source: { action: "claim" } };
    }
    visit.step = "check";
    const foreign = host.objectTo && (await foreignFile(visit, session.shell, seen, host, options.owner));
    const objection = foreign && host.objectTo(foreign);
    if (objection) {
        throw new Failure("ownership", objection);
    }
    markSecrets(next.document!, secrets);
    await checkDtd(visit, seen, text, next, applying.dtdPath);
    checkNamedFiles(visit, seen);
    checkHostKey(visit, host.content, plain);
    const advice = running.file?.document && fipsAdvice(running.file.document, plain.document!);
    if (advice) {
        visit.warn(advice);
    }
    const isSure = checkAccess(visit, session, next.document, request.plan, proveLoad);
    if (proveLoad && (seen.needs || provenMarker(running.file, before) === undefined)) {
        await checkRefusesUnknown(visit, session);
    }
    await checkAccounts(visit, session.shell, plain.document!);
    const unmarkedRules = proveLoad && !isSure ? unmarkedRulesOf(next) : [];
    const proof = proveLoad ? { marker: next.marker!, granted: true, unmarkedRules } : undefined;
    return {
        ...request,
        source: { action: "replace", text, attributes },
        files,
        proof,
        lagSeconds: options.lagSeconds,
    };
}

/** After a login on another port than the expected one, throws unless that has a good reason. */
function checkPort(applying: Applying, session: Session, seen: Survey, running: Running, changes: boolean): void {
    const { visit, plain, options } = applying;
    const { reached, name } = visit.target;
    const { configuredPort } = visit;
    let failure = session.expectedPortFailure;
    if (!failure) {
        return;
    }
    if (reached && reached.configuredPort !== configuredPort) {
        // `port` has changed and does not answer. That is right only if this change is what opens it.
        const ports = plain.ports!.length > 0 ? plain.ports! : [running.defaultPort ?? DEFAULTS.port];
        const opens = running.forwarded
            ? ports.some((port) => !(running.filePorts ?? [running.port]).includes(port))
            : ports.includes(configuredPort);
        if (opens && changes && session.port === reached.port) {
            return;
        }
        if (!opens) {
            const advice = `The host answers on port ${session.port}, and the policy opens no listener for port ${configuredPort}. Correct \`port\`, or add the listener. Nothing was written.`;
            failure = new Failure(failure.kind, `${failure.message} ${advice}`);
        }
    } else {
        const held = seen.record.claim;
        const { project, stack } = options.owner;
        // With no claim, a first deploy has moved the listener, and its rollback could not move it back.
        if (held ? held.name === name && held.project === project && held.stack === stack : seen.needs === "restart") {
            return;
        }
    }
    visit.step = "connect";
    visit.state = { holds: "previous" };
    throw failure;
}

/** @param same Whether the file stays as it is, so that nothing is loaded. */
function recordAfter(
    { settings }: Visit,
    next: FileFacts,
    { seen, running, keep }: Pick<ChangeRequest, "seen" | "running" | "keep">,
    claim: Claim,
    same: boolean,
): HostRecord {
    const before = seen.record;
    const stillLoaded = (before.digest === next.digest && before.loaded) || "assumed";
    return {
        claim,
        digest: next.digest,
        loaded: same ? stillLoaded : settings.proveLoad || settings.verifyCommand ? "verified" : "assumed",
        restartKey: same ? (before.restartKey ?? next.restartKey) : next.restartKey,
        original: before.claim ? before.original : { exists: seen.file !== undefined, port: running.homePort },
        defaultPort: running.defaultPort,
        edits: (before.edits ?? 0) + (keep === "edited" ? 1 : 0),
    };
}
