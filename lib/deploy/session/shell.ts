// One privileged shell on a host, and the messages that it sends.
import { Readable } from "node:stream";
import { Failure, quoted } from "../errors";
import { rootShellInput } from "../host/bootstrap";
import { COMMON } from "../host/common";
import { Ending, Link } from "../transport/link";
import { Connection } from "../types";
import { within } from "../wait";
import { noShellFailure, rootShellFailure, sudoFailure } from "./advice";

export interface Message {
    readonly head: string;
    readonly body: Buffer;
}

const MOST_BYTES = 128 * 1024 * 1024;
const NOISE_KEPT = 4096;

/** Picks messages out of a stream. They start with the nonce, so nothing that a login script prints is taken for one. */
class MessageReader {
    /** The end of what came outside any message. */
    noise = "";
    private readonly marker: Buffer;
    private head?: string;
    private body: Buffer[] = [];
    private size = 0;
    private rest: Buffer = Buffer.alloc(0);

    constructor(
        nonce: string,
        private readonly messages: Message[],
    ) {
        this.marker = Buffer.from(`\n${nonce} `);
    }

    /** What may yet turn out to be the start of a message. */
    get pending(): string {
        return this.rest.toString();
    }

    /** False when a message has grown past any real file. */
    add(chunk: Buffer): boolean {
        let data = Buffer.concat([this.rest, chunk]);
        for (;;) {
            const start = data.indexOf(this.marker);
            const end = start < 0 ? -1 : data.indexOf("\n", start + 1);
            if (end < 0) {
                const safe = start < 0 ? Math.max(0, data.length - this.marker.length) : start;
                this.take(data.subarray(0, safe));
                this.rest = data.subarray(safe);
                return this.size + this.rest.length <= MOST_BYTES;
            }
            this.take(data.subarray(0, start));
            if (this.head !== undefined) {
                this.messages.push({ head: this.head, body: Buffer.concat(this.body) });
            }
            const head = data.toString("utf8", start + this.marker.length, end);
            [this.head, this.body, this.size] = [head === "." ? undefined : head, [], 0];
            data = data.subarray(end + 1);
        }
    }

    private take(data: Buffer): void {
        if (this.head === undefined) {
            this.noise = (this.noise + data.toString()).slice(-NOISE_KEPT);
        } else {
            this.body.push(data);
            this.size += data.length;
        }
    }
}

export function bodyOf(messages: readonly Message[], head: string): Buffer | undefined {
    return messages.find((message) => message.head === head)?.body;
}

export function textOf(messages: readonly Message[], head: string): string | undefined {
    return bodyOf(messages, head)?.toString();
}

/** A host's `$problem`: what was tried, then the tool's own words. */
export function problemOf(text: string): string {
    const [tried, ...output] = text.split("\n");
    return tried + quoted(output.join("\n"));
}

export class Shell {
    /** From a change's own script, which reports whenever it has something to say. */
    readonly events: Message[] = [];
    /** What the bootstrap said of the connection and the account. */
    login = "";

    private readonly replies: Message[] = [];
    private readonly output: MessageReader;
    private readonly errors: MessageReader;
    private readonly defined = new Set<string>();
    private ending?: Ending;
    private wake = (): void => undefined;

    constructor(
        readonly link: Link,
        readonly nonce: string,
        private readonly timeoutSeconds: number,
        private readonly onRoundTrip: () => void,
    ) {
        this.output = this.listen(link.stdout, this.replies);
        this.errors = this.listen(link.stderr, this.events);
        void link.ended.then((ending) => this.end(ending));
    }

    get open(): boolean {
        return this.ending === undefined;
    }

    /** Waits until the shell reads its input, and answers sudo on the way. */
    async start({ sudoPassword, rootShell }: Connection): Promise<void> {
        const prompts = (): number =>
            (this.errors.noise + this.errors.pending).split(`${this.nonce}:password`).length - 1;
        const ready = (): boolean => bodyOf(this.replies, "ready") !== undefined;
        this.onRoundTrip();
        if (rootShell !== undefined) {
            this.link.stdin.write(rootShellInput(this.nonce));
        }
        await this.until(() => ready() || prompts() > 0, this.timeoutSeconds);
        if (!ready() && prompts() === 1) {
            this.onRoundTrip();
            this.link.stdin.write(`${sudoPassword}\n`);
            await this.until(() => ready() || prompts() > 1, this.timeoutSeconds);
        }
        if (!ready()) {
            throw this.notStarted(prompts() > 1, rootShell !== undefined);
        }
        this.login = textOf(this.replies.splice(0), "login") ?? "";
    }

    /**
     * Runs `script`, having sent whichever of `needs` this shell lacks. The script is read whole before any of it runs,
     * so a cut in the middle runs nothing. If it fails, its `$problem` is thrown.
     */
    async request(needs: readonly string[], script: string, seconds = this.timeoutSeconds): Promise<Message[]> {
        const definitions = [COMMON, ...needs].filter((text) => !this.defined.has(text));
        definitions.forEach((text) => this.defined.add(text));
        if (this.open) {
            this.onRoundTrip();
            this.link.stdin.write(
                `nonce=${this.nonce}\n${definitions.join("")}\nrequest() {\n${script}\n}\n` +
                    `if request </dev/null; then say end; else say end "Failed$nl$problem"; fi\n`,
            );
        }
        if (!(await this.until(() => this.replies.at(-1)?.head === "end", seconds))) {
            throw this.interrupted(seconds);
        }
        const replies = this.replies.splice(0);
        const end = textOf(replies, "end");
        if (end) {
            throw new Failure("host", problemOf(end.slice("Failed\n".length)));
        }
        return replies;
    }

    /** The first event of these kinds, or nothing if the time or the connection ends first. */
    async event(heads: readonly string[], seconds: number): Promise<Message | undefined> {
        const find = (): Message | undefined => this.events.find(({ head }) => heads.includes(head));
        await this.until(() => find() !== undefined, seconds);
        return find();
    }

    /** Waits, but not past the next event. */
    async pause(seconds: number): Promise<void> {
        const { length } = this.events;
        await this.until(() => this.events.length > length, seconds);
    }

    /** Why an answer did not come. The shell is of no more use after this. */
    interrupted(seconds: number): Failure {
        const { ending } = this;
        this.close();
        if (!ending) {
            return new Failure("unreachable", `The host did not answer within ${seconds} s.`, { connection: "silent" });
        }
        if (ending.failure instanceof Failure) {
            return ending.failure;
        }
        if (ending.signal) {
            return new Failure("host", `The shell on the host was killed by ${ending.signal}.`);
        }
        const how = ending.status ? ` with status ${ending.status}` : "";
        return ending.status === undefined
            ? new Failure("unreachable", "The connection was lost.", { connection: "dropped" })
            : new Failure("host", `The shell on the host exited${how}${this.lastWords()}`);
    }

    close(): void {
        this.end({});
        this.link.close();
    }

    private notStarted(askedAgain: boolean, byRootShell: boolean): Failure {
        const status = this.ending?.status;
        const silent = this.open;
        const said = this.lastWords();
        const failure = this.interrupted(this.timeoutSeconds);
        if (askedAgain) {
            return sudoFailure(said, true);
        }
        if (bodyOf(this.replies, "login") === undefined) {
            return status === undefined ? failure : noShellFailure(said, status);
        }
        if (byRootShell && (silent || status !== undefined)) {
            return rootShellFailure(silent ? ` within ${this.timeoutSeconds} s${said}` : said);
        }
        return status === undefined
            ? new Failure(failure.kind, failure.message, { ...failure.details, step: "sudo" })
            : sudoFailure(said, false);
    }

    private lastWords(): string {
        const [errors, output] = [this.errors, this.output].map(({ noise, pending }) => (noise + pending).trim());
        return quoted((errors || output).replaceAll(`${this.nonce}:password`, ""));
    }

    private listen(stream: Readable, messages: Message[]): MessageReader {
        const reader = new MessageReader(this.nonce, messages);
        stream.on("data", (chunk: Buffer) => {
            if (!reader.add(chunk)) {
                this.end({ failure: new Failure("host", "The host sent a file of more than 128 MB.") });
                this.link.close();
            }
            this.wake();
        });
        return reader;
    }

    private end(ending: Ending): void {
        this.ending ??= ending;
        this.wake();
    }

    private async until(condition: () => boolean, seconds: number): Promise<boolean> {
        const met = new Promise<void>((resolve) => {
            this.wake = () => void ((condition() || !this.open) && resolve());
            this.wake();
        });
        await within(seconds, met, () => new Error("late")).catch(() => undefined);
        return condition();
    }
}
