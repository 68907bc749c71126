// The host's script swaps the file in and has it loaded. This follows what it reports.
import { Failure } from "../../errors";
import { quote } from "../../host/quote";
import { problemOf, textOf } from "../../session/shell";
import { backOff, sleep } from "../../wait";
import { Change, exitOf, secondsLeft, timerLimit, WHY_RESTART } from "./change";
import { logInAgain } from "./new-login";

const EVENTS = ["overtaken", "stage-failed", "swap-failed", "load-failed", "loaded", "settled", "stuck"];

/** `claimed` and `overtaken` are final. `loaded` awaits the confirmation. */
export async function activation(change: Change): Promise<"loaded" | "claimed" | "overtaken"> {
    const { visit, first, plan } = change;
    const command = `The ${plan.load} command`;
    visit.step = "activate";
    const event = await first.event(EVENTS, secondsLeft(change) + 1);
    const text = event?.body.toString() ?? "";
    switch (event?.head) {
        case "loaded":
            return "loaded";
        case "overtaken":
            if (!(await first.event(["settled"], visit.timeoutSeconds))) {
                throw first.interrupted(visit.timeoutSeconds);
            }
            return "overtaken";
        case "stage-failed":
            visit.step = "stage";
            throw new Failure("host", problemOf(text));
        case "swap-failed":
            throw new Failure("host", problemOf(text));
        case "load-failed":
            throw new Failure("host", `${command} ${exitOf(text)}${restartHint(change)}`);
    }
    if (text === "confirmed") {
        return "claimed";
    }
    if (!first.open && !event) {
        await findLoaded(change, first.interrupted(0));
        return "loaded";
    }
    const why =
        secondsLeft(change) > 1
            ? ": the change's process on the host was told to end"
            : ` within ${timerLimit(change)}`;
    throw new Failure("unconfirmed", `${command} was not seen to end${why}.`);
}

/** The first connection is gone, as a restart may cause. Returns if the host went on and loaded the file. */
async function findLoaded(change: Change, lost: Failure): Promise<void> {
    const { seen, token, plan, session } = change;
    const run = quote(`${seen.store}/run.${token}`);
    const script = `if [ -f ${run}.loaded ]; then say state loaded; elif [ -f ${run}.record ]; then say state waiting; fi`;
    const { shell } = await logInAgain(change, [...plan.confirmPorts, session.port]);
    for (let attempt = 0; ; attempt++) {
        const state = textOf(await shell.request([], script), "state");
        if (state === "loaded") {
            return;
        }
        if (state === undefined || secondsLeft(change) === 0) {
            throw lost;
        }
        await sleep(backOff(attempt, 100, 1000));
    }
}

function restartHint({ visit, plan }: Change): string {
    const remedy = visit.settings.restartCommand === undefined ? " Set restartCommand to this host's way." : "";
    return plan.load === "restart" ? ` ${WHY_RESTART}${remedy}` : "";
}
