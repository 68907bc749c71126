import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { PracticeFleet, startHosts } from "../../practice";
import { missingForEngine, Stack } from "../support/pulumi";
import { skipUnless } from "../support/skip";
import { diagnostics, UP } from "./support";

const program = (hosts: object, partners: readonly string[]): string => `const tectia = require("pulumi-tectia");
const policyFor = ({ host, port }, index) => new tectia.Policy({
    listeners: [new tectia.Listener("main", { address: host, port }), new tectia.Listener("dmz", { address: "172.16.0." + (index + 1), port })],
    connections: [new tectia.ConnectionRule("all", { ciphers: ["aes256-ctr", "aes128-cbc", "aes192-cbc", "aes256-cbc", "3des-cbc", "arcfour", "blowfish-cbc"], macs: ["hmac-sha2-256", "hmac-md5", "hmac-md5-96"] })],
    authentication: [new tectia.AuthBlock("in", { methods: { publickey: {}, password: {} } })],
    services: [
        ...${JSON.stringify(partners)}.map((user) => new tectia.ServiceRule({
            group: new tectia.Group(user, { match: { user } }), terminal: "deny", sftp: { chroot: "/srv/" + user } })),
        new tectia.ServiceRule({ group: new tectia.Group("deploy", { match: { user: "deploy" } }), terminal: "allow", sftp: "allow" }),
        new tectia.ServiceRule({ terminal: "deny", sftp: "deny", localTunnels: "deny", remoteTunnels: "deny" }),
    ],
});
const hosts = Object.entries(${JSON.stringify(hosts)}).map(([name, host], index) => [name, { ...host, policy: policyFor(host, index) }]);
new tectia.ServerConfig("ssh", { hosts: Object.fromEntries(hosts), proveLoad: true });`;

describe("a preview, with the real engine", () => {
    let stack: Stack | undefined;
    let fleet: PracticeFleet | undefined;
    after(async () => {
        await fleet?.stop();
        stack?.remove();
    });

    it("fits one screen when a partner is revoked on 20 hosts with their own addresses", async function () {
        skipUnless(this, !missingForEngine(), missingForEngine()!);
        stack = await Stack.copyOf("test/e2e/program");
        fleet = await startHosts({ kind: "builtin", count: 20 });
        const hosts = Object.fromEntries(fleet.hosts.map((one) => [one.name, { ...one.connection, ...one.settings }]));
        const partners = Array.from({ length: 10 }, (_, index) => `partner${index}`);
        writeFileSync(join(stack.project, "index.js"), program(hosts, partners));
        const first = await stack.succeeds(...UP);
        assert.ok(diagnostics(first.output).match(/index\.js:\d+: warning/g)!.length >= 9, first.output.slice(0, 3000));

        writeFileSync(join(stack.project, "index.js"), program(hosts, partners.toSpliced(3, 1)));
        const connections = fleet.hosts.map((host) => host.connections);
        const { output } = await stack.succeeds("preview");
        // The engine adds a line of dots wherever it has waited, which is a few times at most.
        assert.ok(output.trimEnd().split(/\n(?!@)/).length <= 35, output);
        assert.match(
            diagnostics(output),
            /findings already deployed[^]*and 15 more: access[^]*- Loses.*partner3[^]*now: .*\(index\.js:10\)\n\nResources:/,
        );
        assert.deepEqual(
            fleet.hosts.map((host) => host.connections),
            connections,
        );
    });
});
