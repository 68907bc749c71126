import assert from "node:assert/strict";
import { Deployer, deployerAccess } from "../../../lib/analysis/explain/deployer-access";
import { deny, group, KEYS, NO_SHELL, Parts, policy, select } from "../support";

const PREVIEW: Deployer = {
    user: "deploy",
    possibleMethods: ["publickey"],
    algorithms: {
        cipher: ["aes256-ctr"],
        mac: ["hmac-sha2-256"],
        kex: ["curve25519-sha256"],
        "hostkey-algorithm": ["ssh-ed25519"],
    },
};
const ON_HOST: Deployer = {
    ...PREVIEW,
    uid: 1000,
    groups: ["wheel"],
    groupIds: [10],
    ip: "10.0.0.1",
    serverAddress: "10.0.0.2",
    serverPort: 22,
    methods: ["publickey"],
};

const admins = (ip: string) =>
    `${group("admins", 'user-group name="wheel"', `ip address="${ip}"`)}<rule group="admins"/><rule>${NO_SHELL}</rule>`;

describe("the deployer's own access", () => {
    const cases: [string, Parts, preview: string, onHost: string, reason?: RegExp][] = [
        [
            "admins from the office",
            { auth: deny("user-privileged") + KEYS, services: admins("10.0.0.0/8") },
            "unknown",
            "allow",
        ],
        ["admins from elsewhere", { services: admins("10.1.0.0/16") }, "unknown", "lockout", /would not run/],
        [
            "a refused address",
            { connections: `<connection action="deny">${select('ip address="10.0.0.1"')}</connection>` },
            "unknown",
            "lockout",
            /its connection/,
        ],
        [
            "every address refused",
            { connections: `<connection action="deny">${select('ip address="0.0.0.0/0,::/0"')}</connection>` },
            "lockout",
            "lockout",
        ],
        ["a refused name", { auth: deny('user name="dep*"') + KEYS }, "lockout", "lockout", /its login/],
        ["another method", { auth: "<authentication><auth-password/></authentication>" }, "lockout", "lockout"],
        [
            "no common cipher",
            { connections: '<connection><cipher name="seed-cbc@ssh.com"/></connection>' },
            "lockout",
            "lockout",
            /no cipher/,
        ],
        ["a denied terminal", { services: `<rule>${NO_SHELL}</rule>` }, "lockout", "lockout"],
        ["commands without a terminal", { services: `<rule>${NO_SHELL}<command/></rule>` }, "unknown", "allow"],
        [
            "a forced command",
            { services: '<rule><command action="forced" application="x"/></rule>' },
            "lockout",
            "lockout",
        ],
        ["jailed commands", { services: '<rule><command chroot="/jail"/></rule>' }, "lockout", "lockout", /chroot/],
        ["a jailed terminal", { services: '<rule><terminal chroot="/jail"/></rule>' }, "unknown", "allow"],
        ["a moved port", { params: '<listener id="l" port="2222"/>' }, "unknown", "allow"],
        [
            "a listener elsewhere",
            { params: '<listener id="l" address="10.0.0.3"/>' },
            "unknown",
            "lockout",
            /no listener/,
        ],
        [
            "a DNS name",
            { connections: `<connection action="deny">${select('ip fqdn="*.bad"')}</connection>` },
            "unknown",
            "unknown",
            /DNS name/,
        ],
        ["a pending name", { auth: deny('user name="PENDING"') + KEYS }, "unknown", "unknown", /not known yet/],
    ];
    for (const [name, parts, preview, onHost, reason] of cases) {
        it(`${name}: ${preview} in preview, ${onHost} on the host`, () => {
            const document = policy(parts);
            const access = deployerAccess(document, ON_HOST);
            assert.deepEqual([deployerAccess(document, PREVIEW).verdict, access.verdict], [preview, onHost]);
            if (reason) {
                assert.match((access as { reason: string }).reason, reason);
            }
        });
    }

    it("prints the trace of a lockout", () => {
        const access = deployerAccess(policy({ services: admins("10.1.0.0/16") }), ON_HOST);
        assert.match(
            (access as { trace: string }).trace,
            /ip address="10.1.0.0\/16" does not fit[^]*denies commands too/,
        );
    });

    it("leads with the rule that refuses, and names no flag of the command line", () => {
        const connections = `<connection name="lab"><selector><ip address="10.9.0.0/16"/></selector></connection>`;
        const services = '<rule><terminal action="deny"/></rule>';
        const access = deployerAccess(policy({ connections, services }), { user: "deploy" });
        assert.ok(access.verdict === "lockout");
        assert.match(access.reason, /^The deploying account would be locked out by services\/rule\[1\] \(.*:\d+\): /);
        assert.match(access.trace, /depends on the client's address\./);
        assert.doesNotMatch(access.trace, /--/);
    });

    it("shares an answer only among hosts that fit the same tests", () => {
        const document = policy({ params: '<listener id="l" address="10.0.0.2"/>', services: admins("10.0.0.0/8") });
        const changes = [
            {},
            { serverAddress: "10.0.0.3" },
            { ip: "10.0.0.7" },
            { ip: "11.0.0.1" },
            { groups: undefined },
        ];
        const answers = changes.map((change) => deployerAccess(document, { ...ON_HOST, ...change }));
        assert.deepEqual(
            answers.map(({ verdict }) => verdict),
            ["allow", "lockout", "allow", "lockout", "unknown"],
        );
        assert.equal(answers[0], answers[2]);
    });
});
