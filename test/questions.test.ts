import assert from "node:assert/strict";
import * as tectia from "../lib";
import { office } from "./analysis/office";

describe("the library", () => {
    it("proves a composed policy's guarantees, and finds no risk in it", async () => {
        assert.deepEqual([...new Set((await tectia.checkGuarantees(office())).map(({ status }) => status))], ["holds"]);
        assert.deepEqual(
            (await tectia.lint(office())).filter(({ severity }) => severity !== "info"),
            [],
        );
        assert.deepEqual(await tectia.diff(office(), tectia.Policy.fromXml(await office().toXml())), {
            gained: [],
            lost: [],
            changed: [],
        });
    });

    it("refuses to write a policy with a broken guarantee, but explains it with the program's lines", async () => {
        const policy = office({ services: [new tectia.ServiceRule({ terminal: "allow" })] });
        await assert.rejects(policy.toXml(), /"outside-shell" is broken/);
        const { witness } = (await tectia.checkGuarantees(policy)).find(({ status }) => status === "broken")!;
        const { verdict, trace } = await tectia.explain(policy, witness!);
        assert.deepEqual([verdict, trace.at(-1)!.file], ["allow", __filename]);
    });

    const broken = async (props: tectia.PolicyProps) => {
        const policy = new tectia.Policy(props);
        const results = (await tectia.checkGuarantees(policy)).filter(({ status }) => status !== "holds");
        for (const { witness } of results) {
            assert.equal((await tectia.explain(policy, witness!)).verdict, "allow");
        }
        return results.map(({ name }) => name);
    };

    it("holds a never to the account that set-user switches to", async () => {
        const switching = (setUser: string, more: tectia.AuthBlockProps = {}) => [
            new tectia.AuthBlock("p", { match: { user: "u" }, methods: { publickey: {} }, setUser, ...more }),
        ];
        const include = [tectia.baseline()];
        assert.deepEqual(await broken({ include, authentication: switching("root") }), [
            "baseline.no-privileged-login",
        ]);
        const children = [new tectia.AuthBlock({ match: { privileged: true }, action: "deny" })];
        assert.deepEqual(await broken({ include, authentication: switching("app", { children }) }), []);
        const guarantees = [
            tectia.never("no-root", { match: { user: "root" } }),
            tectia.never("only-u", { match: { user: "root" }, except: { user: "u" } }),
        ];
        assert.deepEqual(await broken({ guarantees, authentication: switching("root") }), ["no-root"]);
        assert.deepEqual(await broken({ guarantees, authentication: switching("app") }), []);
    });

    it("catches a rule that takes SFTP users out of their jail", async () => {
        const jail = (name: string, chroot: string | false) =>
            tectia.sftpOnly(name, { match: { group: name }, chroot });
        const guard = (sftp: tectia.ServiceRuleProps["sftp"]) => [
            new tectia.ServiceRule({
                group: new tectia.Group("g", { match: { user: "u" } }),
                terminal: "deny",
                sftp,
                placement: "first",
            }),
        ];
        const include = [tectia.baseline(), jail("a", "/srv/a"), jail("b", "/srv/b")];
        assert.deepEqual(await broken({ include, services: guard({ chroot: "/srv/u" }) }), []);
        assert.deepEqual(await broken({ include, services: guard("allow") }), [
            "sftpOnly.a.jailed",
            "sftpOnly.b.jailed",
        ]);
        assert.equal((await broken({ include, services: guard({ chroot: "/srv/.." }) })).length, 2);
        assert.deepEqual(
            await broken({ include: [tectia.baseline(), jail("a", false)], services: guard("allow") }),
            [],
        );
    });

    it("does not take a password over keyboard-interactive for a second factor", async () => {
        const guard = (type: "password" | "pam") => {
            const children = [new tectia.AuthBlock({ methods: { keyboardInteractive: { submethods: [{ type }] } } })];
            const block = new tectia.AuthBlock({
                match: { user: "u" },
                methods: { publickey: {} },
                children,
                placement: "first",
            });
            return broken({ include: [tectia.multiFactor("m")], authentication: [block] });
        };
        assert.deepEqual([await guard("password"), await guard("pam")], [["multiFactor.m.needs-second-factor"], []]);
    });

    it("answers nothing about an invalid policy", async () => {
        const policy = new tectia.Policy({ connections: [new tectia.ConnectionRule({ match: { ip: "10.0.0" } })] });
        await assert.rejects(tectia.report(policy), tectia.PolicyError);
        assert.deepEqual(
            (await tectia.lint(policy)).map(({ severity }) => severity),
            ["error"],
        );
    });
});
