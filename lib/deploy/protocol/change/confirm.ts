// A new login shows that the host is not lost, and stops its timer.
import { Failure } from "../../errors";
import { CONFIRM } from "../../host/confirm";
import { assignments } from "../../host/quote";
import { textOf } from "../../session/shell";
import { Change, exitOf, secondsLeft, timerLimit } from "./change";
import { logInAgain } from "./new-login";

/** `onLogin` hears the port at once, since a confirmation can arrive and its answer be lost. */
export async function confirm(change: Change, onLogin: (port: number) => void): Promise<void> {
    const { visit, token, seen, plan, running } = change;
    visit.step = "confirm";
    const { shell, port } = await logInAgain(change, plan.confirmPorts);
    onLogin(port);
    const seconds = Math.ceil(secondsLeft(change)) + 1;
    const values = {
        token,
        seconds,
        store: seen.store,
        path: visit.path,
        port: running.forwarded ? plan.newPort : port,
        verify_line: visit.settings.verifyCommand ?? "",
    };
    const limit = visit.timeoutSeconds + (values.verify_line ? seconds : 0);
    const replies = await shell.request([CONFIRM], `${assignments(values)}confirm`, limit);
    const unverified = textOf(replies, "verify-failed");
    if (unverified !== undefined) {
        throw new Failure("unconfirmed", `verifyCommand ${exitOf(unverified)}`);
    }
    if (textOf(replies, "confirmed") === undefined) {
        const message = `The confirmation came too late: the host waits at most ${timerLimit(change)}.`;
        throw new Failure("unconfirmed", message);
    }
    if (textOf(replies, "tidied") === undefined) {
        // Only so that the lock is gone when we return. The change stands either way.
        await change.first.event(["settled", "stuck"], 2);
    }
}
