// What users copy gives no finding, not even a note.
import assert from "node:assert/strict";
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { blocksOf } from "../../support/manual";
import { CHECKOUT, useProject } from "../../support/project";

/** Makes a Pulumi program export the policies that it would deploy. */
function policyModule(program: string): string {
    const settings = {
        networks: ["10.0.0.0/8"],
        admins: ["deploy"],
        blockedNames: ["*.bad.example"],
        hosts: { web1: { host: "10.0.0.1" } },
        privateKey: "",
    };
    const config = Object.entries(settings).map(([key, value]) => [`project:${key}`, JSON.stringify(value)]);
    return `process.env.PULUMI_CONFIG = JSON.stringify(${JSON.stringify(Object.fromEntries(config))});
        const policies: Record<string, unknown> = {};
        function deploy(_name: string, { policy, hosts }: any): any {
            Object.keys(hosts).forEach((name) => (policies[name] = hosts[name].policy ?? policy));
            return {};
        }
        ${program.replace("new tectia.ServerConfig(", "deploy(")}
        export default policies;`;
}

describe("lint --strict", () => {
    const project = useProject();
    before(() => {
        const filter = (file: string) => !file.endsWith("node_modules") && !file.endsWith("package.json");
        cpSync(join(CHECKOUT, "examples"), project().path("examples"), { recursive: true, filter });
        cpSync(join(CHECKOUT, "quick-start"), project().path("quick-start"), { recursive: true });
        const [policy, program] = blocksOf("README.md", "ts");
        project().write("readme/policy.ts", policy);
        project().write("readme/index.ts", program);
    });

    // The migration example holds a bank's faulty files on purpose.
    const examples = readdirSync(join(CHECKOUT, "examples")).filter((name) => !/README|migration/.test(name));
    for (const folder of ["readme", "quick-start", ...examples.map((name) => `examples/${name}`)]) {
        it(`finds nothing in ${folder}`, async () => {
            const program = readFileSync(project().path(`${folder}/index.ts`), "utf8");
            const module = project().write(`${folder}/deployed.ts`, policyModule(program));
            const { status, stdout, stderr } = await project().cli(["lint", module, "--strict"]);
            assert.deepEqual([stdout, stderr, status], ["No findings.\n", "", 0]);
        });
    }

    it("fails on notes, which plain lint only prints", async () => {
        const rule = 'new tectia.ServiceRule({ terminal: "allow", sftp: "deny" })';
        const block = "new tectia.AuthBlock({ methods: { publickey: {} } })";
        const file = project().write(
            "no-timeout.js",
            `const tectia = require("pulumi-tectia"); module.exports = new tectia.Policy({ authentication: [${block}], services: [${rule}] });`,
        );
        const [plain, strict] = await Promise.all(
            [[], ["--strict"]].map((flags) => project().cli(["lint", file, ...flags])),
        );
        assert.deepEqual([plain.status, strict.status, plain.stdout], [0, 1, strict.stdout]);
        assert.equal((await project().cli(["lint", join(__dirname, "../cases/lint-silent.xml")])).status, 1);
    });
});
