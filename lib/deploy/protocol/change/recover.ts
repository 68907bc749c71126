// After a failure, ends the change and finds out what the host holds.
import { digestOf } from "../../content/digest";
import { asFailure, Failure, FailureDetails } from "../../errors";
import { Shell, textOf } from "../../session/shell";
import { consoleCommand } from "../../session/visit";
import { backOff, sleep } from "../../wait";
import { recordHead } from "../record";
import { settledSurvey, Survey } from "../survey";
import { Change } from "./change";
import { tryPorts } from "./new-login";
import { proveRollback } from "./prove-rollback";

/** Time for a host to roll back after its timer, before a login that must not be wasted. */
const GRACE_MILLISECONDS = 3000;

/** Returns if the change turns out to be confirmed after all. Else throws `cause`, with what the host now holds. */
export async function recover(change: Change, cause: Failure): Promise<void> {
    const { visit, first, token, seen, running, plan } = change;
    const { step } = visit;
    const kind = cause.kind === "host" || step === "stage" ? cause.kind : "unconfirmed";
    const failure = (ending: string, details: FailureDetails = {}): Failure =>
        new Failure(kind, `${cause.message} ${ending}`, { ...details, step });
    let end: Survey;
    let shell: Shell;
    try {
        [end, shell] = await seeEnd(change, cause.kind !== "credential");
    } catch (error) {
        visit.state = { holds: "unknown", reached: visit.state.reached };
        throw failure(unseenEnding(asFailure(error), seen.store));
    }
    if (end.recordHead === recordHead(token)) {
        return;
    }
    const digest = end.file ? digestOf(end.file) : null;
    const same = digest === (running.file?.digest ?? null) && end.lock === undefined;
    visit.state = { holds: same && !end.needs ? "previous" : "unknown", digest, reached: visit.state.reached };
    if (!same) {
        throw failure("Something else has changed the file since.");
    }
    const saidUntouched = textOf(first.events, "settled") === "untouched";
    if (end.needs && !saidUntouched) {
        throw failure(
            `The previous file is back, but the ${plan.load} command failed on it too (see ${seen.store}/log), ` +
                `so the server may not be running on it. Check it from the console: the next deploy will ${end.needs} it.`,
        );
    }
    const isUntouched = step === "stage" || saidUntouched;
    const load = isUntouched ? undefined : await proveRollback(change, shell, cause.kind === "credential");
    if (load === "doubted") {
        visit.state = { ...visit.state, holds: "unknown" };
        throw failure(
            "The previous file is back, but the server was not seen to load it, and may still run on the new one. " +
                `Check it from the console: the next deploy will ${plan.load} it.`,
        );
    }
    const loaded = load === "seen" ? " and loaded" : `, and its ${plan.load} is assumed to have worked`;
    const back = seen.file ? `The previous file is back${loaded}.` : "Rolled back: as before, there is no file.";
    // A connection that was merely lost says nothing against the change, so it may be tried again.
    throw failure(isUntouched ? "The live file was not touched." : back, {
        connection: cause.details.connection,
    });
}

function unseenEnding({ kind, message }: Failure, store: string): string {
    const byHand = message.includes(consoleCommand(store))
        ? ""
        : ` The host rolls back by itself, unless it rebooted or its timer was killed. Then run as root at the console: ${consoleCommand(store)}`;
    return `The rollback could not be seen${kind === "unreachable" ? ", for want of a connection" : ""}. ${message}${byHand}`;
}

/** Ends the change now if the host can be reached, and else waits for its timer. */
async function seeEnd(
    { visit, session, first, token, plan, deadline }: Change,
    mayLogIn: boolean,
): Promise<[Survey, Shell]> {
    const timerDone = deadline + GRACE_MILLISECONDS;
    let shell = first;
    let last = first.open ? undefined : first.interrupted(0);
    for (let attempt = 0; ; attempt++) {
        if (shell.open) {
            try {
                return [await settledSurvey(visit, shell, {}, token), shell];
            } catch (error) {
                if (shell.open) {
                    throw error;
                }
                last = asFailure(error);
            }
        }
        if (Date.now() > timerDone + (mayLogIn ? visit.timeoutSeconds * 1000 : 0) && attempt > 0) {
            throw last;
        }
        // A refused credential gets one more try, after the timer has brought back the policy that admitted it.
        await sleep(mayLogIn ? backOff(attempt, 100, 2000) : Math.max(0, timerDone + 1 - Date.now()));
        const result = await tryPorts(visit, [session.port, ...plan.confirmPorts]);
        if (Array.isArray(result)) {
            last = result.at(-1)!;
            mayLogIn &&= last.kind !== "credential";
        } else {
            shell = result.shell;
        }
    }
}
