// Which listener of one policy is which of the other.
import { attribute, Element, PolicyDocument, child, childrenNamed } from "../../document/tree";
import { TRUE } from "../logic/circuit";
import { addressNumber } from "../model/addresses";
import { identity, signature, visible } from "../model/elements";
import { boundAddress, BUILT_IN_LISTENER, Move, ownAddress } from "../model/listeners";
import { Space } from "../model/space";
import { Pair } from "./pair";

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
        return declared.length > 0 ? declared : [BUILT_IN_LISTENER];
    });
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

/** Those that leave their place. One that only gets or loses a wildcard is still where it was. */
export function movesAmong(changed: readonly Pair<Element | undefined>[], space: Space): Move[] {
    return changed.flatMap(([old, next]) => {
        if (!old || !next || old.pending || next.pending) {
            return [];
        }
        const bound = [old, next].every((listener) => boundAddress(listener) !== undefined);
        if (
            attribute(old, "port") === attribute(next, "port") &&
            !(bound && boundAddress(old) !== boundAddress(next))
        ) {
            return [];
        }
        if (old.attributes.id !== next.attributes.id) {
            // Each policy has this one alone, so every connection comes to it.
            return { listeners: [old, next], arrives: TRUE, bound };
        }
        const label = space.label(old, "id");
        const arrives = space.inputs.custom(`listener ${label}`, {
            path: ["listener"],
            ask: "the listener (--listener)",
            read: ({ listener }) => (listener === label ? [true] : []),
            write: (situation, values) => void (values.length > 0 && (situation.listener ??= label)),
        });
        return { listeners: [old, next], arrives, bound };
    });
}

/** Whether a listener only has another host's address. */
export function isReaddressed([old, next]: Pair<Element | undefined>): boolean {
    const rest = (listener: Element): string => signature(listener, ["id", "address"]);
    return [old, next].every((one) => one && ownAddress(one) !== undefined) && rest(old!) === rest(next!);
}

/** Such as `main on 10.0.0.1:22`. */
export function listenerWords(listener: Element): string {
    const address = visible(listener, "address") || "*";
    const place = `${address.includes(":") ? `[${address}]` : address}:${visible(listener, "port")}`;
    const more = listener.extensionAttributes?.map((name) => `${name}=${visible(listener, name)}`) ?? [];
    return [listener === BUILT_IN_LISTENER ? place : `${visible(listener, "id")} on ${place}`, ...more].join(" ");
}
