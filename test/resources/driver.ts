// Calls the provider as the engine does, for the tests that need no engine.
import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { AuthBlock, HostArgs, Policy, ServerConfigArgs, ServiceRule } from "../../lib";
import { ServerConfigProvider } from "../../lib/resources/provider/operations";
import { prepare } from "../../lib/resources/program/prepare";
import { EngineRun } from "../../lib/resources/provider/engine-run";
import { decodeState, encodePlan, SECRET_KEYS } from "../../lib/resources/state/format";
import { PracticeFleet, PracticeHost, PracticeOptions, startHosts } from "../../practice";

export function policyWith(args: ConstructorParameters<typeof Policy>[0] = {}): Policy {
    return new Policy({
        authentication: [new AuthBlock("in", { methods: { publickey: {}, password: {} } })],
        services: [new ServiceRule({ terminal: "allow", sftp: "allow" })],
        ...args,
    });
}

/** Without each host's own `dtdPath`, which would make every file different. */
export function argsOf({ connection, settings }: PracticeHost, overrides: Partial<HostArgs> = {}): HostArgs {
    return { ...connection, ...settings, dtdPath: undefined, retries: 0, ...overrides };
}

export function hostsOf(hosts: readonly PracticeHost[]): Record<string, HostArgs> {
    return Object.fromEntries(hosts.map((host) => [host.name, argsOf(host)]));
}

export function fileOf(host: PracticeHost): string {
    return readFileSync(host.settings.path, "utf8");
}

/** Starts practice hosts that are stopped after the test. */
export function practice(): (options?: Partial<PracticeOptions>) => Promise<PracticeFleet> {
    const fleets: PracticeFleet[] = [];
    afterEach(() => Promise.all(fleets.splice(0).map((fleet) => fleet.stop())));
    return async (options) => {
        fleets.push(await startHosts({ kind: "builtin", ...options }));
        return fleets.at(-1)!;
    };
}

/** As on the wire: no `undefined`, and the keys of every map sorted. */
function overWire<T>(value: T): any {
    const text = JSON.stringify(value, (key, field) => {
        assert.notEqual(field, undefined, `${key} is undefined`);
        const isMap = field && typeof field === "object" && !Array.isArray(field);
        return isMap ? Object.fromEntries(Object.entries(field).sort(([a], [b]) => (a < b ? -1 : 1))) : field;
    });
    return JSON.parse(text);
}

/** The engine gets an error's message alone. */
function asReported(error: Error): never {
    throw new Error(error.message);
}

/** Practice hosts load at once unless told to lag, so these tests do not wait for them. */
class HastyRun extends EngineRun {
    override get deploy(): EngineRun["deploy"] {
        const real = super.deploy;
        return {
            ...real,
            rollOut: (hosts, options) => real.rollOut(hosts, { ...options, lagSeconds: 0 }),
            restoreFleet: (hosts, options) => real.restoreFleet(hosts, { ...options, lagSeconds: 0 }),
        };
    }
}

/** One resource. Each operation gets a provider of its own, as each run of the engine does, unless given one. */
export class Resource {
    id?: string;
    outputs: any;
    inputs: any;
    /** What the latest operation said. */
    said = "";
    private readonly token = randomUUID();

    constructor(private readonly stack = "dev") {}

    provider(): ServerConfigProvider {
        this.said = "";
        return new ServerConfigProvider(
            new HastyRun((...lines) => (this.said += lines.map((line) => `${line}\n`).join(""))),
        );
    }

    async check(provider: ServerConfigProvider, args: ServerConfigArgs, preview: boolean): Promise<any> {
        const { plan, messages, sources } = await prepare(args);
        assert.deepEqual(messages.error, []);
        const stored = encodePlan({ ...plan!, project: "test", stack: this.stack });
        const run = { preview, name: this.stack, token: this.token, sources: JSON.stringify(sources) };
        const { inputs, failures } = await provider.check(
            this.inputs ?? {},
            overWire({ ...stored, resolved: true, run }),
        );
        if (failures?.length) {
            throw new Error(failures[0].reason);
        }
        return inputs;
    }

    /** Whether an update would change anything. */
    async preview(args: ServerConfigArgs): Promise<boolean> {
        const provider = this.provider();
        return (await provider.diff(this.id!, this.outputs, await this.check(provider, args, true))).changes!;
    }

    /** Rejects with the reasons, one on each line, after it has recorded a partial rollout. */
    async up(args: ServerConfigArgs, provider = this.provider()): Promise<void> {
        this.inputs = { ...(await this.check(provider, args, false)), __provider: "code" };
        try {
            if (this.id === undefined) {
                const { id, outs } = await provider.create(this.inputs);
                [this.id, this.outputs] = [id, overWire(outs)];
            } else if ((await provider.diff(this.id, this.outputs, this.inputs)).changes) {
                this.outputs = overWire((await provider.update(this.id, this.outputs, this.inputs)).outs);
            }
        } catch (error: any) {
            if (!error.id) {
                throw error;
            }
            [this.id, this.outputs] = [error.id, overWire(error.properties)];
            throw new Error(error.reasons.join("\n"), { cause: error });
        }
    }

    async refresh(): Promise<void> {
        const { props, inputs } = await this.provider().read(this.id!, this.outputs).catch(asReported);
        [this.outputs, this.inputs] = [overWire(props), overWire(inputs)];
    }

    destroy(provider = this.provider()): Promise<void> {
        return provider.delete(this.id!, this.outputs).catch(asReported);
    }

    seen(name: string) {
        return decodeState(this.outputs).hosts.find((held) => held.name === name)?.seen;
    }

    /** All that the engine would store or show in the clear. */
    visible(): string {
        const open = (key: string, value: unknown): unknown => (SECRET_KEYS.includes(key) ? undefined : value);
        return JSON.stringify([this.inputs, this.outputs], open) + this.said;
    }
}
