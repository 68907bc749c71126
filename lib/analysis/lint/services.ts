import { Located } from "../../document/tree";
import { constant, not } from "../logic/circuit";
import { isForced } from "../model/commands";
import { allows, bodyOf, cite, within } from "../model/elements";
import { Model } from "../model/model";
import { sftpElements } from "../model/rule";
import { Groups } from "../model/services";
import { givesSomething } from "./access";
import { Linter } from "./rules";

/** @param dead The rules that can never apply, about which nothing more is worth saying. */
export function lintServices(model: Model, linter: Linter, dead: ReadonlySet<Located>): void {
    const { services, space } = model;
    const last = services.rules.at(-1);
    if (last && !services.fallback && !services.unnamed) {
        linter.ask(last, "no-final-rule", () => {
            if (space.solver.possible(model.served((rule) => constant(!rule)).whole)) {
                const message =
                    "A user in none of the groups gets no rule, and what the server then allows is not known. Add a last rule with no group.";
                linter.report(last, "no-final-rule", message);
            }
        });
    }
    for (const rule of services.rules.filter((one) => !dead.has(one))) {
        const waits = within(rule, "subsystem").some(({ element }) => element.pending?.includes("type"));
        if (sftpElements(rule).length === 0 && !waits) {
            const message =
                'This rule does not mention SFTP, and whether it then works is not known. Allow or deny it explicitly (sftp: "allow" or "deny").';
            linter.report(rule, "silent-sftp", message);
        }
        const hasShell = within(rule, "terminal").every(allows) && !within(rule, "command").some(isForced);
        // To deny all tunnels beside a shell is ordinary hardening. A list suggests that its users can reach nothing else.
        const limits = within(rule, "tunnel-local", "tunnel-remote").some((at) => within(at).length > 0);
        if (hasShell && limits) {
            const message =
                "This rule limits tunnels but gives a shell, in which users can set up their own forwarding. Deny the terminal if the limits must hold.";
            linter.note(rule, "shell-defeats-tunnel-limits", message);
        }
    }
}

/** The rules that can apply, and that give their users something. */
export function servingRules(model: Model, dead: ReadonlySet<Located>): Located[] {
    const { services, authentication } = model;
    const used = new Set([
        undefined,
        ...services.groups.filter((group) => !dead.has(group)).map(({ element }) => element.attributes.name),
        ...authentication.levels.map(({ state }) => state.group?.element.attributes["set-group"]),
    ]);
    return services.rules.filter(
        (rule) => !dead.has(rule) && used.has(rule.element.attributes.group) && givesSomething(model, rule),
    );
}

export function lintGroupOrder({ assumed, authentication, services, space }: Model, linter: Linter): void {
    const reported = new Set<Located>();
    const body = (group: Located): string | undefined => {
        const rule = services.ruleOf(group);
        return rule && bodyOf(rule);
    };
    const check = ({ main, rival }: Groups): void => {
        const rank = new Map(rival.items.map((group, index) => [group, index]));
        let bestLater = Infinity;
        const overtaken: number[] = [];
        for (let index = main.items.length - 1; index >= 0; index--) {
            const own = rank.get(main.items[index]) ?? Infinity;
            overtaken.push(...(bestLater < own ? [index] : []));
            bestLater = Math.min(bestLater, own);
        }
        for (const index of overtaken.reverse()) {
            const group = main.items[index];
            linter.ask(group, "group-order", () => {
                const goals = [
                    main.order.conditions[index],
                    not(main.order.before(index)),
                    rival.order.before(rank.get(group) ?? Infinity),
                ];
                while (!reported.has(group) && space.solver.possible(assumed.holds, ...goals)) {
                    const winner = rival.order.winner((lit) => space.solver.candidate.holds(lit))!;
                    const other = rival.items[winner];
                    goals.push(not(rival.order.conditions[winner]));
                    if (body(other) !== body(group)) {
                        reported.add(group);
                        const order = rank.has(group)
                            ? "their rules stand in the opposite order"
                            : "only the later one has a rule of its own";
                        const message = `A user can fit both this group and the later ${cite(other)}, but ${order}, and it is not confirmed which order the server follows. Order the groups like their rules, and give each a rule.`;
                        linter.report(group, "group-order", message);
                    }
                }
                if (!reported.has(group) && assumed.facts.length > 0) {
                    const alike = rival.items.flatMap((other, at) =>
                        body(other) === body(group) ? rival.order.wins(at) : [],
                    );
                    linter.refuted("group-order", [space.circuit.all([...goals, not(space.circuit.any(alike))])]);
                }
            });
        }
    };
    const states = services.unnamed
        ? []
        : authentication.endings.map(({ state }) => state).filter(({ group }) => !group);
    new Set(states.map((state) => services.groupsIn(state))).forEach(
        (groups) => groups.main === groups.rival || check(groups),
    );
}
