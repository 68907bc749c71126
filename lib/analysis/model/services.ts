// Which service rule a login gets.
import { isPending, Located } from "../../document/tree";
import { Lit } from "../logic/circuit";
import { bodyOf, identity, remember, signature, within } from "./elements";
import { Choice, matchesOf } from "./selectors";
import { Extension, extensionsOf } from "./space";
import { State, stateKey } from "./state";
import { Surroundings } from "./tests";

/** The groups in one state, under both readings of how they choose a rule. */
export interface Groups {
    /** In their own order. */
    readonly main: Choice;
    /** In the order of their rules, less those that have none. It is `main` itself when that changes nothing. */
    readonly rival: Choice;
}

export class Services {
    readonly groups: readonly Located[];
    readonly rules: readonly Located[];
    /** The first rule without a group. */
    readonly fallback?: Located;
    /** A group or rule whose name is not known yet. */
    readonly unnamed?: Located;
    /** The extensions that could bear on any choice of a rule. */
    readonly extensions: readonly Extension[];
    /** Whether an answer rests on `extension-in-rule`. */
    readonly hasExtendedRule: boolean;
    private readonly named = new Map<string, Located>();
    /** The groups that have extensions, by name. */
    private readonly extended: ReadonlyMap<string, Located>;
    private readonly byState = new Map<string, Groups>();

    constructor(
        readonly section: Located | undefined,
        private readonly surroundings: Surroundings,
    ) {
        this.groups = within(section, "group");
        const extended = this.groups.filter((group) => extensionsOf(group).length > 0);
        this.extended = new Map(extended.map((group) => [group.element.attributes.name, group]));
        this.rules = within(section, "rule");
        this.extensions = extensionsOf(section);
        this.hasExtendedRule = this.rules.some((rule) => extensionsOf(rule).length > 0);
        this.unnamed = within(section).find(({ element }) => isPending(element, "name") || isPending(element, "group"));
        for (const rule of this.rules) {
            const { group } = rule.element.attributes;
            if (group === undefined) {
                this.fallback = rule;
                break;
            }
            remember(this.named, group, () => rule);
        }
    }

    /** The first rule that names this group, or none. */
    ruleFor(name: string | undefined): Located | undefined {
        return (name === undefined ? undefined : this.named.get(name)) ?? this.fallback;
    }

    ruleOf(group: Located | undefined): Located | undefined {
        return this.ruleFor(group?.element.attributes.name);
    }

    groupsIn(state: State): Groups {
        const key = this.keyOf(state);
        return remember(this.byState, key, () => {
            const { groups, surroundings } = this;
            const matches = matchesOf(groups, state, surroundings);
            const outcome = (group: Located): string => {
                const rule = this.ruleOf(group);
                return extensionsOf(group).length > 0 ? signature(group.element) : rule ? bodyOf(rule) : "";
            };
            const inOrder = (order: readonly number[]): Choice =>
                new Choice(
                    surroundings.space,
                    order.map((index) => groups[index]),
                    order.map((index) => matches[index]),
                    `groups ${key}`,
                    outcome,
                );
            const position = (index: number): number => this.ruleOf(groups[index])!.position;
            const byRules = [...groups.keys()]
                .filter((index) => this.ruleOf(groups[index]) !== this.fallback)
                .sort((a, b) => position(a) - position(b));
            const same = byRules.length === groups.length && byRules.every((index, at) => index === at);
            const main = inOrder([...groups.keys()]);
            return { main, rival: same ? main : inOrder(byRules) };
        });
    }

    /** Gives, for a state, the condition that `then` is true of the rule that applies, or of none applying. */
    select(then: (rule: Located | undefined, state: State) => Lit, asKnown?: "as known"): (state: State) => Lit {
        const { space } = this.surroundings;
        const results = new Map<string, Lit>();
        const inGroup = (name: string, state: State): Lit => {
            const group = asKnown ? undefined : this.extended.get(name);
            const value = then(this.ruleFor(name), state);
            return group ? space.unless(extensionsOf(group), value, `${bodyOf(group)} ${stateKey(state)}`) : value;
        };
        const byGroups = (state: State): Lit => {
            const under = (choice: Choice): Lit =>
                choice.select(
                    (index) => inGroup(choice.items[index].element.attributes.name, state),
                    then(this.fallback, state),
                );
            const { main, rival } = this.groupsIn(state);
            return main === rival
                ? under(main)
                : space.circuit.choose(space.rival("first-group"), under(rival), under(main));
        };
        return (state) => {
            const { group } = state;
            const value = group
                ? inGroup(group.element.attributes["set-group"], state)
                : remember(results, this.keyOf(state), () => byGroups(state));
            const waiting = group && isPending(group.element, "set-group") ? group : this.unnamed;
            return waiting
                ? space.pending(waiting, `rule ${value}`)
                : space.unless(asKnown ? [] : this.extensions, value);
        };
    }

    private keyOf({ keys, hosts, account, writers }: State): string {
        const name = account && this.surroundings.space.label(account.element, "name");
        return JSON.stringify([keys, hosts, name, writers.map(({ element }) => identity(element))]);
    }
}
