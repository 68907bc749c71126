import { Duplex } from "node:stream";
import { asFailure, Failure } from "../errors";
import { DEFAULTS } from "../settings";
import { Connection, Login } from "../types";
import { within } from "../wait";
import { dial, whereOf } from "./dial";
import { HostKeys } from "./host-keys";
import { Link, Ports } from "./link";
import { runWithOpenSsh } from "./openssh";
import { PrivateKeys } from "./private-keys";
import { LoggedIn, logIn, runCommand } from "./ssh2";
import { grants, grantsToOpenSsh } from "./subsystem";

const NO_PROXY_BY_OPENSSH = " That transport does not reach a proxy: name the bastion as ProxyJump in its place.";

/** What the hosts of one run share: bastion connections, parsed keys and known_hosts. */
export class Network {
    readonly hostKeys = new HostKeys();
    private readonly privateKeys = new PrivateKeys();
    private readonly bastions = new Map<string, Promise<LoggedIn>>();

    /** Always a new login. A `subsystem` is asked for first: on that login, or with the system's ssh on one before it. */
    async run(connection: Connection, ports: Ports, command: string, subsystem?: string): Promise<Link> {
        const { proxy, timeoutSeconds = DEFAULTS.timeoutSeconds } = connection;
        const key = this.privateKeys.of(connection);
        const tunnel = proxy && ((host: string, port: number) => this.tunnel(proxy, host, port, timeoutSeconds));
        if (connection.transport === "openssh") {
            const request = { connection, ports, command, key, tunnel };
            const granted = subsystem !== undefined && (await grantsToOpenSsh(request, subsystem, timeoutSeconds));
            return { ...(await runWithOpenSsh(request)), granted };
        }
        const loggedIn = await logIn({
            login: connection,
            key,
            trust: this.hostKeys.trustFor(connection, ports.knownAs),
            timeoutSeconds,
            where: whereOf(connection.host, ports.dial),
            dial: () => tunnel?.(connection.host, ports.dial) ?? dial(connection.host, ports.dial, timeoutSeconds),
        });
        const granted = subsystem !== undefined && (await grants(loggedIn, subsystem, timeoutSeconds));
        return { ...(await runCommand(loggedIn, command, timeoutSeconds)), granted };
    }

    close(): void {
        for (const bastion of this.bastions.values()) {
            bastion.then(
                ({ close }) => close(),
                () => undefined,
            );
        }
        this.bastions.clear();
    }

    private bastion(proxy: Login, timeoutSeconds: number): Promise<LoggedIn> {
        const id = JSON.stringify(Object.entries(proxy).sort());
        const shared = this.bastions.get(id);
        if (shared) {
            return shared;
        }
        const forget = (): unknown => this.bastions.get(id) === opening && this.bastions.delete(id);
        const { host, port = DEFAULTS.port } = proxy;
        const open = async (): Promise<LoggedIn> => {
            const loggedIn = await logIn({
                login: proxy,
                key: this.privateKeys.of(proxy, "proxy.privateKey"),
                trust: this.hostKeys.trustFor(proxy, [port]),
                timeoutSeconds,
                where: whereOf(host, port),
                dial: () => dial(host, port, timeoutSeconds),
                keepAlive: true,
            });
            loggedIn.client.setMaxListeners(0).on("close", forget).on("error", forget).on("error", loggedIn.close);
            return loggedIn;
        };
        const opening = open().catch((error) => {
            const { kind, message, details } = asFailure(error);
            // A refused credential stays refused for the whole fleet.
            if (kind === "unreachable") {
                forget();
            }
            const caveat = message.includes('transport: "openssh"') ? NO_PROXY_BY_OPENSSH : "";
            throw new Failure(kind, `At the bastion ${host}: ${message}${caveat}`, { ...details, atBastion: true });
        });
        this.bastions.set(id, opening);
        return opening;
    }

    private async tunnel(proxy: Login, host: string, port: number, timeoutSeconds: number): Promise<Duplex> {
        const { client } = await this.bastion(proxy, timeoutSeconds);
        const failure = (what: string, connection: "refused" | "dropped" | "silent"): Failure =>
            new Failure("unreachable", `The bastion ${proxy.host} ${what}.`, { connection });
        let onError!: (error: Error & { level?: string }) => void;
        let abandoned = false;
        const opened = new Promise<Duplex>((resolve, reject) => {
            onError = ({ level, message }) =>
                reject(
                    level === "client-timeout"
                        ? failure("accepted the login, and then went silent", "silent")
                        : failure(`dropped the connection (${message})`, "dropped"),
                );
            client.on("error", onError);
            try {
                client.forwardOut("127.0.0.1", 0, host, port, (error, channel) => {
                    if (error) {
                        reject(failure(`could not reach ${whereOf(host, port)}: ${error.message}`, "refused"));
                    } else if (abandoned) {
                        channel.destroy();
                    } else {
                        resolve(channel);
                    }
                });
            } catch (error) {
                onError(error as Error);
            }
        });
        try {
            return await within(timeoutSeconds, opened, () => {
                abandoned = true;
                return failure(`opened no connection to ${whereOf(host, port)} within ${timeoutSeconds} s`, "silent");
            });
        } finally {
            client.off("error", onError);
        }
    }
}
