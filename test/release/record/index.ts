// Freezes a release. With its lib/ checked out:
//
//   1. Copy the last release's policies/ and program/ to test/release/COMMIT/, and add what is new in this one.
//   2. npm run setup && npx ts-node test/release/record/index.ts COMMIT
//
// A recording is never made again or edited: when a test of one fails, the code has broken an upgrade.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { dirname } from "node:path";
import { startHosts } from "../../../practice";
import { ROOT, Stack } from "../../support/pulumi";
import { readFolder } from "../support/folder";
import { filledIn, valuesOf, withPlaceholders } from "../support/placeholders";
import { giveInput } from "../support/program";
import { digestOfXml, Recording, Release } from "../support/releases";
import { Script, SCRIPTS } from "./stories";

async function record(release: Release, { play, hostCount, ...story }: Script): Promise<Recording> {
    const stack = await Stack.copyOf(release.path("program"));
    const fleet = await startHosts({ kind: "builtin", count: hostCount });
    try {
        const values = valuesOf(fleet);
        const setEdition = (edition: number): void => giveInput(stack, { story: story.name, edition, values });
        await play({ stack, hosts: fleet.hosts, setEdition });
        // An update that is still under way ends once its hosts have gone.
        const ended = stack.running && once(stack.running, "close");
        const hosts = Object.fromEntries(
            fleet.hosts.map(({ name, settings }) => [name, readFolder(dirname(settings.path))]),
        );
        const state = JSON.parse((await stack.succeeds("stack", "export", "--show-secrets")).stdout);
        await fleet.stop();
        await ended;
        const recording = withPlaceholders({ story, state, hosts }, values);
        assert.deepEqual(filledIn(recording, values), { story, state, hosts });
        return recording;
    } finally {
        await fleet.stop();
        stack.remove();
    }
}

function portableJson(value: unknown): string {
    const text = `${JSON.stringify(value, undefined, 2)}\n`;
    for (const trace of [ROOT, `${tmpdir()}/`, `${homedir()}/`, "PRIVATE KEY"]) {
        assert.ok(!text.includes(trace), `The recording would hold "${trace}". Give that value a placeholder.`);
    }
    return text;
}

async function main(commit?: string): Promise<void> {
    assert.ok(commit, "Name the release's commit.");
    const release = new Release(commit);
    assert.ok(!existsSync(release.path("recorded")), `${commit} is recorded already.`);
    const changed = execFileSync("git", ["diff", "--name-only", commit, "--", "lib"], { cwd: ROOT, encoding: "utf8" });
    assert.ok(changed === "", `lib/ is not that of ${commit}.`);
    // The engine runs dist/.
    execFileSync("npm", ["run", "build"], { cwd: ROOT, stdio: "inherit" });

    const digests: Record<string, string> = {};
    for (const [name, policy] of Object.entries(release.policies())) {
        digests[name] = await digestOfXml(policy);
    }
    const files = new Map([["digests.json", portableJson(digests)]]);
    for (const script of SCRIPTS) {
        console.log(`Recording "${script.name}".`);
        files.set(`stacks/${script.name}.json`, portableJson(await record(release, script)));
    }
    mkdirSync(release.path("recorded/stacks"), { recursive: true });
    files.forEach((text, name) => writeFileSync(release.path("recorded", name), text));
}

void main(process.argv[2]);
