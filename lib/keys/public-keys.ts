// SSH public keys, in OpenSSH's form and that of RFC 4716.
import { createHash, createPublicKey, KeyObject } from "node:crypto";
import type { utils } from "ssh2";

export interface PublicKey {
    readonly type: string;
    readonly fingerprint: string;
    /** In OpenSSH's form, with no comment. */
    readonly line: string;
}

/** The parser alone, on first use: a preview has no need of the rest of ssh2, and most policies have no key. */
export const parseKey: typeof utils.parseKey = (...args) =>
    (module.require("ssh2/lib/protocol/keyParser") as typeof utils).parseKey(...args);

export function keyOfBlob(blob: Buffer): PublicKey {
    const type = blob.length < 4 ? "" : blob.toString("latin1", 4, 4 + blob.readUInt32BE(0));
    const fingerprint = `SHA256:${createHash("sha256").update(blob).digest("base64").replace(/=+$/, "")}`;
    return { fingerprint, type, line: `${type} ${blob.toString("base64")}` };
}

/** What stands between the BEGIN and END lines of an SSH2 block, without its headers, which may be continued. */
export function blobOfBlock(block: string): Buffer {
    return Buffer.from(block.replace(/\\\r?\n/g, "").replace(/^.*:.*$|\s/gm, ""), "base64");
}

/** Turns each RFC 4716 block in a text into an OpenSSH line. */
export function withoutArmour(text: string): string {
    return text.replace(
        /---- BEGIN SSH2 PUBLIC KEY ----([^]*?)---- END SSH2 PUBLIC KEY ----/g,
        (_, block: string) => `\n${keyOfBlob(blobOfBlock(block)).line}\n`,
    );
}

const LINE = /^(\S+)[ \t]+(AAAA[A-Za-z0-9+/]+=*)(?:[ \t]|$)/;
const FORMS = 'Give the text of a .pub file: "ssh-ed25519 AAAA…", or a "---- BEGIN SSH2 PUBLIC KEY ----" block.';

export const IN_UTF16 = "is in UTF-16, as PowerShell writes it. Save it as UTF-8.";

/** What a line that is no plain key may be instead. The first that fits counts. */
const OTHER_LINES: readonly (readonly [RegExp, string])[] = [
    [/\0/, IN_UTF16],
    [/-cert-v01@openssh\.com\s/, "is an OpenSSH certificate. Give the plain public key."],
    [/^sk-/, "belongs to a security key, which Tectia is not known to take. Give an Ed25519, ECDSA or RSA key."],
    [
        /\S\s+(ssh|ecdsa)-\S+\s+AAAA/,
        "has options, which would be lost. Remove them, and say them in the policy's rules.",
    ],
    [/BEGIN (RSA )?PUBLIC KEY/, "is in PEM form. Convert it with `ssh-keygen -i -m PKCS8 -f KEY`."],
    [/AAAA|BEGIN SSH2 PUBLIC/, `is cut short, damaged, or of an unknown type. ${FORMS}`],
];

const parsed = new Map<string, KeyObject | undefined>();

/** Undefined for a line that is not a whole key of a known type. */
export function keyObjectOf({ line }: PublicKey): KeyObject | undefined {
    if (!parsed.has(line)) {
        try {
            const key = parseKey(line);
            const isWhole = !(key instanceof Error) && keyOfBlob(key.getPublicSSH()).line === line;
            parsed.set(line, isWhole ? createPublicKey(key.getPublicPEM()) : undefined);
        } catch {
            parsed.set(line, undefined);
        }
    }
    return parsed.get(line);
}

/** Checks no more than the line's outline, and so is quick. */
export function keyOfLine(line: string): PublicKey | undefined {
    const [, type, encoded] = LINE.exec(line) ?? [];
    const key = encoded ? keyOfBlob(Buffer.from(encoded, "base64")) : undefined;
    return key?.type === type ? key : undefined;
}

/** By its armour, in any form. The mere words may stand in a banner or a comment. */
export const holdsPrivateKey = (text: string): boolean =>
    /(BEGIN|END) [A-Z\d ]*PRIVATE KEY ?--|PuTTY-User-Key-File-/.test(text);

/** All the keys in a text; or else what is wrong with it, as the end of a sentence that quotes none of it. */
export function readPublicKeys(text: string): PublicKey[] | string {
    if (holdsPrivateKey(text)) {
        return "is a private key. Give its public half, and replace the pair if the private one has been shared.";
    }
    const keys: PublicKey[] = [];
    for (const line of withoutArmour(text).match(/[^\s#].*|#.*/g) ?? []) {
        const key = keyOfLine(line);
        if (key && line.split(/\sAAAA[\w+/]{40}/).length > 2) {
            return "has two keys on one line, and the second would be lost. Give each its own line.";
        } else if (key && keyObjectOf(key)) {
            keys.push(key);
        } else if (!line.startsWith("#")) {
            return OTHER_LINES.find(([pattern]) => pattern.test(line))?.[1] ?? `is not a public key. ${FORMS}`;
        }
    }
    return keys.length > 0 ? keys : `is empty. ${FORMS}`;
}

/** Such as `RSA, 2048 bits`. */
export function kindOfKey(key: PublicKey): { words: string; isWeak: boolean } {
    const { asymmetricKeyType: type = "", asymmetricKeyDetails: { modulusLength: bits } = {} } = keyObjectOf(key) ?? {};
    return {
        words: bits === undefined ? key.type : `${type.toUpperCase()}, ${bits} bits`,
        isWeak: type === "dsa" || (bits ?? Infinity) < 2048,
    };
}
