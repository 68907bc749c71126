// Policies that look the same, safe or clean at first sight, and are not; and some that look different and are not.
import assert from "node:assert/strict";
import * as tectia from "../../../lib";
import { explain } from "../../../lib/analysis/explain";
import { CA, Parts, policy, select, SFTP } from "../support";
import { AS_ROOT, block, certificate, chain, KEY, PASSWORD } from "../fragments";
import { lint } from "./support";

describe("lint, on near misses", () => {
    const children = (...contents: string[]): Parts => ({
        params: CA,
        auth: block(KEY + contents.map((content) => block(content)).join(""), 'action="deny"'),
    });
    const connections = (allowed: string, ...denied: string[]): Parts => ({
        connections: `<connection>${select(`ip address="${allowed}"`)}</connection><connection action="deny">${select(...denied)}</connection>`,
    });
    const BOB = certificate("CN=bob");
    const cases: Record<string, Record<string, Parts>> = {
        "ca-not-tied": {
            "any subject for one user": children(select('user name="root"', certificate("O=Bank, CN=*"))),
            "one subject for any user": children(select('user name="*"', BOB)),
            "one subject for a range of ids": children(select('user id="0-9"', BOB)),
            "an untied block after a tied one": children(select('user name="bob"', BOB), select(BOB)),
            "an untied block after a mapping one": children(
                `${select('user-group name="g"', BOB)}<set-user name="x"/>`,
                select(BOB),
            ),
            "a wildcard beside the name": children(select(certificate("CN=%username%*"))),
            "an alternative without the name": children(select(certificate("%username%@a,*@b", "altname-upn"))),
        },
        "open-allow-list": {
            "a deny of part of it": connections("10.0.0.0/8", 'ip address="10.9.0.0/16,192.0.2.7"'),
            "a deny by name": connections("10.0.0.0/8", 'ip fqdn="*.bad" allow-undefined="yes"'),
            "a deny by port": connections("10.0.0.0/8", 'interface port="22" address="10.0.0.9"'),
            "a deny of IPv4 alone": connections("10.0.0.0/8", 'ip address="0.0.0.0/0"'),
        },
        "root-by-password,shell-by-password": {
            "set-user": { auth: AS_ROOT, services: `<rule group="su">${SFTP}</rule>` },
        },
        "lint-incomplete": { "an extension": { params: '<settings foo="x"/>', ...chain(PASSWORD) } },
        "several-fields": {
            "two fields": children(select(certificate("corp", "ca-list"), certificate("CN=%username%"))),
        },
        nothing: {
            "one subject for one user": children(select('user name="bob"', BOB)),
            "a mapped subject": children(`${select(BOB)}<set-user name="x"/>`),
            "one field twice": children(select(certificate("CN=%username%"), certificate("UID=%username%"))),
            "a deny of IPv4 on an IPv4 server": {
                params: '<listener id="l" address="0.0.0.0"/>',
                ...connections("10.0.0.0/8", 'ip address="0.0.0.0/0"'),
            },
        },
    };
    for (const [expected, policies] of Object.entries(cases)) {
        for (const [name, parts] of Object.entries(policies)) {
            it(`${name}: ${expected}`, () => {
                const findings = lint(policy(parts));
                assert.equal(findings.map((found) => found.rule).join() || "nothing", expected);
                findings.forEach(
                    ({ witness }) => witness && assert.equal(explain(policy(parts), witness).verdict, "allow"),
                );
            });
        }
    }

    it("does not take the rule that defaults add for a decision to admit everyone", async () => {
        const office = new tectia.ConnectionRule("office", { match: { ip: "10.0.0.0/8" } });
        const open = async (props: tectia.PolicyProps) =>
            (await tectia.lint(new tectia.Policy(props)))
                .filter((found) => found.rule === "open-allow-list")
                .map(({ path }) => path);
        for (const props of [
            { include: [tectia.baseline()] },
            { defaults: { connection: { ciphers: ["aes256-ctr"] } } },
        ]) {
            assert.deepEqual(await open({ ...props, connections: [office] }), ["connections/connection[office]"]);
            assert.deepEqual(await open({ ...props, connections: [office, new tectia.ConnectionRule({})] }), []);
            assert.deepEqual(await open(props), []);
        }
    });
});
