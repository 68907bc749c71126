import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { readFileSync, rmSync } from "node:fs";
import { newKeyPair } from "../../practice";
import { fileOf } from "../resources/driver";
import { fingerprintOf } from "../support/keys";
import { assertHides, REFRESH, scenario, UP } from "./support";

describe("end to end: managed files", () => {
    const the = scenario({ count: 2 });
    const [first, second] = [newKeyPair().public, newKeyPair().public];
    const secret = randomBytes(9).toString("hex");
    const secretPath = () => / file="(.*?)"/.exec(fileOf(the.fleet.hosts[0]))![1];

    function program(keys: string[]): void {
        the.program(
            `const sharedSecret = { file: tectia.managedFile("radius", { text: secret }) };
            const secondFactor = { type: "radius", servers: [{ address: "10.0.0.5", sharedSecret }] };
            const include = [
                tectia.keyLogin("partners", { keys: { sftp_acme: pulumi.output(keys) } }),
                tectia.multiFactor("ann", { match: { user: "ann" }, secondFactor }),
            ];
            exports.xml = new tectia.ServerConfig("ssh", { policy: policyWith({ include }), hosts, proveLoad: true }).xml;`,
            { keys, secret },
        );
    }

    it("deploys them, shows no secret, and words an added key", async () => {
        program([first]);
        const { output } = await the.stack.succeeds(...UP, "--diff");
        assert.equal(readFileSync(secretPath(), "utf8"), secret);
        assertHides(the.stack.storedText() + output, [secret, Buffer.from(secret).toString("base64")], "the state");
        const { xml } = JSON.parse((await the.stack.succeeds("stack", "output", "--json")).stdout);
        assert.equal(xml.web2, fileOf(the.fleet.hosts[1]));
        await the.stack.succeeds("preview", "--expect-no-changes");
        program([first, second]);
        assert.ok(
            (await the.stack.succeeds("preview")).output.includes(`sftp_acme: key ${fingerprintOf(second)} added`),
        );
    });

    it("finds a deleted one in a refresh, and puts it back", async () => {
        rmSync(secretPath());
        assert.match((await the.stack.succeeds(...REFRESH)).output, /web1: the managed file radius is missing/);
        await the.stack.succeeds(...UP);
        assert.equal(readFileSync(secretPath(), "utf8"), secret);
    });
});
