// Each standard's controls, in our own words, and the checks that stand for them. None was written for Tectia.
import { LOGIN_EVENTS } from "../../schema/log-events";
import { StandardName } from "../../schema/standards";
import { certificatesTied, namedAccountsOnly, needsCredential, noForwarding, noPrivilegedLogin } from "./access";
import { Check } from "./check";
import { allowListed, noWeakAlgorithms, onlyAlgorithms, rekeyed } from "./connections";
import { noEmptyPassword, twoFactors } from "./factors";
import { failureDelay, fewTries, notOffered } from "./methods";
import { banner, fipsMode, graceTime, logged, revocationCached, revocationChecked } from "./server";
import { deadClientsDropped, idleTimeout, noFurtherVariables } from "./sessions";

export interface Requirement {
    readonly id: string;
    readonly title: string;
    readonly checks: readonly Check[];
    /** Why this file cannot meet it, though a check may show that it misses it. */
    readonly outside?: string;
}

const control = (id: string, title: string, ...checks: Check[]): Requirement => ({ id, title, checks });
const outside = (id: string, title: string, why: string, ...checks: Check[]): Requirement => ({
    id,
    title,
    checks,
    outside: why,
});

const NO_LOCK = "This file locks no account: max-tries only ends one connection. See the host's PAM or directory.";
const NO_SESSION_LIMIT = "This file has no limit for one account or one connection.";
const ON_THE_HOST = "That is a mode of a file on the host.";

const SHA2_MACS = ["hmac-sha2-256", "hmac-sha2-512"];
const NIST_CURVES = ["nistp256", "nistp384", "nistp521"];
const strongCiphers = noWeakAlgorithms("cipher", /cbc|3des|arcfour/, "CBC mode, 3DES or RC4", "aes256-ctr");
const strongKex = noWeakAlgorithms("kex", /sha1/, "SHA-1", "diffie-hellman-group-exchange-sha256");
const strongCryptography = [
    strongCiphers,
    noWeakAlgorithms("mac", /md5|sha1|ripemd|umac-64/, "MD5 or SHA-1", "hmac-sha2-256"),
    strongKex,
    noWeakAlgorithms(
        "hostkey-algorithm",
        /dss|^(ssh-rsa(-cert-.*)?|x509v3-(sign|ssh)-rsa)$/,
        "DSA or SHA-1",
        "rsa-sha2-256",
    ),
];

export const REQUIREMENTS: Readonly<Record<StandardName, readonly Requirement[]>> = {
    "disa-srg": [
        outside("000021-GPOS-00005", "An account locks after 3 failed logins", NO_LOCK),
        control("000023-GPOS-00006", "A notice is shown before access", banner),
        outside("000027-GPOS-00008", "An account has at most 10 sessions", NO_SESSION_LIMIT),
        control("000032-GPOS-00013", "Remote access is monitored", logged(LOGIN_EVENTS)),
        control(
            "000033-GPOS-00014",
            "Encryption is of an approved kind",
            onlyAlgorithms("cipher", ["aes256-gcm@openssh.com", "aes256-ctr", "aes128-gcm@openssh.com", "aes128-ctr"]),
        ),
        control("000066-GPOS-00034", "Certificates are checked for revocation", revocationChecked),
        control("000068-GPOS-00036", "A certificate maps to its account", certificatesTied),
        control("000105-GPOS-00052", "Privileged accounts need two factors", twoFactors("privileged login")),
        control("000106-GPOS-00053", "Other accounts need two factors", twoFactors("unprivileged login")),
        control("000109-GPOS-00056", "A personal login comes before a shared one", noPrivilegedLogin),
        control("000163-GPOS-00072", "Idle sessions end", idleTimeout(900), idleTimeout(600, "every privileged")),
        control(
            "000250-GPOS-00093",
            "Cryptography protects a session's integrity",
            onlyAlgorithms("mac", [...SHA2_MACS, ...SHA2_MACS.map((name) => `${name}-etm@openssh.com`)]),
        ),
        control("000297-GPOS-00115", "Remote access is controlled", allowListed),
        control("000384-GPOS-00167", "Revocation data is cached", revocationCached),
        control("000478-GPOS-00223", "Cryptography runs in FIPS mode", fipsMode),
        control("000480-GPOS-00226", "A failed login waits 4 seconds", failureDelay(4)),
    ].map((one) => ({ ...one, id: `SRG-OS-${one.id}` })),
    cis: [
        outside("5.1.1", "The configuration's permissions", ON_THE_HOST),
        outside("5.1.2", "The private host keys' permissions", ON_THE_HOST),
        outside("5.1.3", "The public host keys' permissions", ON_THE_HOST),
        control("5.1.4", "No weak cipher", strongCiphers),
        control("5.1.5", "No weak key exchange", strongKex),
        control(
            "5.1.6",
            "No weak MAC",
            noWeakAlgorithms("mac", /md5|ripemd|sha1-96|umac-64/, "MD5, RIPEMD-160 or a short tag", "hmac-sha2-256"),
        ),
        control("5.1.7", "A limit on who may log in", namedAccountsOnly),
        control("5.1.8", "A banner", banner),
        control("5.1.9", "Unresponsive clients are dropped", deadClientsDropped),
        control("5.1.10", "No forwarding (level 2)", noForwarding),
        control("5.1.11", "No GSSAPI (level 2)", notOffered("gssapi")),
        control("5.1.12", "No host-based login", notOffered("hostbased")),
        control("5.1.14", "At most 60 seconds to log in", graceTime(60)),
        control("5.1.15", "Logins are logged", logged(LOGIN_EVENTS)),
        control("5.1.16", "At most 4 tries", fewTries(4)),
        outside(
            "5.1.17",
            "A limit on start-ups",
            "This file limits all connections together, not those that have yet to log in.",
        ),
        outside("5.1.18", "A limit on sessions", NO_SESSION_LIMIT),
        control("5.1.19", "No login with an empty password", noEmptyPassword),
        control("5.1.20", "No root login", noPrivilegedLogin),
        control("5.1.21", "No environment of the user's own", noFurtherVariables),
        outside("5.1.22", "PAM is on", "Tectia has no one switch for PAM. See the host's PAM service for the server."),
    ],
    "pci-dss": [
        control("2.2.6", "Settings prevent misuse", noPrivilegedLogin, noForwarding, graceTime(60)),
        control("2.2.7", "Strong cryptography for administration", ...strongCryptography),
        control("4.2.1", "Strong cryptography for card numbers in transit", ...strongCryptography),
        control("8.2.2", "Root, a shared account, only by exception", noPrivilegedLogin),
        control("8.2.8", "A new login after 15 idle minutes", idleTimeout(900)),
        control("8.3.1", "All access is authenticated", needsCredential),
        control("8.3.2", "Strong cryptography for credentials in transit", ...strongCryptography),
        outside("8.3.4", "An account locks after at most 10 tries", NO_LOCK, fewTries(10)),
        control(
            "8.4.1",
            "Two factors for administrators",
            twoFactors("login that is privileged, or gets a shell or a command,"),
        ),
        control("8.4.2", "Two factors for all access but the console's", twoFactors("login")),
        control("8.4.3", "Two factors for remote access", twoFactors("login")),
        control("8.5.1", "No way round the second factor without an exception", twoFactors("login")),
        outside(
            "8.6.1",
            "No interactive use of system accounts",
            "This file does not say which accounts those are. Ask `who` about each.",
        ),
        control(
            "10.2.1.4",
            "Failed access is logged",
            logged(LOGIN_EVENTS.filter((event) => event.endsWith("_failure"))),
        ),
        outside(
            "12.3.3",
            "A yearly review of the cipher suites",
            "That is a procedure. The report lists the algorithms in use.",
        ),
    ],
    bsi: [
        control(
            "3.3",
            "Recommended key exchanges",
            onlyAlgorithms("kex", [
                ...["group-exchange-sha256", "group15-sha512", "group16-sha512"].map(
                    (name) => `diffie-hellman-${name}`,
                ),
                ...NIST_CURVES.map((curve) => `ecdh-sha2-${curve}`),
            ]),
        ),
        control("3.3.1", "New keys after an hour or a gigabyte", rekeyed(3600, 2 ** 30)),
        control(
            "3.4",
            "Recommended ciphers",
            onlyAlgorithms("cipher", [
                "AEAD_AES_128_GCM",
                "AEAD_AES_256_GCM",
                "aes128-ctr",
                "aes192-ctr",
                "aes256-ctr",
            ]),
        ),
        control("3.5", "Recommended MACs", onlyAlgorithms("mac", SHA2_MACS)),
        control(
            "3.6",
            "Recommended host key algorithms",
            onlyAlgorithms(
                "hostkey-algorithm",
                NIST_CURVES.flatMap((curve) => [`ecdsa-sha2-${curve}`, `x509v3-ecdsa-sha2-${curve}`]),
            ),
        ),
    ],
};
