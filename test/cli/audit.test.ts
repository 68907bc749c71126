import assert from "node:assert/strict";
import { bankFleet, RADIUS_SECRET } from "../../practice/bank";
import { wrap } from "../support/documents";
import { useProject } from "../support/project";

const FLEET = bankFleet(20);

describe("tectia-policy audit", () => {
    const project = useProject();
    const cli = (line: string) => project().cli(["audit", ...line.split(" ")]);
    before(() => {
        FLEET.forEach(({ host, xml }) => project().write(`fleet/${host}.xml`, xml));
        project().write("broken.xml", "<secsh-server>");
        project().write("bare.xml", wrap(""));
        project().write(
            "policy.js",
            `const tectia = require("pulumi-tectia");
            const except = [{ control: "3.4", match: { ip: "192.0.2.7" }, reason: "An old\\u001b mainframe." }];
            module.exports = new tectia.Policy({
                include: [tectia.standard("bsi", { except })],
                connections: [new tectia.ConnectionRule({ match: { ip: "192.0.2.7" }, ciphers: ["aes128-cbc"] })],
            });`,
        );
    });

    it("gives each control of a fleet once, with its hosts, and hides none behind an unreadable one", async () => {
        const [json, text] = await Promise.all([
            cli("broken.xml fleet --standard cis --json"),
            cli("broken.xml fleet --standard cis"),
        ]);
        const { controls, failed } = JSON.parse(json.stdout);
        const weak = FLEET.filter(({ xml }) => xml.includes("-cbc")).map(({ host }) => host);
        const ciphers = controls.filter(({ id }: any) => id === "5.1.4");
        assert.deepEqual(
            ciphers.map(({ status, hosts }: any) => [status, hosts]),
            [["not-met", weak]],
        );
        assert.ok(ciphers[0].file.endsWith(`${weak[0]}.xml`) && ciphers[0].witness);
        for (const { results } of controls) {
            assert.equal(results.flatMap(({ hosts }: any) => hosts).length, FLEET.length);
        }
        assert.deepEqual([json.status, text.status, failed.map(({ host }: any) => host)], [1, 1, ["broken"]]);
        assert.match(text.stdout, /^CIS .* on 20 of 21 hosts: \d+ not met/);
        assert.match(text.stdout, /Could not read 1 source:\n {2}broken: [^]*not a certification/);
        assert.ok(!(json.stdout + text.stdout).includes(RADIUS_SECRET));
    });

    it("shows a module's exception, and ends with 0", async () => {
        const { status, stdout } = await cli("policy.js --standard bsi");
        assert.equal(status, 0);
        assert.match(
            stdout,
            /excepted +3\.4 .*\n +Excepted for the logins \(from 192\.0\.2\.7.*\n +reason +An old.* mainframe\.\n +at +policy\.js:5/,
        );
        assert.ok(!stdout.includes("\u001b"));
    });

    it("ends with 2 on an undecided control, an unread host or wrong usage", async () => {
        const runs = await Promise.all(
            [
                "bare.xml --standard bsi",
                "policy.js gone.xml --standard bsi",
                "broken.xml --standard bsi",
                "bare.xml --standard nist",
                "bare.xml",
            ].map(cli),
        );
        assert.deepEqual(
            runs.map(({ status }) => status),
            [2, 2, 2, 2, 2],
        );
        assert.match(runs[0].stdout, /4 undecided, 1 met\./);
        assert.match(runs[3].stderr, /disa-srg, cis, pci-dss, bsi/);
    });
});
