// A user joins the first group that fits, so groups must stand in the order of their rules unless told otherwise.
import { isConstruct, optionsOf } from "../mapping/construct";
import { reveal } from "../mapping/inputs";
import { Placed } from "../mapping/site";
import { sameValue } from "./parts";

/** @param stated Each policy's `groups`. They reorder only the groups that they list. */
export function orderGroups(
    services: readonly Placed[],
    authentication: readonly Placed[],
    stated: readonly (readonly Placed[])[],
): Placed[] {
    const byName = new Map<unknown, Placed[]>();
    /** The one entry for a group, however often it was built. Different groups of one name all stay, and are reported. */
    const entryFor = (item: Placed): Placed => {
        const name = isConstruct(item.value) ? item.value.name : undefined;
        const namesakes = byName.get(name) ?? byName.set(name, []).get(name)!;
        return namesakes.find(({ value }) => sameValue(value, item.value)) ?? namesakes[namesakes.push(item) - 1];
    };
    const listed = stated.map((groups) => [...new Set(groups.map(entryFor))]);
    const usedBy = (rules: readonly Placed[]): Placed[] =>
        rules.flatMap(({ value, place }) => {
            const options = isConstruct(value) ? optionsOf(value) : {};
            const group = reveal(options.group ?? options.setGroup);
            const named = typeof group === "string" ? (byName.get(group) ?? []).slice(0, 1) : [];
            const nested = [options.children ?? []].flat().map((block) => new Placed(block, place));
            return [...(isConstruct(group, "Group") ? [entryFor(new Placed(group, place))] : named), ...usedBy(nested)];
        });
    // Learn every group first, since a rule may name one that only a later rule holds.
    const rules = [...services, ...authentication];
    usedBy(rules);

    return listed.reduce(rearrange, [...new Set(usedBy(rules))]);
}

/** Puts `wanted` in that order into the places that its members hold. One that holds none goes before the next that does. */
function rearrange(order: readonly Placed[], wanted: readonly Placed[]): Placed[] {
    const [present, members] = [new Set(order), new Set(wanted)];
    const result: Placed[] = [];
    let next = 0;
    for (const group of order) {
        if (!members.has(group)) {
            result.push(group);
            continue;
        }
        do {
            result.push(wanted[next]);
        } while (!present.has(wanted[next++]));
    }
    return result.concat(wanted.slice(next));
}
