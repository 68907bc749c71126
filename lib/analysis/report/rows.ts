// The rows of the matrix: one for each selector of a group, or other way to a service rule.
import { Element, Located } from "../../document/tree";
import { groupChoices } from "../lint/reachability";
import { constant, FALSE, Lit, not, TRUE } from "../logic/circuit";
import { selectorWords } from "../logins/wording";
import { visible, within } from "../model/elements";
import { Model } from "../model/model";
import { Choice, compileMatch } from "../model/selectors";
import { extensionsOf } from "../model/space";
import { State } from "../model/state";

export interface Row {
    /** The selector that it stands for, or all of the group's where they cannot be told apart. */
    readonly selectors: readonly Element[];
    /** The alternative conditions under which a login comes to this row, under either reading of the groups' order. */
    readonly arrivals: readonly Lit[];
    /** A small condition that a login must meet too. */
    readonly fits: Lit;
}

/** The logins that come to one service rule in one way. */
export interface Audience {
    readonly name: string;
    /** Who they are, where no selector says so. */
    readonly who?: string;
    readonly rule?: Located;
    readonly rows: readonly Row[];
}

/** @param ending That a login's chain ends in a state of which `then` is true. */
export function audiencesOf(model: Model, ending: (then: (state: State) => Lit) => Lit): Audience[] {
    const { authentication, services } = model;
    const { circuit } = model.space;
    const mains = groupChoices(model);
    const states = authentication.endings.map(({ state }) => state);
    const choices = mains.flatMap((main) => {
        const isTried = (state: State): boolean => !state.group && services.groupsIn(state).main === main;
        const reached = ending((state) => constant(isTried(state)));
        const readings = new Set([main, services.groupsIn(states.find(isTried)!).rival]);
        return [...readings].map(({ order, items, matches }) => ({
            matches,
            main,
            order,
            reached,
            indices: new Map<Located | undefined, number>(items.map((group, index) => [group, index])),
        }));
    });
    const arrivals = (group?: Located, also: (main: Choice) => Lit = () => TRUE): Lit[] =>
        choices
            .filter(({ indices }) => !group || indices.has(group))
            .map(({ main, order, matches, reached, indices }) => {
                const index = indices.get(group);
                // A test of undefined data stops at this group too, but refuses the login.
                const refused = index === undefined ? FALSE : matches[index].error;
                return circuit.and(circuit.and(reached, order.wins(index)), circuit.and(not(refused), also(main)));
            });
    const setGroup = ({ group }: State): string | undefined => group?.element.attributes["set-group"];
    const assigned = new Map(states.filter(setGroup).map((state) => [setGroup(state), state.group!]));
    const tried = mains.map((main) => states.find((state) => !state.group && services.groupsIn(state).main === main)!);
    const rowsOf = (group: Located, index: number): Row[] => {
        const selectors = within(group, "selector");
        const whole = {
            selectors: selectors.map(({ element }) => element),
            arrivals: arrivals(group),
            fits: circuit.any(mains.map(({ order }) => order.conditions[index])),
        };
        if (selectors.length === 1 || extensionsOf(group).length > 0) {
            return [whole];
        }
        return selectors.map((selector) => {
            const fits = tried.map((state) => compileMatch([selector], state, model.surroundings).fits);
            const own = (main: Choice): Lit => fits[mains.indexOf(main)];
            return { selectors: [selector.element], arrivals: arrivals(group, own), fits: circuit.any(fits) };
        });
    };
    return [
        ...[...assigned].map(([name, block]) => ({
            name: visible(block.element, "set-group"),
            who: "put in this group by authentication",
            rule: services.ruleFor(name),
            rows: [{ selectors: [], arrivals: [ending((state) => constant(setGroup(state) === name))], fits: TRUE }],
        })),
        ...services.groups.map((group, index) => ({
            name: visible(group.element, "name"),
            rule: services.ruleOf(group),
            rows: rowsOf(group, index),
        })),
        {
            name: services.groups.length + assigned.size > 0 ? "Everyone else" : "Everyone",
            who: "",
            rule: services.fallback,
            rows: [{ selectors: [], arrivals: arrivals(), fits: TRUE }],
        },
    ];
}

/** A lone selector's tests of the place go in a column of their own. */
export function rowWords({ selectors }: Row, most?: number): { who: string; where: string } {
    if (selectors.length !== 1) {
        return { who: selectorWords(selectors, most) || "anyone", where: "" };
    }
    const isPlace = ({ name }: Element): boolean => name === "ip" || name === "interface";
    const part = (place: boolean): string =>
        selectorWords(
            [{ ...selectors[0], children: selectors[0].children.filter((test) => isPlace(test) === place) }],
            most,
        );
    return { who: part(false) || "anyone", where: part(true) };
}
