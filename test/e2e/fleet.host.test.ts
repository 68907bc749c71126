import assert from "node:assert/strict";
import { fileOf } from "../resources/driver";
import { DESTROY, diagnostics, REFRESH, scenario, UP } from "./support";

describe('end to end: a fleet under onDestroy "restore"', () => {
    const the = scenario({ count: 5 });
    let original: string;
    const loads = (): number[] => the.fleet.hosts.map(({ commands }) => commands.length);

    /** web1 is the others' bastion. The order is not that of the names, which the engine sorts. */
    function program(resources: string): void {
        the.program(
            `const { host, port, user, privateKey, hostKey } = hosts.web1;
            const proxy = { host, port, user, privateKey, hostKey };
            // A stopped rollout's state travels in a header. With this much text it has to be packed.
            const padding = ".".repeat(2100000);
            const fleet = {
                zeta: hosts.web1,
                omega: { ...hosts.web2, proxy, policy: policyWith({ banner: "its own" + padding }) },
                gamma: { ...hosts.web3, proxy },
                beta: { ...hosts.web4, transport: "openssh" },
                alpha: hosts.web5,
            };
            const policy = policyWith({ banner: "shared" });
            const shared = { policy, onDestroy: "restore", rollout: { concurrency: 1 } };
            ${resources}`,
        );
    }

    before(() => (original = fileOf(the.fleet.hosts[0])));

    it("stops at a failure, in the order written, and resumes there", async () => {
        program(`new tectia.ServerConfig("ssh", { ...shared, hosts: fleet });`);
        the.fleet.hosts[2].failNext("fail");
        const { output } = await the.stack.fails(...UP);
        assert.match(output, /1 done, 0 unchanged, 0 failed, 4 left/);
        assert.match(diagnostics(output), /2 done, 0 unchanged, 1 failed, 2 left[^]*gamma: activate: /);
        assert.deepEqual(
            the.fleet.hosts.map((host) => fileOf(host) === original),
            [false, false, true, true, true],
        );

        const done = the.fleet.hosts[1].connections;
        assert.match((await the.stack.succeeds(...UP)).output, /5 hosts: 3 done, 2 unchanged/);
        assert.equal(the.fleet.hosts[1].connections, done);
        const banners = the.fleet.hosts.map(({ loaded }) => /shared|its own/.exec(loaded!)?.[0]);
        assert.deepEqual(banners, ["shared", "its own", "shared", "shared", "shared"]);
    });

    it("reloads nothing for `up --replace`", async () => {
        const before = loads();
        const urn = "urn:pulumi:dev::e2e::pulumi-nodejs:dynamic/tectia:ServerConfig::ssh";
        assert.match((await the.stack.succeeds(...UP, "--replace", urn)).output, /1 replaced/);
        assert.deepEqual(loads(), before);
    });

    it("reloads nothing when the resource is renamed and split, or a host moves between the parts", async () => {
        const before = loads();
        for (const moving of ["...{}", "beta"]) {
            program(`const { alpha, ${moving === "beta" ? "beta," : ""} ...rest } = fleet;
                new tectia.ServerConfig("most", { ...shared, hosts: rest });
                new tectia.ServerConfig("few", { ...shared, hosts: { alpha, ${moving} } });`);
            await the.stack.succeeds(...UP);
            assert.deepEqual(loads(), before);
        }
    });

    it("names a dead host and the way out, and restores every other original", async () => {
        const dead = the.fleet.hosts[4];
        await dead.halt();
        const { output } = await the.stack.fails(...REFRESH);
        assert.match(output, /alpha: connect: [^]*TECTIA_SKIP_HOSTS=alpha/);
        assert.doesNotMatch(output, /\n\s+at /);

        the.stack.env.TECTIA_SKIP_HOSTS = "alpha";
        // The program still names every host, which must not count as a reason to keep them.
        await the.stack.succeeds(...DESTROY, "--run-program");
        assert.deepEqual(
            the.fleet.hosts.map(({ loaded }) => loaded === original),
            [true, true, true, true, false],
        );
    });
});
