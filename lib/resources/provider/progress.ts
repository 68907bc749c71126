// What the provider says while it works. The engine shows standard error live.
import type { Outcome, Progress } from "../../deploy/types";
import { firstLines, Grouped } from "../../host-lists";
import type { Redactor } from "../state/redact";

/** Takes lines that hold no secret. */
export type Say = (...lines: string[]) => void;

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
