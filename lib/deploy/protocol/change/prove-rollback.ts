// A rollback's reload can lag, or load nothing, like any other. Where a marker can tell, this sees it through.
import { RELOAD_AGAIN } from "../../host/confirm";
import { assignments } from "../../host/quote";
import { Shell } from "../../session/shell";
import { DEFAULTS, LAG_SECONDS } from "../../settings";
import { backOff, sleep } from "../../wait";
import { Proof, proofOfReturn, provenMarker } from "../proof";
import { loadSeconds } from "../survey";
import { Change } from "./change";
import { tryPorts } from "./new-login";

/**
 * True when the server was not seen back on the previous file, and the host has been told to load it next time.
 * @param wasRefused Whether the new file refused our credential, which must then be offered sparingly.
 */
export async function isRollbackInDoubt(change: Change, shell: Shell, wasRefused: boolean): Promise<boolean> {
    const { visit, token, seen, running, next, plan, deadline } = change;
    const proof = proofOfReturn(provenMarker(running.file, seen.record), next?.marker);
    if (!proof) {
        return false;
    }
    const seconds = loadSeconds(visit);
    // The new file took at most this long to load.
    const lag = (Date.now() - deadline) / 1000 + visit.confirmSeconds;
    const pause = wasRefused ? Math.min(lag + LAG_SECONDS, seconds) : 0;
    if (await isSeen(change, proof, shell === change.first ? pause : 0)) {
        return false;
    }
    const values = assignments({
        token,
        seconds,
        store: seen.store,
        path: visit.path,
        port: running.port,
        load: plan.load,
        load_line: visit.settings.reloadCommand ?? DEFAULTS.reloadCommand,
    });
    const run = (step: string): Promise<unknown> =>
        shell.request([RELOAD_AGAIN], values + step, seconds + visit.timeoutSeconds).catch(() => undefined);
    // This shell may be the last way in. A restart could end it, and a third wrong password locks the account.
    if (plan.load === "reload" && shell.open) {
        await run("reload_again");
        if (!(wasRefused && visit.target.connection.password) && (await isSeen(change, proof, pause))) {
            return false;
        }
    }
    await run("needs_load");
    return true;
}

async function isSeen({ visit, session }: Change, { marker, granted }: Proof, pause: number): Promise<boolean> {
    // Each of the two rounds gets half the time.
    const limit = Date.now() + loadSeconds(visit) * 500;
    await sleep(pause * 1000);
    for (let attempt = 0; ; attempt++) {
        const result = await tryPorts(visit, [session.port], marker);
        if (!Array.isArray(result)) {
            result.shell.close();
            if (result.shell.link.granted === granted) {
                return true;
            }
        }
        if (Date.now() > limit || (Array.isArray(result) && result[0].kind === "credential")) {
            return false;
        }
        await sleep(backOff(attempt, 150, 2000));
    }
}
