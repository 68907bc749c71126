// `adopt`: what replacing the files that no deploy wrote would change, and whether the program has approved that.
import { deflateRawSync, inflateRawSync } from "node:zlib";
import { DeployError } from "../../deploy/errors";
import type { Deployment, FleetOptions, ForeignFile, Outcome } from "../../deploy/types";
import type { ReadDocument } from "../../document/read";
import { count, firstLines, Grouped } from "../../host-lists";
import { Plan, readsFirst } from "../state/plan";
import type { Redactor } from "../state/redact";
import type { Change } from "./changes";
import type { EngineRun } from "./engine-run";
import type * as foreignChanges from "./foreign-changes";
import type { ShownChange } from "./foreign-changes";

const UNJUDGED =
    "It holds a file that no deploy wrote, and that `adopt` has not judged in this form. Nothing was written. The next `pulumi up` reads it first.";

/** A report after the fact may be cut short. A judgement never is. */
const REPORT_MS = 60_000;
const REPORT_LINES = 100;

/** What a preview can say of a host that the state does not know. */
export function firstDeploy(plan: Pick<Plan, "adopt">): string {
    return readsFirst(plan)
        ? "to be deployed for the first time, once `up` has read the files there and found no change that `adopt` does not approve."
        : 'to be deployed for the first time, so hand-written files will be replaced unseen. To see what that changes first, set adopt: "sameEffect".';
}

/**
 * The files are analysed while no session is open, since that can take long enough for a host's timer to run out.
 * Until then each distinct one is kept compressed.
 */
export class Adoption {
    private readonly digests = new Map<string, string>();
    private readonly files = new Map<string, Buffer | undefined>();

    constructor(
        private readonly plan: Plan,
        private readonly redactor: Redactor,
    ) {}

    /** What a host's deployment needs, so that no foreign file is replaced without being seen. */
    watch({ entry: { name }, held, inherits }: Change): Pick<Deployment, "writtenDigest" | "objectTo"> {
        const seen = (held ?? inherits)?.seen;
        return {
            writtenDigest: seen?.loaded && seen.digest,
            objectTo: (file) => {
                if (readsFirst(this.plan)) {
                    return this.digests.get(name) === file.digest ? undefined : UNJUDGED;
                }
                this.keep(name, file);
                return undefined;
            },
        };
    }

    /** Reads the hosts that may hold a foreign file. Gives the refusal, or no lines when the rollout may start. */
    async judge(
        deployments: readonly Deployment[],
        changes: readonly Change[],
        options: FleetOptions,
        engine: EngineRun,
    ): Promise<string[]> {
        if (!readsFirst(this.plan)) {
            return [];
        }
        const known = new Map(changes.map(({ entry, held, inherits }) => [entry.name, (held ?? inherits)?.seen]));
        const doubtful = deployments.filter(({ name }) => !known.get(name) || known.get(name)!.unsettled);
        const errors = new Map<string, DeployError>();
        await engine.deploy.readForeignFiles(doubtful, options, (result, { name }) => {
            if (!(result instanceof DeployError)) {
                return result && this.keep(name, result);
            }
            // One of our own hosts that is down must not hold up the rest. `watch` still guards it.
            return known.get(name) ? undefined : void errors.set(name, result);
        });
        const untold = new Grouped();
        for (const { name } of doubtful.filter((host) => errors.has(host.name))) {
            untold.add(name, `${errors.get(name)!.step}: ${this.redactor.redact(errors.get(name)!.reason)}`);
        }
        const approved = Array.isArray(this.plan.adopt) ? (this.plan.adopt as string[]) : [];
        const changed = this.compare(() => true, untold, Infinity);
        return refusal(changed, untold.lines(Infinity), approved);
    }

    /** What changed on the hosts whose files were replaced unjudged. */
    report(outcomes: readonly Outcome[]): string[] {
        const replaced = new Set(outcomes.filter(({ result }) => result === "changed").map(({ name }) => name));
        const untold = new Grouped();
        const changes = readsFirst(this.plan) ? [] : this.compare((name) => replaced.has(name), untold, REPORT_MS);
        const lines = [
            ...firstLines(
                changes.flatMap(({ lines }) => lines),
                REPORT_LINES,
            ),
            ...untold.lines(),
        ];
        return lines.length > 0 ? ["What replacing the hand-written files has changed:", ...indented(lines)] : [];
    }

    private keep(name: string, { digest, document }: ForeignFile): void {
        this.digests.set(name, digest);
        if (!this.files.has(digest)) {
            // A copy, since zlib's result is a slice of a much larger buffer.
            this.files.set(digest, document && Buffer.from(deflateRawSync(JSON.stringify(document))));
        }
    }

    private compare(isMeant: (name: string) => boolean, untold: Grouped, ms: number): ShownChange[] {
        const hosts = this.plan.hosts.filter(({ name }) => this.digests.has(name) && isMeant(name));
        if (hosts.length === 0) {
            return [];
        }
        // Loaded only here, since it brings the analysis with it.
        const { ForeignChanges } = module.require("./foreign-changes") as typeof foreignChanges;
        const changes = new ForeignChanges(this.redactor, untold, Date.now() + ms);
        for (const entry of hosts) {
            const digest = this.digests.get(entry.name)!;
            const packed = this.files.get(digest);
            changes.add(
                entry,
                digest,
                () => packed && (JSON.parse(`${inflateRawSync(packed)}`, withBuffers) as ReadDocument),
            );
        }
        return changes.shown();
    }
}

/** JSON has turned the contents of managed files into lists of numbers. */
const withBuffers = (key: string, value: { data?: number[] }): unknown =>
    key === "content" && value.data ? Buffer.from(value.data) : value;

const indented = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);

function refusal(changes: readonly ShownChange[], untold: readonly string[], approved: readonly string[]): string[] {
    const undecided = changes.filter(({ isOpenEnded }) => isOpenEnded);
    const decided = changes.filter(({ id, isOpenEnded }) => !isOpenEnded && !approved.includes(id));
    const unknown = [...untold, ...undecided.flatMap(({ lines }) => lines)];
    const ids = [...approved, ...decided.map(({ id }) => id)].map((id) => `"${id}"`);
    const parts = [
        unknown.length > 0 && [
            "What the policy would change cannot be told for these hosts:",
            ...indented(unknown),
            'Put that right, or leave them out of `hosts` for now. Only adopt: "any" replaces such a file.',
        ],
        decided.length > 0 && [
            `The policy would make ${count(decided.length, "change")} to hand-written files that \`adopt\` does not approve:`,
            ...indented(decided.flatMap(({ lines }) => lines)),
            "Change the policy to keep what a host has, or approve with this argument of the ServerConfig:",
            `adopt: [${ids.join(", ")}]`,
        ],
    ].flatMap((part) => part || []);
    return parts.length > 0 ? ["No host was written to.", ...parts] : [];
}
