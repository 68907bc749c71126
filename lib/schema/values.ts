// Readers for the value syntaxes of the format. Each gives undefined for text that does not fit.
import { isIP } from "node:net";
import ipaddr from "ipaddr.js";

export interface Address {
    readonly family: 4 | 6;
    readonly value: bigint;
}

/** Both ends are included. */
export interface AddressRange {
    readonly family: 4 | 6;
    readonly low: bigint;
    readonly high: bigint;
}

/** Both ends are included. */
export interface IntegerRange {
    readonly low: number;
    readonly high: number;
}

/** An XML name as TypeScript spells it. */
export function camelCase(name: string): string {
    return name.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());
}

/** The alternatives of a comma-separated value. */
export function splitList(value: string): string[] {
    return value.split(",").map((item) => item.trim());
}

export function parseAddress(text: string): Address | undefined {
    // ipaddr.js alone would also take octal, short and zoned forms, which a server may read differently.
    const family = text.includes("%") ? 0 : isIP(text);
    if (family !== 4 && family !== 6) {
        return undefined;
    }
    // It also reads ::10.0.0.1 as ::ffff:10.0.0.1, which is another address. With its first zero written out, it does not.
    const bytes = ipaddr.parse(text.replace(/^::(?=\d+\.)/, "0::")).toByteArray();
    return { family, value: bytes.reduce((sum, byte) => (sum << 8n) | BigInt(byte), 0n) };
}

export function formatAddress({ family, value }: Address): string {
    const hex = value.toString(16).padStart(family === 4 ? 8 : 32, "0");
    return ipaddr.fromByteArray([...Buffer.from(hex, "hex")]).toString();
}

/** One address, `low-high`, or `address/bits`. A mask may have host bits set, as the manual's own has. */
export function parseAddressRange(text: string): AddressRange | undefined {
    const parts = /^([^/-]+)(?:\/(\d{1,3})|-([^/-]+))?$/.exec(text);
    const first = parts && parseAddress(parts[1]);
    if (!parts || !first) {
        return undefined;
    }
    const { family } = first;
    if (parts[2] !== undefined) {
        const hostBits = (family === 4 ? 32 : 128) - Number(parts[2]);
        if (hostBits < 0) {
            return undefined;
        }
        const hostMask = (1n << BigInt(hostBits)) - 1n;
        return { family, low: first.value & ~hostMask, high: first.value | hostMask };
    }
    const last = parts[3] === undefined ? first : parseAddress(parts[3]);
    return last?.family === family && last.value >= first.value
        ? { family, low: first.value, high: last.value }
        : undefined;
}

export function parseInteger(text: string): number | undefined {
    return /^\d+$/.test(text) && Number.isSafeInteger(Number(text)) ? Number(text) : undefined;
}

/** One number, or `low-high`. */
export function parseIntegerRange(text: string): IntegerRange | undefined {
    const ends = text.split("-").map(parseInteger);
    const low = ends[0];
    const high = ends.at(-1);
    return ends.length <= 2 && low !== undefined && high !== undefined && low <= high ? { low, high } : undefined;
}
