import { once } from "node:events";
import { AddressInfo, connect, createServer, Socket } from "node:net";
import { PracticeHost } from "../../../practice";

/** A forwarded port in front of a practice host, which can stall or drop what goes through it. */
export class Relay {
    port = 0;
    /** The host's port to which it leads. */
    onward: number;
    /** How many of the next connections to drop at once. */
    drop = 0;
    /** The connections that are open stall once clients have sent this many bytes in all. Later ones pass. */
    stallAfter = Infinity;
    stalled = false;
    sent = 0;

    private readonly sockets = new Set<Socket>();
    private readonly frozen = new Set<Socket>();
    private readonly server = createServer({ noDelay: true, allowHalfOpen: true }, (client) => this.accept(client));

    private constructor(private readonly host: PracticeHost) {
        this.onward = host.connection.port;
    }

    static async before(host: PracticeHost): Promise<Relay> {
        const relay = new Relay(host);
        await once(relay.server.listen(0, host.connection.host), "listening");
        relay.port = (relay.server.address() as AddressInfo).port;
        return relay;
    }

    /** Nothing more passes on the open connections, not even their end. */
    stall(): void {
        this.stalled = true;
        this.sockets.forEach((socket) => this.frozen.add(socket));
    }

    cut(): void {
        this.sockets.forEach((socket) => socket.destroy());
    }

    stop(): void {
        this.server.close();
        this.cut();
    }

    private accept(client: Socket): void {
        if (this.drop > 0) {
            this.drop--;
            client.destroy();
            return;
        }
        const server = connect({ host: this.host.connection.host, port: this.onward, noDelay: true });
        for (const [from, to] of [
            [client, server],
            [server, client],
        ]) {
            this.sockets.add(from);
            const end = (): unknown => this.frozen.has(from) || to.end();
            from.on("error", end).on("end", end).on("close", end);
            from.on("data", (data: Buffer) => {
                if (this.frozen.has(from)) {
                    return;
                }
                const room = from === client && !this.stalled ? this.stallAfter - this.sent : Infinity;
                this.sent += from === client ? data.length : 0;
                to.write(data.subarray(0, Math.min(room, data.length)));
                if (room <= data.length) {
                    this.stall();
                }
            });
        }
    }
}
