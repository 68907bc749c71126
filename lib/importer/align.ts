// Lays several hosts' lists over each other, so that each host's is what remains when the others' items are left out.
import { diffArrays } from "diff";
import { groupsOf, largestFirst } from "./grouping";

/** One place in the common list. */
export interface Slot<Item> {
    readonly key: string;
    /** By the index of the list that has it. */
    readonly items: Map<number, Item>;
}

/** @param isChanged Whether an item that stands in the place of one of the commonest list is that one, changed. */
export function align<Item>(
    lists: readonly (readonly Item[])[],
    keyOf: (item: Item) => string,
    isChanged: (usual: Item, item: Item) => boolean,
): Slot<Item>[] {
    const keys = lists.map((list) => list.map(keyOf));
    const kinds = largestFirst(groupsOf(lists.keys(), (index) => keys[index].join("\0")));
    const [[commonest]] = kinds;
    let slots: Slot<Item>[] = [];
    for (const alike of kinds) {
        const [sample] = alike;
        const result: Slot<Item>[] = [];
        let next = 0;
        const fill = (slot: Slot<Item> = { key: keys[sample][next], items: new Map() }): void => {
            alike.forEach((index) => slot.items.set(index, lists[index][next]));
            result.push(slot);
            next++;
        };
        let passed: Slot<Item>[] = [];
        const known = slots.map(({ key }) => key);
        for (const { added, removed, count } of diffArrays(known, keys[sample])) {
            if (removed) {
                passed.push(...slots.splice(0, count));
            } else if (added) {
                for (let left = count; left > 0; left--) {
                    const item = lists[sample][next];
                    const at = passed.findIndex(
                        ({ items }) => items.has(commonest) && isChanged(items.get(commonest)!, item),
                    );
                    result.push(...passed.splice(0, at));
                    fill(at < 0 ? undefined : passed.shift());
                }
            } else {
                result.push(...passed);
                passed = [];
                slots.splice(0, count).forEach((slot) => fill(slot));
            }
        }
        slots = [...result, ...passed];
    }
    return slots;
}
