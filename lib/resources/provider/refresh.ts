// Refresh: reads each host's file, and records how it differs from ours.
import { DeployError } from "../../deploy/errors";
import type { Content, Inspection } from "../../deploy/types";
import { count, firstLines, Grouped, listNames } from "../../host-lists";
import { Contents } from "../state/contents";
import { withoutUndefined } from "../state/format";
import { Held, Plan, State, targetOf } from "../state/plan";
import { Redactor } from "../state/redact";
import { changedLines, Found, maskFound } from "../state/texts";
import { EngineRun, skipSetting } from "./engine-run";

const DRIFTS_SHOWN = 20;
const LINES_SHOWN = 20;
const FILES_SHOWN = 10;

/** The digest that a file should have, with what has been found in its place, by digest. */
interface Expected {
    readonly digest: string;
    readonly found: Map<string, Found | undefined>;
}

/** Every host is read and its drift is said, even when one cannot be read. `failures` is as for `converge`. */
export async function refresh(
    id: string,
    state: State,
    engine: EngineRun,
): Promise<{ state: State; failures: string[] }> {
    const { digestOf, inspectFleet } = engine.deploy;
    const redactor = new Redactor([...state.hosts, ...state.leaving]);
    const contents = new Contents(state.salt);
    const expected = new Map<Content, Expected>();
    for (const content of new Set(state.hosts.map((held) => contents.heldBy(held)))) {
        expected.set(content, { digest: digestOf(content.text), found: new Map() });
    }
    const skipped = state.hosts.filter((held) => engine.skips(held)).map(({ name }) => name);
    if (skipped.length > 0) {
        engine.say(`${listNames(skipped)}: skipped. What the state says of them is not checked.`);
    }
    const asked = state.hosts.filter((held) => !engine.skips(held));
    const targets = asked.map((held) => ({
        ...targetOf(held, held.seen.reached),
        content: contents.heldBy(held),
    }));
    const results = new Map<Held, Held | DeployError>();
    const record = (result: Inspection | DeployError, index: number): void => {
        const held = asked[index];
        results.set(
            held,
            result instanceof DeployError
                ? result
                : compare(
                      held,
                      result,
                      id,
                      expected.get(contents.heldBy(held))!,
                      (bytes) => maskFound(contents.asStored(held, bytes), held, redactor),
                      redactor,
                  ),
        );
    };
    await inspectFleet(targets, record, state.rollout.concurrency);

    const errors = asked.map((held) => results.get(held)).filter((result) => result instanceof DeployError);
    const hosts = state.hosts.map((held) => {
        const result = results.get(held);
        return result === undefined || result instanceof DeployError ? held : result;
    });
    engine.say(...describeDrift(hosts.filter((held, index) => held !== state.hosts[index])));
    return { state: { ...state, hosts }, failures: failuresOf(errors, asked.length, redactor) };
}

function compare(
    held: Held,
    inspection: Inspection,
    id: string,
    expected: Expected,
    mask: (bytes: Buffer) => Found | undefined,
    redactor: Redactor,
): Held {
    const { file, fileProblems, owner, confirmedDigest, unconfirmed, reached } = inspection;
    const drift: string[] = [];
    let found: Found | undefined;
    if (!file) {
        drift.push("the file is missing");
    } else if (file.digest !== expected.digest && (unconfirmed || confirmedDigest !== expected.digest)) {
        // It comes from a deploy that the state missed, such as a killed one, and we do not know its secrets.
        drift.push("the content is not from the last update in this state, and cannot be shown");
    } else if (file.digest !== expected.digest) {
        if (!expected.found.has(file.digest)) {
            expected.found.set(file.digest, mask(file.bytes));
        }
        found = expected.found.get(file.digest);
        drift.push(found ? "the content has changed" : "the content has changed, and cannot be shown");
    }
    drift.push(...(file?.differs ?? []).map((name) => `the ${name} is ${file![name]}`));
    // A text from another deploy has files of its own.
    drift.push(...(!file || found || file.digest === expected.digest ? firstLines(fileProblems, FILES_SHOWN) : []));
    if (owner?.id !== id || owner.name !== held.name) {
        drift.push(owner ? `"${owner.name}" of ${owner.project}/${owner.stack} has claimed it` : "our claim is gone");
    }
    if (unconfirmed) {
        drift.push("a change is under way, or was interrupted");
    }
    const isOurs = file?.digest === expected.digest;
    const seen = withoutUndefined({
        original: held.seen.original,
        marker: held.seen.marker,
        reached,
        digest: file?.digest,
        loaded: isOurs ? (held.seen.loaded ?? "assumed") : undefined,
        unsettled: drift.length > 0 ? redactor.redact(drift.join("; ")) : undefined,
        found: found?.text,
        sameSecrets: found?.sameSecrets,
    });
    return { ...held, seen };
}

/** How the hosts differ from what they were given: each distinct difference once, with its lines. */
export function describeDrift(hosts: readonly Held[]): string[] {
    const groups = new Map<string, Held[]>();
    const numbers = new Map<string | undefined, number>();
    const numberOf = (text?: string): number => numbers.get(text) ?? numbers.set(text, numbers.size).get(text)!;
    for (const held of hosts.filter(({ seen }) => seen.unsettled)) {
        const key = [
            held.seen.unsettled,
            held.seen.sameSecrets,
            numberOf(held.seen.found),
            held.seen.found && numberOf(held.template.text),
        ];
        (groups.get(key.join()) ?? groups.set(key.join(), []).get(key.join())!).push(held);
    }
    const shown = [...groups.values()].slice(0, DRIFTS_SHOWN).flatMap((group) => {
        const { seen, template } = group[0];
        const lines = seen.found ? changedLines(template.text, seen.found) : [];
        if (seen.found && lines.length === 0) {
            lines.push(seen.sameSecrets ? "(only in comments or in layout)" : "(in a secret)");
        }
        const heading = `${listNames(group.map(({ name }) => name))}: ${seen.unsettled}`;
        return [heading, ...firstLines(lines, LINES_SHOWN).map((line) => `  ${line}`)];
    });
    const others = [...groups.values()].slice(DRIFTS_SHOWN).flatMap((group) => group.map(({ name }) => name));
    return others.length > 0 ? [...shown, `${listNames(others, Infinity)}: differ in other ways`] : shown;
}

/** The plan that would give what was found, for the engine to show beside the program's. It is never deployed. */
export function planAsFound(state: State): Plan {
    const hosts = state.hosts.map(({ seen, ...entry }) => ({
        ...entry,
        values: { ...entry.values, ...(seen.unsettled && { drift: seen.unsettled }) },
        template: { ...entry.template, text: seen.found ?? entry.template.text },
    }));
    // When no host holds the shared text any more, what took its place shows as a change to it, line by line.
    const holders = hosts.filter((_, index) => state.hosts[index].template.text === state.template?.text);
    const isReplaced = holders.length > 0 && holders.every(({ template }) => template.text !== state.template?.text);
    return { ...state, hosts, template: isReplaced ? holders[0].template : state.template };
}

function failuresOf(errors: readonly DeployError[], asked: number, redactor: Redactor): string[] {
    if (errors.length === 0) {
        return [];
    }
    const causes = new Grouped();
    errors.forEach(({ host, step, reason }) => causes.add(host, `${step}: ${redactor.redact(reason)}`));
    const isOutdated = errors.some(({ kind }) => kind === "credential" || kind === "host-key");
    return [
        `${errors.length} of ${count(asked, "host")} could not be read, so the state is left as it was.`,
        ...causes.lines(Infinity),
        ...(isOutdated
            ? [
                  "A refresh uses the credentials and host keys in the state. If the program has newer ones, run `pulumi up` without `--refresh` first.",
              ]
            : []),
        `To refresh the others, run the command with ${skipSetting(errors.map(({ host }) => host))}. Take a host that is gone for good out of \`hosts\`, and run \`pulumi up\`.`,
    ];
}
