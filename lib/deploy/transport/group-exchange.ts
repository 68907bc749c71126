// ssh2 does group exchange through `createDiffieHellman`, which proves the server's prime on every login: seconds at
// 3072 bits and far longer at 8192, with the whole process blocked. The host key signs the group, so OpenSSH proves
// nothing either. Key objects do the same arithmetic in OpenSSL without the proof.
import { createPrivateKey, createPublicKey, diffieHellman, randomBytes } from "node:crypto";

/** The parts of ssh2's key exchange object that are replaced here. */
interface Exchange {
    type?: string;
    _prime?: Buffer;
    _generator?: Buffer;
    _dh?: unknown;
    _public?: Buffer;
    generateKeys(): void;
}

const SMALLEST_PRIME_BYTES = 256;
const SECRET_BYTES = 64;
const DH_KEY_AGREEMENT = Buffer.from("06092a864886f70d010301", "hex");
const ZERO = Buffer.of(0);

function der(tag: number, ...parts: Buffer[]): Buffer {
    const body = Buffer.concat(parts);
    const size = body.length;
    const length = size < 0x80 ? [size] : size < 0x100 ? [0x81, size] : [0x82, size >> 8, size & 0xff];
    return Buffer.concat([Buffer.of(tag, ...length), body]);
}

function trimmed(number: Buffer): Buffer {
    return number.subarray(number.findIndex((byte) => byte !== 0));
}

function integer(number: Buffer): Buffer {
    const digits = trimmed(number);
    return digits[0] & 0x80 ? der(2, ZERO, digits) : der(2, digits);
}

/** Picks a secret. Returns our public number, and the function that raises another number to that secret. */
export function exchangeIn(prime: Buffer, generator: Buffer): { ours: Buffer; raise: (base: Buffer) => Buffer } {
    const group = der(0x30, DH_KEY_AGREEMENT, der(0x30, integer(prime), integer(generator)));
    const secret = der(0x30, integer(ZERO), group, der(4, integer(randomBytes(SECRET_BYTES))));
    const privateKey = createPrivateKey({ key: secret, format: "der", type: "pkcs8" });
    const raise = (base: Buffer): Buffer => {
        const key = der(0x30, group, der(3, ZERO, integer(base)));
        return diffieHellman({ privateKey, publicKey: createPublicKey({ key, format: "der", type: "spki" }) });
    };
    return { ours: raise(generator), raise };
}

function generateKeys(this: Exchange): void {
    const { _prime: prime, _generator: generator } = this;
    if (this._dh || !prime || !generator) {
        return;
    }
    if (trimmed(prime).length < SMALLEST_PRIME_BYTES) {
        throw new Error("Handshake failed: the server chose a group of fewer than 2048 bits");
    }
    const { ours, raise } = exchangeIn(prime, generator);
    this._public = ours;
    this._dh = { computeSecret: raise, getPrime: () => prime, getGenerator: () => generator };
}

/** Applies to one connection's protocol object. Should ssh2's fields change, its own slower way takes over. */
export function speedUpGroupExchange(protocol: { _kex?: Exchange }): void {
    let current = protocol._kex;
    Object.defineProperty(protocol, "_kex", {
        get: () => current,
        set: (exchange?: Exchange) => {
            current = exchange;
            if (exchange?.type === "groupex" && "_prime" in exchange && "_dh" in exchange) {
                exchange.generateKeys = generateKeys;
            }
        },
    });
}
