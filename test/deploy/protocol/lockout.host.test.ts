import assert from "node:assert/strict";
import { restoreHost } from "../../../lib/deploy";
import { parseLogin } from "../../../lib/deploy/session/account";
import { HAND_WRITTEN } from "../../../practice";
import {
    assertFailed,
    assertResult,
    assertRuns,
    authentication,
    deploy,
    DROPS_US,
    entry,
    NEW,
    owner,
    policy,
    scenarios,
    stored,
} from "../support/hosts";

const denying = (selector: string): string =>
    policy(
        authentication(
            `<authentication name="out" action="deny"><selector>${selector}</selector></authentication><authentication><auth-publickey/></authentication>`,
        ),
    );
const connection = (inner: string): string => policy(`<connections><connection>${inner}</connection></connections>`);

describe("parseLogin", () => {
    it("reads names with spaces and brackets, groups with no name, and a mapped address", () => {
        const id = "uid=7(a b) gid=8(domain users) groups=8(domain users),9,10(ops (eu)) context=x:y";
        assert.deepEqual(parseLogin(`/::ffff:10.0.0.1 5 fe80::1%eth0 22/\n${id}\n`), {
            source: "10.0.0.1",
            listenerAddress: "fe80::1",
            listenerPort: 22,
            user: { id: 7, name: "a b" },
            groups: [
                { id: 8, name: "domain users" },
                { id: 9, name: undefined },
                { id: 10, name: "ops (eu)" },
            ],
        });
    });

    it("leaves unknown what it was not told", () => {
        assert.deepEqual(Object.values(parseLogin("//\n")), Array(5).fill(undefined));
    });
});

scenarios("the deployer's own access", (test) => {
    for (const transport of ["ssh2", "openssh"] as const) {
        test(
            `a sure lockout is refused before anything is written, with ${transport}`,
            { kind: "openssh" },
            async (host) => {
                const { user, port } = host.connection;
                const lockouts: [string, RegExp][] = [
                    [denying(`<user name="${user}"/>`), /refuses its login[^]*out/],
                    [denying(`<user-group name="${user}"/>`), /refuses its login/],
                    [
                        denying('<user id="1000-65000"/><user-privileged value="no"/><ip address="127.0.0.0/8"/>'),
                        /refuses its login/,
                    ],
                    [policy(authentication("<authentication><auth-password/></authentication>")), /refuses its login/],
                    [
                        policy(`<params><listener id="l" address="127.0.0.1" port="${port}"/></params>`),
                        /no listener is on the address/,
                    ],
                    [connection('<cipher name="seed-cbc@ssh.com"/>'), /lists no cipher/],
                    [policy('<services><rule><terminal action="deny"/></rule></services>'), /would not run/],
                ];
                const overrides =
                    transport === "openssh" ? { connection: { transport, sshConfigFile: "/dev/null" } } : {};
                for (const [text, reason] of lockouts) {
                    assertFailed(await deploy(host, text, overrides), "check", reason);
                }
                assert.deepEqual([stored(host), host.commands], [[], []]);
                assertRuns(host, HAND_WRITTEN);
                const { warnings } = assertResult(
                    await deploy(host, denying('<user-privileged value="yes"/>'), overrides),
                );
                assert.doesNotMatch(warnings.join(), /keeps its access/);
            },
        );
    }

    test("host key algorithms count only where the key is pinned", {}, async (host) => {
        assertFailed(
            await deploy(host, connection('<hostkey-algorithm name="rsa-sha2-512"/>')),
            "check",
            /no hostkey-algorithm/,
        );
    });

    test("an unknown is a warning, and the timer guards it", {}, async (host) => {
        const outcome = await deploy(host, DROPS_US, { connection: { retries: 0 } });
        assertFailed(outcome, "confirm", /is back and loaded/);
        assert.match(outcome.warnings.join(), /keeps its access depends on.*timer guards/);
    });

    test("a trace shows no secret", {}, async (host) => {
        const outcome = await deploy(host, denying('<user name="Hidden-1,deploy"/>'), { secrets: ["Hidden-1,deploy"] });
        assertFailed(outcome, "check", /\[secret\]/);
        assert.doesNotMatch(outcome.error!.message, /hidden/i);
    });

    test(
        "an original that would lock the account out is not restored",
        { initial: policy(authentication("<authentication><auth-password/></authentication>"), "old") },
        async (host) => {
            assertResult(await deploy(host, NEW, { connection: { password: host.password } }));
            assertFailed(await restoreHost(entry(host), { owner }), "check", /would be locked out/);
        },
    );
});
