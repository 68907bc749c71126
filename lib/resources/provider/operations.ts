// The engine's calls, turned into operations on plans and states.
import { randomUUID } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import type { dynamic } from "@pulumi/pulumi";
import { digestOf } from "../../deploy/content/digest";
import { listNames } from "../../host-lists";
import { decodePlan, decodeState, encodePlan, encodeState, Inputs, packState, StoredState } from "../state/format";
import { Plan, State } from "../state/plan";
import type { Source } from "../state/sources";
import { FOUND_NOTE } from "../state/texts";
import { firstDeploy } from "./adoption";
import { changesFrom } from "./changes";
import { converge } from "./converge";
import { EngineRun } from "./engine-run";
import { describeFindings } from "./findings";
import { destroy } from "./on-destroy";
import type * as preview from "./preview";
import { planAsFound, refresh } from "./refresh";

export class ServerConfigProvider implements dynamic.ResourceProvider {
    private isPreview = false;
    /** From `check` to `diff`, which is not told the resource's name. */
    private readonly checked = new Map<string, { readonly name: string; readonly sources: Source[] }>();

    constructor(private readonly engine: EngineRun) {}

    async check(olds: Partial<Inputs>, { run, ...inputs }: Inputs): Promise<dynamic.CheckResult<Inputs>> {
        this.isPreview = run?.preview === true;
        const hosts = run && Array.isArray(inputs.order) ? decodePlan(inputs).hosts : [];
        // The hosts could not tell this from a move, unless both resources wrote in one run.
        const failures = hosts.flatMap((entry) => {
            const other = this.engine.register(entry, run!);
            const reason = `hosts.${entry.name}: the ServerConfig "${other?.name}" has the same file on the same machine. Remove one.`;
            return other ? { property: "", reason } : [];
        });
        const sources = JSON.parse(run?.sources ?? "[]") as Source[];
        if (run && olds.format === undefined) {
            this.engine.say(...describeFindings(run.name, sources));
        } else if (run) {
            this.checked.set(keyOf(inputs), { name: run.name, sources });
        }
        if (this.isPreview && olds.format === undefined && hosts.length > 0) {
            const renamed = `If the resource "${run!.name}" is a renamed one, give it \`aliases\` to keep its state.`;
            this.engine.sayOnce(`${listNames(hosts.map(({ name }) => name))}: ${firstDeploy(inputs)} ${renamed}`);
        }
        return { inputs, failures };
    }

    async diff(_id: string, olds: StoredState, news: Inputs): Promise<dynamic.DiffResult> {
        if (!Array.isArray(news.order)) {
            this.engine.sayOnce("The hosts are not known yet, so what changes on them cannot be said.");
            return { changes: true };
        }
        const [state, plan] = brief(() => [decodeState(olds), decodePlan(news)] as const);
        const changes = changesFrom(state, plan);
        const { name = "", sources = [] } = this.checked.get(keyOf(news)) ?? {};
        const records = new Map(changes.hosts.map(({ entry, held, inherits }) => [entry.name, held ?? inherits]));
        this.engine.say(...describeFindings(name, sources, records));
        if (this.isPreview) {
            // Loaded only here, since it brings the analysis with it.
            // eslint-disable-next-line @typescript-eslint/no-require-imports
            const { describeChanges }: typeof preview = require("./preview");
            this.engine.say(...describeChanges(changes, plan, sources));
        }
        const isSame =
            news.resolved === true &&
            changes.departed.length === 0 &&
            !changes.hosts.some(({ needsVisit }) => needsVisit) &&
            isDeepStrictEqual(encodePlan(state), encodePlan(plan));
        return { changes: !isSame };
    }

    async create(inputs: Inputs): Promise<dynamic.CreateResult<StoredState>> {
        // Not the URN: a replacement keeps that, and must not be taken for the resource that it replaces.
        const id = randomUUID();
        return { id, outs: await this.deploy(id, undefined, inputs) };
    }

    async update(id: string, olds: StoredState, news: Inputs): Promise<dynamic.UpdateResult<StoredState>> {
        return { outs: await this.deploy(id, decodeState(olds), news) };
    }

    async read(id: string, olds: StoredState): Promise<{ id: string; props: StoredState; inputs: Inputs }> {
        const { state, failures } = await refresh(
            id,
            brief(() => decodeState(olds)),
            this.engine,
        );
        if (failures.length > 0) {
            throw new BriefError("The refresh failed", failures);
        }
        return { id, props: encodeState(state), inputs: { ...encodePlan(planAsFound(state)), resolved: true } };
    }

    async delete(id: string, olds: StoredState): Promise<void> {
        const failures = await destroy(
            id,
            brief(() => decodeState(olds)),
            this.engine,
        );
        if (failures.length > 0) {
            throw new BriefError("The restore failed", failures);
        }
    }

    private async deploy(id: string, before: State | undefined, inputs: Inputs): Promise<StoredState> {
        const { state, failures } = await converge(id, before, deployablePlan(inputs), this.engine);
        if (!state) {
            throw new Error(failures.join("\n"));
        }
        if (failures.length === 0) {
            return encodeState(state);
        }
        // With these fields, the engine records what was done before it fails the update.
        const properties = { ...packState(encodeState(state)), __provider: inputs.__provider };
        throw Object.assign(new Error(failures[0]), { id, properties, reasons: [failures.join("\n")] });
    }
}

/** The engine hands `diff` what `check` returned, though not with its keys in the same order. */
function keyOf({ order, hosts, policy, credentials }: Inputs): string {
    const own = Array.isArray(order) && order.map((name) => [name, Object.entries(hosts[name]).sort()]);
    return digestOf(JSON.stringify([own, policy, credentials]));
}

function deployablePlan(inputs: Inputs): Plan {
    if (inputs.resolved !== true) {
        throw new Error(
            "Some of its values are still unknown, so nothing was deployed. If this run has --target or --exclude, include the resources that they come from.",
        );
    }
    const plan = decodePlan(inputs);
    if (plan.hosts.some(({ template, values }) => values.drift !== undefined || template.text.includes(FOUND_NOTE))) {
        throw new Error(
            "Its inputs hold what a refresh found, so nothing was deployed. Do not use ignoreChanges on it.",
        );
    }
    return plan;
}

/** The SDK prints an error from `diff`, `read` and `delete` with its stack, and then the engine prints it again. */
class BriefError extends Error {
    constructor(
        private readonly heading: string,
        lines: readonly string[],
    ) {
        super(lines.join("\n"));
        this.stack = "see the error.";
    }

    override toString(): string {
        return this.heading;
    }
}

function brief<T>(decode: () => T): T {
    try {
        return decode();
    } catch (error) {
        throw new BriefError("The state cannot be read", [(error as Error).message]);
    }
}
