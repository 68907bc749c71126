// Lists that say who may come in, and then let everyone else in too.
import { matchesEveryone } from "../../document/credentials";
import { Located } from "../../document/tree";
import { FALSE, Lit, not, TRUE } from "../logic/circuit";
import { addressNumber, IPV4, IPV6 } from "../model/addresses";
import { allows, cite } from "../model/elements";
import { Model } from "../model/model";
import { Choice } from "../model/selectors";
import { Space } from "../model/space";
import { clientAddress } from "../model/tests";
import { reachOfLevels } from "./reachability";
import { Linter } from "./rules";

const narrowAllow = (at: Located): boolean => allows(at) && !matchesEveryone(at.element);
const decided = (items: readonly Located[]): boolean =>
    items.every(({ element }) => !element.pending?.includes("action"));

export function lintAllowLists(model: Model, linter: Linter): void {
    const { connections, authentication, space } = model;
    if (connections.items.some(narrowAllow) && decided(connections.items)) {
        linter.ask(connections.items[0], "open-allow-list", () => checkConnections(model, linter));
    }
    const onlySelects = (at: Located): boolean =>
        narrowAllow(at) &&
        at.element.attributes["set-group"] === undefined &&
        at.element.children.every(({ name }) => name === "selector");
    let reach: ReturnType<typeof reachOfLevels> | undefined;
    const reported = new Set<Located>();
    for (const level of authentication.levels) {
        const { parent, choice } = level;
        if (
            parent &&
            allows(parent) &&
            !reported.has(parent) &&
            decided(choice.items) &&
            choice.items.some(onlySelects)
        ) {
            linter.ask(parent, "open-allow-list", () => {
                const open = space.solver.possible((reach ??= reachOfLevels(model)).get(level)!, not(choice.order.any));
                const allow = open && idleAllow(space, choice, choice.items.length, onlySelects);
                if (allow) {
                    reported.add(parent);
                    const message = `${cite(allow)} lists who may go on, but when no child matches, this block's own action admits the user too. Give this block action "deny".`;
                    linter.report(parent, "open-allow-list", message);
                }
            });
        }
    }
}

/**
 * Whether the list ends with the nameless allow that `defaults` adds, which is nobody's decision to let the rest in.
 * It has the place of the policy itself, or of a component other than the one that lists who may connect.
 */
function endsByDefault(items: readonly Located[]): boolean {
    const last = items.at(-1)!;
    const { attributes, place } = last.element;
    if (!allows(last) || !matchesEveryone(last.element) || attributes.name !== undefined || !place) {
        return false;
    }
    return place.component === undefined
        ? place === last.parent!.parent!.element.place
        : items.some((at) => narrowAllow(at) && at.element.place?.component !== place.component);
}

export function listensOnIpv4Only({ surroundings }: Model): boolean {
    const bound = surroundings.listeners.all.map(({ element }) => addressNumber(element.attributes.address ?? "::"));
    return bound.length > 0 && bound.every((address) => address !== undefined && address <= IPV4.high);
}

function checkConnections(model: Model, linter: Linter): void {
    const { connections, space } = model;
    const { items, order } = connections;
    const stated = endsByDefault(items) ? items.length - 1 : items.length;
    const unlisted = (family: Lit): boolean =>
        space.solver.possible(model.wellFormed("login"), model.reachable, not(order.before(stated)), family);
    if (!unlisted(TRUE)) {
        return;
    }
    const report = (allow: Located, who: string): void => {
        const message = `${cite(allow)} lists who may connect, but ${who} is allowed too. End the list with a rule that has action "deny" and no selector.`;
        linter.report(items[stated - 1], "open-allow-list", message);
    };
    const allow = idleAllow(space, connections, stated, narrowAllow);
    if (allow) {
        return report(allow, "a connection that matches no rule");
    }
    // A deny of one whole address family is meant as the final one.
    const [ipv4, ipv6] = [IPV4, IPV6].map((family) => space.inputs.fits(clientAddress(space), family));
    const closed = (family: Lit): boolean => space.solver.possible(model.reachable, family) && !unlisted(family);
    const open = listensOnIpv4Only(model) ? undefined : closed(ipv4) ? "IPv6" : closed(ipv6) ? "IPv4" : undefined;
    if (open) {
        report(items.find(narrowAllow)!, `an ${open} connection that matches no rule`);
    }
}

/** Of the first `count` rules, an allow that is not wholly an exception to later ones: it lists some who need no listing. */
function idleAllow(
    { circuit, solver, doubts }: Space,
    { items, order }: Choice,
    count: number,
    candidate: (at: Located) => boolean,
): Located | undefined {
    const stopsAfter: Lit[] = [];
    for (let index = count - 1, stops = FALSE; index >= 0; index--) {
        stopsAfter[index] = stops;
        stops = candidate(items[index]) ? stops : circuit.or(stops, order.conditions[index]);
    }
    // A value that is not known yet gets the benefit of the doubt.
    const waits = [...circuit.variablesOf(...order.conditions)].some((one) => doubts.get(one)?.kind === "pending");
    const isIdle = (index: number): boolean =>
        waits
            ? !solver.possible(order.conditions[index], stopsAfter[index])
            : solver.possible(order.wins(index), not(stopsAfter[index]));
    return items.slice(0, count).find((at, index) => candidate(at) && isIdle(index));
}
