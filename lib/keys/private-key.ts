// A private key's text, in whichever format, as a key that ssh2 can sign with. No message here shows any of the text.
import { createPrivateKey, KeyObject } from "node:crypto";
import type { ParsedKey } from "ssh2";
import { parseKey } from "./public-keys";

export const USE_A_CERTIFICATE =
    'Only the system\'s ssh can log in with a certificate: use transport: "openssh", and have it in an agent or as CertificateFile.';

const PEM = /-----BEGIN\s+((?:[A-Z]+\s+)?PRIVATE\s+KEY)-----([^]*?)-----END\s+\1-----/;
const PEM_CIPHER = /^\s*Proc-Type:\s*4,ENCRYPTED\s*DEK-Info:\s*(DES[\w-]*,[\dA-F]{16}|[\w-]+,[\dA-F]{32})/i;
const CERTIFICATE = /-cert-v01@openssh\.com\s+AAAA/;
const CONVERT = "Convert it with `puttygen KEY -O private-openssh-new -o NEW`";
const USABLE = "Give an Ed25519, ECDSA (P-256, P-384 or P-521) or RSA key.";
const DAMAGED = "it is cut short or damaged. Give the file's whole text.";

/** What a text with no PEM key in it may be instead. The first that fits counts. */
const OTHER_TEXTS: readonly (readonly [RegExp, string])[] = [
    [/^\s*$/, "it is empty. Give the key's text, or leave it out."],
    [
        /BEGIN SSH2 ENCRYPTED PRIVATE KEY/,
        `it is in Tectia's own format. ${CONVERT}, or to OpenSSH's format with Tectia's ssh-keygen-g3.`,
    ],
    [/PuTTY-User-Key-File-/, `it is in PuTTY's format. ${CONVERT}.`],
    [/PRIVATE KEY-----/, DAMAGED],
    [/PUBLIC KEY|BEGIN CERTIFICATE|(^|\s)AAAA/, "it holds no private key, only a public one. Give the private half."],
    [
        /^(?=.{1,255}$)(\/|.*[.~_\\-])/,
        'it looks like a path. Give the text: fs.readFileSync(path, "utf8"), or `pulumi config set --secret NAME < KEY`.',
    ],
];

/** The key, or else the cause and the remedy. */
export function readPrivateKey(text: string, password: string | undefined): ParsedKey | string {
    if (CERTIFICATE.test(text)) {
        return `it holds a user certificate. ${USE_A_CERTIFICATE}`;
    }
    const direct = parsed(text, password);
    if (!(direct instanceof Error)) {
        return direct;
    }
    const pem = pemIn(text);
    if (!pem) {
        const known = /passphrase/.test(direct.message)
            ? passwordProblem(password)
            : OTHER_TEXTS.find(([pattern]) => pattern.test(text))?.[1];
        return known ?? "its format is unknown. Give a key's text in OpenSSH, PEM or PKCS#8 form.";
    }
    return pem.includes("BEGIN OPENSSH") ? fromOpenSsh(pem, password) : fromOpenSsl(pem, password);
}

function parsed(text: string, password?: string): ParsedKey | Error {
    try {
        const key = parseKey(text, password);
        if (!(key instanceof Error)) {
            // ssh2 also takes a public key, and reads only the start of a PEM one.
            createPrivateKey(key.getPrivatePEM());
        }
        return key;
    } catch (error) {
        return error as Error;
    }
}

/** The key's block alone, with the line ends that a variable, a form or JSON may have taken. */
function pemIn(text: string): string | undefined {
    const [, label, inside] = PEM.exec(text.replace(/\\+[rn]/g, "\n")) ?? [];
    if (!label) {
        return undefined;
    }
    const cipher = PEM_CIPHER.exec(inside)?.[1];
    const headers = cipher ? `Proc-Type: 4,ENCRYPTED\nDEK-Info: ${cipher}\n\n` : "";
    return armoured(label.replace(/\s+/g, " "), inside.replace(PEM_CIPHER, "").replace(/\s/g, ""), headers);
}

function armoured(label: string, base64: string, headers = ""): string {
    return `-----BEGIN ${label}-----\n${headers}${base64.replace(/.{1,64}/g, "$&\n")}-----END ${label}-----\n`;
}

function passwordProblem(password: string | undefined): string {
    return password ? "privateKeyPassword does not decrypt it." : "it is encrypted. Give privateKeyPassword.";
}

function fromOpenSsh(pem: string, password: string | undefined): ParsedKey | string {
    const key = parsed(pem, password);
    if (!(key instanceof Error)) {
        return key;
    }
    const causes: readonly (readonly [RegExp, string])[] = [
        [/passphrase|unable to authenticate/, passwordProblem(password)],
        [/key type: sk-/, 'it belongs to a security key. Use transport: "openssh", and name it as IdentityFile.'],
        [/key type: ssh-ed25519$/, "this Node has no Ed25519, as under FIPS. Give an ECDSA or RSA key."],
        [/key type/, `its type cannot be used. ${USABLE}`],
        [
            /cipher|Invalid (key length|initialization vector)/,
            "its cipher cannot be read. Change that: `ssh-keygen -p -Z aes256-ctr -f KEY`.",
        ],
    ];
    return causes.find(([pattern]) => pattern.test(key.message))?.[1] ?? DAMAGED;
}

function fromOpenSsl(pem: string, password: string | undefined): ParsedKey | string {
    let key: KeyObject;
    try {
        key = createPrivateKey({ key: pem, passphrase: password ?? "" });
    } catch (error) {
        if (password && (error as NodeJS.ErrnoException).code === "ERR_OSSL_EVP_UNSUPPORTED") {
            return "this Node lacks its cipher. Change that: `openssl pkcs8 -topk8 -v2 aes256 -provider legacy -provider default -in KEY -out NEW`.";
        }
        return /ENCRYPTED[ \n]/.test(pem) ? passwordProblem(password) : DAMAGED;
    }
    const usable = parsed(rewritten(key) ?? pem, password);
    if (!(usable instanceof Error)) {
        return usable;
    }
    return key.asymmetricKeyType === "dsa"
        ? "it is a DSA key in PKCS#8. Convert it with `ssh-keygen -p -m PEM -f KEY`."
        : `its type, ${key.asymmetricKeyDetails?.namedCurve ?? key.asymmetricKeyType}, cannot be used. ${USABLE}`;
}

/** In a format that ssh2 reads, where there is a way to one. */
function rewritten(key: KeyObject): string | undefined {
    switch (key.asymmetricKeyType) {
        case "rsa":
            return key.export({ type: "pkcs1", format: "pem" }).toString();
        case "ec":
            return key.export({ type: "sec1", format: "pem" }).toString();
        case "ed25519":
            return ed25519ForOpenSsh(key);
        default:
            return undefined;
    }
}

function ed25519ForOpenSsh(key: KeyObject): string {
    const { x, d } = key.export({ format: "jwk" });
    const [point, seed] = [x!, d!].map((part) => Buffer.from(part, "base64url"));
    const strings = (...parts: (string | Buffer)[]): Buffer =>
        Buffer.concat(parts.flatMap((part) => [Buffer.of(0, 0, 0, part.length), Buffer.from(part)]));
    const publicPart = strings("ssh-ed25519", point);
    // Two equal check numbers, the key, no comment, and padding to a whole block.
    const privatePart = [
        Buffer.alloc(8),
        publicPart,
        strings(Buffer.concat([seed, point]), ""),
        Buffer.of(1, 2, 3, 4, 5),
    ];
    const file = Buffer.concat([
        Buffer.from("openssh-key-v1\0"),
        strings("none", "none", ""),
        Buffer.of(0, 0, 0, 1),
        strings(publicPart, Buffer.concat(privatePart)),
    ]);
    return armoured("OPENSSH PRIVATE KEY", file.toString("base64"));
}
