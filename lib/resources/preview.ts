// What a preview says about an update, beside the engine's own diff.
import { Changes } from "./changes";
import { describeDrift } from "./refresh";
import { listNames } from "./report";

export function describeChanges({ hosts, departed }: Changes): string[] {
    const inherited = new Set(hosts.map(({ inherits }) => inherits));
    const removed = departed.filter((held) => !inherited.has(held));
    const restored = removed.filter(({ values }) => values.onDestroy === "restore").map(({ name }) => name);
    const kept = removed.filter(({ values }) => values.onDestroy !== "restore").map(({ name }) => name);
    return [
        ...describeDrift(hosts.flatMap(({ held }) => held ?? [])),
        ...(restored.length > 0
            ? [`${listNames(restored)}: the original file goes back, unless another entry has taken this one over.`]
            : []),
        ...(kept.length > 0 ? [`${listNames(kept)}: no longer managed. Our file stays there.`] : []),
    ];
}
