import assert from "node:assert/strict";
import { diff, summarizeDiff } from "../../../lib/analysis/diff";
import { CA, checkedDiff, deny, group, KEYS, NO_SHELL, Parts, policy, select, SFTP } from "../support";

const between = (old: Parts, next: Parts) => checkedDiff(policy(old), policy(next));
const brief = (old: Parts, next: Parts) => {
    const { gained, lost, changed, undecided = [] } = between(old, next);
    return [
        ...gained.map(({ who, what }) => `+ ${what}: ${who}`),
        ...lost.map(({ who, what }) => `- ${what}: ${who}`),
        ...changed.map(
            (entry) => `~ ${entry.setting}${entry.who ? ` for ${entry.who}` : ""}: ${entry.old} > ${entry.new}`,
        ),
        ...undecided.map(({ message }) => `? ${/\[[\w-]+\](?=\. Before)|not known yet|extension/.exec(message)}`),
    ];
};
const office = (...addresses: string[]) =>
    `<connection name="office">${select(...addresses.map((address) => `ip address="${address}"`))}</connection><connection action="deny"/>`;
const rule = (content: string, attributes = "") => ({ services: `<rule ${attributes}>${content}</rule>` });
const NO_X11 = '<tunnel-x11 action="deny"/>';
const tunnels = (...dsts: string[]) =>
    rule(`<tunnel-local>${dsts.map((dst) => `<dst ${dst}/>`).join("")}</tunnel-local>`);

describe("diff", () => {
    const same: [string, Parts, Parts][] = [
        [
            "a network split in two",
            { connections: office("10.0.0.0/8") },
            { connections: office("10.128.0.0/9", "10.0.0.0-10.127.255.255") },
        ],
        [
            "disjoint groups renamed and swapped",
            {
                services: `${group("a", 'user name="a*"')}${group("b", 'user name="b*"')}<rule group="a" idle-timeout="5">${NO_SHELL}</rule><rule group="b">${SFTP}</rule><rule/>`,
            },
            {
                services: `${group("y", 'user name="B*"')}${group("x", 'user name="a,a?*"')}<rule group="y">${SFTP}</rule><rule group="x" idle-timeout="5">${NO_SHELL}</rule><rule/>`,
            },
        ],
        [
            "defaults written out",
            { ...rule(""), params: "" },
            {
                ...rule("<terminal/><tunnel-local/>", 'idle-timeout="0"'),
                params: '<listener id="l"/><settings quiet-login="no"/>',
                connections: "<connection><rekey/></connection>",
            },
        ],
        [
            "the built-in methods written out",
            { auth: "" },
            {
                auth: "<authentication><auth-password/><auth-gssapi/><auth-publickey/><auth-keyboard-interactive/></authentication>",
            },
        ],
        [
            "a renamed listener",
            { params: '<listener id="a"/><listener id="b" port="2"/>', auth: deny('interface id="a"') + KEYS },
            { params: '<listener id="d" port="2"/><listener id="c"/>', auth: deny('interface id="c"') + KEYS },
        ],
        ["a dead rule removed", { auth: `${KEYS}<authentication><auth-password max-tries="9"/></authentication>` }, {}],
        ["the same extension", rule("<quota/>"), rule("<quota/>")],
    ];
    same.forEach(([name, old, next]) =>
        it(`gives nothing for ${name}`, () =>
            assert.deepEqual(between(old, next), { gained: [], lost: [], changed: [] })),
    );

    const different: [string, Parts, Parts, string[]][] = [
        [
            "one more address",
            { connections: office("10.0.0.0/8") },
            { connections: office("10.0.0.0/8", "192.0.2.7") },
            ["+ login: all logins that fit [from 192.0.2.7]"],
        ],
        [
            "two more methods",
            {},
            { auth: "<authentication><auth-publickey/><auth-password/><auth-gssapi/></authentication>" },
            ["+ login by gssapi: all logins", "+ login by password: all logins"],
        ],
        [
            "a new guard",
            {},
            { auth: deny("user-privileged") + KEYS },
            ["- login by publickey: all logins that fit [privileged]"],
        ],
        [
            "a new CA",
            {},
            { params: CA },
            [
                "+ login by publickey: all logins with a certificate of the CA corp",
                '~ cert-validation: none > ca-certificate name="corp" file="/ca.crt"',
            ],
        ],
        [
            "a new group ahead of all the others",
            {
                services: `${group("a", 'user name="a"')}${group("b", 'user name="b"')}<rule group="a"/><rule group="b"/><rule/>`,
            },
            {
                services: `${group("t", 'user-group name="temps"')}${group("a", 'user name="a"')}${group("b", 'user name="b"')}<rule group="t">${NO_X11}</rule><rule group="a"/><rule group="b"/><rule/>`,
            },
            ["- X11 forwarding: all logins that fit [member of temps]"],
        ],
        [
            "tunnel destinations",
            tunnels('fqdn="a" port="1"'),
            tunnels('fqdn="b" port="1"', 'address="fd00::/8" port="2"'),
            [
                "+ local tunnels (to [fd00::/8]:2): all logins",
                "+ local tunnels (to b:1): all logins",
                "- local tunnels (to a:1): all logins",
            ],
        ],
        [
            "the peers of a remote tunnel",
            rule('<tunnel-remote><src address="10.0.0.0/8"/></tunnel-remote>'),
            rule("<tunnel-remote/>"),
            ["+ peers on remote tunnels that no rule lists: all logins"],
        ],
        [
            "settings",
            { connections: '<connection><cipher name="aes128-ctr"/></connection>', ...rule('<terminal chroot="/a"/>') },
            {
                params: '<listener id="l" port="2222"/>',
                connections: '<connection><cipher name="aes256-ctr"/></connection>',
                ...rule("", 'idle-timeout="60"'),
            },
            [
                "~ ciphers for all logins: aes128-ctr > aes256-ctr",
                "~ idle-timeout for all logins: no timeout > 60 s",
                "~ listener: *:22 > l on *:2222",
                "~ terminal chroot for all logins: jailed in /a > no jail",
            ],
        ],
        [
            "where keys are looked up",
            {},
            { auth: '<authentication><auth-publickey authorization-file="/tmp/a"/></authentication>' },
            ["~ auth-publickey options for all logins: no authorization-file > authorization-file /tmp/a"],
        ],
        ["SFTP said at last", rule(""), rule(SFTP), ["? [silent-sftp]"]],
        [
            "rules swapped under overlapping groups",
            {
                services: `${group("a", 'user-group name="a"')}${group("b", 'user-group name="b"')}<rule group="a">${NO_X11}</rule><rule group="b"/><rule/>`,
            },
            {
                services: `${group("a", 'user-group name="a"')}${group("b", 'user-group name="b"')}<rule group="b"/><rule group="a">${NO_X11}</rule><rule/>`,
            },
            ["? [first-group]"],
        ],
        [
            "a pending setting",
            { params: "<hostkey><private>k</private></hostkey>" },
            { params: "<hostkey><private>PENDING</private></hostkey>" },
            ["? not known yet"],
        ],
        ["a pending name", {}, { auth: deny('user name="PENDING"') + KEYS }, ["? not known yet"]],
    ];
    different.forEach(([name, old, next, expected]) =>
        it(`sees ${name}`, () => assert.deepEqual(brief(old, next).sort(), expected)),
    );

    it("names the rules responsible, in words an approver can read", () => {
        const services = (members: string) =>
            `${group("ops", `user name="${members}"`)}\n<rule group="ops"/>\n<rule>${NO_X11}</rule>`;
        const result = between({ services: services("alice") }, { services: services("alice,bob") });
        assert.deepEqual(
            result.gained.map(({ witness, oldRule, newRule }) => [witness.user, oldRule.line, newRule.line]),
            [["bob", 8, 7]],
        );
        assert.deepEqual(summarizeDiff(result), [
            "+ Gains X11 forwarding: all logins that fit [user bob]",
            '    example: user "bob" from 192.0.2.1, able to pass publickey, asking for "x11"',
            "    before:  services/rule[2] (/policy.xml:8)",
            "    now:     services/rule[ops] (/policy.xml:7)",
        ]);
    });

    it("says all only when it is all, and joins entries about the same logins", () => {
        const groups = group("root", 'user name="root"') + group("ops", 'user-group name="ops"');
        const services = (content: string) => `${groups}<rule group="root"/><rule group="ops">${content}</rule><rule/>`;
        assert.deepEqual(
            summarizeDiff(between({ services: services("") }, { services: services(NO_SHELL) })).filter((line) =>
                /^-/.test(line),
            ),
            ["- Loses a terminal, commands, X11 forwarding and agent forwarding: some logins that fit [member of ops]"],
        );
        assert.deepEqual(brief({}, { connections: office("10.0.0.0/8") }), [
            "- login: all logins that do not fit [from 10.0.0.0/8]",
        ]);
    });

    it("gives nothing for 300 users' rules shuffled, and finds the one that differs", () => {
        const names = [...Array(300).keys()];
        const services = (order: number[], odd?: number) => ({
            services: `${order.map((name) => group(`g${name}`, `user name="u${name}"`)).join("")}${order.map((name) => `<rule group="g${name}">${name % 3 === 0 || name === odd ? NO_X11 : ""}</rule>`).join("")}<rule/>`,
        });
        const shuffled = names.map((name) => (name * 77) % 300);
        assert.deepEqual(brief(services(names), services(shuffled)), []);
        assert.deepEqual(brief(services(names), services(shuffled, 200)), [
            "- X11 forwarding: all logins that fit [user u200]",
        ]);
    });

    it("says so when it lists only some of the entries", () => {
        const names = Array.from({ length: 120 }, (_, index) => `u${index}`);
        const services = (content: string) =>
            `${names.map((name) => group(name, `user name="${name}"`)).join("")}${names.map((name) => `<rule group="${name}">${content}</rule>`).join("")}<rule/>`;
        const result = diff(policy({ services: services("") }), policy({ services: services(NO_X11) }));
        assert.equal(new Set(result.lost.map(({ witness }) => witness.user)).size, 100);
        assert.deepEqual(summarizeDiff(result, 2).slice(-2), [
            "- and 98 more: see `tectia-policy diff`.",
            "? More logins may have lost X11 forwarding than the 100 entries that are listed.",
        ]);
    });
});
