import assert from "node:assert/strict";
import { readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { PracticeFleet, startHosts } from "../../practice";
import { wrap } from "../support/documents";
import { useProject } from "../support/project";

describe("tectia-policy import ssh://", () => {
    const project = useProject();
    const including = (file: string) =>
        wrap(
            "<services><rule>&part;</rule></services>",
            `<!DOCTYPE secsh-server SYSTEM "x" [<!ENTITY part SYSTEM "${file}">]>`,
        );
    let fleet: PracticeFleet;
    before(async () => (fleet = await startHosts({ kind: "builtin" })));
    after(() => fleet.stop());

    const fetch = (...flags: string[]) => {
        const [{ connection, settings }] = fleet.hosts;
        const url = `ssh://${connection.user}@${connection.host}:${connection.port}${settings.path}`;
        return project().cli([
            "import",
            url,
            "--identity",
            project().write("key", connection.privateKey!),
            "--known-hosts",
            project().write("known", ""),
            ...flags,
        ]);
    };

    it("fetches the live file with its includes, from a verified host and from its own folder only", async () => {
        const [{ connection, settings, directory }] = fleet.hosts;
        const pinned = ["--host-key", connection.hostKey];
        writeFileSync(settings.path, including("part.xml"));
        writeFileSync(join(dirname(settings.path), "part.xml"), '<terminal action="deny"/>');
        for (const transport of [
            ["--transport", "ssh2"],
            ["--ssh-config", "/dev/null"],
        ]) {
            const { stdout, stderr } = await fetch(...pinned, ...transport);
            assert.match(stdout, /ServiceRule\(\{ terminal: "deny", /, stderr);
        }

        assert.match((await fetch(...pinned, "--transport", "ssh2", "--root-shell", "sh")).stdout, /terminal: "deny"/);
        assert.match((await fetch(...pinned, "--transport", "ssh2", "--root-shell", "false")).stderr, /did not start/);

        const unknown = await fetch("--transport", "ssh2");
        assert.deepEqual([unknown.status, unknown.stdout], [2, ""]);
        assert.match(unknown.stderr, /SHA256:/);

        writeFileSync(join(directory, "outside.xml"), "<terminal/>");
        symlinkSync(join(directory, "outside.xml"), join(dirname(settings.path), "link.xml"));
        writeFileSync(settings.path, including("link.xml"));
        assert.match((await fetch(...pinned, "--transport", "ssh2")).stderr, /outside the file's own folder/);
    });
});

describe("tectia-policy survey ssh://", () => {
    const project = useProject();
    let fleet: PracticeFleet;
    before(async () => (fleet = await startHosts({ kind: "builtin", count: 3 })));
    after(() => fleet.stop());

    it("reads the hosts of a list, says what a deploy would meet, and changes nothing", async () => {
        const { hosts } = fleet;
        const [{ connection: login }] = hosts;
        hosts.forEach(({ settings }, index) =>
            writeFileSync(settings.path, wrap(`<services><rule idle-timeout="${index < 2 ? 60 : 0}"/></services>`)),
        );
        const lines = hosts.map(
            ({ connection: { host, port }, settings }) => `ssh://${login.user}@${host}:${port}${settings.path}`,
        );
        project().write("hosts", [...lines, lines[0].replace(/\/[^/]*$/, "/gone.xml")].join("\n"));
        project().write(
            "known",
            hosts.map(({ connection: { host, port, hostKey } }) => `[${host}]:${port} ${hostKey}\n`).join(""),
        );
        project().write("key", login.privateKey!);
        const listing = () => hosts.map(({ settings }) => readdirSync(dirname(settings.path)));
        const before = listing();
        for (const transport of ["--transport ssh2", "--ssh-config /dev/null"]) {
            const { status, stdout } = await project().cli(
                `survey @hosts --identity key --known-hosts known ${transport}`.split(" "),
            );
            assert.equal(status, 1, stdout);
            assert.match(
                stdout,
                /^3 hosts in 2 variants, and 1 not read\.[^]*^1 host: idle-timeout: 60 s → no timeout$/m,
            );
            assert.match(
                stdout,
                /A deploy would meet:[^]*the server is SSH-2\.0-[^]*no DTD at release\.dtd[^]*gone\.xml does not exist/,
            );
        }
        assert.deepEqual(listing(), before);
    });
});
