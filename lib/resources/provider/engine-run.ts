// What the provider's operations share. One provider process serves all the resources of one run of the engine.
import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type * as deploy from "../../deploy";
import type { NamedResource } from "../state/format";
import { endpointOf, Entry, Held, isSamePlace, placeOf } from "../state/plan";
import type { Say } from "./progress";

const SKIP_VARIABLE = "TECTIA_SKIP_HOSTS";

/** Time for the engine to start the resource that a host has moved to. */
const SETTLING_MS = 1000;

export class EngineRun {
    readonly run = randomUUID();
    /** Whether any resource's rollout has failed. */
    hasFailure = false;
    /** The entries of all resources, by place. */
    private readonly named = new Map<string, { readonly entry: Entry; readonly resource: NamedResource }[]>();
    private readonly applying = new Set<Promise<unknown>>();
    private readonly restoring = new Set<Promise<unknown>>();
    private readonly said = new Set<string>();

    constructor(
        readonly say: Say,
        /** Aborted when the engine has gone. */
        readonly signal?: AbortSignal,
    ) {}

    /** Loaded on first use: a preview needs no SSH. */
    get deploy(): typeof deploy {
        // eslint-disable-next-line @typescript-eslint/no-require-imports
        return require("../../deploy");
    }

    sayOnce(line: string): void {
        if (!this.said.has(line)) {
            this.said.add(line);
            this.say(line);
        }
    }

    /** Whether the user has told this run to leave a host alone in a refresh or a restore. */
    skips({ name }: Held): boolean {
        const list = process.env[SKIP_VARIABLE];
        return list === name || (list?.split(",").some((item) => item.trim() === name) ?? false);
    }

    /** Notes that the program has this entry. Returns another resource that has the same file, if one does. */
    register(entry: Entry, resource: NamedResource): NamedResource | undefined {
        const [place, endpoint] = [placeOf(entry), endpointOf(entry)];
        const others = this.named.get(place) ?? this.named.set(place, []).get(place)!;
        const same = endpoint && others.find((other) => endpointOf(other.entry) === endpoint);
        others.push({ entry, resource });
        return same && same.resource.token !== resource.token ? same.resource : undefined;
    }

    /** Whether the program still has this file, in whichever resource. */
    isNamed(held: Held): boolean {
        return this.named.get(placeOf(held))?.some(({ entry }) => isSamePlace(held, entry)) ?? false;
    }

    apply<T>(work: () => Promise<T>): Promise<T> {
        return this.after(this.restoring, this.applying, work);
    }

    /** Applies go first: a host that moves between resources then has its new owner, and never runs its original. */
    async restore<T>(work: () => Promise<T>): Promise<T> {
        await sleep(SETTLING_MS);
        return this.after(this.applying, this.restoring, work);
    }

    private async after<T>(
        others: Set<Promise<unknown>>,
        own: Set<Promise<unknown>>,
        work: () => Promise<T>,
    ): Promise<T> {
        while (others.size > 0) {
            await Promise.allSettled(others);
        }
        const running = work();
        own.add(running);
        try {
            return await running;
        } finally {
            own.delete(running);
        }
    }
}

/** The setting that makes a run leave these hosts alone, as one would type it before the command. */
export function skipSetting(names: readonly string[]): string {
    const list = names.join(",");
    return `${SKIP_VARIABLE}=${/^[\w.,@:-]+$/.test(list) ? list : `'${list.replaceAll("'", `'\\''`)}'`}`;
}
