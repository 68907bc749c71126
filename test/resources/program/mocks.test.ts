import assert from "node:assert/strict";
import * as pulumi from "@pulumi/pulumi";
import { baseline, Policy, ServerConfig } from "../../../lib";

describe("ServerConfig: in a user's test, under Pulumi's mocks", () => {
    const valueOf = <T>(output: pulumi.Output<T>) => new Promise<T>((resolve) => output.apply(resolve));
    before(() =>
        pulumi.runtime.setMocks({ newResource: ({ inputs }) => ({ id: "id", state: inputs }), call: () => ({}) }),
    );

    it("gives each host's text, as a secret only when it holds one", async () => {
        const [plain, secret] = ["plain", pulumi.secret("hush")].map(
            (banner) => new Policy({ include: [baseline()], banner }),
        );
        const web1 = {
            host: "web1.invalid",
            user: "deploy",
            privateKey: "a stand-in",
            sudo: true,
            sudoPassword: "pass-word",
        };
        const open = new ServerConfig("open", { policy: plain, hosts: pulumi.output({ web1 }) });
        assert.deepEqual(await valueOf(open.xml), { web1: await plain.toXml() });
        assert.equal(await pulumi.isSecret(open.xml), false);

        const hidden = new ServerConfig("hidden", { policy: secret, hosts: { web1 } });
        assert.match((await valueOf(hidden.xml)).web1, /hush/);
        assert.equal(await pulumi.isSecret(hidden.xml), true);
    });
});
