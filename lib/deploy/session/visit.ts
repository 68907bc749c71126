// One host's part in a run: its logins, the step under way, and what there is to report.
import { randomBytes } from "node:crypto";
import { posix } from "node:path";
import { folderBeside } from "../../document/files/names";
import { randomMarker } from "../../document/load-marker";
import { FileFactsCache } from "../content/file-facts";
import { credentialsOf, presentable } from "../content/secrets";
import { asFailure, DeployError, Failure, isTransient, quoted, Step } from "../errors";
import { bootstrapCommand } from "../host/bootstrap";
import { STORE_SUFFIX } from "../host/common";
import { quote } from "../host/quote";
import { DEFAULTS, problemsOfTarget } from "../settings";
import { Network } from "../transport/network";
import { openSshSettings } from "../transport/openssh";
import { FileSettings, Outcome, Reached, Target } from "../types";
import { backOff, sleep } from "../wait";
import { LoginFacts, parseLogin } from "./account";
import { remedyFor } from "./advice";
import { Shell } from "./shell";

/** What the hosts of one call share. */
export class Shared {
    readonly network = new Network();
    readonly files = new FileFactsCache();
    /** The verdict of each DTD on each text, by their digests. */
    readonly verdicts = new Map<string, Promise<{ refusal?: string; warnings?: string[] }>>();
    /** A marker that no server has loaded before this call. */
    readonly unusedMarker = randomMarker();

    static async use<T>(work: (shared: Shared) => Promise<T>): Promise<T> {
        const shared = new Shared();
        try {
            return await work(shared);
        } finally {
            shared.network.close();
        }
    }
}

export interface Session {
    readonly shell: Shell;
    readonly port: number;
    readonly login: LoginFacts;
    /** Set when the expected port refused, and another one answered. It may lead somewhere else. */
    readonly expectedPortFailure?: Failure;
}

export function consoleCommand(store: string): string {
    const script = `${store}/rollback`;
    return `sh ${/^[\w/.-]+$/.test(script) ? script : quote(script)}`;
}

export class Visit {
    step: Step = "settings";
    /** What is known so far of how this ends. */
    state: Pick<Outcome, "holds" | "digest" | "loaded" | "marker" | "reached"> = { holds: "previous" };
    configuredPort: number;
    /** Set for a reader that has no part in deployments, to which the console command means nothing. */
    changesNothing = false;
    readonly kept: Outcome["kept"][number][] = [];
    readonly secrets: Set<string>;
    readonly settings: FileSettings;
    readonly path: string;
    /** Of the managed files. */
    readonly folder: string;
    readonly timeoutSeconds: number;
    readonly confirmSeconds: number;
    readonly retries: number;

    private readonly warnings = new Set<string>();
    private readonly shells: Shell[] = [];
    private logins = 0;
    private roundTrips = 0;

    constructor(
        readonly target: Target,
        readonly shared: Shared,
        secrets: readonly string[] = [],
    ) {
        const { connection, settings = {} } = target;
        this.settings = settings;
        this.secrets = new Set([...secrets, ...credentialsOf(connection)]);
        this.configuredPort = connection.port ?? DEFAULTS.port;
        this.timeoutSeconds = connection.timeoutSeconds ?? DEFAULTS.timeoutSeconds;
        this.retries = connection.retries ?? DEFAULTS.retries;
        this.path = settings.path ?? DEFAULTS.path;
        this.folder = folderBeside(this.path);
        this.confirmSeconds = settings.confirmTimeoutSeconds ?? DEFAULTS.confirmTimeoutSeconds;
    }

    /** Logs in and runs `work`, again after a refused or dropped connection. `otherPorts` are tried last. */
    async run<T>(work: (session: Session) => Promise<T>, otherPorts: readonly number[] = []): Promise<T> {
        const { connection } = this.target;
        const problems = problemsOfTarget(this.target);
        if (problems.length > 0) {
            throw new Failure("settings", problems.join(" "));
        }
        if (connection.transport === "openssh" && connection.port === undefined) {
            this.configuredPort = Number((await openSshSettings(connection)).get("port"));
        }
        for (let attempt = 0; ; attempt++) {
            try {
                this.step = "connect";
                return await work(await this.connect(otherPorts));
            } catch (error) {
                if (attempt >= this.retries || !isTransient(asFailure(error))) {
                    throw error;
                }
            } finally {
                this.shells.splice(0).forEach((shell) => shell.close());
            }
            await sleep(backOff(attempt, 400, 10_000));
        }
    }

    /** A new login, which lasts until `run` ends. */
    async open(port: number, withAccount = false, subsystem?: string): Promise<Shell> {
        const { connection, reached } = this.target;
        const nonce = randomBytes(8).toString("hex");
        const knownAs = [this.configuredPort, ...(reached ? [reached.configuredPort, reached.port] : [])];
        const command = bootstrapCommand(nonce, connection, withAccount);
        const link = await this.shared.network.run(connection, { dial: port, knownAs }, command, subsystem);
        const shell = new Shell(link, nonce, this.timeoutSeconds, () => this.roundTrips++);
        this.shells.push(shell);
        await shell.start(connection);
        this.logins++;
        return shell;
    }

    reachedAt(port: number, forwarded: boolean): Reached {
        return { port, configuredPort: this.configuredPort, forwarded };
    }

    warn(message: string): void {
        this.warnings.add(message);
    }

    errorOf(error: unknown): DeployError {
        const { kind, message, details } = asFailure(error);
        const step = details.step ?? this.step;
        const { sudo, rootShell } = this.target.connection;
        // After a plain refusal, the notice is most likely the legal banner.
        const telling = details.notice && (details.connection === "dropped" || remedyFor(details.notice));
        let reason = telling ? `${message} The server said${quoted(details.notice)}` : message;
        const remedy = ["connect", "sudo", "read"].includes(step) ? remedyFor(reason) : undefined;
        // A known cause beside a refused credential was read from a banner, which may say anything.
        const mayBePolicy = kind === "credential" || (isTransient(asFailure(error)) && !remedy);
        const shutOut = mayBePolicy && !details.atBastion && !details.hasRemedy;
        const hasCause = remedy !== undefined || details.hasRemedy;
        if (remedy) {
            reason += ` ${remedy}`;
        }
        if (step === "connect" && shutOut && !this.changesNothing) {
            const store = posix.join(posix.dirname(this.path), `.${posix.basename(this.path)}${STORE_SUFFIX}`);
            reason += ` If an interrupted change is the cause, undo it as root at the console: ${consoleCommand(store)}`;
        } else if (
            /Permission denied|not permitted|account owns/.test(message) &&
            !hasCause &&
            !sudo &&
            step !== "sudo"
        ) {
            reason += rootShell
                ? " Check that rootShell gives root."
                : " Log in as root, or set sudo: true or rootShell.";
        }
        return new DeployError(this.target.name, step, kind, presentable(reason, [...this.secrets]));
    }

    /** Never throws. */
    async outcome(work: () => Promise<Outcome["result"]>): Promise<Outcome> {
        let error: DeployError | undefined;
        const result = await work().catch((thrown) => {
            error = this.errorOf(thrown);
            return "failed" as const;
        });
        const { kept, logins, roundTrips } = this;
        const warnings = [...this.warnings].map((warning) => presentable(warning, [...this.secrets]));
        return {
            name: this.target.name,
            result,
            ...this.state,
            kept,
            warnings,
            ...(error && { error }),
            logins,
            roundTrips,
        };
    }

    private async connect(otherPorts: readonly number[]): Promise<Session> {
        const { reached } = this.target;
        const known = reached?.configuredPort === this.configuredPort ? [reached.port] : [];
        // Behind a forwarded port, or on a first deploy to port 22, a listener's port may well be another machine's.
        const guesses = reached?.forwarded ? [] : otherPorts.filter((port) => reached || port !== DEFAULTS.port);
        const expected = [...known, this.configuredPort];
        let first: Failure | undefined;
        for (const port of new Set([...expected, ...(reached ? [reached.port] : []), ...guesses])) {
            try {
                const shell = await this.open(port, true);
                const expectedPortFailure = expected.includes(port) ? undefined : first;
                return { shell, port, login: parseLogin(shell.login), expectedPortFailure };
            } catch (error) {
                const failure = asFailure(error);
                if (failure.kind !== "unreachable") {
                    throw first && failure.kind === "host-key" ? first : failure;
                }
                first ??= failure;
            }
        }
        throw first;
    }
}
