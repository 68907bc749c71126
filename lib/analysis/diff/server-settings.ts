// The settings of the whole server.
import { fipsAdvice } from "../../document/fips";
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
            const advice =
                part.setting === "crypto-lib" ? fipsAdvice(models[0].document, models[1].document) : undefined;
            record(found, { ...differenceOf([part, next.get(id)!]), advice });
        }
    }
}
