import assert from "node:assert/strict";
import { symlinkSync, writeFileSync } from "node:fs";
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
            assert.match(stdout, /ServiceRule\(\{ terminal: "deny" \}\)/, stderr);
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
