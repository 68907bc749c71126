// Both address families on one number line: IPv4 first, then IPv6.
import { formatAddress, parseAddress, parseAddressRange } from "../../schema/values";
import { Interval } from "../logic/numbers";

const IPV6_START = 1n << 32n;
const MAPPED_START = IPV6_START + (0xffffn << 32n);

export const IPV4: Interval = { low: 0n, high: IPV6_START - 1n };
export const IPV6: Interval = { low: IPV6_START, high: IPV6_START + (1n << 128n) - 1n };
export const ALL_ADDRESSES: Interval = { low: 0n, high: IPV6.high };
export const MAPPED: Interval = { low: MAPPED_START, high: MAPPED_START + IPV4.high };
export const LOOPBACK: readonly Interval[] = [addressInterval("127.0.0.0/8")!, addressInterval("::1")!];

/** To listen on one of these is to listen on every address. */
export const WILDCARDS: readonly Interval[] = [addressInterval("0.0.0.0")!, addressInterval("::")!];

export function withoutBrackets(text: string): string {
    return text.replace(/^\[(.*)\]$/, "$1");
}

/** An IPv4-mapped address gives the IPv4 one. */
export function addressNumber(text: string): bigint | undefined {
    const address = parseAddress(withoutBrackets(text));
    if (address?.family !== 6) {
        return address?.value;
    }
    const value = address.value + IPV6_START;
    return value >= MAPPED.low && value <= MAPPED.high ? value - MAPPED_START : value;
}

export function addressText(value: bigint): string {
    return formatAddress(value < IPV6_START ? { family: 4, value } : { family: 6, value: value - IPV6_START });
}

export function addressInterval(text: string): Interval | undefined {
    const range = parseAddressRange(text);
    if (range?.family !== 6) {
        return range && { low: range.low, high: range.high };
    }
    const [low, high] = [range.low + IPV6_START, range.high + IPV6_START];
    return low >= MAPPED.low && high <= MAPPED.high
        ? { low: low - MAPPED_START, high: high - MAPPED_START }
        : { low, high };
}

export function hasHostBits(text: string): boolean {
    return text.includes("/") && addressNumber(text.split("/")[0]) !== addressInterval(text)?.low;
}
