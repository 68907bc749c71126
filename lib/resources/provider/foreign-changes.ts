// What a policy changes on hosts whose files no deploy wrote, under the ids that `tectia-policy survey --against` prints.
import { remember } from "../../analysis/model/elements";
import { Change, Changes, effectDiff, effectLines } from "../../analysis/survey/changes";
import { hasErrors } from "../../document/finding";
import type { ReadDocument } from "../../document/read";
import type { Element, PolicyDocument } from "../../document/tree";
import type { Template } from "../../document/write";
import { count, Grouped, listNames } from "../../host-lists";
import type { Entry } from "../state/plan";
import type { Redactor } from "../state/redact";
import { documentOf, isUsable, markSuspects } from "../state/texts";

export interface ShownChange {
    readonly id: string;
    /** Whether more may change than its lines say. "May lose SFTP: …" says the worst, and so can be approved. */
    readonly isOpenEnded: boolean;
    /** Its hosts, and then what changes. Masked. */
    readonly lines: readonly string[];
}

const HOSTS_SHOWN = 10;
const WHY = "`tectia-policy survey ssh://USER@HOST` says why.";
const UNDECIDED = /^undecided: /;
const UNBOUNDED = /^undecided: (?!May (gain|lose) )/;

const hasExtension = ({ extension, extensionAttributes, children }: Element): boolean =>
    Boolean(extension || extensionAttributes?.length) || children.some(hasExtension);

/** Takes hosts one at a time, and keeps none of their files. */
export class ForeignChanges {
    private readonly changes = new Changes();
    private readonly masked = new Map<Change, readonly string[]>();
    /** The changes of files with an extension, which could do anything. */
    private readonly extended = new Set<Change>();
    /** By the digest of the file: its changes, or why they are not known. */
    private readonly known = new Map<Template, Map<string, Change[] | string>>();
    private latest?: { readonly template: Template; readonly document: PolicyDocument };

    constructor(
        private readonly redactor: Redactor,
        /** Gets the hosts that could not be compared. */
        private readonly untold: Grouped,
        private readonly deadline: number,
    ) {}

    /** `open` gives a new copy of the host's file each time. */
    add({ name, template }: Entry, digest: string, open: () => ReadDocument | undefined): void {
        const byDigest = remember(this.known, template, () => new Map<string, Change[] | string>());
        const isNew = !byDigest.has(digest);
        const result = remember(byDigest, digest, () => {
            try {
                return this.compare(name, template, open);
            } catch {
                // Hosts may have been changed by now, so the state must still be stored. The message could quote a secret.
                return `its file could not be compared. ${WHY}`;
            }
        });
        if (typeof result === "string") {
            this.untold.add(name, result);
        } else if (!isNew) {
            result.forEach(({ hosts }) => hosts.push(name));
        }
    }

    /** The largest first. No line is left out, since an id approves them all. */
    shown(): ShownChange[] {
        return this.changes.all.map((change) => ({
            id: change.id,
            isOpenEnded: change.lines.some((line) => (this.extended.has(change) ? UNDECIDED : UNBOUNDED).test(line)),
            lines: [
                `${count(change.hosts.length, "host")} [${change.id}]: ${listNames(change.hosts, HOSTS_SHOWN)}`,
                ...(this.masked.get(change) ?? []).map((line) => `  ${this.redactor.redact(line)}`),
            ],
        }));
    }

    private compare(name: string, template: Template, open: () => ReadDocument | undefined): Change[] | string {
        if (Date.now() > this.deadline) {
            return "its file was not compared, for lack of time. Use `tectia-policy diff` on the original.";
        }
        const old = open();
        if (!old || hasErrors(old.findings) || !isUsable(old)) {
            return `its file ${old ? "is not valid" : "does not parse, or has an include that cannot be read"}. ${WHY}`;
        }
        if (this.latest?.template !== template) {
            this.latest = { template, document: documentOf(template) };
        }
        const next = this.latest.document;
        // The id comes from the file as it is: masked, two different changes could share one.
        const { effect, ownValues } = this.changes.add(name, old, next);
        if (effect && !this.masked.has(effect)) {
            const copy = open()!;
            const hidesMore = markSuspects(copy, next, this.redactor);
            this.masked.set(
                effect,
                hidesMore ? effectLines(effectDiff(copy, next), [copy, next], "exact") : effect.lines,
            );
        }
        if (effect && hasExtension(old.root)) {
            this.extended.add(effect);
        }
        if (ownValues) {
            this.masked.set(ownValues, ownValues.lines);
        }
        return [effect, ownValues].filter((change) => change !== undefined);
    }
}
