// The steps of one change, in their order: read, decide, stage, activate, confirm. Then recover, if one has failed.
import { asFailure, Failure } from "../../errors";
import { Session, Visit } from "../../session/visit";
import { backOff, sleep } from "../../wait";
import { Running, runningServer } from "../loading";
import { Questions, settledSurvey, Survey } from "../survey";
import { activation } from "./activate";
import { Change, ChangeRequest, keptName } from "./change";
import { confirm } from "./confirm";
import { recover } from "./recover";
import { stage } from "./stage";

export type { ChangeRequest };
export { planFiles } from "./files";

const TIMES_OVERTAKEN = 20;

/**
 * `decide` looks at the host and asks for a change, or for none. The host makes the change only if, under its lock,
 * all is still as it was seen; otherwise `decide` looks again. No connection ever holds the lock, so one that hangs
 * blocks nobody.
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
        if (!request || (await make(visit, session, request))) {
            return request;
        }
        await sleep(backOff(attempt, 20, 1000));
    }
    throw new Failure("locked", "Something else keeps changing the file. Stop it, and try again.", { step: "lock" });
}

/** False when someone else got there first, and nothing was done. */
async function make(visit: Visit, session: Session, request: ChangeRequest): Promise<boolean> {
    const deadline = Date.now() + visit.confirmSeconds * 1000;
    const first = session.shell;
    const change: Change = { ...request, visit, session, first, token: first.nonce, deadline, signs: {} };
    const { seen, running, next, record, keep } = request;
    let port = session.port;
    await stage(change);
    try {
        const event = await activation(change);
        if (event === "overtaken") {
            return false;
        }
        if (event === "loaded") {
            await confirm(change, (answered) => (port = answered));
        }
    } catch (error) {
        await recover(change, asFailure(error));
    }
    if (keep && seen.file) {
        visit.kept.push({ kind: keep, path: `${seen.store}/${keptName(request)}` });
    }
    if (request.files?.guard.damaged) {
        visit.kept.push({ kind: "edited", path: `${seen.store}/edited.files` });
    }
    const reached = visit.reachedAt(port, running.forwarded);
    visit.state = { holds: "new", digest: next?.digest ?? null, loaded: record.loaded, marker: next?.marker, reached };
    return true;
}
