import assert from "node:assert/strict";
import * as tectia from "pulumi-tectia";
import { companyPolicy } from "../src";

describe("companyPolicy", () => {
    it("has no lint findings", async () => {
        assert.deepEqual(
            (await tectia.lint(companyPolicy())).filter(({ severity }) => severity !== "info"),
            [],
        );
    });

    it("lets a key in from the company's networks only", async () => {
        const from = async (ip: string) =>
            (await tectia.explain(companyPolicy(), { user: "alice", ip, methods: ["publickey"] })).verdict;
        assert.equal(await from("10.1.2.3"), "allow");
        assert.equal(await from("192.0.2.1"), "deny");
    });

    it("stops a team that brings passwords back", async () => {
        const team = new tectia.Policy({
            include: [companyPolicy()],
            authentication: [new tectia.AuthBlock("legacy", { match: { user: "batch" }, methods: { password: {} } })],
        });
        await assert.rejects(team.toXml(), /no-passwords/);
    });
});
