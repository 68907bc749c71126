import assert from "node:assert/strict";
import { deployerAccess } from "../../lib/analysis/explain/deployer-access";
import { diff, summarizeDiff } from "../../lib/analysis/diff";
import { explain } from "../../lib/analysis/explain";
import { guaranteeFindings, guaranteeResults } from "../../lib/analysis/guarantees";
import { review } from "../../lib/analysis/lint";
import { renderReport } from "../../lib/analysis/report";
import { toSarif } from "../../lib/analysis/lint/sarif";
import { ALICE, assertStatus, deny, group, KEYS, policy, promising, select } from "./support";

/** Every value that starts with the prefix holds `hush`, or the numbers 77.77 or 7777. */
function everywhere(secret: string) {
    const radius = `<auth-keyboard-interactive><submethod-radius><radius-server address="${secret}hush-r"><radius-shared-secret>hush-s</radius-shared-secret></radius-server></submethod-radius></auth-keyboard-interactive>`;
    const tests = [
        `user name="${secret}hush-user*"`,
        `user-group name-regexp="${secret}hush[0-9]"`,
        `user id="${secret}7777"`,
        `ip fqdn="${secret}hush.example"`,
        `interface id="${secret}hush-l"`,
        `blackboard field="${secret}hush-f" pattern="${secret}hush-v"`,
        `certificate field="altname-upn" pattern="${secret}%username%@hush"`,
        `certificate field="ca-list" pattern="${secret}hush-ca"`,
    ];
    const child = `<authentication set-group="${secret}hush-g">${select(...tests)}<set-user name="${secret}hush-a"/></authentication>`;
    const document = policy({
        params: `<hostkey><private>hush-key</private></hostkey><listener id="${secret}hush-l" address="${secret}10.77.77.1" port="${secret}7777"/><cert-validation><ca-certificate name="${secret}hush-ca" file="${secret}/hush"/></cert-validation>`,
        connections: `<connection name="${secret}hush-c">${select(`ip address="${secret}192.77.77.0/24"`)}<cipher name="${secret}hush-cbc"/></connection><connection action="deny"/>`,
        auth: `<banner-message>${secret}hush</banner-message><authentication action="deny"><auth-publickey/>${radius}<mapper command="${secret}/hush"/>${child}</authentication>`,
        services: `${group(`${secret}hush-g`, 'user name="a"')}<rule group="${secret}hush-g"><terminal chroot="${secret}/hush"/><subsystem type="${secret}hush" application="${secret}hush"/><command application="${secret}hush"/><tunnel-local><dst fqdn="${secret}hush.db" port="${secret}7777"/></tunnel-local></rule><rule><command action="forced" application="${secret}hush"/></rule>`,
    });
    const kinds = ["login", "command", "subsystem", "local"].map((request) => ({ requests: [request] }));
    return [...kinds, { kind: "always" as const, requests: ["command:hush-x"], secret: secret !== "" }].reduce(
        promising,
        document,
    );
}

function outputs(secret: string): Record<string, unknown> {
    const document = everywhere(secret);
    const other = policy({
        services: '<rule><terminal action="deny"/><tunnel-local action="deny"/></rule>',
        params: '<listener id="l"/>',
    });
    const asked = ["terminal", "command:ls", "local:db:22", "subsystem:x"];
    const closed = { ...document, root: structuredClone(document.root) };
    closed.root.children.at(-1)!.children.find(({ name }) => name === "rule")!.children = [
        { name: "terminal", attributes: { action: "deny" }, children: [] },
    ];
    return {
        explain: asked.map((request) => explain(document, { ...ALICE, request })),
        guarantees: [guaranteeResults(document), guaranteeFindings(document)],
        lint: toSarif(review(document), "p", "1"),
        diff: [other, closed].flatMap((one) => [diff(one, document), summarizeDiff(diff(document, one))]),
        deployer: [{}, { serverAddress: "10.0.0.1" }, { algorithms: { cipher: ["aes256-ctr"] } }].map((known) =>
            deployerAccess(document, known),
        ),
        report: renderReport(document, guaranteeFindings(document)),
    };
}

describe("secrets", () => {
    const TELLTALE = /.{0,80}(hush|77\.7[678]|777[678]).{0,40}/i;

    it("show in no output, though each output shows the same values when they are plain", () => {
        const plain = outputs("");
        for (const [name, output] of Object.entries(outputs("SECRET:"))) {
            assert.match(JSON.stringify(plain[name]), TELLTALE, name);
            assert.equal(TELLTALE.exec(JSON.stringify(output))?.[0], undefined, name);
        }
        assert.doesNotMatch(JSON.stringify(plain), /hush-key|hush-s\b/);
    });

    it("still count in a proof", () => {
        const document = policy({ auth: deny('user name="SECRET:mallory"') + KEYS });
        assertStatus(document, { match: select('user name="mallory"') }, "holds");
        assert.equal(assertStatus(document, { match: select('user name="bob"') }, "broken").witness!.user, "bob");
    });

    it("are not given away by the address next to one", () => {
        const connections = `<connection action="deny">${select('ip address="SECRET:10.0.0.0-10.0.0.200"')}</connection>`;
        assert.equal(
            assertStatus(policy({ connections }), { match: select('ip address="10.0.0.0/24"') }, "broken").witness!.ip,
            "[secret]",
        );
    });
});
