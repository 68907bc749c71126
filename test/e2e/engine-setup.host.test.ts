// The choice of an engine, with stand-ins for npm and Go: nothing is downloaded or built.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT, temporaryFolder } from "../../scripts/stack";

describe("set-up: getting the engine", () => {
    let folder: string;
    beforeEach(() => mkdirSync(join((folder = temporaryFolder()), "bin")));
    afterEach(() => rmSync(folder, { recursive: true }));

    function ensureEngine(programs: Record<string, string>): { stdout: string; stderr: string } {
        for (const [name, body] of Object.entries(programs)) {
            writeFileSync(join(folder, "bin", name), `#!/bin/sh\nPATH=/usr/bin:/bin\n${body}\n`, { mode: 0o755 });
        }
        const env = { PATH: join(folder, "bin"), XDG_CACHE_HOME: folder };
        const args = ["-p", 'require("./scripts/engine").ensureEngine()'];
        return spawnSync(process.execPath, args, { cwd: ROOT, env, encoding: "utf8" });
    }

    const BLOCKED = "echo blocked >&2; exit 1";
    const GO = 'for arg; do case $arg in -o=*) touch "${arg#-o=}"; chmod +x "${arg#-o=}";; esac; done';

    it("takes the one on PATH", () => {
        assert.equal(ensureEngine({ pulumi: "", npm: BLOCKED }).stdout.trim(), join(folder, "bin"));
    });

    it("else downloads it", () => {
        const npm = 'bin=$PULUMI_HOME/versions/$PULUMI_VERSION/bin; mkdir -p "$bin"; cp /bin/sh "$bin/pulumi"';
        assert.match(ensureEngine({ npm, go: BLOCKED }).stdout, /pulumi-tectia\/download\/versions\/[\d.]+\/bin/);
    });

    it("else builds it once, saying how long that takes and nothing of the download's failure", () => {
        const { stdout, stderr } = ensureEngine({ npm: BLOCKED, go: GO });
        assert.match(stdout, /pulumi-tectia\/engine-[\d.]+\/bin/);
        assert.match(stderr, /about \d+ minutes/);
        assert.doesNotMatch(stderr, /blocked/);
        assert.equal(ensureEngine({ go: BLOCKED }).stdout, stdout);
    });

    it("says what to install when there is no way", () => {
        assert.match(ensureEngine({ npm: BLOCKED }).stderr, /Install it, or install Go/);
        assert.match(ensureEngine({ go: BLOCKED }).stderr, /`go mod` failed[^]*blocked/);
    });
});
