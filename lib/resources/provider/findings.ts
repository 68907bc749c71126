// The findings of a run: those that are new in full, and those that the hosts have already as a count.
import type * as analysis from "../../analysis/lint";
import type * as hostValues from "../../analysis/survey/host-values";
import { Finding, formatFinding } from "../../document/finding";
import { validateLiveFile } from "../../document/validate";
import type { Template } from "../../document/write";
import { count, firstLines } from "../../host-lists";
import type { Held } from "../state/plan";
import { placed, Source } from "../state/sources";
import { documentOf, isUsable } from "../state/texts";

const FINDINGS_SHOWN = 200;

/** Past this, the remaining findings count as new. */
const BUDGET_MS = 20_000;

/** Less the places and the component that it names, which a stored text does not have. */
function keyOf({ rule, path, message }: Finding): string {
    return [rule, path, message.replace(/ \(In the component .*| \([^()]*:\d+\)/g, "")].join("\n");
}

/** A finding is old only if every host that is to get it has it already. `records` are by the hosts' new names. */
export function describeFindings(
    resource: string,
    sources: readonly Source[],
    records: ReadonlyMap<string, Held | undefined> = new Map(),
): string[] {
    const findingsIn = linter();
    const all = new Set<string>();
    // Hosts with a file each have the same finding at many places.
    const fresh = new Map<string, Set<string>>();
    for (const { hosts, findings } of sources.filter((source) => source.findings.length > 0)) {
        const deployed = [...new Set(hosts.map((name) => findingsIn(records.get(name))))];
        for (const found of findings) {
            const key = keyOf(found);
            all.add(key);
            if (!deployed.every((keys) => keys?.has(key))) {
                fresh.set(key, (fresh.get(key) ?? new Set<string>()).add(formatFinding(found)));
            }
        }
    }
    const old = all.size - fresh.size;
    const parts = [
        ...(fresh.size > 0 ? [count(fresh.size, old > 0 ? "new finding" : "finding")] : []),
        ...(old > 0 ? [`${count(old, "finding")} already deployed (see \`tectia-policy lint\`)`] : []),
    ];
    const heading = `ServerConfig "${resource}" has ${parts.join(", beside ")}${fresh.size > 0 ? ":" : "."}`;
    const lines = [...fresh.values()].map(([first, ...others]) =>
        others.length > 0 ? `${first} (and at ${count(others.length, "more place")})` : first,
    );
    return all.size > 0 ? [heading, ...firstLines(lines, FINDINGS_SHOWN).map((line) => `  ${line}`)] : [];
}

/** Lints what a host was last given, once for hosts that differ only in their own values. */
function linter(): (held: Held | undefined) => ReadonlySet<string> | undefined {
    const deadline = Date.now() + BUDGET_MS;
    const known = new Map<Template | string, ReadonlySet<string>>();
    return (held) => {
        if (!held || known.has(held.template) || Date.now() > deadline) {
            return held && known.get(held.template);
        }
        // Loaded only here, since most runs need no analysis.
        const { lint } = module.require("../../analysis/lint") as typeof analysis;
        const { anonymousKey } = module.require("../../analysis/survey/host-values") as typeof hostValues;
        const document = placed(documentOf(held.template));
        const key = anonymousKey(document);
        if (!known.has(key)) {
            known.set(key, new Set(isUsable(document) ? lint(document, validateLiveFile(document)).map(keyOf) : []));
        }
        return known.set(held.template, known.get(key)!).get(key);
    };
}
