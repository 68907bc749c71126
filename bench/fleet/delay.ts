// Distance, on loopback: a relay in front of each host that holds everything back for half a round trip each way.
import { once } from "node:events";
import { AddressInfo, connect, createServer, Server, Socket } from "node:net";
import type { PracticeHost } from "../../practice";

export class Delays {
    private readonly relays = new Map<PracticeHost, Server>();

    /** In milliseconds. With none, the hosts are reached directly. */
    constructor(readonly roundTrip: number) {}

    async start(hosts: readonly PracticeHost[]): Promise<void> {
        for (const host of this.roundTrip > 0 ? hosts : []) {
            const relay = createServer({ noDelay: true, allowHalfOpen: true }, (client) => this.relay(client, host));
            this.relays.set(host, relay);
            await once(relay.listen(0, host.connection.host), "listening");
        }
    }

    portOf(host: PracticeHost): number {
        return (this.relays.get(host)?.address() as AddressInfo | undefined)?.port ?? host.connection.port;
    }

    stop(): void {
        this.relays.forEach((relay) => relay.close());
    }

    private relay(client: Socket, { connection: { host, port } }: PracticeHost): void {
        const half = this.roundTrip / 2;
        const pass = (from: Socket, to: Socket): void => {
            from.on("data", (data) => setTimeout(() => to.write(data), half));
            from.on("end", () => setTimeout(() => to.end(), half));
            from.on("close", () => setTimeout(() => to.destroySoon(), half));
        };
        client.on("error", () => undefined);
        // A server hears of a connection only after the three legs of TCP's handshake.
        setTimeout(() => {
            if (!client.destroyed) {
                const server = connect({ host, port, noDelay: true, allowHalfOpen: true }).on("error", () => undefined);
                pass(client, server);
                pass(server, client);
            }
        }, 3 * half);
    }
}
