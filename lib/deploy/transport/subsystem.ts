// Whether a server grants a subsystem. It must also exit 0, since a server may accept a request and then run nothing.
import { Failure } from "../errors";
import { within } from "../wait";
import { OpenSshRequest, runWithOpenSsh } from "./openssh";
import { LoggedIn } from "./ssh2";

const lost = (): Failure =>
    new Failure("unreachable", "The connection was lost while asking for a subsystem.", { connection: "dropped" });

const silent = (seconds: number) => (): Failure =>
    new Failure("unreachable", `The server did not finish a subsystem within ${seconds} s.`, { connection: "silent" });

/** Leaves the login open, unless it throws. */
export async function grants({ client, close }: LoggedIn, subsystem: string, seconds: number): Promise<boolean> {
    const answer = new Promise<boolean>((resolve, reject) => {
        client.on("close", () => reject(lost()));
        // A lost connection fails the request too, and must be heard of first.
        const settle = (granted: boolean): unknown => setImmediate(() => resolve(granted));
        try {
            client.subsys(subsystem, (error, channel) => {
                if (error) {
                    settle(false);
                    return;
                }
                let status: unknown;
                channel.on("exit", (code: unknown) => (status = code)).on("error", () => reject(lost()));
                channel.on("close", () => settle(status === 0));
                channel.stderr.resume();
                channel.resume().end();
            });
        } catch {
            reject(lost());
        }
    });
    try {
        return await within(seconds, answer, silent(seconds));
    } catch (error) {
        close();
        throw error;
    }
}

/** On a login of its own, since one run of ssh opens one session. */
export async function grantsToOpenSsh(request: OpenSshRequest, subsystem: string, seconds: number): Promise<boolean> {
    const link = await runWithOpenSsh({ ...request, command: subsystem, isSubsystem: true });
    try {
        link.stdout.resume();
        link.stdin.end();
        const { status, failure } = await within(seconds, link.ended, silent(seconds));
        if (status === undefined) {
            throw failure ?? lost();
        }
        return status === 0;
    } finally {
        link.close();
    }
}
