// Keys and certificates that are made for one run.
import { execFileSync } from "node:child_process";
import { generateKeyPairSync } from "node:crypto";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { readHostKey } from "../../lib/keys/host-key";
import { PublicKey, readPublicKeys } from "../../lib/keys/public-keys";

export const fingerprintOf = (text: string): string => (readPublicKeys(text) as PublicKey[])[0].fingerprint;

export function rsaKey(bits: number): string {
    const { privateKey } = generateKeyPairSync("rsa", { modulusLength: bits });
    return (readHostKey(Buffer.from(privateKey.export({ type: "pkcs1", format: "pem" }))) as PublicKey).line;
}

/** Self-signed by OpenSSL. With -1 days it has expired. */
export function certificate(days = 365): { pem: string; der: Buffer; key: string; expires: string } {
    const cwd = mkdtempSync(join(tmpdir(), "tectia-ca-"));
    const openssl = (line: string) => execFileSync("openssl", line.split(" "), { cwd, stdio: "pipe" });
    try {
        openssl("req -new -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -subj /CN=Staff -out csr");
        const pem = openssl(`x509 -req -in csr -signkey key -days ${days}`).toString();
        const der = Buffer.from(pem.replace(/-.*-/g, ""), "base64");
        const end = execFileSync("openssl", ["x509", "-noout", "-enddate"], { input: pem }).toString().split("=")[1];
        return {
            pem,
            der,
            key: readFileSync(join(cwd, "key"), "utf8"),
            expires: new Date(end).toISOString().slice(0, 10),
        };
    } finally {
        rmSync(cwd, { recursive: true });
    }
}
