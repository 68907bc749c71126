import assert from "node:assert/strict";
import { explain } from "../../../lib/analysis/explain";
import { lint, review } from "../../../lib/analysis/lint";
import { block, KEY, PASSWORD } from "../fragments";
import {
    CA,
    deny,
    group,
    KEYS,
    NO_SFTP,
    NO_SHELL,
    NO_TUNNELS,
    Parts,
    policy,
    policyIn,
    select,
    SFTP,
    xmlOf,
} from "../support";

const rule = (content: string, name?: string) =>
    `<rule idle-timeout="900"${name ? ` group="${name}"` : ""}>${content}</rule>`;
const NOTHING = NO_SHELL + NO_SFTP + NO_TUNNELS;
const sftp = (attributes: string) => `<subsystem type="sftp" application="sft-server-g3" ${attributes}/>`;
const serving = (content: string): Parts => ({ services: rule(content) });
const jailed = (path: string) => serving(sftp(`chroot="${path}"`));
const logging = (facility: string, events: string): Parts => ({
    params: `<logging><log-events facility="${facility}">${events}</log-events></logging>`,
});
const banner = (text: string): Parts => ({ auth: `<banner-message>${text}</banner-message>${KEYS}` });
const modes = (attributes: string): Parts => ({ auth: `<auth-file-modes ${attributes}/>${KEYS}` });
const afterKey = (method: string): Parts => ({ auth: block(KEY + block(method)) });
const grace = (seconds: number) =>
    xmlOf(serving(SFTP)).replace("<authentication-methods", `$& login-grace-time="${seconds}"`);
const onlyFrom = (test: string) => `<connection>${select(test)}</connection><connection action="deny"/>`;

const PASSWORDS = deny("user-privileged") + block(PASSWORD);
const ACME = ['user name="acme"', 'ip address="198.51.100.7"'];
const OWN = rule(NO_SHELL + sftp('chroot="/srv/acme"') + NO_TUNNELS, "acme");
const partner = (last: string, auth = KEYS): Parts => ({ auth, services: group("acme", ...ACME) + OWN + rule(last) });

const documentOf = (parts: Parts | string) =>
    policy(typeof parts === "string" ? parts : { ...serving(SFTP), ...parts });

type Samples = Record<string, Parts | string>;
const CASES: Record<string, { fires: Samples; quiet: Samples }> = {
    "shell-by-password": {
        fires: {
            "for everyone": { auth: PASSWORDS },
            "for one group": {
                auth: PASSWORDS,
                services: group("g", 'user-group name="ops"') + rule(SFTP, "g") + rule(NOTHING),
            },
            "through PAM": {
                auth:
                    deny("user-privileged") +
                    block("<auth-keyboard-interactive><submethod-pam/></auth-keyboard-interactive>"),
            },
            "behind an allow-list of everything": { auth: PASSWORDS, connections: onlyFrom('ip address="0.0.0.0/0"') },
            "behind a deny-list": { auth: deny('ip address="192.0.2.0/24"') + PASSWORDS },
        },
        quiet: {
            "from listed networks": { auth: PASSWORDS, connections: onlyFrom('ip address="10.0.0.0/8,192.0.2.0/24"') },
            "from listed names": { auth: PASSWORDS, connections: onlyFrom('ip fqdn="*.corp" allow-undefined="yes"') },
            "a shell only from inside": {
                auth: PASSWORDS,
                services: group("g", 'ip address="10.0.0.0/8"') + rule(SFTP, "g") + rule(NO_SHELL + SFTP),
            },
            "after a key": afterKey(PASSWORD),
            "a forced command": {
                auth: PASSWORDS,
                ...serving(`${SFTP}<command action="forced" application="/bin/menu"/>`),
            },
        },
    },
    "falls-to-default": {
        fires: {
            "tunnels that the last rule forgets": partner(NO_SHELL + NO_SFTP),
            "a shell": partner(NO_SFTP + NO_TUNNELS),
            "SFTP with no jail": partner(NO_SHELL + SFTP + NO_TUNNELS),
            "a group that a block sets": {
                auth: block(select(...ACME) + KEY, 'set-group="acme"') + KEYS,
                services: OWN + rule(NO_SHELL + NO_SFTP),
            },
        },
        quiet: {
            "a last rule that gives nothing": partner(NOTHING),
            "refused from elsewhere": partner(SFTP, block(select(...ACME) + KEY) + deny(ACME[0]) + KEYS),
            "not tied to an address": { services: group("acme", ACME[0]) + OWN + rule(SFTP) },
            "less than from its own address": {
                services: group("acme", ...ACME) + rule(SFTP, "acme") + rule(NO_SHELL + SFTP),
            },
        },
    },
    "admits-nobody": {
        fires: {
            "no connection": { connections: '<connection action="deny"/>' },
            "no chain": { auth: block(KEY, 'action="deny"') },
            "stages that exclude each other": {
                connections: onlyFrom('ip address="10.0.0.0/8"'),
                auth: block(select('ip address="192.0.2.0/24"') + KEY),
            },
            "no service": serving(NOTHING),
        },
        quiet: {
            "one account": { auth: block(select(...ACME) + KEY) },
            "an address that is not known yet": { connections: onlyFrom('ip address="PENDING"') },
        },
    },
    "login-not-logged": {
        fires: { discarded: logging("discard", "Servant_exited\nAuth_method_failure") },
        quiet: {
            logged: logging("auth", "Auth_method_failure"),
            "another event": logging("discard", "Key_store_sign"),
        },
    },
    "misspelt-log-event": {
        fires: {
            "a lost letter": logging("auth", "Auth_method_sucess"),
            commas: logging("auth", "Servant_exited,Servant_error"),
        },
        quiet: { "an event that is not known here": logging("auth", "Sft_server_open_file") },
    },
    "no-revocation-check": {
        fires: { disabled: { params: CA.replace("/>", ' disable-crls="yes"/>'), auth: block("<auth-gssapi/>") } },
        quiet: { "by default": { params: CA, auth: block("<auth-gssapi/>") } },
    },
    "password-guessing": {
        fires: {
            "many tries": afterKey('<auth-password max-tries="7"/>'),
            "no delay": afterKey('<auth-keyboard-interactive failure-delay="0"/>'),
        },
        quiet: {
            "six tries": afterKey('<auth-password max-tries="6"/>'),
            "a secret": afterKey('<auth-password max-tries="SECRET:77"/>'),
        },
    },
    "no-grace-time": { fires: { zero: grace(0) }, quiet: { "a minute": grace(60) } },
    "no-strict-modes": {
        fires: {
            off: modes('strict="no"'),
            "an empty mask": modes('mask-bits="000"'),
            "open folders": modes('dir-mask-bits="020"'),
        },
        quiet: { "a stricter mask": modes('mask-bits="077"') },
    },
    "banner-is-path": {
        fires: {
            Unix: banner("\n/etc/issue.net\n"),
            Windows: banner("C:\\Program Files\\banner"),
            "a file's name": banner("banner.txt"),
        },
        quiet: {
            "a sentence": banner("See /etc/policy.txt"),
            "a frame": banner("/* Keep out */"),
            "a file": { auth: `<banner-message file="/etc/issue"/>${KEYS}` },
        },
    },
    "no-idle-timeout": {
        fires: {
            zero: { services: `<rule idle-timeout="0">${SFTP}</rule>` },
            "left out": { services: `<rule>${SFTP}</rule>` },
            "no rule": { services: "" },
        },
        quiet: {
            "a rule that gives nothing": {
                services: `${group("a", ACME[0])}${rule(SFTP, "a")}<rule>${NOTHING}</rule>`,
            },
        },
    },
    "sftp-not-audited": {
        fires: { allowed: serving(sftp('audit="no"')) },
        quiet: { denied: serving(sftp('audit="no" action="deny"')) },
    },
    "unsafe-environment": {
        fires: {
            all: serving(`<environment allowed="*"/>${SFTP}`),
            "a pattern": serving(`<environment allowed="TERM,l*"/>${SFTP}`),
        },
        quiet: { "the usual ones": serving(`<environment allowed-case-sensitive="TERM,PATH,TZ,LANG,LC_*"/>${SFTP}`) },
    },
    "doubtful-chroot": {
        fires: {
            relative: jailed("srv/%username%"),
            "an unknown name": jailed("/srv/%user%"),
            "OpenSSH's name": jailed("/srv/%u"),
            "an open name": jailed("/srv/%username"),
        },
        quiet: {
            home: jailed("%homedir%/in"),
            "two names": jailed("/srv/%hostname%/%username%"),
            "not known yet": jailed("PENDING"),
        },
    },
};

describe("lint, on the basics", () => {
    for (const [id, { fires, quiet }] of Object.entries(CASES)) {
        for (const [name, parts] of Object.entries(fires)) {
            it(`${id}: ${name}`, () => {
                const document = documentOf(parts);
                const findings = lint(document);
                assert.deepEqual(
                    findings.map(({ severity, rule }) => `${severity} ${rule}`),
                    [`${id === "no-idle-timeout" ? "info" : "warning"} ${id}`],
                );
                if (id === "shell-by-password" || id === "falls-to-default") {
                    assert.equal(explain(document, findings[0].witness!).verdict, "allow");
                }
            });
        }
        for (const [name, parts] of Object.entries(quiet)) {
            it(`no ${id}: ${name}`, () => assert.deepEqual(lint(documentOf(parts)), []));
        }
    }

    it("finds every fault of a careless file", () => {
        assert.deepEqual(
            lint(policyIn("lint-silent")).map(({ rule }) => rule),
            [
                "shell-by-password",
                "login-not-logged",
                "no-revocation-check",
                "no-grace-time",
                "no-strict-modes",
                "password-guessing",
                "no-idle-timeout",
                "sftp-not-audited",
                "unsafe-environment",
            ],
        );
    });

    it("names the partner who strays, the rule that is missed and the gain", () => {
        const [{ message, path }] = lint(documentOf(partner(NO_SHELL + NO_SFTP)));
        assert.equal(path, "services/rule[2]");
        assert.match(message, /acme from 192\.0\.2\.1 misses services\/rule\[acme\].*gains tunnels/);
    });

    it("says one cause once, and still says it where it is not accepted", () => {
        const names = [..."abcdef"];
        const groups = names.map((name) => group(name, `user name="${name}"`));
        const rules = names.map((name) => `<rule group="${name}">${SFTP}</rule>`);
        const document = policy({ services: [...groups, ...rules, rule(SFTP)].join("") });
        const accepted = [{ rule: "no-idle-timeout", path: "services/rule[a]", reason: "Long jobs." }];
        const [found, ...others] = review({ ...document, accepted }).findings;
        assert.deepEqual([found.path, others], ["services/rule[b]", []]);
        assert.match(found.message, /Likewise at services\/rule\[c\], .*rule\[e\] and 1 more\.$/);
    });
});
