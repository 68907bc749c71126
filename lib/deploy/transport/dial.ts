// Opens a TCP connection. Node's own way with several addresses gives up on each but the last after 250 ms, so a distant
// host is never reached if its last address is of a family that has no route. Here a slow attempt stays in the race.
import { ADDRCONFIG, promises as dns } from "node:dns";
import { once } from "node:events";
import { connect, isIPv6, Socket } from "node:net";
import { Failure } from "../errors";
import { sleep, within } from "../wait";

const HEAD_START_MS = 250;

export const whereOf = (host: string, port: number): string => `${isIPv6(host) ? `[${host}]` : host}:${port}`;

export async function dial(host: string, port: number, timeoutSeconds: number): Promise<Socket> {
    const failure = (cause: string, connection?: "refused" | "silent"): Failure =>
        new Failure("unreachable", `Cannot connect to ${whereOf(host, port)}: ${cause}.`, { connection });
    const over = new AbortController();
    const sockets: Socket[] = [];
    const race = async (): Promise<Socket> => {
        const attempts: Promise<Socket>[] = [];
        for (const { address } of await dns.lookup(host, { all: true, hints: ADDRCONFIG })) {
            if (attempts.length > 0) {
                // Ends early when one has connected, or all have failed.
                const winner = await Promise.race([Promise.any(attempts), sleep(HEAD_START_MS)]).catch(() => undefined);
                if (winner) {
                    return winner;
                }
            }
            over.signal.throwIfAborted();
            const socket = connect({ host: address, port, noDelay: true }).on("error", () => undefined);
            sockets.push(socket);
            attempts.push(once(socket, "connect").then(() => socket));
        }
        return Promise.any(attempts);
    };
    const explained = race().catch((error: NodeJS.ErrnoException) => {
        const errors: NodeJS.ErrnoException[] = error instanceof AggregateError ? error.errors : [error];
        const causes = errors.map(({ code, message }) => (code === "ECONNREFUSED" ? "connection refused" : message));
        throw error.code === "ENOTFOUND"
            ? failure("the name does not resolve")
            : failure([...new Set(causes)].join("; "), "refused");
    });
    let winner: Socket | undefined;
    try {
        winner = await within(timeoutSeconds, explained, () => failure(`no answer in ${timeoutSeconds} s`, "silent"));
        return winner;
    } finally {
        over.abort();
        sockets.filter((socket) => socket !== winner).forEach((socket) => socket.destroy());
    }
}
