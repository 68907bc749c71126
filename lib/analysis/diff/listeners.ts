// Which listener of one policy is which of the other.
import { attribute, Element, PolicyDocument, child, childrenNamed } from "../../document/tree";
import { addressNumber } from "../model/addresses";
import { identity, signature, visible } from "../model/elements";
import { boundAddress, Move } from "../model/listeners";
import { Space } from "../model/space";
import { Pair } from "./pair";

const BUILT_IN: Element = { name: "listener", attributes: {}, children: [] };

/** Equal for listeners that differ only in their id, or in how they spell their address. */
function keyOf(listener: Element): string {
    const { address } = listener.attributes;
    const place = listener.pending ? identity(listener) : address && addressNumber(address);
    return `${place} ${signature(listener, ["id", "address"])}`;
}

/** The listeners that differ: the two with one id, or one that has no counterpart. A new id alone is no difference. */
export function changedListeners(documents: Pair<PolicyDocument>): Pair<Element | undefined>[] {
    const [old, next] = documents.map(({ root }) => {
        const declared = childrenNamed(child(root, "params"), "listener");
        return declared.length > 0 ? declared : [BUILT_IN];
    });
    if (old.map(keyOf).sort().join() === next.map(keyOf).sort().join()) {
        return [];
    }
    const spare = new Set(next);
    const pairs = old.map((listener): [Element, Element | undefined] => [listener, undefined]);
    const likenesses: ((one: Element, other: Element) => boolean)[] = [
        (one, other) => one.attributes.id === other.attributes.id,
        (one, other) => keyOf(one) === keyOf(other),
        () => old.length === 1 && next.length === 1,
    ];
    for (const alike of likenesses) {
        for (const pair of pairs.filter(([, partner]) => !partner)) {
            pair[1] = [...spare].find((other) => alike(pair[0], other));
            spare.delete(pair[1]!);
        }
    }
    return [
        ...pairs.filter(([one, other]) => !other || keyOf(one) !== keyOf(other)),
        ...[...spare].map((added) => [undefined, added] as const),
    ];
}

/** Those that keep their id and leave their place. One that only gets or loses a wildcard is still where it was. */
export function movesAmong(changed: readonly Pair<Element | undefined>[], space: Space): Move[] {
    return changed.flatMap(([old, next]) => {
        if (!old || !next || old.attributes.id !== next.attributes.id || old.pending || next.pending) {
            return [];
        }
        const bound = [old, next].every((listener) => boundAddress(listener) !== undefined);
        if (
            attribute(old, "port") === attribute(next, "port") &&
            !(bound && boundAddress(old) !== boundAddress(next))
        ) {
            return [];
        }
        const label = space.label(old, "id");
        const arrives = space.inputs.custom(`listener ${label}`, {
            path: ["listener"],
            ask: "the listener (--listener)",
            read: ({ listener }) => (listener === label ? [true] : []),
            write: (situation, values) => void (values.length > 0 && (situation.listener ??= label)),
        });
        return { id: old.attributes.id, arrives, bound };
    });
}

/** Such as `main on 10.0.0.1:22`. */
export function listenerWords(listener: Element): string {
    const address = visible(listener, "address") || "*";
    const place = `${address.includes(":") ? `[${address}]` : address}:${visible(listener, "port")}`;
    const more = listener.extensionAttributes?.map((name) => `${name}=${visible(listener, name)}`) ?? [];
    return [listener === BUILT_IN ? place : `${visible(listener, "id")} on ${place}`, ...more].join(" ");
}
