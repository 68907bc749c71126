// Uses of the library that would promise more than they give.
import assert from "node:assert/strict";
import * as tectia from "../../lib";

const errors = async (props: tectia.PolicyProps) =>
    (await new tectia.Policy(props).validate()).filter(({ severity }) => severity === "error").map(({ rule }) => rule);
const login = (name: string, identity: tectia.CertificateIdentity = { altnameUpn: "%username%@example.com" }) =>
    tectia.certificateLogin(name, { match: { user: `${name}-*` }, ca: { file: `/${name}.crt` }, identity });

describe("the library", () => {
    it("refuses a chroot on Windows", async () => {
        const jailed = [tectia.sftpOnly("p", { match: { user: "p" } })];
        assert.deepEqual(await errors({ platform: "windows", include: jailed }), ["unix-only"]);
        assert.deepEqual(await errors({ platform: "windows", dtdPath: "a.dtd", include: jailed }), ["unix-only"]);
        assert.deepEqual(await errors({ dtdPath: "D:\\tectia\\a.dtd", include: jailed }), ["unix-only"]);
        const open = [tectia.sftpOnly("p", { match: { user: "p" }, chroot: false })];
        assert.deepEqual(await errors({ platform: "windows", include: open }), []);
    });

    it("refuses an identity that another person's certificate could fit", () => {
        const untied = [
            { altnameUpn: "%username%@example.com,*@admin.example.com" },
            { altnameEmail: "%username%@example.com,boss@example.com" },
            { altnameEmail: "%username%.*@example.com" },
            { altnameUpn: "?%username%@example.com" },
            { subjectName: "CN=%username%*" },
            { subjectName: "O=Example, CN=*-%username-without-domain%" },
        ];
        untied.forEach((identity) => assert.throws(() => login("x", identity), /could open another's account/));
        const tied = [
            { altnameUpn: "%username%@example.com,%username%@*.example.com" },
            { subjectName: "O=*, CN=%username%" },
            { subjectName: "CN=* (%username%)" },
        ];
        tied.forEach((identity) => assert.equal(login("x", identity).kind, "Policy"));
    });

    it("refuses two CAs whose names differ only in case", async () => {
        assert.deepEqual(await errors({ include: [login("hr"), login("HR")] }), ["duplicate-name"]);
        assert.deepEqual(await errors({ include: [login("hr"), login("it")] }), []);
    });

    it("proves a forced line with a star, and not one that expands the client's command", async () => {
        const forcing = (command: string) => ({
            include: [tectia.forcedCommand("b", { match: { user: "b" }, command })],
        });
        assert.deepEqual(await errors(forcing("tar c /data/* [?]")), []);
        assert.deepEqual(await errors(forcing("$SSH2_ORIGINAL_COMMAND")), ["guarantee-unproved"]);
        assert.deepEqual(await errors(forcing('/bin/wrap "$SSH2_ORIGINAL_COMMAND"')), []);
    });
});
