// Each behaviour that the vendor's manual states for its examples, on the examples themselves.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { explain } from "../../../lib/analysis/explain";
import { MANUAL_EXAMPLES, needVendorFiles } from "../../support/vendor";
import { ALICE, assertStatus, assertVerdicts, group, policy, select, verdict } from "../support";

/** The fragment, less the manual's ellipses and the section element that `policy` adds. */
function example(number: string): string {
    const name = readdirSync(MANUAL_EXAMPLES).find((file) => file.startsWith(number))!;
    return readFileSync(join(MANUAL_EXAMPLES, name), "utf8").replace(
        /\.\.\.|<\/?(services|connections|params|authentication-methods)\b[^>]*>/g,
        "",
    );
}

const forAlice = (name: string, number: string) =>
    policy({ services: group(name, 'user name="alice"') + example(number) });
const traceOf = (document: ReturnType<typeof policy>, request: string) =>
    JSON.stringify(explain(document, { ...ALICE, request }).trace);

describe("the manual's examples", () => {
    before(function () {
        needVendorFiles(this);
    });

    it("01: ? is exactly one character", () => {
        const document = policy({ auth: `<authentication>${example("01")}<auth-publickey/></authentication>` });
        assert.deepEqual(
            ["jdoe", "jdox", "jdoex", "jdo"].map((user) => verdict(document, { user })),
            ["allow", "allow", "deny", "deny"],
        );
    });

    it("03: only the internal network and one outside host get in", () => {
        const document = policy({ connections: example("03") });
        const ips = ["10.200.0.1", "195.20.116.1", "195.20.116.2", "11.0.0.0", "::1"];
        assert.deepEqual(
            ips.map((ip) => verdict(document, { ip })),
            ["allow", "allow", "deny", "deny", "deny"],
        );
        assertStatus(document, { except: select('ip address="10.0.0.0/8,195.20.116.1"') }, "holds");
    });

    it("04: the server listens on one address, port 22", () => {
        const document = policy({ params: example("04") });
        assert.equal(verdict(document, { serverAddress: "10.1.60.25", serverPort: 22 }), "allow");
        assert.equal(verdict(document, { serverAddress: "10.1.60.26" }), "deny");
        assert.equal(verdict(document, { serverPort: 2222 }), "deny");
    });

    for (const [number, method] of [
        ["06", "password"],
        ["07", "publickey"],
        ["08", "gssapi"],
        ["09", "keyboard-interactive"],
        ["10", "keyboard-interactive"],
    ] as const) {
        it(`${number}: turns on ${method}`, () => {
            const fragment = example(number);
            const document = policy({
                auth: /<authentication[\s>]/.test(fragment) ? fragment : `<authentication>${fragment}</authentication>`,
            });
            assert.equal(verdict(document, { methods: [method] }), "allow");
            assert.equal(verdict(document, { methods: ["hostbased"] }), "deny");
            assert.equal(verdict(document, { methods: [] }), "deny");
        });
    }

    it("12 to 17: host keys and the X11 address decide no access", () => {
        for (const number of ["12", "13", "14", "16", "17"]) {
            assertVerdicts(policy({ params: example(number) }), { login: "allow", x11: "allow" });
        }
    });

    it("18: defines SFTP", () => assertVerdicts(policy({ services: example("18") }), { sftp: "allow" }));

    it("19: no forwarding in either direction", () => {
        const document = policy({ services: example("19") });
        assertVerdicts(document, { "local:db:5432": "deny", "remote:0.0.0.0:8080": "deny", terminal: "allow" });
        assertStatus(document, { requests: ["local", "remote"] }, "holds");
    });

    it("20: a denied terminal takes X11, agent and commands with it, but not subsystems or tunnels", () => {
        const lost = { terminal: "deny", x11: "deny", agent: "deny", "command:ls": "deny" };
        assertVerdicts(forAlice("remote-access", "20"), { ...lost, "local:db:1": "allow" });
        const extra = '<subsystem type="sftp" application="s"/><command application="date"/></rule>';
        const services = group("remote-access", 'user name="alice"') + example("20").replace("</rule>", extra);
        assertVerdicts(policy({ services }), { ...lost, sftp: "allow", "command:date": "allow" });
    });

    it("21: the forced command runs although the terminal is denied, and nothing else does", () => {
        const document = forAlice("backup", "21");
        assertVerdicts(document, {
            login: "allow",
            "command:dd if=/dev/hda": "allow",
            "command:ls": "deny",
            terminal: "deny",
        });
        assert.match(traceOf(document, "terminal"), /dd if=\/dev\/hda.* runs instead/);
        assertStatus(
            document,
            { match: select('user name="alice"'), exceptRequests: ["command:dd if=/dev/hda"] },
            "holds",
        );
    });

    it("23: the requested command arrives in the variable", () => {
        assert.match(
            traceOf(forAlice("admin", "23"), "command:kukkuu"),
            /echo \$SSH2_ORIGINAL_COMMAND.* runs instead.*in SSH2_ORIGINAL_COMMAND/,
        );
    });

    it("24: the shell is jailed", () => {
        const document = policy({ services: example("24") });
        assertVerdicts(document, { terminal: "allow" });
        assert.match(traceOf(document, "terminal"), /jailed in %homedir%/);
    });

    it("25: local tunnels reach web ports only", () => {
        assertVerdicts(policy({ services: example("25") }), {
            "local:webserver.example.com:80": "allow",
            "local:webserver.example.com:443": "allow",
            "local:webserver.example.com:22": "deny",
            "local:example.org:80": "deny",
            "remote:0.0.0.0:8080": "deny",
        });
    });

    it("26: the tunnel user gets a script in place of a terminal", () => {
        const document = policy({ services: example("26") });
        assertVerdicts(
            document,
            { terminal: "deny", sftp: "deny", "command:no-shell": "allow", "local:db:1": "allow" },
            { user: "tunnel" },
        );
    });

    it("28: two ports of one host pass, by name or by its address", () => {
        const document = policy({ services: example("28") });
        assertVerdicts(document, {
            "local:imap.example.com:143": "allow",
            "local:IMAP.example.com:993": "allow",
            "local:imap.example.com:25": "deny",
            "local:smtp.example.com:143": "deny",
            "local:192.0.2.9:143": "unknown",
            "local:192.0.2.9:25": "deny",
        });
        assertVerdicts(document, { "local:192.0.2.9:143": "allow" }, { dns: { "imap.example.com": "192.0.2.9" } });
    });

    it("30: localhost covers loopback, and not the outside address", () => {
        assertVerdicts(policy({ services: example("30") }), {
            "local:localhost:1": "allow",
            "local:127.0.0.1:65535": "allow",
            "local:[::1]:80": "allow",
            "local:10.1.60.25:80": "deny",
            "local:server.example.com:80": "deny",
        });
    });

    it("32: one port may be opened, and anyone may connect to it", () => {
        const document = policy({ services: example("32") });
        assertVerdicts(document, {
            "remote:10.1.60.16:8765": "allow",
            "remote:10.1.60.16:8766": "deny",
            "remote:10.1.60.17:8765": "deny",
        });
        assertVerdicts(document, { "remote:10.1.60.16:8765": "allow" }, { peer: "203.0.113.9" });
    });

    it("34: a lone deny permits every other port", () => {
        assertVerdicts(policy({ services: example("34") }), {
            "remote:0.0.0.0:9000": "deny",
            "remote:0.0.0.0:9001": "allow",
        });
    });

    it("36 and 37: a low port needs privilege, unless the check is off", () => {
        assertVerdicts(policy({ services: example("36") }), { "remote:0.0.0.0:80": "allow" });
        const document = policy({ services: example("37") });
        assertVerdicts(document, { "remote:0.0.0.0:1023": "deny", "remote:0.0.0.0:1024": "allow" });
        assertVerdicts(document, { "remote:0.0.0.0:80": "allow" }, { privileged: true });
    });

    it("38: X11 for admins and nobody else", () => {
        const document = forAlice("admins", "38");
        assertVerdicts(document, { x11: "allow" });
        assertStatus(document, { except: select('user name="alice"'), requests: ["x11"] }, "holds");
    });

    it("40: the included rule gives SFTP and nothing else", () => {
        const document = policy({ services: `<rule>${example("40")}</rule>` });
        assertStatus(document, { exceptRequests: ["sftp"] }, "holds");
        assertStatus(document, { kind: "always", requests: ["sftp"] }, "holds");
    });
});
