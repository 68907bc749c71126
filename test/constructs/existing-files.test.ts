import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import * as tectia from "../../lib";
import { summarizeDiff } from "../../lib/analysis/diff";
import { readXml } from "../../lib/document/read";
import { importFile, importFleet } from "../../lib/importer";
import { exportOf } from "../importer/support";
import { errorsOf } from "../support/findings";
import { CHECKOUT } from "../support/project";

const { AuthBlock, ConnectionRule, Group, Policy, ServiceRule } = tectia;
const FLEET = join(CHECKOUT, "examples/migration/fleet");
const paths = readdirSync(FLEET).map((name) => join(FLEET, name));
const extendable = (path: string) => Policy.fromFile(path, { extendable: true });
const findingsOf = async (props: tectia.PolicyProps) =>
    (await new Policy(props).validate()).filter(
        ({ rule, severity }) => severity === "error" || rule === "behind-catch-all",
    );
const rulesOf = async (props: tectia.PolicyProps) => (await findingsOf(props)).map(({ rule }) => rule);

const match = { user: "newcomer" };
const added = {
    connections: [new ConnectionRule("lab", { match: { ip: "192.0.2.0/24" } })],
    authentication: [new AuthBlock("newcomer", { match, methods: { publickey: {} } })],
};
const sftp = tectia.sftpOnly("new", { match });
const apart = [tectia.disjoint("new", match, { group: ["unixadm", "payops", "staff", "dba"] }, { reason: "New." })];
const verdict = async (policy: tectia.Policy, more: Partial<tectia.Login> = {}) => {
    const login = { user: "newcomer", ip: "192.0.2.9", listener: "internal", methods: ["publickey"], request: "sftp" };
    return (await tectia.explain(policy, { ...login, ...more } as tectia.Login)).verdict;
};

describe("adding to an existing file", () => {
    it("still writes a rule behind a catch-all, as the first release did", async () => {
        const services = [new ServiceRule({ group: new Group("late", { match }), terminal: "deny" })];
        const xml = await new Policy({ include: [Policy.fromFile(paths[0])], services }).toXml();
        assert.match(xml.slice(xml.lastIndexOf("<rule")), /^<rule group="late"/);
    });

    it("warns of what would land behind a catch-all, and says what to do", async () => {
        const errors = await findingsOf({
            include: [Policy.fromFile(paths[0])],
            ...added,
            services: [new ServiceRule({ group: new Group("late", { match }) })],
        });
        assert.deepEqual(
            errors.map(({ rule, path, file }) => [rule, path.split("[")[0], file?.startsWith(join(CHECKOUT, "test"))]),
            ["connections", "authentication", "services"].map((list) => ["behind-catch-all", list, true]),
        );
        errors.forEach(({ message }) => assert.match(message, /sftp01.xml:\d+ takes everyone.*extendable: true/));
    });

    it("puts it ahead of the catch-alls and behind the guards, in each file and in imported modules", async () => {
        const files = paths.map((path) => ({ host: path.slice(-10, -4), file: readXml(readFileSync(path)) }));
        const single = exportOf((await importFile(readXml(readFileSync(paths[0])), true)).source);
        const fleet = Object.values<tectia.Policy>(exportOf((await importFleet(files, true)).source));
        for (const existing of [...paths.map(extendable), single, fleet.at(-1)!]) {
            const policy = new Policy({ include: [existing, sftp], ...added, assume: apart });
            assert.deepEqual(await findingsOf({ include: [policy] }), []);
            assert.equal(await verdict(policy), "allow");
            assert.equal(await verdict(policy, { request: "terminal" }), "deny");
            assert.equal(await verdict(policy, { user: "other" }), "deny");
        }
        const policy = new Policy({ include: [single], ...added });
        assert.equal(await verdict(policy, { privileged: true, request: "login" }), "deny");
    });

    it("takes a break-glass account, once its network may connect", async () => {
        const include = [
            extendable(paths[0]),
            tectia.breakGlass("x", { user: "root", ip: "192.0.2.0/24", reason: "Recovery." }),
        ];
        assert.deepEqual(await rulesOf({ include }), ["guarantee-broken"]);
        assert.deepEqual(await rulesOf({ include, connections: added.connections }), []);
    });

    it("works with the component first, too", async () => {
        for (const file of [Policy.fromFile(paths[0]), extendable(paths[0])]) {
            assert.equal(await verdict(new Policy({ include: [new Policy(added), sftp, file] })), "allow");
        }
    });

    it("gives the same XML when nothing is added, and keeps the file's catch-all beside baseline", async () => {
        const logging = [{ events: ["Auth_method_failure"], facility: "auth" }] as const;
        for (const around of [(file: any) => [file], (file: any) => [tectia.baseline(), file]]) {
            const [plain, open] = [Policy.fromFile(paths[0]), extendable(paths[0])].map((file) =>
                new Policy({ include: around(file), logging }).toXml(),
            );
            assert.equal(await open, await plain);
        }
    });

    it("refuses a rule that is written below an imported module's catch-all", async () => {
        const { source } = await importFile(readXml("<secsh-server><services><rule/></services></secsh-server>"));
        const edited = source.replace(
            /"catch-all" \}\)/,
            '$&, new tectia.ServiceRule({ group: new tectia.Group("g") })',
        );
        const [{ rule, message }] = await exportOf(edited).validate();
        assert.equal(rule, "placement");
        assert.match(message, /Write it above that rule/);
    });

    it("knows a catch-all in each of its forms", async () => {
        const deny = '<terminal action="deny"/><subsystem type="sftp" action="deny"/>';
        const group = (test: string) =>
            `<group name="all"><selector>${test}</selector></group><rule group="all">${deny}</rule>`;
        for (const services of [`<rule>${deny}</rule>`, group(""), group('<user name="*"/>')]) {
            const xml = `<secsh-server><services>${services}</services></secsh-server>`;
            assert.equal((await rulesOf({ include: [Policy.fromXml(xml), sftp] }))[0], "behind-catch-all");
            const policy = new Policy({ include: [Policy.fromXml(xml, { extendable: true }), sftp] });
            assert.equal(await verdict(policy, { listener: undefined }), "allow");
        }
    });

    it("says how to mark the catch-all of a module that has no placement", async () => {
        const existing = new Policy({ services: [new ServiceRule({ terminal: "deny" })] });
        assert.match(
            (await findingsOf({ include: [existing, sftp] }))[0].message,
            /Give that one placement: "catch-all"/,
        );
    });

    it("leaves alone a rule that still applies, or that loses nothing", async () => {
        const [all, vip] = [new Group("all"), new Group("vip", { match })];
        const include = [new Policy({ services: [new ServiceRule({ group: all, terminal: "deny" })] })];
        const services = [new ServiceRule({ group: vip })];
        const authentication = [new AuthBlock({ match, methods: { publickey: {} }, setGroup: vip })];
        assert.deepEqual(await rulesOf({ include, services }), ["behind-catch-all"]);
        assert.deepEqual(await rulesOf({ include, services, groups: [vip, all] }), []);
        assert.deepEqual(await rulesOf({ include, services, authentication }), []);
        assert.deepEqual(await rulesOf({ include, services: [new ServiceRule({ terminal: "deny" })] }), []);
    });

    it("does not let a rule for everyone replace the file's final deny unseen", async () => {
        assert.deepEqual(await rulesOf({ include: [extendable(paths[0]), tectia.multiFactor("all")] }), [
            "hidden-deny",
        ]);
    });

    it("names the log event that baseline sets otherwise, with lines that settle it", async () => {
        const include = [tectia.baseline(), Policy.fromFile(paths[0])];
        const [{ message }, ...others] = await errorsOf({ include });
        assert.deepEqual(others, []);
        assert.match(message, /^The log event Auth_method_failure is set differently/);
        const lines = message.match(/\[\{ events.*?\}\]/g)!;
        assert.equal(new Set(lines).size, 2);
        for (const line of lines) {
            assert.deepEqual(await rulesOf({ include, logging: new Function(`return ${line}`)() }), []);
        }
    });

    it("says that the host key must be made anew only when FIPS mode is turned on", async () => {
        const [off, on] = [false, true].map((fips) => new Policy({ include: [tectia.baseline({ fips })] }));
        const says = async (old: tectia.Policy, next: tectia.Policy) =>
            /host key .* made anew/.test(summarizeDiff(await tectia.diff(old, next)).join());
        assert.deepEqual([await says(off, on), await says(on, off), await says(on, on)], [true, false, false]);
    });
});
