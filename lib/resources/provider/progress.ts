// What the provider says while it works. The engine shows standard error live.
import type { Outcome, Progress } from "../../deploy/types";
import type { Redactor } from "../state/redact";

/** Takes lines that hold no secret. */
export type Say = (...lines: string[]) => void;

const NAMES_SHOWN = 5;

export function count(number: number, noun: string): string {
    return `${number} ${noun}${number === 1 ? "" : "s"}`;
}

/** `web1, web2 and 98 more`. */
export function listNames(names: readonly string[], most = NAMES_SHOWN): string {
    const more = names.length - most;
    return more > 0 ? `${names.slice(0, most).join(", ")} and ${more} more` : names.join(", ");
}

export function firstLines(lines: readonly string[], most: number): string[] {
    return lines.length > most + 1 ? [...lines.slice(0, most), `(and ${lines.length - most} more)`] : [...lines];
}

/** Messages about hosts, each distinct one once. */
export class Grouped {
    private readonly hosts = new Map<string, string[]>();

    add(name: string, message: string): void {
        (this.hosts.get(message) ?? this.hosts.set(message, []).get(message)!).push(name);
    }

    /** `mostNames` is for each message. */
    lines(mostNames?: number): string[] {
        return [...this.hosts].map(([message, names]) => `${listNames(names, mostNames)}: ${message}`);
    }
}

const FIRST_PAUSE_MS = 2000;
const LONGEST_PAUSE_MS = 30_000;

/** Reports the first host, and then ever less often: the engine repeats every line at the end of the run. */
export function progressTo(say: Say): (progress: Progress) => void {
    let due = 0;
    let pause = FIRST_PAUSE_MS;
    let failures = 0;
    return ({ changed, unchanged, failed, left }) => {
        const isFirstFailure = failures === 0 && failed > 0;
        failures = failed;
        if (left > 0 && (Date.now() >= due || isFirstFailure)) {
            say(`${changed} done, ${unchanged} unchanged, ${failed} failed, ${left} left`);
            due = Date.now() + pause;
            pause = Math.min(pause * 1.5, LONGEST_PAUSE_MS);
        }
    };
}

const NOTES_SHOWN = 20;

/** Names every host that failed. */
export function causesOf(outcomes: readonly Pick<Outcome, "name" | "error">[], redactor: Redactor): string[] {
    const causes = new Grouped();
    for (const { name, error } of outcomes) {
        if (error) {
            causes.add(name, `${error.step}: ${redactor.redact(error.reason)}`);
        }
    }
    return causes.lines(Infinity);
}

export function notesOn(outcomes: readonly Outcome[], redactor: Redactor): string[] {
    const [warnings, edits, originals] = [new Grouped(), new Grouped(), new Grouped()];
    for (const { name, kept, warnings: own } of outcomes) {
        own.forEach((warning) => warnings.add(name, `warning: ${warning}`));
        for (const { kind, path } of kept) {
            if (kind === "original") {
                originals.add(name, `the original file is kept as ${path}`);
            } else {
                edits.add(name, `the file that was edited by hand is kept as ${path}`);
            }
        }
    }
    // Where the originals are is in the status too, so a few will do.
    const lines = [
        ...firstLines(warnings.lines(), NOTES_SHOWN),
        ...firstLines(edits.lines(), NOTES_SHOWN),
        ...firstLines(originals.lines(), 3),
    ];
    return lines.map((line) => redactor.redact(line));
}
