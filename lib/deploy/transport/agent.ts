// What an agent's contents say about a refused login. It is asked directly, since ssh2 hides its certificates.
import { connect } from "node:net";
import { USE_A_CERTIFICATE } from "../../keys/private-key";

const REQUEST_IDENTITIES = Buffer.of(0, 0, 0, 1, 11);
const IDENTITIES_ANSWER = 12;
const PATIENCE_MS = 2000;

/** Empty when the agent does not answer. */
async function identitiesIn(path: string): Promise<Buffer> {
    const socket = connect({ path, signal: AbortSignal.timeout(PATIENCE_MS) });
    let answer = Buffer.alloc(0);
    try {
        socket.write(REQUEST_IDENTITIES);
        for await (const chunk of socket) {
            answer = Buffer.concat([answer, chunk as Buffer]);
            if (answer.length >= 4 && answer.length >= 4 + answer.readUInt32BE(0)) {
                break;
            }
        }
    } catch {
        // The refusal then stands without advice.
    }
    return answer;
}

/** Sentences to follow the refusal. `cutShort` says that the server hung up while the agent's keys were being tried. */
export async function adviceOnAgent(path: string, cutShort: boolean): Promise<string[]> {
    const answer = await identitiesIn(path);
    if (answer.length < 9 || answer[4] !== IDENTITIES_ANSWER) {
        return [];
    }
    const count = answer.readUInt32BE(5);
    const advice: (string | false)[] = [
        count === 0 && "The agent holds no key: add one with ssh-add, or give privateKey.",
        cutShort &&
            count > 1 &&
            `The agent holds ${count} keys, and each counts as a try. Give privateKey, or the agentSocketPath of an agent that holds only the right one.`,
        answer.includes("-cert-v01@openssh.com") && `The agent holds a user certificate. ${USE_A_CERTIFICATE}`,
    ];
    return advice.filter((sentence) => sentence !== false);
}
