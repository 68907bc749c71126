// How an attribute's value is compared with a login's.
const expressions = new Map<string, RegExp>();

export function fitsExpression(source: string, text: string, flags = ""): boolean {
    const key = `${source}/${flags}`;
    return (expressions.get(key) ?? expressions.set(key, new RegExp(`^(?:${source})$`, flags)).get(key)!).test(text);
}

const SYNTAX: Record<string, string> = { "*": ".*", "?": ".", ".": "\\.", ",": "|" };

export const fitsPatterns = (list: string, text: string, flags = "i"): boolean =>
    fitsExpression(
        list.replace(/[*?.,]/g, (sign) => SYNTAX[sign]),
        text,
        `s${flags}`,
    );

export const inRanges = (list: string, value: number, read: (text: string) => number = Number): boolean =>
    list.split(",").some((range) => {
        const [low, high = low] = range.split("-").map(read);
        return low <= value && value <= high;
    });

/** Not a number for IPv6, which no random policy names. */
const ipv4 = (text: string): number => text.split(".").reduce((sum, byte) => sum * 256 + Number(byte), 0);

export function inAddresses(list: string, address: string): boolean {
    const [network, bits] = list.split("/");
    const prefix = (text: string) => Math.floor(ipv4(text) / 2 ** (32 - Number(bits)));
    return bits ? prefix(network) === prefix(address) : inRanges(list, ipv4(address), ipv4);
}
