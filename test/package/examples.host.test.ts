import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { CHECKOUT, useProject } from "../support/project";
import { missingForEngine, Stack } from "../support/pulumi";
import { skipUnless } from "../support/skip";

const EXAMPLES = join(CHECKOUT, "examples");

describe("a component packed with its own copy of the library", () => {
    const project = useProject();

    it("passes its own tests, composes, and has its findings placed at the including line", async () => {
        const source = project().path("source");
        cpSync(join(EXAMPLES, "company-policy"), source, {
            recursive: true,
            filter: (file) => !file.includes("company-policy/node_modules"),
        });
        for (const name of ["@types", "ts-node", "typescript"]) {
            symlinkSync(join(CHECKOUT, "node_modules", name), project().path(`node_modules/${name}`));
        }
        const env = {
            ...process.env,
            PATH: `${join(CHECKOUT, "node_modules/.bin")}:${process.env.PATH}`,
            TS_NODE_TRANSPILE_ONLY: "true",
        };
        const run = (command: string, ...args: string[]) => promisify(execFile)(command, args, { cwd: source, env });
        const [tests] = await Promise.all([run("npm", "test"), run("npm", "run", "build")]);
        assert.match(tests.stdout, /3 passing/);

        const installed = project().path("node_modules/@example/ssh-policy");
        mkdirSync(installed, { recursive: true });
        await run(
            "tar",
            "-xzf",
            (await run("npm", "pack", "--silent")).stdout.trim(),
            "-C",
            installed,
            "--strip-components=1",
        );
        const ownCopy = join(installed, "node_modules/pulumi-tectia");
        ["dist", "package.json"].forEach((name) =>
            cpSync(join(CHECKOUT, name), join(ownCopy, name), { recursive: true }),
        );
        symlinkSync(join(CHECKOUT, "node_modules"), join(ownCopy, "node_modules"));

        const team = (rule: string) => `import { companyPolicy } from "@example/ssh-policy";
            import * as tectia from "pulumi-tectia";
            export default new tectia.Policy({ services: [new tectia.ServiceRule({ ${rule} })], include: [
                tectia.baseline({ idleTimeoutSeconds: 600 }),
                companyPolicy(),
            ] });`;
        const [good, bad] = [
            project().write("good.ts", team('sftp: "allow"')),
            project().write("bad.ts", team('remoteTunnels: "allow"')),
        ];
        const [synth, validate] = await Promise.all([
            project().cli(["synth", good]),
            project().cli(["validate", bad, "--json"]),
        ]);
        assert.equal(synth.stdout.match(/"baseline.keys"|"allowFrom.company"/g)?.length, 2, synth.stderr);
        const [broken] = JSON.parse(validate.stdout).findings;
        assert.deepEqual([broken.rule, broken.file, broken.line], ["guarantee-broken", bad, 5]);
        assert.match(broken.message, /no-remote-tunnels.*component "companyPolicy"/s);
        assert.deepEqual(project().typeErrors([good]), []);
    });
});

describe("the examples", () => {
    before(function () {
        skipUnless(this, !missingForEngine(), missingForEngine()!);
    });

    it("preview on the real engine", async function () {
        this.timeout(300_000);
        const hosts = {
            sftp01: { host: "127.0.0.1", user: "deploy", sudo: true },
            sftp02: { host: "127.0.0.2", user: "deploy", sudo: true },
        };
        const secrets = { radiusSharedSecret: "hush" };
        const names = readdirSync(EXAMPLES).filter((name) => name !== "README.md");
        assert.equal(names.length, 5);
        await Promise.all(
            names.map(async (name) => {
                const stack = await Stack.copyOf(join(EXAMPLES, name), {
                    name: "production",
                    config: { hosts },
                    secrets,
                });
                try {
                    assert.match((await stack.succeeds("preview")).output, /\+ .*ServerConfig +ssh +create/, name);
                } finally {
                    stack.remove();
                }
            }),
        );
    });
});
