// From which addresses, and at which listeners, a condition on a login can be true.
import { Circuit, FALSE, Lit } from "../logic/circuit";
import { Interval } from "../logic/numbers";
import { Variable } from "../logic/variable";
import { addressText, ALL_ADDRESSES, IPV6, MAPPED } from "../model/addresses";
import { listed, remember, visible } from "../model/elements";
import { Model } from "../model/model";
import { clientAddress } from "../model/tests";

/** The stretches of addresses within which no test of the condition changes. */
function stretches({ atoms, left, right }: Circuit, lit: Lit, variable: Variable): Interval[] {
    const starts = new Set([ALL_ADDRESSES.low, IPV6.low, MAPPED.low, MAPPED.high + 1n, ALL_ADDRESSES.high + 1n]);
    const nodes = new Set([lit >> 1]);
    for (const node of nodes) {
        if (atoms[node]?.variable === variable) {
            const { low, high } = atoms[node].test as Interval;
            starts.add(low).add(high + 1n);
        } else if (!atoms[node] && node !== 0) {
            nodes.add(left[node] >> 1).add(right[node] >> 1);
        }
    }
    const sorted = [...starts].sort((a, b) => (a < b ? -1 : 1));
    return sorted.slice(1).map((end, index) => ({ low: sorted[index], high: end - 1n }));
}

function rangeWords({ low, high }: Interval): string {
    const size = high - low + 1n;
    const [start, width] = low < IPV6.low ? [0n, 32] : [IPV6.low, 128];
    if (size === 1n) {
        return addressText(low);
    }
    const isNetwork = (size & (size - 1n)) === 0n && (low - start) % size === 0n;
    return isNetwork
        ? `${addressText(low)}/${width + 1 - size.toString(2).length}`
        : `${addressText(low)}-${addressText(high)}`;
}

function addressWords({ space }: Model, lit: Lit): string | undefined {
    const address = clientAddress(space);
    const runs: (Interval & { open: boolean })[] = [];
    for (const { low, high } of stretches(space.circuit, lit, address)) {
        const last = runs.at(-1);
        const rest = space.circuit.given((variable) => (variable === address ? [low] : undefined))(lit);
        // An IPv4-mapped address counts as IPv4, so that stretch goes with its neighbour.
        const open =
            low >= MAPPED.low && high <= MAPPED.high ? last!.open : rest !== FALSE && space.aside.possible(rest);
        runs.push({ low: last?.open === open && low !== IPV6.low ? runs.pop()!.low : low, high, open });
    }
    const [allowed, barred] = [true, false].map((open) => runs.filter((run) => run.open === open).map(rangeWords));
    if (allowed.length === 0) {
        return undefined;
    }
    const isWide = barred.length < allowed.length && runs[0].open;
    return isWide ? `anywhere${barred.length > 0 ? ` but ${listed(barred)}` : ""}` : listed(allowed, "or");
}

/** Such as `10.0.0.0/8 at the listener main`. One phrase for each set of listeners that take the same addresses. */
export function placesOf(model: Model, lit: Lit): string[] {
    const { listeners } = model.surroundings;
    const idsByWords = new Map<string | undefined, string[]>();
    for (const { element } of model.tested.has("interface") ? listeners.all : []) {
        const words = addressWords(model, model.space.circuit.and(lit, listeners.reaches(element.attributes.id)));
        remember(idsByWords, words, () => []).push(visible(element, "id"));
    }
    if (idsByWords.size <= 1) {
        return [addressWords(model, lit) ?? []].flat();
    }
    return [...idsByWords].flatMap(([words, ids]) => (words ? `${words} at the listener ${listed(ids, "or")}` : []));
}
