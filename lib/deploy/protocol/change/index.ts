// Steps 4 to 7: stage, activate, confirm, and find out how it ended when that fails.
import { cksumOf, digestOf } from "../../content/digest";
import { asFailure, Failure, isTransient, quoted, Step } from "../../errors";
import { FileFacts } from "../../content/file-facts";
import { CONFIRM } from "../../host/confirm";
import { EDITS_KEPT, guardScript } from "../../host/guard";
import { assignments, quote } from "../../host/quote";
import { STAGE } from "../../host/stage";
import { LoadPlan, Running } from "../loading";
import { HostRecord, recordHead, writeRecord } from "../record";
import { DEFAULTS, NO_WAY_TO_RESTART } from "../../settings";
import { Message, problemOf, Shell, textOf } from "../../session/shell";
import { loadSeconds, settledSurvey, Survey } from "../survey";
import { FileAttributes } from "../../types";
import { consoleCommand, Session, Visit } from "../../session/visit";
import { backOff, sleep } from "../../wait";

export type Source =
    | { readonly action: "replace"; readonly text: string; readonly attributes: Required<FileAttributes> }
    | { readonly action: "replace"; readonly kept: "original" | "previous" }
    | { readonly action: "remove" | "claim" };

export interface ChangeRequest {
    readonly seen: Survey;
    readonly running: Running;
    readonly source: Source;
    /** Of the file that is to be in place. Absent for none. */
    readonly next?: FileFacts;
    readonly plan: LoadPlan;
    readonly record: HostRecord;
    /** What the live file is to be kept as. An edit takes the number in `record.edits`. */
    readonly keep?: "original" | "edited";
}

const TIMED_OUT = 124;
/** Time for a host to roll back after its timer, before a login that must not be wasted. */
const GRACE_MILLISECONDS = 3000;

function exitOf(text: string): string {
    const [code, ...output] = text.split("\n");
    const status = Number(code);
    const how = status > 128 ? `was killed by signal ${status % 128}` : `exited with status ${status}`;
    return (status === TIMED_OUT ? "did not end in time" : how) + quoted(output.join("\n"));
}

export class Change {
    private readonly token: string;
    private readonly first: Shell;
    private deadline = 0;
    private confirmedPort?: number;

    constructor(
        private readonly visit: Visit,
        private readonly session: Session,
        private readonly request: ChangeRequest,
    ) {
        this.first = session.shell;
        this.token = session.shell.nonce;
    }

    /** False when someone else got there first, and nothing was done. */
    async make(): Promise<boolean> {
        const { visit, first } = this;
        visit.step = "stage";
        first.events.length = 0;
        this.deadline = Date.now() + visit.confirmSeconds * 1000;
        try {
            await first.request([STAGE], this.stageScript());
        } catch (error) {
            if (first.open) {
                throw error;
            }
        }
        try {
            const event = await this.activation();
            if (event === "overtaken") {
                if (!(await first.event(["settled"], visit.timeoutSeconds))) {
                    throw first.interrupted(visit.timeoutSeconds);
                }
                return false;
            }
            if (event === "loaded") {
                await this.confirm();
            }
        } catch (error) {
            await this.recover(asFailure(error), visit.step);
        }
        this.noteKept();
        const { running, next, record } = this.request;
        const reached = visit.reachedAt(this.confirmedPort ?? this.session.port, running.forwarded);
        visit.state = { holds: "new", digest: next?.digest ?? null, loaded: record.loaded, reached };
        return true;
    }

    private get keptName(): string {
        const { keep, record } = this.request;
        return keep === "edited" ? `edited.${record.edits}` : (keep ?? "");
    }

    private noteKept(): void {
        const { keep, seen } = this.request;
        if (keep && seen.file) {
            this.visit.kept.push({ kind: keep, path: `${seen.store}/${this.keptName}` });
        }
    }

    private stageScript(): string {
        const { visit, token } = this;
        const { seen, running, source, next, plan, keep } = this.request;
        const command = `${plan.load}Command` as const;
        const newSum = source.action === "replace" ? next!.cksum : cksumOf("");
        const script = guardScript({
            token,
            path: visit.path,
            target: seen.target,
            store: seen.store,
            action: source.action,
            seen_file: running.file?.cksum ?? "",
            seen_record: seen.recordHead,
            new_sum: newSum,
            new_record: recordHead(token),
            keep: this.keptName,
            drop: keep === "edited" ? `edited.${this.request.record.edits! - EDITS_KEPT}` : "",
            load: plan.load,
            load_line: visit.settings[command] ?? DEFAULTS[command],
            old_port: running.port,
            new_port: plan.newPort,
            seconds: visit.confirmSeconds,
            load_seconds: loadSeconds(visit),
        });
        const record = writeRecord(token, this.request.record);
        const values = {
            token,
            script,
            record,
            text: "text" in source ? source.text : "",
            kept: "kept" in source ? source.kept : "",
            ...("text" in source ? source.attributes : { mode: "" }),
            sums: `${cksumOf(script)} ${cksumOf(record)} ${newSum}`,
        };
        return `${assignments(values)}stage`;
    }

    private get secondsLeft(): number {
        return Math.max(0, (this.deadline - Date.now()) / 1000);
    }

    private async activation(): Promise<"loaded" | "claimed" | "overtaken"> {
        const { visit, first } = this;
        const command = `The ${this.request.plan.load} command`;
        visit.step = "activate";
        const heads = ["overtaken", "stage-failed", "swap-failed", "load-failed", "loaded", "settled", "stuck"];
        const event = await first.event(heads, this.secondsLeft + 1);
        const text = event?.body.toString() ?? "";
        switch (event?.head) {
            case "loaded":
            case "overtaken":
                return event.head;
            case "stage-failed":
                visit.step = "stage";
                throw new Failure("host", problemOf(text));
            case "swap-failed":
                throw new Failure("host", problemOf(text));
            case "load-failed":
                throw new Failure("host", `${command} ${exitOf(text)}${this.restartHint}`);
        }
        if (text === "confirmed") {
            return "claimed";
        }
        if (!first.open && !event) {
            await this.findLoaded(first.interrupted(0));
            return "loaded";
        }
        const cause = this.secondsLeft > 1 ? "the change's process on the host was told to end" : undefined;
        const limit = `${visit.confirmSeconds} s (confirmTimeoutSeconds)`;
        throw new Failure("unconfirmed", `${command} was not seen to end${cause ? `: ${cause}` : ` within ${limit}`}.`);
    }

    /** The first connection is gone, as a restart may cause. Returns if the host went on and loaded the file. */
    private async findLoaded(lost: Failure): Promise<void> {
        const { store } = this.request.seen;
        const run = quote(`${store}/run.${this.token}`);
        const script = `if [ -f ${run}.loaded ]; then say state loaded; elif [ -f ${run}.record ]; then say state waiting; fi`;
        const { shell } = await this.logIn([...this.request.plan.confirmPorts, this.session.port]);
        for (let attempt = 0; ; attempt++) {
            const state = textOf(await shell.request([], script), "state");
            if (state === "loaded") {
                return;
            }
            if (state === undefined || this.secondsLeft === 0) {
                throw lost;
            }
            await sleep(backOff(attempt, 100, 1000));
        }
    }

    /** A restarting server may take a while to listen. Otherwise a refusal is the new policy's answer. */
    private async logIn(ports: readonly number[]): Promise<{ shell: Shell; port: number }> {
        const { visit } = this;
        const patience = this.request.plan.load === "restart" ? Date.now() + visit.timeoutSeconds * 1000 : 0;
        for (let attempt = 0; ; attempt++) {
            const failures: Failure[] = [];
            for (const port of new Set(ports)) {
                try {
                    return { shell: await visit.open(port), port };
                } catch (error) {
                    failures.push(asFailure(error));
                    if (failures.at(-1)!.kind === "credential") {
                        break;
                    }
                }
            }
            const refused = failures.find(({ kind }) => kind === "credential");
            const again = attempt < visit.retries || Date.now() < patience;
            if (refused || !failures.some(isTransient) || !again || this.secondsLeft === 0) {
                const { kind, message } = refused ?? failures[0];
                throw new Failure(kind, `A new login failed after the change. ${message}${this.forwardingHint}`);
            }
            await sleep(backOff(attempt, 150, 1000));
        }
    }

    private get restartHint(): string {
        const remedy =
            this.visit.settings.restartCommand === undefined ? " Set restartCommand to this host's way." : "";
        return this.request.plan.load === "restart"
            ? ` A reload would not do: the listeners, address family, FIPS mode or limits differ from those that the server may be running on.${remedy}`
            : "";
    }

    private get forwardingHint(): string {
        const { running, plan } = this.request;
        return running.forwarded && plan.moves
            ? ` Port ${this.session.port} is forwarded to ${running.port}, which the new file closes. Listen on both until the forwarding has moved.`
            : "";
    }

    private async confirm(): Promise<void> {
        const { visit, token } = this;
        const { seen, plan, running } = this.request;
        visit.step = "confirm";
        const { shell, port } = await this.logIn(plan.confirmPorts);
        this.confirmedPort = port;
        const seconds = Math.ceil(this.secondsLeft) + 1;
        const values = {
            token,
            seconds,
            store: seen.store,
            path: visit.path,
            port: running.forwarded ? plan.newPort : port,
            verify_line: visit.settings.verifyCommand ?? "",
        };
        const limit = visit.timeoutSeconds + (values.verify_line ? seconds : 0);
        const replies: Message[] = await shell.request([CONFIRM], `${assignments(values)}confirm`, limit);
        const unverified = textOf(replies, "verify-failed");
        if (unverified !== undefined) {
            throw new Failure("unconfirmed", `verifyCommand ${exitOf(unverified)}`);
        }
        if (textOf(replies, "confirmed") === undefined) {
            const limit = `${visit.confirmSeconds} s (confirmTimeoutSeconds)`;
            throw new Failure("unconfirmed", `The confirmation came too late: the host waits at most ${limit}.`);
        }
        if (textOf(replies, "tidied") === undefined) {
            // Only so that the lock is gone when we return. The change stands either way.
            await this.first.event(["settled", "stuck"], 2);
        }
    }

    /** Ends the change now if the host can be reached, and else waits for its timer. */
    private async seeEnd(mayLogIn: boolean): Promise<Survey> {
        const { visit, first, token } = this;
        const ports = new Set([this.session.port, ...this.request.plan.confirmPorts]);
        const timerDone = this.deadline + GRACE_MILLISECONDS;
        let shell: Shell | undefined = first;
        let last = first.open ? undefined : first.interrupted(0);
        for (let attempt = 0; ; attempt++) {
            if (shell?.open) {
                try {
                    return await settledSurvey(visit, shell, {}, token);
                } catch (error) {
                    if (shell.open) {
                        throw error;
                    }
                    last = asFailure(error);
                }
            }
            if (Date.now() > timerDone + (mayLogIn ? visit.timeoutSeconds * 1000 : 0) && attempt > 0) {
                throw last;
            }
            // A refused credential gets one more try, after the timer has brought back the policy that admitted it.
            await sleep(mayLogIn ? backOff(attempt, 100, 2000) : Math.max(0, timerDone + 1 - Date.now()));
            for (const port of ports) {
                try {
                    shell = await visit.open(port);
                    break;
                } catch (error) {
                    last = asFailure(error);
                    if (last.kind === "credential") {
                        mayLogIn = false;
                        break;
                    }
                }
            }
        }
    }

    /** Returns if the change turns out to be confirmed after all. Else throws `cause`, with what the host now holds. */
    private async recover(cause: Failure, step: Step): Promise<void> {
        const { visit } = this;
        const { seen, running, plan } = this.request;
        const failure = (ending: string, details = {}): Failure => {
            const kind = cause.kind === "host" || step === "stage" ? cause.kind : "unconfirmed";
            return new Failure(kind, `${cause.message} ${ending}`, { ...details, step });
        };
        let end: Survey;
        try {
            end = await this.seeEnd(cause.kind !== "credential");
        } catch (error) {
            visit.state = { holds: "unknown", reached: visit.state.reached };
            const { kind, message } = asFailure(error);
            const byHand = message.includes(consoleCommand(seen.store))
                ? ""
                : ` The host rolls back by itself, unless it rebooted or its timer was killed. Then run as root at the console: ${consoleCommand(seen.store)}`;
            throw failure(
                `The rollback could not be seen${kind === "unreachable" ? ", for want of a connection" : ""}. ${message}${byHand}`,
            );
        }
        if (end.recordHead === recordHead(this.token)) {
            return;
        }
        const digest = end.file ? digestOf(end.file) : null;
        const same = digest === (running.file?.digest ?? null) && end.lock === undefined;
        visit.state = { holds: same && !end.needs ? "previous" : "unknown", digest, reached: visit.state.reached };
        if (!same) {
            throw failure("Something else has changed the file since.");
        }
        if (cause.message.includes(NO_WAY_TO_RESTART)) {
            throw failure("The previous file is back, and the server was not touched.");
        }
        if (end.needs && textOf(this.first.events, "settled") !== "untouched") {
            throw failure(
                `The previous file is back, but the ${plan.load} command failed on it too (see ${seen.store}/log), ` +
                    `so the server may not be running on it. Check it from the console: the next deploy will ${end.needs} it.`,
            );
        }
        const untouched = step === "stage" || textOf(this.first.events, "settled") === "untouched";
        const back = seen.file ? "The previous file is back and loaded." : "Rolled back: as before, there is no file.";
        // A connection that was merely lost says nothing against the change, so it may be tried again.
        throw failure(untouched ? "The live file was not touched." : back, { connection: cause.details.connection });
    }
}
