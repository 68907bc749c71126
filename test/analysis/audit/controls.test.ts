// Every control on a file that meets it, and on one change to that file that does not.
import assert from "node:assert/strict";
import * as tectia from "../../../lib";
import { audit, StandardName, STANDARDS } from "../../../lib/analysis/audit";
import { readXml } from "../../../lib/document/read";
import { wrap } from "../../support/documents";

const SECOND = '<auth-keyboard-interactive failure-delay="4"><submethod-securid/></auth-keyboard-interactive>';
const NO_ROOT = '<authentication name="root" action="deny"><selector><user-privileged/></selector></authentication>';
const STAFF = '<selector><user-group name="staff"/></selector>';
const TIE = '<selector><certificate field="altname-upn" pattern="%username%@example.com"/></selector>';
const CLOSED =
    '<tunnel-x11 action="deny"/><tunnel-agent action="deny"/><tunnel-local action="deny"/><tunnel-remote action="deny"/>';
const NOTHING = `<rule><terminal action="deny"/><subsystem type="sftp" action="deny"/>${CLOSED}</rule>`;
const OTHERS = '<connection name="others" action="deny"/>';
const GOOD = `
<params>
<crypto-lib mode="fips"/>
<logging><log-events facility="auth">Auth_method_failure</log-events></logging>
<cert-validation><cert-cache-file file="/var/cache"/>
<ca-certificate name="ca" file="/ca.crt"/></cert-validation>
</params>
<connections>
<connection name="office"><selector><ip address="10.0.0.0/8"/></selector>
<rekey seconds="1800"/>
<cipher name="aes256-ctr"/>
<mac name="hmac-sha2-256"/>
<kex name="ecdh-sha2-nistp256"/>
<hostkey-algorithm name="ecdsa-sha2-nistp256"/>
</connection>
${OTHERS}
</connections>
<authentication-methods login-grace-time="60">
<banner-message>Keep out.</banner-message>
${NO_ROOT}
<authentication name="key" action="deny"><auth-publickey/>
<authentication name="second">${TIE}${SECOND}</authentication>
</authentication>
</authentication-methods>
<services>
<group name="staff">${STAFF}</group>
<rule group="staff" idle-timeout="900"><terminal/><subsystem type="sftp" action="deny"/>${CLOSED}</rule>
${NOTHING}
</services>`;

type Edit = readonly [string | RegExp, string];

function edited(...edits: Edit[]): string {
    return wrap(
        edits.reduce((xml, [from, to]) => {
            assert.notEqual(xml.replace(from, to), xml, `${from} changes nothing`);
            return xml.replace(from, to);
        }, GOOD),
    );
}

async function control(standard: StandardName, id: string, ...edits: Edit[]): Promise<tectia.Control> {
    const controls = await tectia.audit(tectia.Policy.fromXml(edited(...edits)), standard);
    return controls.find((one) => one.id === id || one.id.startsWith(`SRG-OS-${id}`))!;
}

const ROOT_IN: Edit = [NO_ROOT, ""];
const ONE_FACTOR: Edit = [SECOND, ""];
const CBC: Edit = ["aes256-ctr", "aes256-cbc"];
const NO_BANNER: Edit = [/<banner-message>.*/, ""];
const DISCARD: Edit = ['facility="auth"', 'facility="discard"'];
const TUNNELS: Edit = ['<tunnel-local action="deny"/>', ""];
const NO_IDLE: Edit = [' idle-timeout="900"', ""];
const chain = (first: string, second: string): Edit => [
    /<authentication name="key"[^]*<\/authentication>/,
    `<authentication name="key">${first}${second && `<authentication name="second">${second}</authentication>`}</authentication>`,
];
const dialogue = (...types: string[]) =>
    `<auth-keyboard-interactive>${types.map((type) => `<submethod-${type}/>`).join("")}</auth-keyboard-interactive>`;

/** For each control: what the source line must hold, and the edits that miss it. */
const MISSES: Record<StandardName, Record<string, [string, ...Edit[]]>> = {
    "disa-srg": {
        "000023": ["<authentication-methods", NO_BANNER],
        "000032": ["<log-events", DISCARD],
        "000033": ["<cipher", ["aes256-ctr", "aes192-ctr"]],
        "000066": ["<ca-certificate", ['name="ca"', 'name="ca" disable-crls="yes"']],
        "000068": ['name="second"', [TIE, ""]],
        "000105": ['name="second"', ROOT_IN, ONE_FACTOR],
        "000106": ['name="second"', ONE_FACTOR],
        "000109": ['name="second"', ROOT_IN],
        "000163": ['<rule group="staff"', ROOT_IN],
        "000250": ["<mac", ["hmac-sha2-256", "hmac-sha1"]],
        "000297": ['name="office"', [OTHERS, ""]],
        "000384": ["<cert-validation", [/<cert-cache-file[^>]*>/, ""]],
        "000478": ["<crypto-lib", ["fips", "standard"]],
        "000480": ["<auth-keyboard", [' failure-delay="4"', ""]],
    },
    cis: {
        "5.1.4": ["<cipher", CBC],
        "5.1.5": ["<kex", ["ecdh-sha2-nistp256", "diffie-hellman-group14-sha1"]],
        "5.1.6": ["<mac", ["hmac-sha2-256", "hmac-sha1-96"]],
        "5.1.7": ['name="second"', [STAFF, '<selector><user-group name="*"/></selector>']],
        "5.1.8": ["<banner-message", ["Keep out.", " "]],
        "5.1.9": ['<rule group="staff"', NO_IDLE],
        "5.1.10": ['<rule group="staff"', TUNNELS],
        "5.1.11": ["<auth-gssapi", ["<auth-publickey/>", "<auth-publickey/><auth-gssapi/>"]],
        "5.1.12": ["<auth-hostbased", [SECOND, `${SECOND}<auth-hostbased/>`]],
        "5.1.14": ["login-grace-time", ['time="60"', 'time="0"']],
        "5.1.15": ["<log-events", DISCARD, ["Auth_method_failure", "Server_running Auth_method_success"]],
        "5.1.16": ["max-tries", ['failure-delay="4"', 'max-tries="5"']],
        "5.1.19": ["<auth-password", chain("<auth-password/>", "")],
        "5.1.20": ['name="second"', ["<user-privileged/>", '<user name="root"/>']],
        "5.1.21": ["<environment", ["<terminal/>", '<environment allowed="TERM,LD_*"/><terminal/>']],
    },
    "pci-dss": {
        "2.2.6": ['<rule group="staff"', TUNNELS],
        "2.2.7": ["<cipher", CBC],
        "4.2.1": ["<hostkey-algorithm", ["ecdsa-sha2-nistp256", "ssh-rsa"]],
        "8.2.2": ["<set-user", [SECOND, `${SECOND}<set-user name="root"/>`]],
        "8.2.8": ['<rule group="staff"', ["900", "901"]],
        "8.3.1": ["<auth-none", chain("<auth-none/>", "")],
        "8.3.2": ["<mac", ["hmac-sha2-256", "hmac-sha1"]],
        "8.3.4": ["max-tries", ['failure-delay="4"', 'max-tries="1000"']],
        "8.4.1": ['name="second"', ONE_FACTOR],
        "8.4.2": ['name="second"', ONE_FACTOR],
        "8.4.3": ['name="second"', ONE_FACTOR],
        "8.5.1": ['name="second"', [SECOND, `${SECOND}<auth-hostbased/>`]],
        "10.2.1.4": ["<log-events", DISCARD],
    },
    bsi: {
        "3.3": ["<kex", ["ecdh-sha2-nistp256", "curve25519-sha256"]],
        "3.3.1": ["<rekey", ['seconds="1800"', 'bytes="0"']],
        "3.4": ["<cipher", ["aes256-ctr", "aes256-gcm@openssh.com"]],
        "3.5": ["<mac", ["hmac-sha2-256", "hmac-sha2-256-etm@openssh.com"]],
        "3.6": ["<hostkey-algorithm", ["ecdsa-sha2-nistp256", "ssh-ed25519"]],
    },
};
const SERVER_WIDE = /^(000023|000032|000066|000384|000478|5\.1\.(8|14|15)|10\.2\.1\.4)$/;

describe("audit", () => {
    for (const standard of Object.keys(STANDARDS) as StandardName[]) {
        it(`meets each control of ${standard} that a file can meet, and has a miss for each below`, () => {
            for (const { id, status, evidence } of audit(readXml(edited()), standard)) {
                const isTested = id.replace(/^SRG-OS-(\d+).*/, "$1") in MISSES[standard] && id !== "8.3.4";
                assert.equal(status, isTested ? "met" : "outside", `${id}: ${evidence}`);
            }
        });

        for (const [id, [source, ...edits]] of Object.entries(MISSES[standard])) {
            it(`finds the miss of ${standard} ${id}, with its line and a login that gets in`, async () => {
                const xml = edited(...edits);
                const { status, evidence, line, witness, remedy } = await control(standard, id, ...edits);
                assert.equal(status, "not-met", evidence);
                assert.ok(remedy && xml.split("\n")[line! - 1].includes(source), `line ${line}: ${evidence}`);
                assert.equal(witness === undefined, SERVER_WIDE.test(id));
                if (witness) {
                    assert.equal((await tectia.explain(tectia.Policy.fromXml(xml), witness)).verdict, "allow");
                }
            });
        }
    }

    const [KEY, PASSWORD, GSSAPI] = ["publickey", "password", "gssapi"].map((name) => `<auth-${name}/>`);
    const FACTORS: [string, string, string][] = [
        [KEY, PASSWORD, "met"],
        [KEY, dialogue("pam"), "met"],
        [dialogue(), KEY, "met"],
        [PASSWORD, dialogue("securid"), "met"],
        [KEY, KEY, "not-met"],
        [KEY, "<auth-hostbased/>", "not-met"],
        [KEY, `${PASSWORD}<auth-none/>`, "not-met"],
        [KEY + PASSWORD, KEY + PASSWORD, "not-met"],
        [PASSWORD, dialogue(), "not-met"],
        [PASSWORD, dialogue("securid", "password"), "not-met"],
        [dialogue("pam"), dialogue("pam"), "not-met"],
        [dialogue("securid"), "", "not-met"],
        [PASSWORD, dialogue("pam"), "undecided"],
        [GSSAPI, PASSWORD, "undecided"],
        [GSSAPI, KEY, "undecided"],
        [dialogue("pam"), dialogue("securid"), "undecided"],
    ];
    it("counts two steps as two factors only when they ask for different things", async () => {
        for (const [first, second, expected] of FACTORS) {
            assert.equal((await control("pci-dss", "8.4.2", chain(first, second))).status, expected, first + second);
        }
    });

    const weak = (more: string) => `<connection ${more}<cipher name="3des-cbc"/></connection>`;
    const CASES: [string, StandardName, string, string, ...Edit[]][] = [
        ["a denying connection rule", "cis", "5.1.4", "met", [OTHERS, weak('action="deny">')]],
        ["a rule behind the final deny", "cis", "5.1.4", "met", [OTHERS, OTHERS + weak(">")]],
        [
            "a shadowed rule",
            "cis",
            "5.1.4",
            "met",
            [OTHERS, weak('><selector><ip address="10.1.0.0/16"/></selector>') + OTHERS],
        ],
        ["a connection that matches no rule", "cis", "5.1.4", "undecided", [OTHERS, ""]],
        ["a rule with no list", "bsi", "3.4", "undecided", [/<cipher.*/, ""]],
        ["an algorithm of unknown strength", "cis", "5.1.4", "undecided", ["aes256-ctr", "rot13"]],
        ["no encryption", "cis", "5.1.4", "not-met", ["aes256-ctr", "none"]],
        ["a login that matches no rule", "pci-dss", "8.2.8", "not-met", [NOTHING, ""]],
        ["no services", "pci-dss", "8.2.8", "not-met", [/<services>[^]*/, ""]],
        [
            "a rule whose users cannot log in",
            "pci-dss",
            "8.2.8",
            "met",
            NO_IDLE,
            ["<user-privileged/>", '<user-group name="staff"/>'],
        ],
        [
            "a method in a block that admits nobody",
            "cis",
            "5.1.16",
            "met",
            ["<user-privileged/></selector>", '<user-privileged/></selector><auth-password max-tries="9"/>'],
        ],
        [
            "a method beside one that is needed anyway",
            "cis",
            "5.1.16",
            "not-met",
            chain(`${KEY}<auth-password max-tries="9"/>`, KEY),
        ],
        ["the built-in methods", "cis", "5.1.11", "not-met", [/<authentication name="root"[^]*<\/authentication>/, ""]],
        [
            "keepalives in place of a timeout",
            "cis",
            "5.1.9",
            "met",
            NO_IDLE,
            ['name="office"', 'name="office" tcp-keepalive="yes"'],
        ],
        ["an allow-list of every address", "disa-srg", "000297", "not-met", ["10.0.0.0/8", "0.0.0.0/0"]],
        [
            "two rules that admit half of all addresses each",
            "disa-srg",
            "000297",
            "not-met",
            ["10.0.0.0/8", "0.0.0.0/1"],
            [OTHERS, `<connection><selector><ip address="128.0.0.0/1"/></selector></connection>${OTHERS}`],
        ],
        [
            "a rule that names only a listener",
            "disa-srg",
            "000297",
            "undecided",
            ['<ip address="10.0.0.0/8"/>', '<interface address="192.0.2.1"/>'],
        ],
        [
            "a rule that names only loopback",
            "disa-srg",
            "000297",
            "met",
            ['<ip address="10.0.0.0/8"/>', '<interface address="127.0.0.1"/>'],
        ],
        ["ciphers that may all be missing", "cis", "5.1.4", "undecided", ['"aes256-ctr"', '$& allow-missing="yes"']],
        ["a banner that is a path", "cis", "5.1.8", "not-met", ["Keep out.", "/etc/issue.net"]],
        ["a banner from /dev/null", "cis", "5.1.8", "not-met", [">Keep out.", ' file="/dev/null">']],
        ["an allow-list of every name", "disa-srg", "000297", "not-met", ['address="10.0.0.0/8"', 'fqdn="*"']],
        [
            "OCSP without lists",
            "disa-srg",
            "000066",
            "undecided",
            [
                '<ca-certificate name="ca"',
                '<ocsp-responder url="http://a/"/><ca-certificate name="ca" disable-crls="yes"',
            ],
        ],
        [
            "a CA of a later release",
            "disa-srg",
            "000066",
            "undecided",
            ["</cert-validation>", '<openssh-ca-key name="o" file="/o"/></cert-validation>'],
        ],
        ["a switch to another account", "cis", "5.1.20", "undecided", [SECOND, `${SECOND}<set-user name="app"/>`]],
        ["PAM alone", "cis", "5.1.19", "undecided", chain(dialogue("pam"), "")],
        [
            "a key alone for file transfer",
            "pci-dss",
            "8.4.1",
            "met",
            ONE_FACTOR,
            [
                '<terminal/><subsystem type="sftp" action="deny"/>',
                '<terminal action="deny"/><subsystem type="sftp" application="sft-server-g3"/>',
            ],
        ],
    ];
    for (const [what, standard, id, expected, ...edits] of CASES) {
        it(`gives ${id} "${expected}" for ${what}`, async () => {
            const { status, evidence } = await control(standard, id, ...edits);
            assert.equal(status, expected, evidence);
        });
    }

    it("says for how long a CA takes an expired revocation list", async () => {
        const { evidence } = await control("disa-srg", "000066", ['file="/ca.crt"', '$& use-expired-crls="86400"']);
        assert.match(evidence, /CA ca takes a revocation list for 86400 seconds after/);
    });

    it("names the one rule of many that a login gets, not an unreachable one before it", async () => {
        const names = Array.from({ length: 40 }, (_, index) => `g${index}`);
        const groups = names.map(
            (name) =>
                `<group name="${name}"><selector><user name="${name}"/>${name === "g29" ? "" : "<user-privileged/>"}</selector></group>`,
        );
        const { evidence, witness } = await control("pci-dss", "8.2.8", [
            '<rule group="staff"',
            `${groups.join("")}${names.map((name) => `<rule group="${name}"/>`).join("")}<rule group="staff"`,
        ]);
        assert.match(evidence, /idle-timeout is 0 .* services\/rule\[g29\]/);
        assert.equal(witness!.user, "g29");
    });

    const EXTENDED: [string, StandardName, string[]][] = [
        [
            "</params>",
            "disa-srg",
            ["000032", "000066", "000068", "000106", "000163", "000033", "000297", "000384", "000478"],
        ],
        ["</logging>", "cis", ["5.1.15"]],
        ["</connection>", "bsi", ["3.3", "3.3.1", "3.4"]],
        ["</authentication-methods>", "cis", ["5.1.8", "5.1.11", "5.1.14", "5.1.16", "5.1.19", "5.1.20"]],
        ["</rule>", "cis", ["5.1.9", "5.1.10", "5.1.21"]],
    ];
    for (const [end, standard, ids] of EXTENDED) {
        it(`does not pass what an unknown element before ${end} may change`, async () => {
            for (const id of ids) {
                const { status, evidence } = await control(standard, id, [end, `<zzz-future/>${end}`]);
                assert.deepEqual([id, status], [id, "undecided"]);
                assert.match(evidence, /zzz-future/);
            }
        });
    }
});
