import assert from "node:assert/strict";
import * as tectia from "../../lib";
import { errorsOf } from "../support/findings";
import { certificate } from "../support/keys";

describe("certificateLogin with a second factor", () => {
    const secondFactor = { type: "radius", servers: [{ address: "10.1.8.21", sharedSecret: { file: "/s" } }] } as const;
    const props = {
        match: { group: "staff" },
        ca: { file: tectia.managedFile("staff.crt", { text: certificate().pem }) },
        identity: { altnameUpn: "%username%@example.com" },
    };
    const cards = tectia.certificateLogin("staff", { ...props, secondFactor });
    const policy = new tectia.Policy({ include: [tectia.baseline(), cards] });

    it("needs the account's own certificate, and then that factor", async () => {
        const verdict = async (methods: tectia.MethodName[], owner?: string) => {
            const card = owner
                ? { caList: ["certificateLogin.staff"], altnameUpn: [`${owner}@example.com`] }
                : undefined;
            const login = { user: "al", groups: ["staff"], ip: "10.0.0.1", methods, certificate: card };
            return (await tectia.explain(policy, login as tectia.Login)).verdict;
        };
        const both: tectia.MethodName[] = ["publickey", "keyboard-interactive"];
        assert.equal(await verdict(both, "al"), "allow");
        assert.deepEqual(
            [
                await verdict(["publickey"], "al"),
                await verdict(both, "bo"),
                await verdict(both),
                await verdict([both[1]]),
            ],
            ["deny", "deny", "deny", "deny"],
        );
        assert.deepEqual(
            (await tectia.lint(policy)).filter(({ severity }) => severity !== "info"),
            [],
        );
    });

    it("takes a managed file as its CA", async () => {
        assert.match(
            await policy.toXml(),
            /<ca-certificate name="certificateLogin.staff" file="\/etc\/ssh2\/[^"]*staff[^"]*"/,
        );
    });

    it("catches a block ahead of it that takes the certificate alone", async () => {
        const alone = tectia.certificateLogin("other", { ...props, match: { user: "al" } });
        const broken = (await errorsOf({ include: [alone, cards] })).map(({ path }) => path);
        assert.ok(broken.includes("guarantees/never[certificateLogin.staff.needs-second-factor]"), broken.join());
    });

    it("refuses a factor that is none", () => {
        for (const wrong of [{ type: "password" }, "radius", null, false]) {
            assert.throws(
                () => tectia.certificateLogin("x", { ...props, secondFactor: wrong as any }),
                /secondFactor must be/,
            );
        }
    });
});
