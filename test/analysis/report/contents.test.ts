import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import * as tectia from "../../../lib";
import { renderReport } from "../../../lib/analysis/report";
import { bankFleet } from "../../../practice/bank";
import { group, KEYS, NO_SHELL, Parts, policy, select, SFTP } from "../support";
import { rowsUnder, textOf } from "./page";

const rows = (parts: Parts | string, title: string) => rowsUnder(renderReport(policy(parts), []), title);
const bank = (variant: string) => bankFleet(10).find((file) => file.variant === variant)!.xml;

describe("the report's rows", () => {
    it("give each selector of a group its own methods, and say what else a method needs", () => {
        const [admins, jsmith, , acme] = rows(bank("jsmith-terminal"), "Who gets what");
        assert.match(
            admins,
            /^admins member of unixadm .*from 10.9.0.0\/24 if also at listener internal publickey only with cert/,
        );
        assert.doesNotMatch(admins, /keyboard-interactive|jsmith/);
        assert.match(jsmith, /^admins user jsmith .*keyboard-interactive \(radius\) only if also member of staff Yes/);
        assert.match(acme, /from 198.51.100.10 if also at listener dmz publickey No No Yes jailed/);
    });

    it("mark the grants that nothing confines, and no others", () => {
        const marked = (content: string) =>
            renderReport(policy({ services: `<rule>${content}</rule>` }), [])
                .split('class="matrix"')[1]
                .split("</tr>")[1]
                .split("<td>")
                .slice(4)
                .map((cell) => (cell.includes("▲") ? "!" : "-"))
                .join("");
        const only = (local: string) => `${NO_SHELL}<tunnel-remote action="deny"/>${local}`;
        const jailed = (chroot: string) =>
            `<terminal chroot="${chroot}"/>${SFTP.replace("/>", ` chroot="${chroot}"/>`)}`;
        assert.equal(marked(SFTP), "!!!!!!!");
        assert.equal(marked(jailed("/j")), "-!-!!!!");
        assert.equal(marked(jailed("/")), "!!!!!!!");
        assert.equal(marked(only('<command application="ls"/>') + '<tunnel-local action="deny"/>'), "-------");
        assert.equal(marked(only('<tunnel-local><dst address="10.0.0.1"/></tunnel-local>')), "-------");
        for (const open of [
            '><dst port="22"/>',
            '><dst address="0.0.0.0/0" port="22"/>',
            ' action="deny"><dst address="10.0.0.1"/>',
        ]) {
            assert.equal(marked(only(`<tunnel-local${open}</tunnel-local>`)), "-----!-", open);
        }
    });

    it("move a long list to the end, whole", () => {
        const users = Array.from({ length: 40 }, (_, index) => `u${index}`);
        const parts = { services: `${group("many", `user name="${users}"`)}<rule/>` };
        assert.match(rows(parts, "Who gets what")[0], /u11 or 28 more/);
        assert.deepEqual(rows(parts, "Long lists")[0].match(/u\d+/g), users);
    });

    it("move a long run of selectors that are alike there too, but not one that differs", () => {
        const users = Array.from({ length: 30 }, (_, index) => `u${index}`);
        const selectors = users.map((user) => select(`user name="${user}"`)).join("");
        const parts = {
            auth: `<authentication>${select('user name="u29"')}<auth-password/></authentication>${KEYS}`,
            services: `<group name="many">${selectors}</group><rule/>`,
        };
        const shown = rows(parts, "Who gets what");
        assert.match(shown[12], /^and 17 more, under “Long lists”/);
        assert.match(shown[13], /^many user u29 .* password/);
        assert.deepEqual(rows(parts, "Long lists")[0].match(/u\d+/g), users.slice(12, 29));
    });

    it("fold the accounts of keyLogin, and still list every key", async () => {
        const key = (account: string) =>
            Buffer.concat([
                Buffer.from("\0\0\0\x0bssh-ed25519\0\0\0\x20"),
                createHash("sha256").update(account).digest(),
            ]).toString("base64");
        const accounts = Array.from({ length: 120 }, (_, index) => `p${index}`);
        const keys = Object.fromEntries(accounts.map((account) => [account, `ssh-ed25519 ${key(account)}`]));
        const rest = new tectia.AuthBlock({ methods: { password: {} }, placement: "last" });
        const html = await tectia.report(
            new tectia.Policy({ include: [tectia.keyLogin("partners", { keys })], authentication: [rest] }),
        );
        const [everyone] = rowsUnder(html, "Who gets what");
        assert.match(
            everyone,
            /anywhere publickey only if also user p0, [^;]*; with a managed key, or perhaps one in the account.*?s own folder; with a plain key password Yes/,
        );
        const [chain] = rowsUnder(html, "Authentication chains");
        assert.match(chain, /1 to 120\. A block for each account/);
        assert.equal(chain.match(/Must pass/g)!.length, 1);
        assert.deepEqual(
            rowsUnder(html, "Managed keys").map((row) => row.split(" ")[0]),
            accounts,
        );
    });
});

describe("the report's settings", () => {
    const settings = (parts: Parts | string) =>
        rows(parts, "Settings")
            .join("\n")
            .replace(/ policy.xml:\d+/g, "");

    it("are the built-in ones where the policy is silent, and unknown where those are", () => {
        const text = settings("<secsh-server/>");
        for (const line of [
            /^Time to log in 600 s \(10 minutes\) \(built-in\)/m,
            /^Idle timeout No limit ▲ \(built-in\) Everyone/m,
            /^Tries in one connection 3 \(built-in\)/m,
            /^Banner None/m,
            /^FIPS mode Off \(built-in\)/m,
            ...["Logging", "Ciphers", "MACs", "Key exchange", "Host key algorithms"].map(
                (name) => new RegExp(`^${name} Unknown`, "m"),
            ),
        ]) {
            assert.match(text, line);
        }
    });

    it("give each value with those who get it", () => {
        const text = settings(bank("weak-ciphers"));
        assert.match(
            text,
            /^Idle timeout 900 s \(15 minutes\) admins, operators\n300 s .*partner-oakhill\nNo limit ▲ \(built-in\) Everyone else$/m,
        );
        assert.match(text, /^Ciphers aes256-ctr, aes128-ctr, aes128-cbc, 3des-cbc from-dmz\naes256-ctr from-inside$/m);
        assert.match(text, /^FIPS mode On[^]*^OCSP responder http:\/\/ocsp.bank.example/m);
    });

    it("show what is turned off, and the logins that no rule covers", () => {
        const text = settings({
            params: '<logging><log-events facility="discard">Auth_method_failure</log-events></logging><cert-validation><ca-certificate name="a" file="/a" disable-crls="yes"/><ca-certificate name="b" file="/b" use-expired-crls="90"/></cert-validation>',
            connections: `<connection>${select('ip address="10.0.0.0/8"')}<cipher name="aes256-ctr"/></connection>`,
            auth: "<banner-message>Keep out.</banner-message>",
            services: `${group("ops", 'user name="ops"')}<rule group="ops" idle-timeout="PENDING"/>`,
        });
        assert.match(text, /^Logging Discarded ▲ Auth_method_failure$/m);
        assert.match(
            text,
            /^Revocation CRLs are not checked ▲ a\nCRLs are checked \(built-in\) b\nAn expired CRL counts for 90 s ▲ b$/m,
        );
        assert.match(text, /^Ciphers aes256-ctr connection 1\nUnknown .* connections that no rule matches$/m);
        assert.match(
            text,
            /^Idle timeout Unknown Only a deploy .* ops\nUnknown No service rule applies.* Everyone else$/m,
        );
        assert.match(text, /^Banner Keep out\./m);
    });
});

describe("the report's controls and assumptions", () => {
    it("are those of the included standards and of the ones asked for, the gravest first", async () => {
        const except = [{ control: "8.4.1", match: { user: "batch" }, reason: "A job has no token." }];
        const included = new tectia.Policy({ include: [tectia.baseline(), tectia.standard("pci-dss", { except })] });
        const html = await tectia.report(included, { standards: ["cis", "pci-dss"] });
        assert.deepEqual(html.match(/(?<=<h2>Controls: )[\w-]+/g), ["pci-dss", "cis"]);
        for (const standard of ["pci-dss", "cis"] as const) {
            const shown = rowsUnder(html, `Controls: ${standard}`);
            const controls = await tectia.audit(included, standard);
            assert.equal(shown.length, controls.length);
            assert.match(shown[0], /^Not met ▲/);
            for (const { id, status, evidence, witness } of controls) {
                const row = shown.find((one) => new RegExp(`^${status.replace("-", " ")}( ▲)? ${id} `, "i").test(one))!;
                assert.ok(row.includes(evidence) && row.includes("For example: ") === Boolean(witness), row);
            }
        }
        await assert.rejects(
            tectia.report(included, { standards: ["pci" as "cis"] }),
            /no standard "pci"\. Use one of/,
        );
    });

    it("show an exception with its reason", async () => {
        const except = [{ control: "5.1.8", match: tectia.everyone, reason: "The load balancer shows it." }];
        const html = await tectia.report(new tectia.Policy({ include: [tectia.standard("cis", { except })] }));
        assert.match(textOf(html), /Excepted 5\.1\.8 [^¶]*Reason: The load balancer shows it\./);
    });
});

describe("the report's date", () => {
    it("is the given day, and nothing else is taken for one", async () => {
        const made = (date: string) => tectia.report(new tectia.Policy({}), { date });
        assert.match(textOf(await made("2024-02-29")), /Date 2024-02-29/);
        for (const date of ["2023-02-29", "29.2.2024", "", '"}</style>']) {
            await assert.rejects(made(date), /is no day\. Write it as YYYY-MM-DD/);
        }
    });
});
