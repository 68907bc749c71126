// The rows of the matrix: one for each group, or other way to a service rule.
import { Element, Located } from "../../document/tree";
import { groupChoices } from "../lint/reachability";
import { constant, Lit, TRUE } from "../logic/circuit";
import { selectorWords, whoWords } from "../logins/wording";
import { visible, within } from "../model/elements";
import { Model } from "../model/model";
import { State } from "../model/state";

export interface Row {
    readonly name: string;
    readonly who: string;
    /** What the group's own selectors say of the place. */
    readonly where?: string;
    readonly rule?: Located;
    /** The alternative conditions under which a login comes to this row, under either reading of the groups' order. */
    readonly arrivals: readonly Lit[];
    /** A small condition that each of them implies. */
    readonly fits: Lit;
}

/** @param ending That a login's chain ends in a state of which `then` is true. */
export function rowsOf(model: Model, ending: (then: (state: State) => Lit) => Lit): Row[] {
    const { authentication, services } = model;
    const { circuit } = model.space;
    const mains = groupChoices(model);
    const states = authentication.endings.map(({ state }) => state);
    const choices = mains.flatMap((main) => {
        const isTried = (state: State): boolean => !state.group && services.groupsIn(state).main === main;
        const reached = ending((state) => constant(isTried(state)));
        const readings = new Set([main, services.groupsIn(states.find(isTried)!).rival]);
        return [...readings].map(({ order, items }) => ({
            order,
            reached,
            indices: new Map<Located | undefined, number>(items.map((group, index) => [group, index])),
        }));
    });
    const arrivals = (group?: Located): Lit[] =>
        choices
            .filter(({ indices }) => !group || indices.has(group))
            .map(({ order, reached, indices }) => circuit.and(reached, order.wins(indices.get(group))));
    const setGroup = ({ group }: State): string | undefined => group?.element.attributes["set-group"];
    const assigned = new Map(states.filter(setGroup).map((state) => [setGroup(state), state.group!]));
    return [
        ...[...assigned].map(([name, block]) => ({
            name: visible(block.element, "set-group"),
            who: "put in this group by authentication",
            rule: services.ruleFor(name),
            arrivals: [ending((state) => constant(setGroup(state) === name))],
            fits: TRUE,
        })),
        ...services.groups.map((group, index) => ({
            name: visible(group.element, "name"),
            ...split(group),
            rule: services.ruleOf(group),
            arrivals: arrivals(group),
            fits: circuit.any(mains.map(({ order }) => order.conditions[index])),
        })),
        {
            name: services.groups.length + assigned.size > 0 ? "Everyone else" : "Everyone",
            who: "",
            rule: services.fallback,
            arrivals: arrivals(),
            fits: TRUE,
        },
    ];
}

/** A lone selector's tests of the place go in a column of their own. */
function split(group: Located): { who: string; where: string } {
    const selectors = within(group, "selector").map(({ element }) => element);
    if (selectors.length !== 1) {
        return { who: whoWords(group, Infinity) || "anyone", where: "" };
    }
    const isPlace = ({ name }: Element): boolean => name === "ip" || name === "interface";
    const part = (place: boolean): string =>
        selectorWords(
            [{ ...selectors[0], children: selectors[0].children.filter((test) => isPlace(test) === place) }],
            Infinity,
        );
    return { who: part(false) || "anyone", where: part(true) };
}
