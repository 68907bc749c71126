// Who gains and who loses access by an update, for a preview.
import { isDeepStrictEqual } from "node:util";
import { diff, summarizeDiff } from "../../analysis/diff";
import { remember } from "../../analysis/model/elements";
import { withoutOwnAddresses } from "../../analysis/survey/changes";
import { anonymousKey, differingValues, ownAddresses } from "../../analysis/survey/host-values";
import { digestOf } from "../../deploy/content/digest";
import type { Template } from "../../document/write";
import { Grouped } from "../../host-lists";
import { contentOf, Held, secretFilesOf } from "../state/plan";
import { Redactor } from "../state/redact";
import { placed, Source } from "../state/sources";
import { documentOf, isUsable } from "../state/texts";
import type { Change } from "./changes";

const ENTRIES_SHOWN = 10;

/** Every host may have a policy of its own. Past this, the rest are named as not compared. */
const BUDGET_MS = 60_000;

/** Each distinct summary once, with its hosts. */
export function describeAccess(changes: readonly Change[], sources: readonly Source[]): string[] {
    const deadline = Date.now() + BUDGET_MS;
    const summaries = new Grouped();
    const known = new Map<Template, Map<Template | string, string>>();
    const sourceOf = new Map(sources.flatMap((source) => source.hosts.map((name) => [name, source] as const)));
    const alike = new Map<string, string[]>();
    for (const { entry, held, inherits, needsVisit } of changes) {
        const before = held ?? inherits;
        if (!before || !needsVisit) {
            continue;
        }
        const old = textOn(before);
        if (!old) {
            summaries.add(entry.name, "access was not compared, since what the host holds is not known.");
        } else if (!isDeepStrictEqual(contentOf(old), contentOf(entry.template))) {
            const byOld = known.get(entry.template) ?? known.set(entry.template, new Map()).get(entry.template)!;
            const key =
                before.seen.found === undefined
                    ? old
                    : JSON.stringify([old.text, old.secrets, [...secretFilesOf(old)]]);
            if (!byOld.has(key)) {
                const late = "access was not compared, for lack of time. Use `tectia-policy diff`.";
                byOld.set(
                    key,
                    Date.now() > deadline ? late : summaryOf(old, entry.template, sourceOf.get(entry.name), alike),
                );
            }
            summaries.add(entry.name, byOld.get(key)!);
        }
    }
    return summaries.lines();
}

/** `loaded` is set exactly while the host is known to hold the text that it was given. */
function textOn({ template, seen }: Held): Template | undefined {
    if (seen.found !== undefined) {
        return { ...template, text: seen.found, secrets: seen.sameSecrets ? template.secrets : [] };
    }
    return seen.loaded ? template : undefined;
}

/** `alike` holds the lines for hosts that differ only in their own values, where the update leaves those alone. */
function summaryOf(old: Template, next: Template, source: Source | undefined, alike: Map<string, string[]>): string {
    const before = placed(documentOf(old));
    if (!isUsable(before)) {
        return "access was not compared, since what the host holds is not valid.";
    }
    const after = placed(documentOf(next), source?.places);
    const summary = (): string[] => summarizeDiff(diff(before, after), ENTRIES_SHOWN);
    const keepsOwnValues =
        differingValues(before, after).length === 0 && ownAddresses(before).join() === ownAddresses(after).join();
    const key = JSON.stringify([anonymousKey(before), anonymousKey(after), source?.places]);
    const lines = keepsOwnValues
        ? [...remember(alike, digestOf(key), () => withoutOwnAddresses(summary(), [after]))]
        : summary();
    if (old.secrets.length === 0 && old.text.includes("&secret;") && lines.some((line) => line.startsWith("?"))) {
        const sure = lines.filter((line) => !line.startsWith("?"));
        lines.splice(0, Infinity, ...sure, "? More may change: the host's file has values that cannot be shown.");
    }
    const redactor = new Redactor([old, next].map((template) => ({ values: {}, hidden: [], template })));
    return lines.length === 0
        ? "nobody gains or loses access."
        : ["access and settings change:", ...lines.map((line) => redactor.redact(line))].join("\n  ");
}
