// What replacing each host's file with a policy would change, with each distinct change once.
import { createHash } from "node:crypto";
import { PolicyDocument } from "../../document/tree";
import { diff, PolicyDiff } from "../diff";
import { remember } from "../model/elements";
import { briefDiff } from "./brief";
import { anonymousKey, differingValues, ownAddresses, textDifference, withoutNames } from "./host-values";

export interface Change {
    /** Names the change, on whichever host: a digest of `lines` and, where those are not exact, of the edit itself. */
    readonly id: string;
    readonly lines: readonly string[];
    readonly hosts: string[];
}

/** How two policies differ, apart from the values that name their hosts. */
export function effectDiff(old: PolicyDocument, next: PolicyDocument): PolicyDiff {
    return diff(withoutNames(old), withoutNames(next), "apart from own addresses");
}

export function effectLines(
    found: PolicyDiff,
    documents: readonly PolicyDocument[],
    detail: "exact" | "rough",
): string[] {
    return withoutOwnAddresses(briefDiff(found, detail), documents);
}

/** So that lines about different hosts can be equal. */
export function withoutOwnAddresses(lines: readonly string[], documents: readonly PolicyDocument[]): string[] {
    const own = new Set(documents.flatMap(ownAddresses));
    const anonymous = (word: string): string => (own.has(word) ? "its own address" : word);
    return lines.map((line) => line.replace(/\b\d+(\.\d+){3}\b(?![/-])|[\da-f]*:[\da-f]*:[\da-f:]*/gi, anonymous));
}

/** Words that different changes can share. */
const INEXACT = /\b(some|more|other|perhaps|undecided|many|no group|no rule|differs)\b|…/;

const idOf = (parts: readonly string[]): string =>
    createHash("sha256").update(JSON.stringify(parts)).digest("hex").slice(0, 8);

/** Takes hosts one at a time, and keeps none of their files. Files that are written alike are compared once. */
export class Changes {
    private readonly byId = new Map<string, Change>();
    private readonly byFiles = new Map<string, Change | undefined>();
    private readonly keys = new WeakMap<PolicyDocument, string>();

    /** The largest first. */
    get all(): Change[] {
        return [...this.byId.values()].sort((a, b) => b.hosts.length - a.hosts.length);
    }

    /** Gives the change in effect and the change of the host's own values, each where there is one. */
    add(host: string, old: PolicyDocument, next: PolicyDocument): { effect?: Change; ownValues?: Change } {
        const effect = remember(this.byFiles, `${this.keyOf(old)} ${this.keyOf(next)}`, () => {
            const lines = effectLines(effectDiff(old, next), [old, next], "exact");
            return this.changeOf(lines, lines.some((line) => INEXACT.test(line)) ? textDifference(old, next) : []);
        });
        const ownValues = this.changeOf(differingValues(old, next));
        [effect, ownValues].forEach((change) => change?.hosts.push(host));
        return { effect, ownValues };
    }

    private changeOf(lines: readonly string[], unsaid: readonly string[] = []): Change | undefined {
        const id = idOf([...lines.toSorted(), ...unsaid]);
        return lines.length > 0 ? remember(this.byId, id, () => ({ id, lines, hosts: [] })) : undefined;
    }

    private keyOf(document: PolicyDocument): string {
        return this.keys.get(document) ?? this.keys.set(document, anonymousKey(document)).get(document)!;
    }
}
