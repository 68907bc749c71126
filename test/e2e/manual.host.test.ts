import assert from "node:assert/strict";
import { chmodSync } from "node:fs";
import { missingForOpenSsh, newKeyPair } from "../../practice";
import { RADIUS_SECRET } from "../../practice/bank";
import { installBank } from "../../practice/bank-hosts";
import { fileOf, practice } from "../resources/driver";
import { blocksOf, terminalIn } from "../support/manual";
import { Project, useProject } from "../support/project";
import { missingForEngine } from "../support/pulumi";
import { skipUnless } from "../support/skip";

/** Each starts with its file's name, as a comment. */
function writeSources(project: Project, sources: readonly string[]): void {
    sources.forEach((code) => project.write(/^\/\/ (\S+)/.exec(code)![1], code));
}

describe("the README", () => {
    const project = useProject();

    it("has an example and commands that work as printed, and so does the review recipe on it", async function () {
        skipUnless(this, !missingForEngine(), missingForEngine()!);
        const run = terminalIn(project());
        writeSources(project(), blocksOf("README.md", "ts"));
        project().write(".ssh/id_ed25519", newKeyPair().private);
        const { status, output } = await run(blocksOf("README.md", "sh")[1]);
        assert.equal(status, 0, output);
        assert.match(output, /No findings[^]*ServerConfig +ssh +create/);
        assert.doesNotMatch(output, /warning/);

        const commit = "git -c user.name=a -c user.email=a@example.com commit -qm a";
        const change = `sed -i 's|group: "partners"|group: "vendors"|' policy.ts`;
        const base = `git init -q; git add policy.ts; ${commit}; git update-ref refs/remotes/origin/main HEAD`;
        const review = await run([base, change, blocksOf("docs/recipes.md", "sh")[0]].join("\n"));
        assert.equal(review.status, 1, review.output);
        assert.match(review.output, /\+ Gains SFTP: .*vendors/);
    });
});

describe("the walk-through", () => {
    const project = useProject();
    const start = practice();

    it("leads from hand-written files to a deploy, and the console recipe back", async function () {
        const missing = missingForEngine() ?? missingForOpenSsh();
        skipUnless(this, !missing, missing!);
        this.timeout(300_000);
        const { hosts } = await start({ kind: "openssh", count: 3 });
        await installBank(hosts);
        const before = hosts.map(fileOf);
        const run = terminalIn(project());
        const { user, privateKey, port, hostKey } = hosts[0].connection;
        const urls = hosts.map(
            ({ connection, settings }) => `ssh://${user}@${connection.host}:${port}${settings.path}\n`,
        );
        project().write("hosts.txt", urls.join(""));
        chmodSync(project().write(".ssh/id_ed25519", privateKey!), 0o600);
        project().write(".ssh/known_hosts", `[127.*]:${port} ${hostKey}\n`);
        // ssh takes its home from the account, not from HOME.
        const ssh =
            '#!/bin/sh\nexec /usr/bin/ssh -i "$HOME/.ssh/id_ed25519" -o "UserKnownHostsFile \\"$HOME/.ssh/known_hosts\\"" "$@"\n';
        chmodSync(project().write("bin/ssh", ssh), 0o755);
        // Practice hosts have ports, paths and reload commands of their own.
        const own = hosts.map(({ connection: { host }, settings }) => ({
            host,
            port,
            user,
            ...settings,
            dtdPath: undefined,
        }));
        const [program] = blocksOf("docs/getting-started.md", "ts");
        const login = `...${JSON.stringify(own)}.find((one) => host.split(/[:_]/)[0] === one.host)!,`;
        writeSources(project(), [program.replace('host, user: "deploy",', () => login)]);

        const [survey, ...steps] = blocksOf("docs/getting-started.md", "sh");
        const surveyed = await run(survey);
        assert.deepEqual([surveyed.status, /3 hosts in 2 variants/.test(surveyed.output)], [1, true], surveyed.output);
        const deployed = await run(steps.slice(0, -1).join("\n"), RADIUS_SECRET);
        assert.equal(deployed.status, 0, deployed.output);
        assert.ok(
            hosts.every((host) => host.loaded === fileOf(host) && host.loaded.includes("Managed by pulumi-tectia")),
        );
        const checked = await run(steps.at(-1)!);
        assert.match(checked.output, /2 unchanged[^]*policy\.ts:\d+: warning/);

        const [{ settings }] = hosts;
        const recovery = blocksOf("docs/recipes.md", "sh")
            .at(-1)!
            .replace("/etc/ssh2", () => `"${settings.path.replace(/\/[^/]*$/, "")}"`)
            .replace(/\/opt.*/, () => `TECTIA_PORT=${port}; ${settings.reloadCommand}`);
        assert.equal((await run(recovery)).status, 0);
        assert.equal(hosts[0].loaded, before[0]);
    });
});
