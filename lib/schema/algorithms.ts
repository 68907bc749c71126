// Algorithm names by release, from a third party's transcription of the 6.4.6 and 6.6.6 manuals.
import { AlgorithmFamily } from "./types";

const OLDEST = {
    cipher: [
        "aes128-cbc",
        "aes192-cbc",
        "aes256-cbc",
        "aes128-ctr",
        "aes192-ctr",
        "aes256-ctr",
        "3des-cbc",
        "arcfour",
        "blowfish-cbc",
        "twofish-cbc",
        "twofish128-cbc",
        "twofish192-cbc",
        "twofish256-cbc",
        "crypticore128@ssh.com",
        "seed-cbc@ssh.com",
    ],
    mac: [
        "hmac-sha1",
        "hmac-sha1-96",
        "hmac-md5",
        "hmac-md5-96",
        "hmac-sha2-256",
        "hmac-sha2-512",
        "hmac-sha224@ssh.com",
        "hmac-sha256@ssh.com",
        "hmac-sha256-2@ssh.com",
        "hmac-sha384@ssh.com",
        "hmac-sha512@ssh.com",
        "crypticore-mac@ssh.com",
    ],
    kex: [
        "diffie-hellman-group1-sha1",
        "diffie-hellman-group14-sha1",
        "diffie-hellman-group14-sha224@ssh.com",
        "diffie-hellman-group14-sha256@ssh.com",
        "diffie-hellman-group15-sha256@ssh.com",
        "diffie-hellman-group15-sha384@ssh.com",
        "diffie-hellman-group16-sha384@ssh.com",
        "diffie-hellman-group16-sha512@ssh.com",
        "diffie-hellman-group18-sha512@ssh.com",
        "diffie-hellman-group-exchange-sha1",
        "diffie-hellman-group-exchange-sha256",
        "diffie-hellman-group-exchange-sha224@ssh.com",
        "diffie-hellman-group-exchange-sha384@ssh.com",
        "diffie-hellman-group-exchange-sha512@ssh.com",
    ],
    "hostkey-algorithm": (["ssh-dss", "ssh-rsa", "x509v3-sign-dss", "x509v3-sign-rsa"] as const).flatMap((key) =>
        (["", "-sha224@ssh.com", "-sha256@ssh.com", "-sha384@ssh.com", "-sha512@ssh.com"] as const).map(
            (hash) => `${key}${hash}` as const,
        ),
    ),
} as const;

const MODERN_KEYS = [
    "rsa-sha2-256",
    "rsa-sha2-512",
    "ssh-ed25519",
    "ecdsa-sha2-nistp256",
    "ecdsa-sha2-nistp384",
    "ecdsa-sha2-nistp521",
] as const;

const ADDED = {
    cipher: ["aes128-gcm@openssh.com", "aes256-gcm@openssh.com", "AEAD_AES_128_GCM", "AEAD_AES_256_GCM"],
    mac: [
        "hmac-sha2-256-etm@openssh.com",
        "hmac-sha2-512-etm@openssh.com",
        "hmac-sha1-etm@openssh.com",
        "hmac-sha1-96-etm@openssh.com",
        "hmac-md5-etm@openssh.com",
        "hmac-md5-96-etm@openssh.com",
    ],
    kex: [
        "diffie-hellman-group14-sha256",
        "diffie-hellman-group16-sha512",
        "diffie-hellman-group18-sha512",
        "ecdh-sha2-nistp256",
        "ecdh-sha2-nistp384",
        "ecdh-sha2-nistp521",
        "curve25519-sha256",
        "curve25519-sha256@libssh.org",
        "mlkem768x25519-sha256",
        "mlkem768nistp256-sha256",
        "mlkem1024nistp384-sha384",
        "sntrup761x25519-sha512@openssh.com",
        "curve25519-frodokem1344-sha512@ssh.com",
        "curve448-kyber1024-sha512@ssh.com",
        "ecdh-nistp521-kyber1024-sha512@ssh.com",
    ],
    "hostkey-algorithm": [
        ...MODERN_KEYS,
        "x509v3-ssh-dss",
        "x509v3-ssh-rsa",
        "x509v3-rsa2048-sha256",
        "x509v3-ecdsa-sha2-nistp256",
        "x509v3-ecdsa-sha2-nistp384",
        "x509v3-ecdsa-sha2-nistp521",
        ...(["ssh-dss", "ssh-rsa", ...MODERN_KEYS] as const).map((key) => `${key}-cert-v01@openssh.com` as const),
    ],
} as const;

/** A name that editors complete. Any other string is accepted too, and draws a warning. */
type Suggested<Family extends AlgorithmFamily> =
    (typeof OLDEST)[Family][number] | (typeof ADDED)[Family][number] | (string & {});

export type CipherName = Suggested<"cipher">;
export type MacName = Suggested<"mac">;
export type KexName = Suggested<"kex">;
export type HostKeyAlgorithmName = Suggested<"hostkey-algorithm">;

/** The names that a release is known to have. */
export function algorithmNames(family: AlgorithmFamily, release: "6.4" | "6.6" = "6.6"): readonly string[] {
    return release === "6.4" ? OLDEST[family] : [...OLDEST[family], ...ADDED[family]];
}
