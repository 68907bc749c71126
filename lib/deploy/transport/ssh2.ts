// Logging in with the ssh2 library.
import { Duplex } from "node:stream";
import { Algorithms, Client, ClientChannel, ParsedKey } from "ssh2";
import { keyOfBlob } from "../../keys/public-keys";
import { Failure, messageOf } from "../errors";
import { Login } from "../types";
import { within } from "../wait";
import { availableAlgorithms, missingAlgorithms } from "./available-algorithms";
import { Authentication } from "./credentials";
import { speedUpGroupExchange } from "./group-exchange";
import { accepts, Pin, refusalOf, Trust } from "./host-keys";
import { ClientFacts, Ending, Link } from "./link";

export interface LoginRequest {
    readonly login: Login;
    readonly key?: ParsedKey;
    readonly trust: Trust;
    readonly timeoutSeconds: number;
    /** Host and port, for messages. */
    readonly where: string;
    readonly dial: () => Promise<Duplex>;
    readonly keepAlive?: boolean;
}

export interface LoggedIn {
    readonly client: Client;
    readonly facts: ClientFacts;
    readonly identification?: string;
    close(): void;
}

type ClientError = Error & { level?: string; code?: string | number };

interface Internals {
    _remoteVer?: string;
    _protocol: { _compatFlags: number; _remoteIdentRaw?: Buffer } & Parameters<typeof speedUpGroupExchange>[0];
}

const OLD_EXIT_SIGNAL = 1 << 1;
const NO_MORE_AUTH_METHODS = 14;

const keyTypeOf = (algorithm: string): string => (algorithm.startsWith("rsa-sha2-") ? "ssh-rsa" : algorithm);

export async function logIn(request: LoginRequest): Promise<LoggedIn> {
    const { accepted } = request.trust;
    const pinned = (algorithm: string): boolean => accepted.some(({ type }) => type === keyTypeOf(algorithm));
    const all = availableAlgorithms()["hostkey-algorithm"];
    // A server shows one key only: the first of ours that it has. A fingerprint does not say its type, so try each.
    const untyped = accepted.some(({ type }) => type === undefined);
    let offer = [...all.filter(pinned), ...all.filter((algorithm) => !pinned(algorithm))];
    let firstRefusal: Failure | undefined;
    for (;;) {
        let shown: Required<Pin> | undefined;
        try {
            const loggedIn = await attempt(request, offer, (key) => (shown = key));
            const usable = all.filter((algorithm) => pinned(algorithm) || keyTypeOf(algorithm) === shown?.type);
            const algorithms = { ...availableAlgorithms(), "hostkey-algorithm": usable };
            return { ...loggedIn, facts: { ...loggedIn.facts, algorithms } };
        } catch (error) {
            if (!shown || accepts(request.trust, shown)) {
                throw shown ? error : (firstRefusal ?? error);
            }
            firstRefusal ??= refusalOf(request.trust, shown);
            const others = offer.filter((algorithm) => keyTypeOf(algorithm) !== shown?.type);
            if (!others.some((algorithm) => untyped || pinned(algorithm)) || others.length === offer.length) {
                throw firstRefusal;
            }
            offer = others;
        }
    }
}

async function attempt(request: LoginRequest, offer: string[], onKey: (key: Required<Pin>) => void): Promise<LoggedIn> {
    const { login, trust, timeoutSeconds, where } = request;
    const sock = await request.dial();
    const client = new Client();
    const internals = client as unknown as Internals;
    const close = (): void => {
        client.end();
        // A silent peer never answers the goodbye.
        setImmediate(() => sock.destroy());
    };
    let notice: string | undefined;
    client.on("banner", (text) => (notice = text));
    let authentication!: Authentication;
    const ready = new Promise<LoggedIn>((resolve, reject) => {
        authentication = new Authentication(login, request.key, reject);
        let agentProblem = "";
        const fail = (error: ClientError): void => {
            if (error.level === "agent") {
                agentProblem = `The agent failed: ${error.message}.`;
            } else {
                reject(failureOf(error, where, authentication, agentProblem));
            }
        };
        client.on("error", fail).on("close", () => fail(new Error("closed by the other side")));
        client.on("change password", () => reject(authentication.refusal("The password has expired.", true)));
        client.on("ready", () => {
            // ssh2 takes a version of digits alone for SSH.com's 2.x, and then cannot read Tectia's exit-signal.
            if (parseInt(internals._remoteVer ?? "") >= 4) {
                internals._protocol._compatFlags &= ~OLD_EXIT_SIGNAL;
            }
            authentication.succeeded();
            const { passed, available } = authentication;
            const identification = internals._protocol._remoteIdentRaw?.toString();
            resolve({ client, close, identification, facts: { passed, available, algorithms: availableAlgorithms() } });
        });
        const { kex, cipher, mac } = availableAlgorithms();
        client.connect({
            sock,
            username: login.user ?? "",
            readyTimeout: 0,
            keepaliveInterval: request.keepAlive ? timeoutSeconds * 250 : 0,
            keepaliveCountMax: 2,
            algorithms: { kex, cipher, hmac: mac, serverHostKey: offer, compress: ["none"] } as Algorithms,
            hostVerifier: (key: Buffer) => {
                const pin = keyOfBlob(key);
                onKey(pin);
                return accepts(trust, pin);
            },
            authHandler: (offered, partial, next) => next(authentication.next(offered, partial) as never),
        });
        speedUpGroupExchange(internals._protocol);
    });
    try {
        return await within(timeoutSeconds, ready, () => {
            const message = `${where} accepted the connection, and then did not finish the login within ${timeoutSeconds} s.`;
            return new Failure("unreachable", message, { connection: "silent" });
        });
    } catch (error) {
        close();
        if (!(error instanceof Failure)) {
            throw error;
        }
        const advice = error.kind === "credential" ? await authentication.advice() : [];
        const hasRemedy = error.details.hasRemedy || advice.length > 0;
        throw new Failure(error.kind, [error.message, ...advice].join(" "), { ...error.details, notice, hasRemedy });
    }
}

function failureOf(error: ClientError, where: string, authentication: Authentication, agentProblem: string): Failure {
    if (error.level === "client-authentication") {
        return authentication.refusal(agentProblem);
    }
    if (authentication.passwordSent || error.code === NO_MORE_AUTH_METHODS || /authentication/i.test(error.message)) {
        return authentication.refusal(`It ended the connection: ${error.message}.`);
    }
    if (error.message.startsWith("Handshake failed")) {
        const remedy = 'Allow an algorithm that this client has, or use transport: "openssh".';
        const missing = missingAlgorithms().join(", ");
        const lacks = missing && ` This Node lacks ${missing}.`;
        return new Failure("unreachable", `Cannot agree with ${where}. ${error.message}.${lacks} ${remedy}`);
    }
    const message = `${where} dropped the connection during the login (${error.message}).`;
    return new Failure("unreachable", message, { connection: "dropped" });
}

export async function runCommand(loggedIn: LoggedIn, command: string, timeoutSeconds: number): Promise<Link> {
    const { client, facts, close } = loggedIn;
    const linkOf = (channel: ClientChannel): Link => {
        let ending: Ending = {};
        channel.on("error", close).on("exit", (status: number | null, signal?: string) => {
            ending = { status: status ?? undefined, signal };
        });
        const ended = new Promise<Ending>((resolve) => {
            const end = (): unknown => setImmediate(() => resolve(ending));
            channel.on("close", end);
            client.on("close", end).on("error", end);
        });
        const streams = { stdin: channel, stdout: channel, stderr: channel.stderr };
        return { ...streams, ended, client: () => facts, identification: () => loggedIn.identification, close };
    };
    const started = new Promise<Link>((resolve, reject) => {
        const lost = new Failure("unreachable", "The connection was lost just after the login.", {
            connection: "dropped",
        });
        let closed = false;
        client.on("close", () => {
            closed = true;
            reject(lost);
        });
        const refused = (error: unknown): void => {
            const message = `The server admits this account, but does not let it run a command (${messageOf(error)}).`;
            setImmediate(() => reject(closed ? lost : new Failure("host", message)));
        };
        try {
            client.exec(command, (error, channel) => (error ? refused(error) : resolve(linkOf(channel))));
        } catch {
            reject(lost);
        }
    });
    try {
        return await within(timeoutSeconds, started, () => {
            const message = `The server did not start a command within ${timeoutSeconds} s of the login.`;
            return new Failure("unreachable", message, { connection: "silent" });
        });
    } catch (error) {
        close();
        throw error;
    }
}
