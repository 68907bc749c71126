import assert from "node:assert/strict";
import { Failure } from "../../../lib/deploy/errors";
import { Shared, Visit } from "../../../lib/deploy/session/visit";
import { assertFailed, deploy, entry, NEW, scenarios } from "../support/hosts";
import { agentWith } from "../transport/support";

scenarios("advice on a refused login", (test) => {
    test("an empty agent is not sent to the console", {}, async (host, _, defer) => {
        const connection = { privateKey: undefined, agentSocketPath: await agentWith(host, defer, []) };
        assertFailed(await deploy(host, NEW, { connection }), "connect", /holds no key.*or give privateKey\.$/);
    });

    test("a banner never takes the console command away", {}, async (host) => {
        const visit = new Visit(entry(host), new Shared());
        visit.step = "connect";
        const reasonWith = (notice: string): string =>
            visit.errorOf(new Failure("credential", "Refused.", { notice })).reason;
        assert.match(reasonWith("If your password has expired, call the help desk."), /^Refused\. If an interrupted/);
        assert.match(
            reasonWith("WARNING: Your password has expired."),
            /Change the account's password.*at the console/,
        );
    });
});
