// Which of the client's algorithms the running Node has. Each is tried, since under FIPS, or a system's crypto policy,
// OpenSSL lists some that it then refuses.
import * as crypto from "node:crypto";
import { AlgorithmFamily } from "../../schema/types";
import { CLIENT_ALGORITHMS } from "./algorithms";
import { exchangeIn } from "./group-exchange";

type Infos = Record<string, { sslName: string; keyLen: number; ivLen: number }>;
const { CIPHER_INFO, MAC_INFO } = module.require("ssh2/lib/protocol/crypto") as Record<string, Infos>;
const SSH2 = module.require("ssh2/lib/protocol/constants") as Record<string, string[]>;

/** ssh2 refuses to connect at all when it is given a name that is not among these. */
const KNOWN = [SSH2.SUPPORTED_KEX, SSH2.SUPPORTED_CIPHER, SSH2.SUPPORTED_MAC, SSH2.SUPPORTED_SERVER_HOST_KEY].flat();

const curveOf = (name: string): string => (name.endsWith("256") ? "prime256v1" : `secp${name.slice(-3)}r1`);
const largePrime = (): Buffer => crypto.createDiffieHellmanGroup("modp14").getPrime();

function tryKeyExchange(name: string): void {
    crypto.createHash(/sha(1|256|512)/.exec(name)?.[0] ?? "sha256");
    if (name.startsWith("curve25519")) {
        crypto.generateKeyPairSync("x25519");
    } else if (name.startsWith("ecdh")) {
        crypto.createECDH(curveOf(name)).generateKeys();
    } else if (name.includes("group-exchange")) {
        // With this generator it is no standard group, just as a server's own is none.
        exchangeIn(largePrime(), Buffer.of(5));
    } else {
        crypto.createDiffieHellmanGroup(`modp${/group(\d+)/.exec(name)![1]}`);
    }
}

/** ssh2 has tried Ed25519 itself. */
function tryHostKey(name: string): void {
    if (name.startsWith("ecdsa")) {
        crypto.generateKeyPairSync("ec", { namedCurve: curveOf(name) });
    } else if (name !== "ssh-ed25519") {
        // A made-up key and signature will do: a hash that may not sign, as SHA-1 on RHEL 9, throws.
        const key = { kty: "RSA", n: largePrime().toString("base64url"), e: "AQAB" };
        const hash = name.startsWith("rsa-sha2") ? `sha${name.slice(-3)}` : "sha1";
        crypto.verify(hash, Buffer.of(0), crypto.createPublicKey({ key, format: "jwk" }), Buffer.alloc(256));
    }
}

function tryCipher(name: string): void {
    const { sslName, keyLen, ivLen } = CIPHER_INFO[name];
    // SSH's ChaCha20 takes two keys, and makes its own nonce.
    const [key, iv] = sslName === "chacha20" ? [32, 16] : [keyLen, ivLen];
    crypto.createCipheriv(sslName, Buffer.alloc(key), Buffer.alloc(iv));
}

function tryMac(name: string): void {
    crypto.createHmac(MAC_INFO[name].sslName, Buffer.alloc(32));
}

function working(family: AlgorithmFamily, attempt: (name: string) => void): string[] {
    return CLIENT_ALGORITHMS[family].filter((name) => {
        try {
            attempt(name);
            return KNOWN.includes(name);
        } catch {
            return false;
        }
    });
}

let available: typeof CLIENT_ALGORITHMS | undefined;

export function availableAlgorithms(): typeof CLIENT_ALGORITHMS {
    return (available ??= {
        kex: working("kex", tryKeyExchange),
        cipher: working("cipher", tryCipher),
        mac: working("mac", tryMac),
        "hostkey-algorithm": working("hostkey-algorithm", tryHostKey),
    });
}

export function missingAlgorithms(): string[] {
    const present = Object.values(availableAlgorithms()).flat();
    return Object.values(CLIENT_ALGORITHMS).flatMap((names) => names.filter((name) => !present.includes(name)));
}
