// "Same effect" covers everything that the server does for a login, and each difference is listed for whom it affects.
import assert from "node:assert/strict";
import { diff, summarizeDiff } from "../../../lib/analysis/diff";
import { Comparison } from "../../../lib/analysis/diff/comparison";
import { Parts as PartsOfRules } from "../../../lib/analysis/diff/parts";
import { sameRules, whyNotSame } from "../../../lib/analysis/diff/sameness";
import { block, chain, KEY, PASSWORD, rule } from "../fragments";
import { CA, checkedDiff, group, NO_SHELL, Parts, policy, policyIn, select, SFTP, verdict } from "../support";

const headings = (old: Parts, next: Parts) =>
    summarizeDiff(checkedDiff(policy(old), policy(next))).filter((line) => !line.startsWith(" "));
const pairIn = (name: string) => [policyIn(`${name}-old`), policyIn(`${name}-new`)] as const;
const PLAIN = select('publickey-passed allow-undefined="yes"');

describe("diff, over the whole outcome", () => {
    const cases: Record<string, RegExp[]> = {
        extension: [/^~ .* all logins: submethod-securid → submethod-password/, /^~ .*sftp.*\/srv\/jail → no jail/],
        "two-ways": [/^~ Changes set-user .*: app → root/, /^~ Changes terminal chroot .*\/jail → no jail/],
        idle: [/^~ .*\[user ann\].*: 900 s → no timeout/, /^~ .*\[user bob\]: 600 s → no timeout/],
        "moved-listener": [
            /^\+ Gains a terminal, .* and local tunnels: all logins$/,
            /^~ Changes listener: main on 10.0.0.1:22 → main on 10.0.0.2:22/,
            /^~ Changes ciphers .*aes256-ctr → arcfour/,
            /^~ Changes subsystem sftp .*jailed in \/srv → no jail/,
        ],
        "not-mapped": [/^\+ Gains login: all logins that fit \[from 10.0.0.0\/8\]/, /^- Loses login: .*::10.0.0.0/],
    };
    for (const [name, expected] of Object.entries(cases)) {
        it(`lists each difference of ${name}, which the proof sees too`, () => {
            const lines = summarizeDiff(checkedDiff(...pairIn(name))).filter((line) => !line.startsWith(" "));
            assert.equal(lines.length, expected.length, lines.join("\n"));
            expected.forEach((pattern, index) => assert.match(lines[index], pattern));
            const comparison = new Comparison(pairIn(name));
            assert.ok(!sameRules(comparison) && whyNotSame(comparison, new PartsOfRules(comparison.models)));
        });
    }

    for (const [name, question] of [
        ["two-applications", "several-attributes"],
        ["test-order", "short-circuit"],
    ]) {
        it(`leaves ${name} undecided`, () => {
            const { undecided, ...sure } = diff(...pairIn(name));
            assert.deepEqual(sure, { gained: [], lost: [], changed: [] });
            assert.ok(undecided!.every(({ message }) => message.includes(`[${question}]`)));
        });
    }

    it("proves nothing of a rewritten policy that has an unknown name", () => {
        const services = (name: string) =>
            `${group(name, 'user name="a"')}<rule group="${name}"><quota/></rule><rule/>`;
        assert.match(
            headings({ services: services("a") }, { services: services("b") }).join(),
            /^\? .*not proved.*"quota"/,
        );
    });

    it("takes one mapper for the same, whether or not its command is a secret", () => {
        const auth = (command: string) => ({ auth: block(`${KEY}<mapper command="${command}"/>`) });
        assert.deepEqual(headings(auth("/bin/m"), auth("SECRET:/bin/m")), []);
    });

    it("leaves a key behind after the built-in methods, as after those written out", () => {
        const services = `${group("g", "publickey-passed")}<rule/>`;
        const all = `<auth-gssapi/>${KEY}<auth-keyboard-interactive/>${PASSWORD}`;
        assert.equal(verdict(policy({ auth: "", services }), "terminal"), "allow");
        assert.deepEqual(headings({ auth: "", services }, { auth: block(all), services }), []);
    });

    it("gives no settings to a login that no rule covers", () => {
        const services = (attributes: string) => `${group("g", 'user name="a"')}<rule ${attributes} idle-timeout="5"/>`;
        assert.deepEqual(
            diff(policy({ services: services("") }), policy({ services: services('group="g"') })).changed,
            [],
        );
    });

    it("does not call it the same when the account, a restriction or a refused login's mapper moves", () => {
        const [root, lax] = ['<set-user name="root"/>', '<login-restrictions ignore-password-expiration="yes"/>'];
        const refusing = (content: string) => ({
            auth: block(select('user name="x"') + content, 'action="deny"') + block(KEY),
        });
        const pairs = [
            [chain(root, PASSWORD), chain(PASSWORD + root)],
            [chain('<set-user name="x"/>', KEY + root), chain(root, KEY + root)],
            [chain(lax + KEY, PASSWORD), chain(KEY, lax + PASSWORD)],
            [refusing(""), refusing('<mapper command="/m"/>')],
        ];
        pairs.forEach(([old, next]) => assert.match(headings(old, next).join("\n"), /^\? [^\n]*$/));
        assert.deepEqual(headings(chain(KEY + root), chain(KEY, root)), []);
    });

    it("finds no gain in a CA that no block takes", () => {
        const auth = block(KEY + block(select('certificate field="ca-list" pattern="co*"')), 'action="deny"');
        const params = CA.replace("</", '<ca-certificate name="hr" file="/hr.crt"/></');
        assert.deepEqual(headings({ params: CA, auth }, { params, auth }), [
            '~ Changes cert-validation: adds ca-certificate name="hr" file="/hr.crt".',
        ]);
    });

    it("sees steps change places, and a jail go with a way that is new", () => {
        assert.deepEqual(headings(chain(KEY, PASSWORD), chain(PASSWORD, KEY)), [
            "~ Changes authentication steps for all logins: publickey, then password → password, then publickey.",
        ]);
        const jailed = { ...chain(KEY), ...rule('<terminal chroot="/j"/>') };
        assert.match(headings(jailed, { ...chain(PASSWORD), ...rule("") }).join(), /jailed in \/j → no jail/);
    });

    it("sees a grant that one way loses while another keeps it", () => {
        const strong = (content: string) => ({
            auth: block(KEY + PASSWORD + block(PLAIN + PASSWORD, 'set-group="strong"')),
            services: `<rule group="strong">${content}</rule><rule/>`,
        });
        assert.match(
            headings(strong(""), strong('<tunnel-x11 action="deny"/>')).join("\n"),
            /^~ Changes X11 forwarding .*: granted by publickey, then password → granted only by another way.$/,
        );
    });

    it("lists a gain in each group that the methods lead to", () => {
        const both = (content: string) => ({
            auth: block(KEY + PASSWORD + block(PLAIN, 'set-group="keys"')),
            services: `<rule group="keys">${content}</rule><rule>${content}</rule>`,
        });
        const { gained } = checkedDiff(policy(both('<tunnel-x11 action="deny"/>')), policy(both("")));
        assert.deepEqual(gained.map(({ witness }) => witness.methods.join()).sort(), ["password", "publickey"]);
    });

    it("leaves a setting undecided that differs only under a rival reading", () => {
        const groups = group("a", 'user-group name="a"') + group("b", 'user-group name="b"');
        const [a, b] = ['<rule group="a" idle-timeout="5"/>', '<rule group="b"/>'];
        const lines = headings({ services: `${groups}${a}${b}<rule/>` }, { services: `${groups}${b}${a}<rule/>` });
        assert.match(lines.join("\n"), /^\? May change idle-timeout .*\[first-group\]: 5 s → no timeout.$/);
    });

    it("gives one entry for the rest, where a new rule takes logins from many", () => {
        const each = (make: (index: number) => string) => Array.from({ length: 200 }, (_, at) => make(at + 1)).join("");
        const groups = each((at) => group(`g${at}`, `user name="u${at}"`));
        const rules = `${each((at) => `<rule group="g${at}" idle-timeout="${at}"/>`)}<rule/>`;
        const temps = `${group("t", 'user-group name="temps"')}${groups}<rule group="t" idle-timeout="999"/>${rules}`;
        const lines = headings({ services: groups + rules }, { services: temps });
        assert.equal(lines.length, 4, lines.join("\n"));
        assert.match(lines[3], /\[member of temps\]: other values → 999 s/);
    });
});

describe("diff, on listeners", () => {
    const listening = (place: string, content = ""): Parts => ({
        params: `<listener id="main" ${place}/><listener id="dmz" address="192.0.2.9"/>`,
        services: `${group("m", 'interface id="main"')}<rule group="m">${content}</rule><rule>${NO_SHELL}</rule>`,
    });

    it("gives one entry for a moved port, and follows the listener to what else changes", () => {
        assert.deepEqual(headings(listening('port="2"'), listening('port="3"', '<tunnel-x11 action="deny"/>')), [
            "- Loses X11 forwarding: all logins that fit [at listener main]",
            "~ Changes listener: main on *:2 → main on *:3.",
        ]);
    });

    it("sees a listener move out from under a rule on its address", () => {
        const at = (address: string): Parts => ({
            params: `<listener id="main" address="${address}"/>`,
            connections: `<connection action="deny">${select('interface address="10.0.0.1"')}</connection>`,
        });
        assert.match(headings(at("10.0.0.1"), at("10.0.0.2"))[0], /^\+ Gains login: all logins that fit \[at listener/);
    });

    it("says who gets in at a new listener, and at a wider one", () => {
        const [narrow, wide] = [listening('address="10.0.0.1"'), listening("")];
        assert.match(headings(narrow, wide)[0], /^\+ Gains login/);
        const more = { ...narrow, params: `${narrow.params}<listener id="new" port="2"/>` };
        assert.deepEqual(headings(narrow, more), [
            "+ Gains login by publickey: all logins at the listener new on *:2",
            "~ Changes listener: adds new on *:2.",
        ]);
    });

    it("follows the only listener, whatever it is called", () => {
        const auth = block(select('interface address="192.0.2.1"') + KEY);
        assert.deepEqual(headings({ params: '<listener id="l" port="23"/>', auth }, { auth }), [
            "~ Changes listener: l on *:23 → *:22.",
        ]);
    });

    it("says so when two listeners change places", () => {
        const at = (a: number, b: number) => ({
            params: `<listener id="a" port="${a}"/><listener id="b" port="${b}"/>`,
        });
        assert.deepEqual(headings(at(1, 2), at(2, 1)), [
            "~ Changes listener: a on *:1 → a on *:2.",
            "~ Changes listener: b on *:2 → b on *:1.",
        ]);
    });

    it("takes ::0 for ::", () => {
        assert.equal(verdict(policyIn("wildcard-listener"), { serverAddress: "2001:db8::1" }), "allow");
        assert.deepEqual(headings(listening('address="::"'), listening('address="::0"')), []);
    });
});

describe("diff's words", () => {
    const admins = (...tests: string[]): Parts => ({
        services: `${group("admins", ...tests)}<rule group="admins"/><rule><tunnel-x11 action="deny"/></rule>`,
    });
    const many = Array.from({ length: 500 }, (_, index) => `u${index}`).join();
    const cases: [string, Parts, Parts, string][] = [
        [
            "one more of 500 names",
            admins(`user name="${many}"`),
            admins(`user name="${many},bob"`),
            "all logins that fit [user bob]",
        ],
        ["a name removed", admins('user name="ann,bob"'), admins('user name="ann"'), "all logins that fit [user bob]"],
        [
            "a wider network",
            admins('ip address="10.0.0.0/16"'),
            admins('ip address="10.0.0.0/8"'),
            "all logins that fit [from 10.0.0.0/8] but not [from 10.0.0.0/16]",
        ],
        [
            "one more group",
            admins('user-group name="a"'),
            admins('user-group name="a,b"'),
            "all logins that fit [member of b] but not [member of a]",
        ],
    ];
    for (const [name, old, next, who] of cases) {
        it(`name only those whom ${name} affects`, () => {
            const { gained, lost } = checkedDiff(policy(old), policy(next));
            assert.deepEqual(
                [...gained, ...lost].map((entry) => entry.who),
                [who],
            );
        });
    }

    it("name the one of 1,000 selectors that is gone", () => {
        const serial = (at: number) =>
            select(`certificate field="serial-number" pattern="${at}"`, `user name="u${at}"`);
        const upTo = (length: number): Parts => ({
            params: CA,
            auth: block(KEY + block(Array.from({ length }, (_, at) => serial(at)).join("")), 'action="deny"'),
        });
        assert.deepEqual(headings(upTo(1000), upTo(999)), [
            "- Loses login by publickey: all logins that fit [with certificate serial-number 999, user u999]",
        ]);
    });

    it("give only the part that changed", () => {
        const ciphers = (...names: string[]) =>
            `<connection>${names.map((name) => `<cipher name="${name}"/>`).join("")}</connection>`;
        const second = CA.replace("</", '<ca-certificate name="hr" file="/hr.crt"/></');
        const sftp = (more: string) =>
            rule(SFTP.replace("/>", ` chroot="/j" ${more}/>`) + `<environment allowed="A,${more ? "B" : "C"}"/>`);
        const { changed } = diff(
            policy({ params: CA, connections: ciphers("aes256-ctr"), ...sftp("") }),
            policy({
                params: second.replace("file=", 'disable-crls="yes" file='),
                connections: ciphers("aes256-ctr", "arcfour"),
                ...sftp('audit="no"'),
            }),
        );
        assert.deepEqual(
            changed.map(({ message }) => message),
            [
                "Changes cert-validation: ca-certificate corp: disable-crls no → disable-crls yes.",
                'Changes cert-validation: adds ca-certificate name="hr" file="/hr.crt".',
                "Changes ciphers for all logins: adds arcfour.",
                "Changes environment for all logins: C (any case) → B (any case).",
                "Changes subsystem sftp for all logins: audit yes → audit no.",
            ],
        );
    });

    it("name those on whose missing data a new selector fails, not those who fit it", () => {
        assert.deepEqual(headings(chain(KEY), chain(KEY, select('ip fqdn="pc.corp"'))), [
            '- Loses login by publickey: some logins that fit [lacking the data to test "from pc.corp"]',
        ]);
    });

    it("do not say all of steps that some had already", () => {
        const lines = headings(chain("", select('user-group name="h"') + KEY), chain("", KEY));
        assert.match(lines.join("\n"), /authentication steps for some logins/);
    });

    it("do not say all of a setting that some keep on another way", () => {
        const write = '<set-blackboard field="role" value="r"/>';
        const next = chain(PASSWORD, select('user-group name="h"') + write + PASSWORD);
        assert.match(
            headings(chain(write + PASSWORD), next).join("\n"),
            /set-blackboard for all logins that no other rule takes/,
        );
    });

    it("say what goes with a login", () => {
        const denied = { auth: block(select('user name="bob"'), 'action="deny"') + block(KEY) };
        const services = `<rule>${NO_SHELL}${SFTP}<tunnel-local><dst port="1"/></tunnel-local><tunnel-remote action="deny"/></rule>`;
        const lines = summarizeDiff(checkedDiff(policy({ ...denied, services }), policy({ services })));
        assert.equal(lines[2], "    with:    SFTP and some local tunnels");
    });
});
