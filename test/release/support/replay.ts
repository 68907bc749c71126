// A recording brought back to life: practice hosts with the release's files, and its state pointed at them.
import assert from "node:assert/strict";
import { dirname } from "node:path";
import { HostArgs, ServerConfigArgs } from "../../../lib";
import { PracticeFleet, PracticeHost } from "../../../practice";
import { assertRuns } from "../../deploy/support/hosts";
import { practice, Resource } from "../../resources/driver";
import { skipUnless } from "../../support/skip";
import { readFolder, writeFolder } from "./folder";
import { filledIn, valuesOf } from "./placeholders";
import { ProgramInput, Recording, Release } from "./releases";

const STORE = ".ssh-server-config.xml.pulumi-tectia";

const etcOf = (host: PracticeHost): string => dirname(host.settings.path);

export class Replay {
    readonly hosts: readonly PracticeHost[];
    readonly recording: Recording;

    constructor(
        private readonly release: Release,
        private readonly fleet: PracticeFleet,
        recording: Recording,
    ) {
        this.hosts = fleet.hosts;
        this.recording = filledIn(recording, valuesOf(fleet));
    }

    input(edition = this.recording.story.edition): ProgramInput {
        return { story: this.recording.story.name, edition, values: valuesOf(this.fleet) };
    }

    args(edition?: number): ServerConfigArgs {
        return this.release.args(this.input(edition));
    }

    /** The stored resource as the engine hands it to the provider, with its secrets opened. */
    resource(): Resource {
        const stored = this.recording.state.deployment.resources.find(({ type }: any) =>
            type.endsWith(":ServerConfig"),
        );
        const open = (_: string, field: any): unknown => (field?.plaintext ? JSON.parse(field.plaintext) : field);
        const { id, inputs, outputs } = JSON.parse(JSON.stringify(stored), open);
        return Object.assign(new Resource(), { id, inputs, outputs });
    }

    connected(): string[] {
        return this.hosts.filter(({ connections }) => connections > 0).map(({ name }) => name);
    }

    reloaded(): string[] {
        return this.hosts.filter(({ commands }) => commands.length > 0).map(({ name }) => name);
    }

    /** No server was told to load anything, and each folder is as the release left it. */
    assertUntouched(hosts = this.hosts): void {
        for (const host of hosts) {
            assert.deepEqual(host.commands, [], host.name);
            assert.deepEqual(readFolder(etcOf(host)), this.recording.hosts[host.name]);
        }
    }

    /** Each host runs its text of that edition, or its original if the program no longer names it. */
    async assertDeployed(edition?: number): Promise<void> {
        const args = this.args(edition);
        for (const host of this.hosts) {
            const entry = (args.hosts as Record<string, HostArgs>)[host.name];
            assertRuns(host, entry ? await (entry.policy ?? args.policy!).toXml() : this.originalOf(host));
            assert.ok(!host.commands.includes("restart"), `${host.name} was restarted`);
        }
    }

    assertDestroyed(): void {
        const { restored } = this.recording.story;
        assert.deepEqual(this.connected(), restored);
        this.hosts
            .filter(({ name }) => restored.includes(name))
            .forEach((host) => assertRuns(host, this.originalOf(host)));
        this.assertUntouched(this.hosts.filter(({ name }) => !restored.includes(name)));
    }

    private originalOf({ name }: PracticeHost): string {
        return (this.recording.hosts[name][`${STORE}/original`] as { lines: readonly string[] }).lines.join("\n");
    }
}

/** Gives each test of the enclosing suite a replay of its own, so that each starts from what the release stored. */
export function replayEach(release: Release, story: string): () => Replay {
    const start = practice();
    let replay: Replay;
    before(function () {
        skipUnless(this, process.platform === "linux", "the recorded hosts share one port, which needs Linux's 127/8");
    });
    beforeEach(async () => {
        const recording = release.recording(story);
        const fleet = await start({ count: Object.keys(recording.hosts).length, initial: null });
        replay = new Replay(release, fleet, recording);
        for (const host of fleet.hosts) {
            writeFolder(etcOf(host), replay.recording.hosts[host.name]);
            await host.boot();
        }
    });
    return () => replay;
}
