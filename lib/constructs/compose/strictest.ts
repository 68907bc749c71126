// Where a standard and another component both set a value, the stricter one holds.
import { isOptions } from "../mapping/construct";
import { reveal, UNKNOWN } from "../mapping/inputs";

/** Undefined when the values cannot be reconciled. */
type Strictest = (values: readonly unknown[]) => unknown;

const best =
    (rank: (value: number) => number): Strictest =>
    (values) => {
        if (values.includes(UNKNOWN)) {
            return UNKNOWN;
        }
        const ranks = values.map(reveal).map((value) => (typeof value === "number" ? rank(value) : NaN));
        return values[ranks.indexOf(Math.min(...ranks))];
    };

/** 0 means no limit. */
const shortest = best((seconds) => seconds || Infinity);

/** The algorithms that all lists have, as the first has them. A name that is not known yet may be any. */
const common: Strictest = (lists) => {
    if (!lists.every(Array.isArray)) {
        return undefined;
    }
    const nameOf = (item: unknown): unknown => reveal(isOptions(item) ? item.name : item);
    const kept = lists[0].filter(
        (item) =>
            nameOf(item) === UNKNOWN ||
            lists.every((list) => list.some((other) => [nameOf(item), UNKNOWN].includes(nameOf(other)))),
    );
    return kept.length > 0 ? kept : undefined;
};

export const STRICTEST = new Map<string, Strictest>([
    ["loginGraceTimeSeconds", shortest],
    ["defaults.service.idleTimeoutSeconds", shortest],
    ["defaults.authentication.failureDelaySeconds", best((seconds) => -seconds)],
    ...["ciphers", "macs", "kex", "hostKeyAlgorithms"].map((key) => [`defaults.connection.${key}`, common] as const),
]);
