import { AnyAuthMethod, ParsedKey, Prompt } from "ssh2";
import { Failure } from "../errors";
import { DEFAULTS } from "../settings";
import { Login } from "../types";
import { adviceOnAgent } from "./agent";

type Attempt = "key" | "agent" | "password" | "keyboard-interactive";

const methodOf = (attempt: Attempt): string => (attempt === "key" || attempt === "agent" ? "publickey" : attempt);

/** One login's way through the server's methods. A password is sent once at most: a second try can lock the account. */
export class Authentication {
    readonly passed: string[] = [];
    readonly available: readonly string[];
    passwordSent = false;

    private readonly username: string;
    private readonly agent?: string;
    private readonly left: Attempt[] = [];
    private readonly tried: string[] = [];
    private current?: Attempt | "none";
    private offered?: readonly string[];

    constructor(
        private readonly login: Login,
        private readonly key: ParsedKey | undefined,
        private readonly giveUp: (failure: Failure) => void,
    ) {
        const explicit = key !== undefined || login.password !== undefined;
        this.username = login.user ?? DEFAULTS.user;
        this.agent = login.agentSocketPath ?? (explicit ? undefined : process.env.SSH_AUTH_SOCK);
        if (key) {
            this.left.push("key");
        }
        if (this.agent) {
            this.left.push("agent");
        }
        if (login.password !== undefined) {
            this.left.push("password", "keyboard-interactive");
        }
        this.available = [...new Set(this.left.map(methodOf))];
    }

    /** ssh2's `authHandler`. */
    next(offered: readonly string[] | null, partial: boolean | null): AnyAuthMethod | false {
        const { username } = this;
        // ssh2 drops what the server says to an agent's keys, so "none" asks again.
        const informed = offered !== null && this.current !== "agent";
        if (informed) {
            this.offered = offered;
            if (partial) {
                this.succeeded();
            }
        }
        // With only keys to offer, asking the server first would waste a round trip.
        const attempt = this.left.find((candidate) =>
            methodOf(candidate) === "publickey"
                ? (this.offered?.includes("publickey") ?? this.login.password === undefined)
                : informed && !this.passwordSent && offered.includes(candidate),
        );
        if (!attempt) {
            this.current = "none";
            return informed ? false : { type: "none", username };
        }
        this.left.splice(this.left.indexOf(attempt), 1);
        this.tried.push(attempt);
        this.current = attempt;
        switch (attempt) {
            case "key":
                return { type: "publickey", username, key: this.key! };
            case "agent":
                return { type: "agent", username, agent: this.agent! };
            case "password":
                this.passwordSent = true;
                return { type: "password", username, password: this.login.password! };
            case "keyboard-interactive":
                return {
                    type: attempt,
                    username,
                    prompt: (_n, _i, _l, prompts, answer) => this.reply(prompts, answer),
                };
        }
    }

    succeeded(): void {
        if (this.current && this.current !== "none") {
            this.passed.push(methodOf(this.current));
        }
    }

    refusal(detail = "", isCauseKnown = false): Failure {
        const tried = this.tried.length > 0 ? `Tried: ${this.tried.join(", ")}.` : "No credential fits.";
        const offered = this.offered?.length ? ` The server asks for: ${this.offered.join(", ")}.` : "";
        const remedy = this.available.length === 0 ? " Give privateKey or password, or start an SSH agent." : "";
        return new Failure(
            "credential",
            `The server refused the login of "${this.username}". ${tried}${offered}${remedy}${detail && ` ${detail}`}`,
            { hasRemedy: isCauseKnown || remedy !== "" },
        );
    }

    /** The ways out of a refusal that the agent's contents show. */
    async advice(): Promise<string[]> {
        const agentFailed = this.tried.includes("agent") && !this.passed.includes("publickey");
        return agentFailed ? adviceOnAgent(this.agent!, this.current === "agent") : [];
    }

    private reply(prompts: Prompt[], answer: (answers: string[]) => void): void {
        if (this.passwordSent || prompts.length > 1 || prompts[0].echo) {
            const asked = prompts.map(({ prompt }) => JSON.stringify(prompt.trim())).join(" and ");
            this.giveUp(this.refusal(`It asks ${asked}, and only one password can be answered, once.`));
            return;
        }
        this.passwordSent = true;
        answer([this.login.password!]);
    }
}
