import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { appendFileSync, chmodSync, chownSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { digestOf, inspectHost, restoreHost, withRemoteFiles } from "../../../lib/deploy";
import { cksumOf } from "../../../lib/deploy/content/digest";
import { HAND_WRITTEN } from "../../../practice";
import {
    assertFailed,
    assertResult,
    assertRuns,
    authentication,
    deploy,
    entry,
    fileIn,
    listenOn,
    live,
    NEW,
    NEWER,
    owner,
    policy,
    scenarios,
    shim,
    stored,
    storeOf,
} from "../support/hosts";
import { Relay } from "../support/relay";

const modeOf = (path: string): number => statSync(path).mode & 0o7777;
const RADIUS = (secret: string): string =>
    authentication(
        `<authentication><auth-publickey/><auth-keyboard-interactive><submethod-radius><radius-server address="r"><radius-shared-secret>${secret}</radius-shared-secret></radius-server></submethod-radius></auth-keyboard-interactive></authentication>`,
    );

describe("cksumOf", () => {
    it("agrees with the cksum program", () => {
        for (const input of ["", "a", "é\0\n".repeat(30_000)]) {
            assert.equal(cksumOf(input), execFileSync("cksum", { input, encoding: "utf8" }).trim());
        }
    });
});

scenarios("applying a file", (test) => {
    for (const kind of ["builtin", "openssh"] as const) {
        test(`creates, repeats, updates and restores on ${kind}`, { kind }, async (host) => {
            const first = assertResult(await deploy(host));
            assertRuns(host, NEW);
            assert.deepEqual(first.kept, [{ kind: "original", path: join(storeOf(host), "original") }]);
            assert.deepEqual(
                [first.digest, first.loaded, first.logins, first.roundTrips],
                [digestOf(NEW), "assumed", 2, 5],
            );
            assert.deepEqual([modeOf(host.settings.path), modeOf(storeOf(host))], [0o644, 0o700]);

            assert.equal(assertResult(await deploy(host), "unchanged").holds, "new");
            assert.deepEqual(host.commands, ["reload"]);

            const second = assertResult(await deploy(host, NEWER, { verifyCommand: host.verifyCommand }));
            assert.deepEqual([second.loaded, second.kept], ["verified", []]);
            assert.equal(readFileSync(join(storeOf(host), "previous"), "utf8"), NEW);
            assert.deepEqual(stored(host), ["log", "original", "previous", "record"]);

            assertResult(await restoreHost(entry(host), { owner }));
            assertRuns(host, HAND_WRITTEN);
            assert.equal((await inspectHost(entry(host))).owner, undefined);
        });
    }

    test("carries any text unchanged", {}, async (host) => {
        const text = policy(
            "",
            `'"\\ $(id) \`id\` %s \\n \t\r é 日本 🙂 \u0081\u0088 ${"x".repeat(300_000)}`,
        ).trimEnd();
        assertResult(await deploy(host, text));
        assertRuns(host, text);
    });

    test("adopts a file that is already right, without a reload", { initial: NEW }, async (host) => {
        assert.equal(assertResult(await deploy(host), "unchanged").kept[0].kind, "original");
        assert.deepEqual(host.commands, []);
        assert.deepEqual((await inspectHost(entry(host))).owner, { ...owner, name: "web1" });
    });

    test("sees and repairs drift of content, mode, owner and existence", { kind: "openssh" }, async (host) => {
        const { path } = host.settings;
        const look = async () => (await inspectHost(entry(host))).file;
        await deploy(host);
        assert.deepEqual(await look(), {
            bytes: Buffer.from(NEW),
            digest: digestOf(NEW),
            owner: "root",
            group: "root",
            mode: "0644",
            differs: [],
        });

        appendFileSync(path, Buffer.of(0, 255, 10));
        const edited = readFileSync(path);
        assert.deepEqual((await look())!.bytes, edited);
        const [kept] = assertResult(await deploy(host)).kept;
        assert.deepEqual([kept.kind, readFileSync(kept.path)], ["edited", edited]);

        chownSync(path, 54321, 54321);
        chmodSync(path, 0o2666);
        const { owner, mode, differs } = (await look())!;
        assert.deepEqual([owner, mode, differs], ["54321", "2666", ["owner", "group", "mode"]]);
        assert.deepEqual(assertResult(await deploy(host)).kept, []);
        assert.deepEqual((await look())!.differs, []);

        rmSync(path);
        assert.equal(await look(), undefined);
        assertResult(await deploy(host));
        assertRuns(host, NEW);
    });

    test("keeps only the last five hand edits", {}, async (host) => {
        await deploy(host);
        for (let edit = 1; edit <= 7; edit++) {
            writeFileSync(host.settings.path, policy("", `edit ${edit}`));
            assertResult(await deploy(host));
        }
        assert.deepEqual(
            stored(host),
            [..."34567"].map((n) => `edited.${n}`).concat("log", "original", "previous", "record"),
        );
    });

    test("never removes the file where there was none at first", { initial: null }, async (host) => {
        assert.deepEqual(assertResult(await deploy(host)).kept, []);
        const outcome = assertResult(await restoreHost(entry(host), { owner }), "unchanged");
        assert.match(outcome.warnings[0], /there was no file at first/);
        assertRuns(host, NEW);
    });

    test("refuses a record of a later format, and recovers from a damaged one", {}, async (host) => {
        await deploy(host);
        const record = join(storeOf(host), "record");
        writeFileSync(record, "2 abc\n{}\n");
        assertFailed(await deploy(host, NEWER), "read", /has format 2.*Upgrade/);
        writeFileSync(record, "");
        assertFailed(await deploy(host, NEWER), "read", /record is damaged/);
        rmSync(record);
        assertResult(await deploy(host, NEWER));
        assert.equal(readFileSync(join(storeOf(host), "original.earlier"), "utf8"), HAND_WRITTEN);
    });

    const otherDefaults = `<!ELEMENT secsh-server (services)><!ELEMENT services (rule)><!ELEMENT rule (terminal)>
        <!ATTLIST rule idle-timeout CDATA "600"><!ELEMENT terminal EMPTY><!ATTLIST terminal action CDATA "deny">`;
    test(
        "refuses another default in the host's DTD if it bears on access, and else warns",
        { dtd: otherDefaults },
        async (host) => {
            const withTerminal = (action: string): string =>
                policy(`<services><rule><terminal ${action}/></rule></services>`);
            assertFailed(await deploy(host, withTerminal("")), "check", /another meaning.*\n.*<terminal> omits action/);
            assert.deepEqual(host.commands, []);
            const { warnings } = assertResult(await deploy(host, withTerminal('action="allow"')));
            assert.match(warnings.join("\n"), /<rule> omits idle-timeout here, and the DTD makes it "600"/);
        },
    );

    test(
        "checks the text against the host's DTD",
        { dtd: "<!ELEMENT secsh-server (params?)><!ELEMENT params EMPTY>" },
        async (host) => {
            assertFailed(
                await deploy(host, policy("<services><rule/></services>")),
                "check",
                /refuses the file[^]*line 4: .*services/,
            );
            assert.deepEqual(stored(host), []);
            assert.deepEqual(assertResult(await deploy(host, policy("<params/>"))).warnings, []);
            rmSync(host.settings.dtdPath);
            assert.match(assertResult(await deploy(host)).warnings[0], /no DTD/);
        },
    );

    test("checks that the files which the policy names exist", {}, async (host) => {
        const banner = join(host.directory, "the banner");
        const text = policy(
            `<params><hostkey><private file="${banner}.key"/></hostkey></params>${authentication(`<banner-message file="${banner}"/>`)}`,
        );
        assertFailed(await deploy(host, text), "check", /host lacks: .*banner\.key, .*the banner\./);
        ["the banner", "the banner.key"].forEach((name) => fileIn(host, name, ""));
        assertResult(await deploy(host, text));
    });

    test("restarts only for what a reload does not take up", {}, async (host) => {
        const bodies = {
            '<params><limits max-connections="9"/></params>': "restart",
            '<params><limits max-connections="9"/><settings quiet-login="yes"/><crypto-lib mode="standard"/></params>':
                "reload",
            '<params><limits max-connections="9"/><crypto-lib mode="fips"/></params>': "restart",
        };
        for (const body of Object.keys(bodies)) {
            const { warnings } = assertResult(await deploy(host, policy(body)));
            assert.equal(/host key .* made anew/.test(warnings.join()), body.includes("fips"));
        }
        assert.deepEqual(host.commands, Object.values(bodies));
    });

    test("follows a listener that moves, and restores the first port", { kind: "openssh" }, async (host) => {
        const port = await host.freePort();
        const { reached } = assertResult(await deploy(host, policy(listenOn(port))));
        assert.deepEqual([host.ports, reached?.port], [[port], port]);
        assert.equal((await inspectHost(entry(host, NEW, { reached }))).reached.port, port);
        // With no state, as after a killed run, the policy's own port finds it.
        assertResult(await deploy(host, policy(listenOn(port), "again")));
        assert.deepEqual(host.commands, ["restart", "reload"]);
        assertResult(await restoreHost(entry(host, NEW, { reached }), { owner }));
        assert.deepEqual(host.ports, [host.connection.port]);
    });

    test(
        "takes a new port and the listener that opens it in one step, and no port that stays shut",
        {},
        async (host) => {
            const { reached } = await deploy(host);
            const port = await host.freePort();
            const moved = { reached, connection: { port, retries: 0 } };
            assertFailed(await deploy(host, NEW, moved), "connect", /connection refused/);
            assertFailed(await deploy(host, NEWER, moved), "connect", /connection refused.*Nothing was written/);
            assert.equal(assertResult(await deploy(host, policy(listenOn(port)), moved)).reached?.port, port);
        },
    );

    test("works through a forwarded port, and does not close the port behind it", {}, async (host, _, defer) => {
        const relay = await Relay.before(host);
        defer(() => relay.stop());
        const connection = { port: relay.port, timeoutSeconds: 3 };
        // The stand-in refuses a reload that is addressed to any port but its listener's.
        assert.deepEqual(assertResult(await deploy(host, NEW, { connection })).reached, {
            port: relay.port,
            configuredPort: relay.port,
            forwarded: true,
        });
        const other = await host.freePort();
        assertFailed(
            await deploy(host, policy(listenOn(other)), { connection }),
            "confirm",
            /is forwarded to.*Listen on both/,
        );
        assertRuns(host, NEW);
        assertResult(await deploy(host, policy(listenOn(host.connection.port, other)), { connection }));
        relay.onward = other;
        assertResult(await deploy(host, policy(listenOn(other)), { connection }));
    });

    test("manages a server that tells its sessions nothing of the connection", {}, async (host) => {
        host.environment.SSH_CONNECTION = "";
        await deploy(host, policy(listenOn(host.connection.port)));
        assertResult(await deploy(host, policy(listenOn(host.connection.port), "again")));
        assert.deepEqual(host.commands, ["restart", "reload"]);
    });

    test("shows no secret in an error or in any command's arguments", {}, async (host) => {
        const log = join(host.directory, "arguments");
        for (const name of ["sh", "printf", "cat", "mv", "setsid", "cksum", "tail", "echo"]) {
            shim(
                host,
                name,
                `echo ${name} "$*" >>'${log}'; PATH=/usr/bin:/bin; p=$(command -v ${name}); PATH=${host.directory}/bin:$PATH; exec $p "$@"`,
            );
        }
        const text = policy(RADIUS("s3cret&amp;radius"), "m4rked");
        const reloadCommand = `grep -q m4rked "$TECTIA_CONFIG" || exit 0; cat "$TECTIA_CONFIG"; echo 's3cret&radius ${host.password}'; false`;
        const outcome = await deploy(host, text, {
            reloadCommand,
            secrets: ["m4rked"],
            connection: { password: host.password },
        });
        assertFailed(outcome, "activate", /<radius-shared-secret>\[secret\]</);
        assert.doesNotMatch(JSON.stringify(outcome) + outcome.error!.stack, /s3cret|m4rked|pw-/);
        assertResult(await deploy(host, text));
        assert.match(readFileSync(log, "utf8"), /^mv /m);
        assert.doesNotMatch(readFileSync(log, "utf8"), /s3cret|m4rked|pw-/);
        assert.equal(modeOf(host.settings.path), 0o600);
    });

    test("runs the user's commands with an ordinary umask, folder and signals", {}, async (host) => {
        const seen = join(host.directory, "seen");
        const reloadCommand = `echo "$(umask) $PWD $LC_ALL$TECTIA_PORT $(sh -c 'kill -HUP $$; echo ignored')" >'${seen}'`;
        assertResult(await deploy(host, NEW, { reloadCommand }));
        assert.equal(readFileSync(seen, "utf8"), `0022 / ${host.connection.port} \n`);
    });

    test("refuses bad settings, and a Windows policy, before it connects", {}, async (host) => {
        assertFailed(await deploy(host, NEW, { path: "C:\\Tectia\\config.xml" }), "settings", /path must be.*synth/);
        assertFailed(
            await deploy(host, NEW, { file: { mode: "0666" }, confirmTimeoutSeconds: 0 }),
            "settings",
            /file.mode.*confirmTimeoutSeconds/,
        );
        assertFailed(await deploy(host, NEW, { connection: { host: "-oProxyCommand=x" } }), "settings", /host must be/);
        assertFailed(await deploy(host, NEW, { verifyCommand: " " }), "settings", /not empty/);
        assertFailed(await deploy(host, NEW.replace("/nowhere/", "C:\\")), "settings", /Windows.*synth/);
        assertFailed(await deploy(host, "<secsh-server>"), "settings", /cannot be read/);
        assert.equal(host.connections, 0);
    });

    test("fetches files for import over one login", {}, async (host) => {
        const include = fileIn(host, "it's.xml", "<rule/>");
        const texts = await withRemoteFiles(host.connection, async (read) => {
            await assert.rejects(read(`${include}.gone`), /read: .*gone does not exist/);
            return [await read(host.settings.path), await read(include)].map(({ bytes }) => `${bytes}`);
        });
        assert.deepEqual([texts, host.connections, stored(host)], [[live(host), "<rule/>"], 1, []]);
    });
});
