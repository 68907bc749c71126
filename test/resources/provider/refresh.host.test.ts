import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { chmodSync, rmSync, writeFileSync } from "node:fs";
import * as pulumi from "@pulumi/pulumi";
import { Redactor } from "../../../lib/resources/state/redact";
import { maskFound } from "../../../lib/resources/state/texts";
import { argsOf, fileOf, hostsOf, policyWith, practice, Resource } from "../driver";

describe("ServerConfig: refresh", () => {
    const start = practice();
    const policy = policyWith({ banner: "ours" });
    afterEach(() => delete process.env.TECTIA_SKIP_HOSTS);

    it("finds each kind of drift, says equal ones once, and has the next update mend only those", async () => {
        const { hosts } = await start({ count: 6 });
        const args = { policy, hosts: hostsOf(hosts) };
        const resource = new Resource();
        await resource.up(args);
        const [text, inputs] = [fileOf(hosts[0]), resource.inputs];
        await resource.refresh();
        assert.deepEqual({ ...resource.inputs, __provider: "code" }, inputs);

        hosts.slice(0, 2).forEach(({ settings }) => writeFileSync(settings.path, text.replace("ours", "theirs")));
        chmodSync(hosts[2].settings.path, 0o666);
        rmSync(hosts[3].settings.path);
        writeFileSync(hosts[4].settings.path, `${text}<!-- note -->`);
        await resource.refresh();
        assert.match(
            resource.said,
            /^web1, web2: the content has changed\n.*\n {2}- .*ours.*\n {2}\+ .*theirs.*\nweb3/,
        );
        assert.match(resource.said, /web3: the mode is 0666\nweb4: the file is missing\nweb5: .*\n.*only in comments/);
        assert.equal(resource.outputs.found.length, 2);
        await assert.rejects(
            resource.provider().update(resource.id!, resource.outputs, resource.inputs),
            /ignoreChanges/,
        );

        writeFileSync(hosts[1].settings.path, text);
        await resource.refresh();
        const connections = hosts.map((host) => host.connections);
        await resource.up(args);
        assert.ok(hosts.every((host) => fileOf(host) === text));
        const visited = hosts.filter((host, index) => host.connections > connections[index]).map(({ name }) => name);
        assert.deepEqual(visited, ["web1", "web3", "web4", "web5"]);
        assert.equal(await resource.preview(args), false);
    });

    it("fails on a dead host, still says the others' drift, and gives the way out", async () => {
        const { hosts } = await start({ count: 2 });
        const resource = new Resource();
        await resource.up({ policy, hosts: hostsOf(hosts) });
        await hosts[0].halt();
        rmSync(hosts[1].settings.path);
        await assert.rejects(resource.refresh(), /1 of 2 hosts[^]*web1: connect[^]*TECTIA_SKIP_HOSTS=web1/);
        assert.match(resource.said, /web2: the file is missing/);

        process.env.TECTIA_SKIP_HOSTS = "web1";
        await resource.refresh();
        assert.ok(resource.seen("web1")!.digest);
        assert.equal(resource.seen("web2")!.digest, undefined);
    });

    it("says what to do when the state's credential is refused", async () => {
        const [host] = (await start()).hosts;
        const resource = new Resource();
        await resource.up({
            policy,
            hosts: { web1: argsOf(host, { privateKey: undefined, password: host.password }) },
        });
        resource.outputs.credentials = resource.outputs.credentials.replace(host.password, "expired");
        await assert.rejects(resource.refresh(), /`pulumi up` without `--refresh` first/);
    });

    it("shows nothing of a text from an update that the state missed, whose secrets it does not know", async () => {
        const [host] = (await start()).hosts;
        const resource = new Resource();
        await resource.up({ policy, hosts: hostsOf([host]) });
        const { outputs } = resource;
        await resource.up({ policy: policyWith({ banner: pulumi.secret("new-secret") }), hosts: hostsOf([host]) });
        for (const edit of ["", "<!-- and edited -->"]) {
            writeFileSync(host.settings.path, fileOf(host) + edit);
            resource.outputs = outputs;
            await resource.refresh();
            assert.match(resource.said, /not from the last update/);
            assert.doesNotMatch(resource.visible(), /new-secret/);
        }
    });

    it("shows no secret, nor its digest, whatever is done to the file", async () => {
        const [host] = (await start()).hosts;
        const verifyCommand = pulumi.secret("true token-123");
        const resource = new Resource();
        await resource.up({
            policy: policyWith({ banner: pulumi.secret("R&D-only") }),
            hosts: { web1: argsOf(host, { verifyCommand }) },
        });
        const text = fileOf(host);
        const edits = [text, text.replace("R&amp;D-only", "rotated"), text.replace("</params>", "<R&D-only")];
        for (const edited of edits) {
            writeFileSync(host.settings.path, edited);
            await resource.refresh();
            const digest = createHash("sha256").update(edited).digest("hex");
            assert.equal(resource.seen("web1")!.digest, digest);
            assert.doesNotMatch(resource.visible(), new RegExp(`D-only|rotated|token-123|PRIVATE KEY|${digest}`));
        }
    });
});

describe("masking a host's file", () => {
    const wrap = (inner: string): string => `<secsh-server>${inner}</secsh-server>`;
    const ours = {
        text: wrap('<params><settings xauth-path="&secret;"/><listener id="main"/></params>'),
        secrets: ["s3cr3t&amp;x"],
    };
    const redactor = new Redactor([{ values: { password: "hunter2" }, hidden: ["password"], template: ours }]);
    const mask = (inner: string) => maskFound(Buffer.from(wrap(inner)), { template: ours, values: {} }, redactor)?.text;

    const cases = {
        "a secret of ours that was changed": '<params><settings xauth-path="LEAK"/></params>',
        "a secret of ours that was moved": '<params><listener id="x s3cr3t&#38;x LEAK"/></params>',
        "a credential": '<params><listener id="hunter2-LEAK"/></params>',
        "an inline key": "<params><hostkey><private>LEAK</private></hostkey></params>",
        "a key in a misspelt element": "<params><hostkey><privat>LEAK</privat></hostkey></params>",
        "a RADIUS secret out of place": "<radius-shared-secret>LEAK</radius-shared-secret>",
        "an unknown attribute": '<params><listener id="main" pin="LEAK"/></params>',
        "a passphrase for an external key":
            '<params><hostkey><externalkey type="a" init-info="LEAK"/></hostkey></params>',
        "a password in a URL": '<params><cert-validation http-proxy-url="http://u:LEAK@proxy"/></params>',
        "a comment": "<params><!-- LEAK --></params>",
        "stray text": "<params>LEAK</params>",
    };
    for (const [name, inner] of Object.entries(cases)) {
        it(`cuts out ${name}`, () => {
            assert.match(mask(inner)!, /<secsh-server>/);
            assert.doesNotMatch(mask(inner)!, /LEAK/);
        });
    }

    it("keeps other values, and gives nothing for a text that does not parse", () => {
        assert.match(mask('<params><listener id="new" port="2222"/></params>')!, /<listener id="new" port="2222" \/>/);
        assert.equal(mask("<private>LEAK"), undefined);
    });
});
