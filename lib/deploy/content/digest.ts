import { createHash } from "node:crypto";

/** SHA-256, in hex. */
export function digestOf(data: string | Uint8Array): string {
    return createHash("sha256").update(data).digest("hex");
}

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
    let crc = byte << 24;
    for (let bit = 0; bit < 8; bit++) {
        crc = crc < 0 ? (crc << 1) ^ 0x04c11db7 : crc << 1;
    }
    return crc;
});

/** What `cksum` prints: the only checksum that every POSIX host has. Its CRC is not zlib's. */
export function cksumOf(data: string | Uint8Array): string {
    const bytes = typeof data === "string" ? Buffer.from(data) : data;
    let crc = 0;
    for (let index = 0; index < bytes.length; index++) {
        crc = (crc << 8) ^ CRC_TABLE[(crc >>> 24) ^ bytes[index]];
    }
    for (let length = bytes.length; length > 0; length >>>= 8) {
        crc = (crc << 8) ^ CRC_TABLE[(crc >>> 24) ^ (length & 0xff)];
    }
    return `${~crc >>> 0} ${bytes.length}`;
}
