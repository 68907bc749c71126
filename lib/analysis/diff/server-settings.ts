// The settings of the whole server.
import { Comparison } from "./comparison";
import { isReaddressed, listenerWords } from "./listeners";
import { both } from "./pair";
import { serverParts } from "./parts";
import { differenceOf, Found, NOT_KNOWN, record } from "./setting-change";

export function serverChanges(
    { models, changedListeners }: Comparison,
    found: Found,
    apartFromOwnAddresses: boolean,
): void {
    for (const pair of changedListeners.filter((one) => !apartFromOwnAddresses || !isReaddressed(one))) {
        const contrasts = [both((side) => pair[side] && listenerWords(pair[side]))];
        record(found, { setting: "listener", contrasts, doubt: pair.some((one) => one?.pending) ? NOT_KNOWN : "" });
    }
    const [old, next] = models.map(serverParts);
    for (const [id, part] of old) {
        if (part.key !== next.get(id)!.key) {
            record(found, differenceOf([part, next.get(id)!]));
        }
    }
}
