import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import * as tectia from "../../lib";
import { bankFleet, RADIUS_SECRET } from "../../practice/bank";
import { CHECKOUT } from "../support/project";

describe("the bank's fleet", () => {
    it("is what examples/migration holds", () => {
        const folder = join(CHECKOUT, "examples/migration/fleet");
        assert.deepEqual(
            readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), "utf8")]),
            bankFleet(10).map(({ host, xml }) => [`${host}.xml`, xml]),
        );
    });

    it("admits the deploying account only when asked to", async () => {
        const listener = () => ({ address: "127.0.0.9", port: 2200 });
        const login = { user: "ci", ip: "127.0.0.1", listener: "internal", privileged: false, groups: [] };
        const verdict = async (deployer?: string) => {
            const [{ xml }] = bankFleet(1, { deployer, listener });
            assert.ok(xml.includes('address="127.0.0.9" port="2200"') && xml.includes(RADIUS_SECRET));
            const asked = { ...login, methods: ["publickey" as const], request: "terminal" as const };
            return (await tectia.explain(tectia.Policy.fromXml(xml), asked)).verdict;
        };
        assert.deepEqual([await verdict("ci"), await verdict()], ["allow", "deny"]);
    });
});
