// `npm run test:package`: installs the package elsewhere, as a user would, and deploys with it. It needs the npm registry.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import * as fs from "node:fs";
import * as path from "node:path";
import { promisify } from "node:util";
import { PracticeFleet, startHosts } from "../../practice";
import { temporaryFolder } from "../../scripts/stack";
import { missingForEngine, ROOT, Stack } from "../support/pulumi";
import { skipUnless } from "../support/skip";

const BODY = `
const policy = new tectia.Policy({
    banner: BANNER,
    authentication: [new tectia.AuthBlock("keys", { methods: { publickey: {} } })],
    services: [new tectia.ServiceRule({ terminal: "allow", sftp: "allow" })],
});
new tectia.ServerConfig("ssh", { policy, hosts: { web1: HOST }, onDestroy: "restore" });
`;

/** Pulumi type-checks the TypeScript one against the package's declarations. */
const PROGRAMS = {
    "CommonJS in TypeScript": { main: "index.ts", head: 'import * as tectia from "pulumi-tectia";' },
    "an ES module": {
        main: "index.mjs",
        head: `import { AuthBlock, Policy, ServerConfig, ServiceRule } from "pulumi-tectia";
            const tectia = { AuthBlock, Policy, ServerConfig, ServiceRule };`,
    },
};

const RUNTIMES = [
    { node: 20, sdk: "3.248.0" },
    { node: 22, sdk: "latest" },
];

const SOURCES = ["npm pack", "a git URL"];

/** A team's package, which its users install in place of this one. */
const WRAPPER = `const tectia = require("pulumi-tectia");
exports.deploy = (BANNER, HOST) => {${BODY}};`;

describe("the package, installed elsewhere", function () {
    this.timeout(600_000);
    let folder: string;
    let fleet: PracticeFleet;
    const sources: Record<string, string> = {};
    /** An install mostly waits for the registry, so all of them start at once. */
    const installs = new Map<string, Promise<{ project: string; PATH: string }>>();

    /** Without the variables of the npm that runs this test. With the headers of this Node, so that none are fetched. */
    const env = {
        ...Object.fromEntries(
            Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local_prefix)/.test(name)),
        ),
        npm_config_nodedir: path.resolve(process.execPath, "../.."),
        npm_config_audit: "false",
        npm_config_fund: "false",
    };
    const run = async (cwd: string, program: string, args: string[], PATH = process.env.PATH): Promise<string> =>
        (await promisify(execFile)(program, args, { cwd, env: { ...env, PATH }, maxBuffer: 2 ** 26 })).stdout.trim();

    before(async function () {
        skipUnless(this, !missingForEngine(), missingForEngine()!);
        folder = temporaryFolder();
        fleet = await startHosts({ kind: "builtin" });

        // A repository of the working tree, so that what is not committed yet is tested too.
        const repository = path.join(folder, "repository");
        const files = await run(ROOT, "git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"]);
        for (const file of files.split("\0").filter((name) => name && fs.existsSync(path.join(ROOT, name)))) {
            fs.cpSync(path.join(ROOT, file), path.join(repository, file));
        }
        const identity = [
            "-c",
            "user.name=test",
            "-c",
            "user.email=test@example.invalid",
            "-c",
            "commit.gpgsign=false",
        ];
        for (const args of [["init"], ["add", "."], [...identity, "commit", "--no-verify", "-m", "Test"]]) {
            await run(repository, "git", args);
        }
        sources["a git URL"] = `git+file://${repository}`;
        const packed = await run(ROOT, "npm", ["pack", "--silent", "--pack-destination", folder]);
        sources["npm pack"] = path.join(folder, packed.split("\n").at(-1)!);

        for (const { node, sdk } of RUNTIMES) {
            const PATH = pathWithNode(node);
            SOURCES.forEach((source) =>
                installs.set(
                    `${source} ${node}`,
                    PATH.then((found) => withNpm(source, node, sdk, found)),
                ),
            );
        }
        installs.set("pnpm", withPnpm());
        // Each failure is reported by the test that waits for it.
        void Promise.allSettled(installs.values());
    });
    after(async () => {
        await Promise.allSettled(installs.values());
        await fleet?.stop();
        if (folder) {
            fs.rmSync(folder, { recursive: true, force: true });
        }
    });

    /** A PATH whose `node` has that major version. */
    async function pathWithNode(major: number): Promise<string> {
        if (parseInt(process.versions.node) === major) {
            return process.env.PATH!;
        }
        // The package `node` only runs a script that installs this one.
        const name = `node-${process.platform === "darwin" && process.arch === "arm64" ? "bin-darwin" : process.platform}-${process.arch}`;
        const prefix = path.join(folder, `node${major}`);
        await run(folder, "npm", ["install", "--prefix", prefix, `${name}@${major}`]);
        return [path.join(prefix, "node_modules", name, "bin"), process.env.PATH].join(path.delimiter);
    }

    function newProject(): string {
        const project = fs.mkdtempSync(path.join(folder, "project-"));
        fs.writeFileSync(path.join(project, "package.json"), '{ "name": "user", "private": true }');
        return project;
    }

    async function withNpm(source: string, node: number, sdk: string, PATH: string) {
        const project = newProject();
        const others = [`@pulumi/pulumi@${sdk}`, "typescript@5", "ts-node@10", `@types/node@${node}`];
        await run(project, "npm", ["install", sources[source], ...others], PATH);
        assert.match(await run(project, "node", ["--version"], PATH), new RegExp(`^v${node}\\.`));
        return { project, PATH };
    }

    const pnpmAdd = (project: string, PATH: string, ...names: string[]): Promise<string> =>
        run(project, "pnpm", ["add", "--store-dir", path.join(folder, "store"), ...names], PATH);

    async function withPnpm() {
        const [tools, team, project] = [newProject(), newProject(), newProject()];
        await run(tools, "npm", ["install", "pnpm@10"]);
        const PATH = [path.join(tools, "node_modules/.bin"), process.env.PATH].join(path.delimiter);
        const manifest = {
            name: "team",
            version: "1.0.0",
            dependencies: { "pulumi-tectia": `file:${sources["npm pack"]}` },
        };
        fs.writeFileSync(path.join(team, "package.json"), JSON.stringify(manifest));
        fs.writeFileSync(path.join(team, "index.js"), WRAPPER);
        await pnpmAdd(project, PATH, `file:${team}`, `@pulumi/pulumi@${RUNTIMES[0].sdk}`);
        return { project, PATH };
    }

    async function stackOf(project: string, PATH: string, main: string, program: string): Promise<Stack> {
        fs.writeFileSync(path.join(project, main), program);
        fs.writeFileSync(path.join(project, "Pulumi.yaml"), `name: user\nruntime: nodejs\nmain: ${main}\n`);
        const stack = await Stack.of(project, {}, fs.mkdtempSync(path.join(folder, "stack-")));
        stack.env.PATH = [PATH, stack.env.PATH].join(path.delimiter);
        return stack;
    }

    const hostArgs = (): string => JSON.stringify({ ...fleet.hosts[0].connection, ...fleet.hosts[0].settings });

    async function deploysAndRestores(stack: Stack, banner: string): Promise<void> {
        const [host] = fleet.hosts;
        const original = host.loaded;
        await stack.succeeds("up", "--yes", "--skip-preview");
        assert.ok(host.loaded!.includes(banner));
        await stack.succeeds("destroy", "--yes", "--skip-preview");
        assert.equal(host.loaded, original);
    }

    it("inside a team's package, under pnpm, says what to add, and then deploys", async () => {
        const { project, PATH } = await installs.get("pnpm")!;
        const stack = await stackOf(project, PATH, "index.js", `require("team").deploy("wrapped", ${hostArgs()});`);
        const { output } = await stack.fails("preview");
        assert.match(output, /Add pulumi-tectia \S+ to the dependencies/);
        assert.doesNotMatch(output, /Cannot find module|\n\s+at /);
        await pnpmAdd(project, PATH, sources["npm pack"]);
        await deploysAndRestores(stack, "wrapped");
    });

    for (const source of SOURCES) {
        for (const { node, sdk } of RUNTIMES) {
            describe(`from ${source}, on Node ${node} with SDK ${sdk}`, () => {
                let project: string;
                let PATH: string;
                before(async () => ({ project, PATH } = await installs.get(`${source} ${node}`)!));

                for (const [kind, { main, head }] of Object.entries(PROGRAMS)) {
                    it(`deploys and restores from ${kind}`, async () => {
                        const banner = `${kind} from ${source} on ${node}`;
                        const body = BODY.replace("BANNER", () => JSON.stringify(banner)).replace("HOST", hostArgs);
                        await deploysAndRestores(await stackOf(project, PATH, main, head + body), banner);
                    });
                }

                it("runs tectia-policy on a TypeScript module", async () => {
                    const module = `import { Policy } from "pulumi-tectia";\nexport default new Policy({ banner: "hello" as string });`;
                    fs.writeFileSync(path.join(project, "policy.ts"), module);
                    const cli = path.join(project, "node_modules/.bin/tectia-policy");
                    assert.match(await run(project, cli, ["synth", "policy.ts"], PATH), /<banner-message>hello</);
                });
            });
        }
    }
});
