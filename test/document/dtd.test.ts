import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { defaultFindings, dtdFindings } from "../../lib/document/dtd";
import { readXml } from "../../lib/document/read";
import { ELEMENTS } from "../../lib/schema/elements";
import { needVendorFiles, VENDOR_DTD } from "../support/vendor";

describe("a DTD with other defaults", () => {
    const dtd = Buffer.from(`<!ENTITY terminal "deny">
        <!ELEMENT secsh-server (services)> <!ELEMENT services (rule*)> <!ELEMENT rule (terminal?)> <!ELEMENT terminal EMPTY>
        <!ATTLIST rule group CDATA #IMPLIED idle-timeout CDATA "600" print-motd (yes|no) "yes" later CDATA "x">
        <!ATTLIST terminal action (allow|deny) "&terminal;" chroot CDATA "/jail">`);
    const findingsOf = async (rules: string): Promise<string[]> =>
        (await dtdFindings(readXml(`<secsh-server><services>${rules}</services></secsh-server>`), dtd)).map(
            ({ severity, path, message }) => `${severity} ${path} ${message}`,
        );

    it("is an error where the omitted attribute bears on access, and else a warning, once for all places", async () => {
        const found = await findingsOf('<rule group="a"><terminal/></rule><rule/>');
        assert.equal(found.length, 3);
        assert.match(found[0], /^warning services\/rule\[a\] .*idle-timeout here and in 1 more.*"600".*makes it "0"/);
        assert.match(found[1], /^error services\/rule\[a\]\/terminal .*action here, .*"deny".*makes it "allow"/);
        assert.match(found[2], /^error .*chroot.*"\/jail".*has no default/);
    });

    it("says nothing of what the file writes out", async () => {
        assert.deepEqual(await findingsOf('<rule idle-timeout="0"><terminal action="allow" chroot="/"/></rule>'), []);
    });

    it("is not the vendor's, for any element", async function () {
        needVendorFiles(this);
        const children = [...ELEMENTS.keys()].map((name) => ({ name, attributes: {}, children: [] }));
        const document = { root: { name: "secsh-server", attributes: {}, children }, dtdPath: "" };
        const vendor = readFileSync(VENDOR_DTD, "latin1");
        assert.deepEqual(await defaultFindings(document, Buffer.from(vendor, "latin1")), []);
        const changed = vendor.replace(/(default-terminal-action\s+)"allow"/, '$1"deny"');
        assert.equal((await defaultFindings(document, Buffer.from(changed, "latin1"))).length, 1);
    });
});
