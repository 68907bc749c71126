// A rollback's reload can lag, or load nothing, like any other. This sees it through, as far as new logins can tell.
import { LOAD_AGAIN, restartScript } from "../../host/confirm";
import { LOOK } from "../../host/look";
import { assignments } from "../../host/quote";
import { Shell } from "../../session/shell";
import { DEFAULTS, LAG_SECONDS } from "../../settings";
import { backOff, sleep } from "../../wait";
import { Proof, proofOfReturn, provenMarker } from "../proof";
import { loadSeconds } from "../survey";
import { Change } from "./change";
import { tryPorts } from "./new-login";

/** The login that passed the proof; or else whether any was admitted, and whether the last was refused its credential. */
interface Sighting {
    readonly passed?: Shell;
    readonly admitted?: boolean;
    readonly refused?: boolean;
}

/**
 * A new login must work, and pass the proof if there is one. `assumed`: it would have under the new file too.
 * `doubted`: it did not, and the host has been told to load the file next time.
 * @param wasRefused Whether the new file refused our credential, which must then be offered sparingly.
 */
export async function proveRollback(
    change: Change,
    shell: Shell,
    wasRefused: boolean,
): Promise<"seen" | "assumed" | "doubted"> {
    const { visit, session, seen, running, plan, deadline, signs } = change;
    const returning = change.proof?.granted === false ? change.proof.marker : provenMarker(running.file, seen.record);
    const proof = proofOfReturn(returning, signs.grantedMarker);
    const wasShutOut = signs.loginFailed && (plan.moves || plan.confirmPorts.includes(session.port));
    const success = proof || wasShutOut ? "seen" : "assumed";
    // The new file took at most this long to load.
    const lag = (Date.now() - deadline) / 1000 + visit.confirmSeconds;
    const pause = Math.min(lag + LAG_SECONDS, loadSeconds(visit));
    const first = await watch(change, proof, wasRefused && shell === change.first ? pause : 0);
    if (first.passed) {
        if (success === "assumed" && change.proof && plan.load === "reload") {
            // The marker never showed, so this host's reloads may be loading nothing.
            await run(change, first.passed, "reload_again");
        }
        return success;
    }
    // First, since a restart can end this shell.
    await run(change, shell, "needs_load");
    // A restart is risked only where there is no login to lose.
    if (!shell.open || (plan.load === "restart" && first.admitted)) {
        return "doubted";
    }
    await run(change, shell, `${plan.load}_again`);
    // A third wrong password locks the account.
    if (wasRefused && first.refused && visit.target.connection.password) {
        return "doubted";
    }
    const { passed } = await watch(change, proof, wasRefused || first.refused ? pause : 0);
    if (!passed) {
        return "doubted";
    }
    await run(change, passed, "needs_no_load");
    return success;
}

async function watch({ visit, session }: Change, proof: Proof | undefined, pause: number): Promise<Sighting> {
    // Each of the two rounds gets half the time.
    const limit = Date.now() + loadSeconds(visit) * 500;
    await sleep(pause * 1000);
    let admitted = false;
    for (let attempt = 0; ; attempt++) {
        const result = await tryPorts(visit, [session.port], proof?.marker);
        if (!Array.isArray(result)) {
            if (!proof || result.shell.link.granted === proof.granted) {
                return { passed: result.shell };
            }
            result.shell.close();
            admitted = true;
        }
        const refused = Array.isArray(result) && result[0].kind === "credential";
        if (refused || Date.now() > limit) {
            return { admitted, refused };
        }
        await sleep(backOff(attempt, 150, 2000));
    }
}

/** A failure here shows in the logins that follow. */
async function run({ visit, token, seen, running, plan }: Change, shell: Shell, step: string): Promise<void> {
    const command = `${plan.load}Command` as const;
    const seconds = loadSeconds(visit);
    const values = assignments({
        token,
        seconds,
        store: seen.store,
        path: visit.path,
        port: running.port,
        load: plan.load,
        load_line: visit.settings[command] ?? DEFAULTS[command],
    });
    const restart = assignments({ restart_script: step === "restart_again" ? restartScript(values) : "" });
    await shell
        .request([LOOK, LOAD_AGAIN], values + restart + step, seconds + visit.timeoutSeconds)
        .catch(() => undefined);
}
