// Logging in while a change is under way, when the host may answer on either of two ports.
import { asFailure, Failure, isTransient } from "../../errors";
import { Shell } from "../../session/shell";
import { Visit } from "../../session/visit";
import { backOff, sleep } from "../../wait";
import { Change, secondsLeft } from "./change";

export interface NewLogin {
    readonly shell: Shell;
    readonly port: number;
}

/** The first port that admits us, or why each did not. A refused credential is not offered at a further port. */
export async function tryPorts(visit: Visit, ports: readonly number[], marker?: string): Promise<NewLogin | Failure[]> {
    const failures: Failure[] = [];
    for (const port of new Set(ports)) {
        try {
            return { shell: await visit.open(port, false, marker), port };
        } catch (error) {
            failures.push(asFailure(error));
            if (failures.at(-1)!.kind === "credential") {
                break;
            }
        }
    }
    return failures;
}

/** A restarting server may take a while to listen. Otherwise a refusal is the new policy's answer. */
export async function logInAgain(change: Change, ports: readonly number[], marker?: string): Promise<NewLogin> {
    const { visit, plan } = change;
    const patience = plan.load === "restart" ? Date.now() + visit.timeoutSeconds * 1000 : 0;
    for (let attempt = 0; ; attempt++) {
        const result = await tryPorts(visit, ports, marker);
        if (!Array.isArray(result)) {
            return result;
        }
        const refused = result.find(({ kind }) => kind === "credential");
        const again = attempt < visit.retries || Date.now() < patience;
        if (refused || !result.some(isTransient) || !again || secondsLeft(change) === 0) {
            change.signs.loginFailed = true;
            const { kind, message } = refused ?? result[0];
            throw new Failure(kind, `A new login failed after the change. ${message}${forwardingHint(change)}`);
        }
        await sleep(backOff(attempt, 150, 1000));
    }
}

function forwardingHint({ running, plan, session }: Change): string {
    return running.forwarded && plan.moves
        ? ` Port ${session.port} is forwarded to ${running.port}, which the new file closes. Listen on both until the forwarding has moved.`
        : "";
}
