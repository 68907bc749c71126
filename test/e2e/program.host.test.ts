import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { missingForEngine, ROOT } from "../support/pulumi";
import { skipUnless } from "../support/skip";
import { diagnostics, scenario, UP } from "./support";

describe("end to end: values from other resources", () => {
    const the = scenario({ count: 2 });

    /** `made(name, value)` is an output that is unknown until its resource has been created. */
    function program(body: string): void {
        the.program(`
            const __provider = "exports.handler = () => ({ create: async ({ given }) => ({ id: 'id', outs: { value: given } }) })";
            const made = (name, given) => new pulumi.CustomResource("pulumi-nodejs:dynamic:Resource", name, { __provider, given, value: undefined }).value;
            ${body}`);
    }

    it("fails a preview with every error once, the user's line, and no stack trace", async () => {
        program(`const connections = [new tectia.ConnectionRule("office", { match: { ip: "10.0.0.0/33" } })];
            new tectia.ServerConfig("ssh", { policy: policyWith({ connections }), hosts, onDestory: "keep" });`);
        const said = diagnostics((await the.stack.fails("preview")).output);
        assert.equal(said.match(/index\.js:\d+: error: .*10\.0\.0\.0\/33/g)?.length, 1);
        assert.equal(said.match(/Did you mean "onDestroy"/g)?.length, 1);
        assert.doesNotMatch(said, /\n\s+at /);
    });

    for (const option of ["import", "id"]) {
        it(`refuses a bad key and the option ${option}, and waits for a key that is unknown`, async () => {
            program(`const [web1, web2] = Object.values(hosts).map((host) => ({ ...host, privateKey: "~/.ssh/hidden" }));
                const web3 = { host: "web3.invalid", privateKey: made("key", "later") };
                new tectia.ServerConfig("ssh", { policy: policyWith({}), hosts: { web1, web2, web3 } }, { ${option}: "web1" });`);
            const said = diagnostics((await the.stack.fails("preview")).output);
            assert.match(said, /has 2 errors:\s+web1, web2: Cannot use privateKey: it looks like a path/);
            assert.ok(said.includes(`${option}: a ServerConfig cannot be read from an id`));
            assert.doesNotMatch(said, /\n\s+at |hidden/);
        });
    }

    it("previews around unknown values, and checks them before any host is touched", async () => {
        program(`const connections = [new tectia.ConnectionRule("office", { match: { ip: made("bad", "10.0.0.0/33") } })];
            new tectia.ServerConfig("ssh", {
                policy: policyWith({ connections }),
                hosts: { web1: { ...hosts.web1, host: made("address", hosts.web1.host) } },
            });
            new tectia.ServerConfig("later", { policy: policyWith({}), hosts: made("inventory", {}) });`);
        const { output } = await the.stack.fails("up", "--yes", "--diff");
        const [preview, update] = output.split("Updating (dev)");
        assert.match(preview, /host +: "\[unknown\]"/);
        assert.match(preview, /"address" of <ip> is not known yet/);
        assert.match(update, /error: .*10\.0\.0\.0\/33/);
        assert.doesNotMatch(update, /\n\s+at /);
        assert.equal(the.fleet.hosts[0].connections, 0);
    });

    it("depends on the resources that its policy and its hosts read", async () => {
        program(`const ssh = new tectia.ServerConfig("ssh", {
                policy: policyWith({ banner: made("banner", "made elsewhere") }),
                hosts: { web1: { ...hosts.web1, host: made("address", hosts.web1.host) } },
            });
            exports.loaded = ssh.status.web1.loaded;`);
        assert.match((await the.stack.succeeds(...UP)).output, /loaded: "assumed"\n/);
        assert.match(the.fleet.hosts[0].loaded!, /made elsewhere/);
        const { resources } = JSON.parse((await the.stack.succeeds("stack", "export")).stdout).deployment;
        const { dependencies, inputs } = resources.find(({ urn }: any) => urn.endsWith("::ssh"));
        assert.deepEqual(dependencies.map((urn: string) => urn.split("::").at(-1)).sort(), ["address", "banner"]);
        assert.equal(
            inputs.__provider,
            'module.exports = require("module").createRequire(process.cwd() + "/")("pulumi-tectia/provider");',
        );
    });
});

describe("end to end: the built package", () => {
    const node = (...args: string[]) => promisify(execFile)(process.execPath, args, { cwd: ROOT });
    before(function () {
        skipUnless(this, !missingForEngine(), missingForEngine()!);
    });

    it("loads no SSH for a program, nor for a provider until it connects", async () => {
        const { stdout } = await node(
            "-p",
            `require("pulumi-tectia").ServerConfig; require("pulumi-tectia/provider").handler();
            Object.keys(require.cache).join()`,
        );
        assert.match(stdout, /server-config\.js/);
        assert.doesNotMatch(stdout, /node_modules\/ssh2\//);
    });

    it("runs the demo", async () => {
        const { stdout } = await node("-r", "ts-node/register", "scripts/demo.ts");
        assert.equal(stdout.match(/✓/g)?.length, 6);
        // The one warning is the last act's subject.
        assert.deepEqual(stdout.match(/warning: \w+ \w+ \w+|findings?/g), ["warning: Whether the deploying"]);
    });
});
