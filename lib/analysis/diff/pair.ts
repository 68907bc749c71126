export type Pair<Item> = readonly [old: Item, next: Item];

/** 0 is the old policy, and 1 the new. */
export type Side = 0 | 1;

export const SIDES: Pair<Side> = [0, 1];

export function both<Item>(make: (side: Side) => Item): Pair<Item> {
    return [make(0), make(1)];
}
