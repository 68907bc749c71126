import assert from "node:assert/strict";
import { appendFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import * as pulumi from "@pulumi/pulumi";
import { prepare } from "../../../lib/resources/program/prepare";
import { newKeyPair, PracticeFleet, PracticeHost } from "../../../practice";
import { policyWith } from "../../resources/driver";
import { fileIn, lacksProgram, scenarios } from "../support/hosts";
import { agentWith, look, OPENSSH, run } from "./support";

const PASSWORD = "open-sesame";
const lacks = lacksProgram("/usr/bin/openssl", "/usr/bin/puttygen", "/usr/bin/ssh-keygen");

const sh = async (host: PracticeHost, line: string): Promise<string> =>
    (await run("sh", ["-ec", line], { cwd: host.directory })).stdout;
const authorize = (fleet: PracticeFleet, line: string): void =>
    appendFileSync(join(fleet.directory, "authorized_keys"), `${line}\n`);

async function previewErrors(login: object): Promise<readonly string[]> {
    const hosts = { web1: { host: "web1.invalid", ...login }, web2: { host: "web2.invalid", ...login } };
    return (await prepare({ policy: policyWith(), hosts })).messages.error;
}

async function assertRefused(privateKey: string, message: RegExp, privateKeyPassword?: string): Promise<string> {
    const errors = await previewErrors({ privateKey, privateKeyPassword });
    assert.equal(errors.length, 1, String(message));
    assert.match(errors[0], /^web1, web2: Cannot use privateKey: /);
    assert.match(errors[0], message);
    for (const secret of `${privateKey} ${privateKeyPassword}`.match(/\S{11,}/g) ?? []) {
        assert.ok(!errors[0].includes(secret), errors[0]);
    }
    return errors[0];
}

scenarios("private keys", (test) => {
    const algorithms = ["RSA", "EC -pkeyopt ec_paramgen_curve:P-256", "EC -pkeyopt ec_paramgen_curve:P-521", "ED25519"];
    for (const algorithm of algorithms) {
        test(`PKCS#8, plain or encrypted: ${algorithm}`, { kind: "openssh", lacks }, async (host, fleet) => {
            const plain = await sh(host, `umask 77; openssl genpkey -algorithm ${algorithm} | tee KEY`);
            const encrypted = await sh(host, `openssl pkcs8 -topk8 -in KEY -passout pass:${PASSWORD}`);
            // OpenSSH before 9.6 does not read this one, whose last 32 bytes are the public key.
            const ed25519 = String.raw`(printf '\0\0\0\13ssh-ed25519\0\0\0 '; openssl pkey -in KEY -pubout -outform der | tail -c 32)`;
            const publicKey =
                algorithm === "ED25519"
                    ? `printf 'ssh-ed25519 '; ${ed25519} | openssl base64 -A`
                    : "ssh-keygen -yf KEY";
            authorize(fleet, await sh(host, publicKey));
            const locked = { privateKey: encrypted, privateKeyPassword: PASSWORD };
            await look(host, { privateKey: plain, proxy: { ...host.connection, ...locked } });
            await look(host, { ...OPENSSH, ...locked });
            assert.deepEqual(await previewErrors(locked), []);
            await assertRefused(encrypted, /it is encrypted\. Give privateKeyPassword/);
            await assertRefused(encrypted, /does not decrypt it/, "not-the-password");
        });
    }

    test("with lost line ends, or among other text", { kind: "openssh", lacks }, async (host, fleet) => {
        await sh(host, `ssh-keygen -qt ecdsa -N "" -f KEY`);
        authorize(fleet, await sh(host, "cat KEY.pub"));
        for (const format of ['-N ""', '-N "" -m PKCS8', `-N ${PASSWORD} -m PEM`]) {
            const text = await sh(host, `cp KEY COPY; ssh-keygen -p ${format} -f COPY >/dev/null; cat COPY`);
            const texts = [" ", "", "\\n", "\r\n    "].map((end) => text.replaceAll("\n", end));
            for (const privateKey of [...texts, `Bag Attributes\n    localKeyID: 01\n${text}`]) {
                await look(host, { privateKey, privateKeyPassword: PASSWORD });
            }
        }
    });

    test(
        "PuTTY's and Tectia's formats name a command that converts them",
        { kind: "openssh", lacks },
        async (host, fleet) => {
            await sh(host, `ssh-keygen -qt rsa -b 2048 -N "" -f rsa; ssh-keygen -qt ed25519 -N "" -f ed`);
            authorize(fleet, await sh(host, "cat rsa.pub ed.pub"));
            const formats = [
                ["ed --ppk-param version=3", /PuTTY's format/],
                ["ed --ppk-param version=2", /PuTTY's format/],
                ["rsa -O private-sshcom", /Tectia's own format/],
            ] as const;
            for (const [options, name] of formats) {
                const message = await assertRefused(await sh(host, `puttygen ${options} -o KEY; cat KEY`), name);
                await look(host, { privateKey: await sh(host, `${/`(.*?)`/.exec(message)![1]}; cat NEW`) });
            }
            await look(host, { privateKey: await sh(host, "puttygen rsa --ppk-param version=2 -o KEY; cat KEY") });
        },
    );

    test("whatever else is given is named in the preview", { lacks }, async (host) => {
        const locked = await sh(host, `ssh-keygen -qt ed25519 -a 1 -N ${PASSWORD} -f KEY; cat KEY`);
        const rsa = await sh(host, "openssl genrsa -traditional 2048 | tee RSA");
        await assertRefused(locked, /it is encrypted/);
        await assertRefused(locked, /does not decrypt it/, "not-the-password");
        const chacha = `ssh-keygen -qt ed25519 -a 1 -Z chacha20-poly1305@openssh.com -N ${PASSWORD} -f CHA; cat CHA`;
        await assertRefused(await sh(host, chacha), /ssh-keygen -p -Z/, PASSWORD);
        const des = `openssl pkcs8 -topk8 -v1 PBE-MD5-DES -provider legacy -provider default -in RSA -passout pass:${PASSWORD}`;
        await assertRefused(await sh(host, des), /lacks its cipher/, PASSWORD);
        await assertRefused(await sh(host, "openssl genpkey -algorithm ED448"), /its type, ed448/);
        await assertRefused(await sh(host, "openssl ecparam -genkey -name secp256k1"), /its type, secp256k1/);
        await assertRefused(await sh(host, "cat KEY.pub"), /only a public one/);
        await assertRefused(await sh(host, "ssh-keygen -ef KEY.pub"), /only a public one/);
        await assertRefused(rsa.replace(/(\n.*){3}(?=\n-----END)/, ""), /cut short or damaged/);
        await assertRefused(locked.slice(0, 200), /cut short or damaged/);
        await assertRefused(Buffer.from(locked).toString("base64"), /format is unknown/);
        await assertRefused("", /it is empty/);
        for (const path of ["~/.ssh/id_ed25519", "/keys/deploy", "id_rsa", "C:\\keys\\deploy"]) {
            await assertRefused(path, /looks like a path/);
        }
        const proxy = { host: "jump.invalid", privateKey: locked };
        assert.match((await previewErrors({ proxy })).join(), /^web1, web2: Cannot use proxy\.privateKey: it is enc/);
        const unknown = pulumi.output((pulumi as unknown as { unknown: string }).unknown);
        assert.deepEqual(await previewErrors({ privateKey: locked, privateKeyPassword: unknown }), []);
    });

    test(
        "a user certificate names the transport that shows it",
        { kind: "openssh", lacks },
        async (host, fleet, defer) => {
            await sh(host, `ssh-keygen -qt ed25519 -N "" -f ca; ssh-keygen -qt ed25519 -N "" -f key0`);
            await sh(host, `ssh-keygen -qs ca -I test -n ${host.connection.user} key0.pub`);
            authorize(fleet, `cert-authority ${await sh(host, "cat ca.pub")}`);
            const [privateKey, certificate] = ["key0", "key0-cert.pub"].map((name) =>
                readFileSync(join(host.directory, name), "utf8"),
            );
            const advice = /holds a user certificate.*transport: "openssh".*CertificateFile/;
            assert.match((await previewErrors({ privateKey: privateKey + certificate })).join(), advice);
            const byAgent = { privateKey: undefined, agentSocketPath: await agentWith(host, defer, [privateKey]) };
            await assert.rejects(look(host, byAgent), advice);
            await look(host, { ...OPENSSH, ...byAgent });
            const sshConfigFile = fileIn(host, "config", `CertificateFile ${host.directory}/key0-cert.pub\n`);
            await look(host, { ...OPENSSH, sshConfigFile, privateKey });
        },
    );

    test("too many keys in an agent", { kind: "openssh", lacks }, async (host, _, defer) => {
        const keys = [...Array.from({ length: 7 }, () => newKeyPair().private), host.connection.privateKey!];
        const byAgent = { privateKey: undefined, agentSocketPath: await agentWith(host, defer, keys) };
        await assert.rejects(
            look(host, byAgent),
            /The agent holds 8 keys, and each counts.*Give privateKey.*only the right one\.$/,
        );
        await assert.rejects(look(host, { ...OPENSSH, ...byAgent }), /Too many.*"IdentitiesOnly yes"/);
        assert.equal(host.connections, 2);
    });
});
