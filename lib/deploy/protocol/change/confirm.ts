// A new login, made after the server has loaded the file, shows that the host is not lost. It stops the timer.
import { Failure } from "../../errors";
import { CONFIRM } from "../../host/confirm";
import { assignments } from "../../host/quote";
import { Message, textOf } from "../../session/shell";
import { backOff, sleep } from "../../wait";
import { Proof } from "../proof";
import { Change, exitOf, secondsLeft, timerLimit } from "./change";
import { logInAgain, NewLogin } from "./new-login";

/** `onLogin` hears the port at once, since a confirmation can arrive and its answer be lost. */
export async function confirm(change: Change, onLogin: (port: number) => void): Promise<void> {
    const { visit, plan, proof, lagSeconds = 0 } = change;
    const { verifyCommand } = visit.settings;
    visit.step = "confirm";
    const settled = Date.now() + Math.min(lagSeconds, secondsLeft(change) / 2) * 1000;
    let login = await (proof ? logInProven(change, proof) : logInAgain(change, plan.confirmPorts));
    if (verifyCommand) {
        const unverified = textOf(await run(change, login, "verify"), "verify-failed");
        if (unverified !== undefined) {
            throw new Failure("unconfirmed", `verifyCommand ${exitOf(unverified)}`);
        }
    }
    if (!proof && (verifyCommand || lagSeconds > 0)) {
        // That login may have come before the load.
        login.shell.close();
        await sleep(verifyCommand ? 0 : Math.max(0, settled - Date.now()));
        login = await logInAgain(change, plan.confirmPorts);
    }
    onLogin(login.port);
    const replies = await run(change, login, "confirm");
    if (textOf(replies, "confirmed") === undefined) {
        const message = `The confirmation came too late: the host waits at most ${timerLimit(change)}.`;
        throw new Failure("unconfirmed", message);
    }
    if (textOf(replies, "tidied") === undefined) {
        // Only so that the lock is gone when we return. The change stands either way.
        await change.first.event(["settled", "stuck"], 2);
    }
}

async function logInProven(change: Change, { marker, granted, unmarkedRules = [] }: Proof): Promise<NewLogin> {
    const { plan } = change;
    for (let attempt = 0; ; attempt++) {
        const login = await logInAgain(change, plan.confirmPorts, marker);
        if (login.shell.link.granted === granted) {
            change.signs.grantedMarker = granted ? marker : undefined;
            return login;
        }
        login.shell.close();
        const pause = backOff(attempt, 150, Math.min(2000, change.visit.confirmSeconds * 100));
        if (secondsLeft(change) * 1000 <= pause) {
            const sign = granted
                ? `New logins were refused its subsystem ${marker}. ${ruleHint(unmarkedRules)} the server's log, and check ${plan.load}Command and path.`
                : `New logins still got the file before it. See the server's log, and check ${plan.load}Command.`;
            const message = `The ${plan.load} command exited 0, but the server was not seen to load the file within ${timerLimit(change)}. ${sign}`;
            throw new Failure("unconfirmed", message);
        }
        await sleep(pause);
    }
}

const RULES_SHOWN = 5;

function ruleHint(rules: readonly string[]): string {
    const more = rules.length > RULES_SHOWN ? `, or ${rules.length - RULES_SHOWN} more` : "";
    return rules.length === 0
        ? "See"
        : `The deploying account may have got a service rule that cannot carry it: ${rules.slice(0, RULES_SHOWN).join(", or ")}${more}. ` +
              "If so, give it a rule that allows any command. Otherwise see";
}

function run(change: Change, { shell, port }: NewLogin, step: "verify" | "confirm"): Promise<Message[]> {
    const { visit, token, seen, plan, running } = change;
    const seconds = Math.ceil(secondsLeft(change)) + 1;
    const values = {
        token,
        seconds,
        store: seen.store,
        path: visit.path,
        port: running.forwarded ? plan.newPort : port,
        verify_line: visit.settings.verifyCommand ?? "",
    };
    const limit = visit.timeoutSeconds + (step === "verify" ? seconds : 0);
    return shell.request([CONFIRM], assignments(values) + step, limit);
}
