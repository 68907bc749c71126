// Rules that can never apply, and selectors that meet undefined data: both ask who gets as far as a rule.
import { matchesEveryone } from "../../document/credentials";
import { Located } from "../../document/tree";
import { constant, FALSE, Lit, not, TRUE } from "../logic/circuit";
import { FirstMatch } from "../logic/first-match";
import { Level } from "../model/authentication";
import { allows, cite, describeElement, listed, remember, within } from "../model/elements";
import { Model } from "../model/model";
import { Choice } from "../model/selectors";
import { extensionsBelow, extensionsOf, Space } from "../model/space";
import { tunnelOrder } from "../model/tunnels";
import { Linter } from "./rules";

const MOST_NAMED = 20;

/** One way in which a list is tried, and who gets there. */
interface Visit {
    readonly order: FirstMatch;
    readonly reach: Lit;
}

/** For each place in the chains, the logins whose selectors lead there. */
export function reachOfLevels({ authentication, space: { circuit } }: Model): Map<Level, Lit> {
    const reach = new Map([[authentication.top, TRUE]]);
    for (const level of authentication.levels) {
        level.blocks.forEach(({ branches }, index) => {
            const entered = circuit.all([
                reach.get(level)!,
                level.choice.order.wins(index),
                not(level.choice.matches[index].error),
            ]);
            branches.forEach(({ next }) => reach.set(next, circuit.or(reach.get(next) ?? FALSE, entered)));
        });
    }
    return reach;
}

/** The groups, as they match in each state in which a login can come to them. */
export function groupChoices({ authentication, services }: Model): Choice[] {
    const states = authentication.endings.map(({ state }) => state).filter(({ group }) => !group);
    return [...new Set(states.map((state) => services.groupsIn(state).main))];
}

/** Gives the elements that can never apply. */
export function lintUnreachable(model: Model, linter: Linter): Set<Located> {
    const { connections, authentication, services, space } = model;
    const dead = new Set<Located>();
    const check = (items: readonly Located[], visits: readonly Visit[], exempt: (at: Located) => boolean): void => {
        // An extension may narrow a rule in a way that is not known, so nothing after it is sure to be covered.
        const known = items.findIndex((at) => extensionsOf(at).length > 0);
        for (const [index, at] of items.slice(0, known < 0 ? undefined : known + 1).entries()) {
            linter.ask(at, "unreachable-rule", () => {
                const reached = ({ order, reach }: Visit): boolean =>
                    space.solver.possible(reach, order.conditions[index], not(order.before(index)));
                if (visits.some(reached)) {
                    return;
                }
                dead.add(at);
                if (!exempt(at)) {
                    linter.report(
                        at,
                        "unreachable-rule",
                        describeCover(space, items, index, visits, services.ruleOf.bind(services)),
                    );
                }
            });
        }
    };
    // A last catch-all is a safety net even when narrower rules happen to leave it nobody.
    const isNet = (items: readonly Located[], bare: (at: Located) => boolean) => (at: Located) =>
        at === items.at(-1) && !allows(at) && items.filter(bare).length === 1 && bare(at);
    const everyone = ({ element }: Located): boolean => matchesEveryone(element);
    check(connections.items, [{ order: connections.order, reach: TRUE }], isNet(connections.items, everyone));

    const reach = reachOfLevels(model);
    const byParent = new Map<Located | undefined, Level[]>();
    authentication.levels.forEach((level) => remember(byParent, level.parent, () => []).push(level));
    for (const [parent, levels] of byParent) {
        const { items } = levels[0].choice;
        if (parent && dead.has(parent)) {
            items.forEach((at) => dead.add(at));
        } else {
            check(
                items,
                levels.map((level) => ({ order: level.choice.order, reach: reach.get(level)! })),
                isNet(items, everyone),
            );
        }
    }

    const assigned = new Set(authentication.levels.map(({ state }) => state.group?.element.attributes["set-group"]));
    const isAssigned = (group: Located): boolean => assigned.has(group.element.attributes.name);
    const choices = groupChoices(model);
    if (choices.length > 0) {
        check(
            services.groups,
            choices.map(({ order }) => ({ order, reach: TRUE })),
            isAssigned,
        );
    }
    for (const rule of services.unnamed ? [] : services.rules) {
        const first = services.ruleFor(rule.element.attributes.group)!;
        if (first !== rule) {
            dead.add(rule);
            const message = `This rule can never apply: ${cite(first)} comes first for all of its users. Move it above that rule, or remove it.`;
            linter.report(rule, "unreachable-rule", message);
        }
        for (const name of ["tunnel-local", "tunnel-remote"]) {
            const items = within(rule, name);
            const plain = (at: Located): boolean =>
                extensionsBelow(at).length === 0 &&
                [at, ...within(at)].every(
                    ({ element }) => !element.pending && (name === "tunnel-local" || element.name !== "src"),
                );
            if (items.length > 1 && items.every(plain)) {
                check(
                    items,
                    [{ order: tunnelOrder(space, items), reach: TRUE }],
                    isNet(items, (at) => within(at).length === 0),
                );
            }
        }
    }
    return dead;
}

function describeCover(
    { circuit, solver }: Space,
    items: readonly Located[],
    index: number,
    visits: readonly Visit[],
    ruleOf: (group: Located) => Located | undefined,
): string {
    const escapes = (cover: readonly number[]): Visit | undefined =>
        visits.find(({ order, reach }) =>
            solver.possible(
                reach,
                order.conditions[index],
                not(circuit.any(cover.map((earlier) => order.conditions[earlier]))),
            ),
        );
    let cover: number[] = [];
    let visit: Visit | undefined;
    while ((visit = escapes(cover)) && cover.length < MOST_NAMED) {
        cover.push(visit.order.winner((lit) => solver.candidate.holds(lit))!);
    }
    for (const earlier of visit || cover.length < 2 ? [] : cover) {
        const without = cover.filter((one) => one !== earlier);
        cover = escapes(without) ? cover : without;
    }
    const at = items[index];
    const rule = at.element.name === "group" ? ruleOf(at) : undefined;
    const own = rule?.element.attributes.group === undefined ? "" : `, and so neither can ${cite(rule)}`;
    const subject = `This ${at.element.name === "group" ? "group" : "rule"} can never apply${own}`;
    if (cover.length === 0) {
        return `${subject}: no login that gets this far fits its selectors. Correct them, or remove it.`;
    }
    const names = [
        ...cover.sort((a, b) => a - b).map((earlier) => cite(items[earlier])),
        ...(visit ? ["further earlier rules"] : []),
    ];
    const verb = names.length === 1 ? "comes first and covers it" : "come first and together cover it";
    return `${subject}: ${listed(names)} ${verb}. Move it above ${names.length === 1 ? "that" : "them"}, or remove it.`;
}

export function lintUndefinedData(model: Model, linter: Linter): void {
    const { authentication, connections, services, space } = model;
    const reported = new Set<Located>();
    const check = (choice: Choice, reach: () => Lit, refusedAnyway: (index: number) => boolean): void => {
        for (const [index, { selectors, meetsUndefined }] of choice.matches.entries()) {
            const tests = meetsUndefined === FALSE ? [] : selectors.flat();
            for (const { at, fails } of tests.filter((test) => test.fails !== FALSE && !test.at.element.pending)) {
                linter.ask(at, "undefined-data", () => {
                    if (reported.has(at) || !space.solver.possible(reach(), not(choice.order.before(index)), fails)) {
                        return;
                    }
                    reported.add(at);
                    const harmless = fails !== TRUE && selectors.length === 1 && refusedAnyway(index);
                    const message = `${describeElement(at.element)} meets undefined data ${circumstance(at, fails)}. Matching then ends in an error, which refuses the login${harmless ? " as the policy would anyway" : ""}. ${remedy(at, fails)}`;
                    linter.report(at, "undefined-data", message, { severity: harmless ? "info" : "warning" });
                });
            }
        }
    };
    const onlyDenies = (items: readonly Located[]): boolean =>
        items.every((at) => !allows(at) && within(at, "authentication").length === 0);
    check(
        connections,
        () => TRUE,
        () => false,
    );
    let reach: Map<Level, Lit> | undefined;
    for (const level of authentication.levels) {
        const { choice, parent } = level;
        const refused = (index: number): boolean =>
            parent !== undefined && !allows(parent) && onlyDenies(choice.items.slice(index + 1));
        check(choice, () => (reach ??= reachOfLevels(model)).get(level)!, refused);
    }
    for (const choice of groupChoices(model)) {
        let arrives: Lit | undefined;
        const here = ({ state }: Level): Lit => constant(!state.group && services.groupsIn(state).main === choice);
        check(
            choice,
            () => (arrives ??= authentication.outcomes(here).whole),
            () => false,
        );
    }
}

function circumstance({ element }: Located, fails: Lit): string {
    const cases: Record<string, [sometimes: string, always: string]> = {
        certificate: [
            "when the user gives a plain key, or a certificate without that field",
            "where no public key has been passed",
        ],
        "host-certificate": [
            "when the host gives a plain key, or a certificate without that field",
            "where no host-based method has been passed",
        ],
        "publickey-passed": ["when the user gives a certificate", "where no public key has been passed"],
        ip: ["when the client's address has no DNS name", "because the server does not look up client names"],
    };
    return cases[element.name]?.[fails === TRUE ? 1 : 0] ?? "when that field is not set";
}

function remedy({ element }: Located, fails: Lit): string {
    const misplaced = fails === TRUE && element.name !== "ip" && element.name !== "blackboard";
    return `${misplaced ? "Test it only after that method, or set" : "Set"} allow-undefined="yes" (allowUndefined: true) to make it a plain mismatch.`;
}
