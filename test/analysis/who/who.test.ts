import assert from "node:assert/strict";
import { Account, waysIn } from "../../../lib/analysis/who";
import { block, KEY, PASSWORD } from "../fragments";
import { deny, group, KEYS, NO_SFTP, NO_SHELL, NO_TUNNELS, Parts, policy, policyIn, select, SFTP } from "../support";

const ask = (parts: Parts, account: Partial<Account> = {}) => waysIn(policy(parts), { user: "ann", ...account });
const brief = (parts: Parts, account?: Partial<Account>) =>
    ask(parts, account)
        .ways.map(({ from, methods }) => `${from}: ${methods}`)
        .sort();
const from = (address: string) => select(`ip address="${address}"`);

describe("who", () => {
    it("gives the very addresses from which each method gets in", () => {
        const connections = `<connection action="deny">${from("10.1.0.0/16")}</connection>`;
        assert.deepEqual(brief({ connections, auth: block(from("10.0.0.0/8") + PASSWORD) + KEYS }), [
            "10.0.0.0/16 or 10.2.0.0-10.255.255.255: password",
            "anywhere but 10.0.0.0/8: publickey",
        ]);
        assert.deepEqual(brief({}), ["anywhere: publickey"]);
    });

    it("keeps each listener with its own addresses", () => {
        const auth = block(
            select('interface id="a"', 'ip address="10.0.0.1"') +
                select('interface id="b"', 'ip address="fd00::/8"') +
                KEY,
        );
        assert.deepEqual(brief({ params: '<listener id="a"/><listener id="b" port="2"/>', auth }), [
            "10.0.0.1 at the listener a: publickey",
            "fd00::/8 at the listener b: publickey",
        ]);
    });

    it("lists each way through a chain that forks", () => {
        const { ways } = waysIn(policyIn("key-alone"), { user: "ann" });
        assert.deepEqual(ways.map(({ methods }) => methods.join()).sort(), [
            "password,keyboard-interactive (securid)",
            "publickey",
        ]);
    });

    it("answers for the account that is given, and for the request", () => {
        const services = `${group("ops", 'user-group name="ops"')}<rule group="ops">${NO_SFTP}</rule><rule>${NO_SHELL}${SFTP.replace("/>", ' chroot="/j"/>')}${NO_TUNNELS}</rule>`;
        const parts = { auth: deny("user-privileged") + KEYS, services };
        assert.deepEqual(ask(parts).ways[0].grants, ["sftp (jailed in /j)"]);
        const accounts = [
            { request: "terminal" },
            { request: "terminal", groups: ["ops"] },
            { user: "root" },
            { request: "subsystem:*" },
        ];
        assert.deepEqual(
            accounts.map((account) => ask(parts, account).ways.length),
            [0, 1, 0, 1],
        );
        assert.deepEqual(ask(parts).testedGroups, ["ops"]);
    });

    it("says what else a way needs, and as whom it runs", () => {
        const [way] = ask({
            auth: block(`${select('user id="7"')}${KEY}<mapper command="/m"/><set-user name="app"/>`),
        }).ways;
        assert.deepEqual([way.conditions, way.runsAs], [["user id 7", "if the mapper /m agrees"], "app"]);
    });

    it("never says none where it cannot tell", () => {
        const silent = ask({ services: "<rule/>" }, { request: "sftp" });
        assert.deepEqual(silent.ways, []);
        assert.match(silent.undecided.join(), /From anywhere, by publickey, .*\[silent-sftp\]/);
        assert.match(ask({ auth: block("<auth-magic/>", 'action="deny"') }).undecided.join(), /"auth-magic"/);
    });
});
