/** The items that share a key, in the order of each key's first item. */
export function groupsOf<Item>(items: Iterable<Item>, keyOf: (item: Item) => unknown): Item[][] {
    const groups = new Map<unknown, Item[]>();
    for (const item of items) {
        const key = keyOf(item);
        (groups.get(key) ?? groups.set(key, []).get(key)!).push(item);
    }
    return [...groups.values()];
}

export function largestFirst<Item>(groups: readonly Item[][]): Item[][] {
    return groups.toSorted((a, b) => b.length - a.length);
}

/** The stretches of neighbours that belong together. */
export function runsOf<Item>(items: readonly Item[], together: (previous: Item, item: Item) => boolean): Item[][] {
    const runs: Item[][] = [];
    items.forEach((item, index) =>
        index > 0 && together(items[index - 1], item) ? runs.at(-1)!.push(item) : runs.push([item]),
    );
    return runs;
}
