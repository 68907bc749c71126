// The rules that one fully described login passes through. Unlike a trace, it skips the rules that do not match.
import { Located } from "../../document/tree";
import { Assignment } from "../logic/candidate";
import { Lit, not, TRUE } from "../logic/circuit";
import { Branch, Level } from "../model/authentication";
import { RequestKind } from "../model/decision";
import { Model } from "../model/model";
import { START, State } from "../model/state";
import { Way } from "../model/ways";

/** How one stage ends. */
export interface Leg {
    readonly stage: "connection" | "authentication" | "services";
    /** The connection rule, the last block entered, or the service rule. */
    readonly at?: Located;
    /** Why, when there is no such element. */
    readonly otherwise: string;
    /** The elements whose selectors lead there: the rule itself, the chain of blocks, or the group. */
    readonly chosen: readonly Located[];
    /** The state in which each of those is matched. */
    readonly states: readonly State[];
    /** That a login comes to the same place. */
    readonly region: Lit;
    readonly passed: boolean;
}

export interface Route {
    /** Up to the stage that refuses. */
    readonly legs: readonly Leg[];
    readonly deciding: Leg;
    /** Set when the login gets through authentication. */
    readonly ending?: Level;
}

/**
 * @param login Its values, or what holds of it.
 * @param way One that admits the login. Without it, the client takes a way that gets it furthest.
 */
export function routeOf(
    model: Model,
    kind: RequestKind,
    login: Assignment | ((lit: Lit) => boolean),
    way?: Way,
): Route {
    const { connections, space } = model;
    const holds = typeof login === "function" ? login : space.truthUnder(login);
    const index = connections.order.winner(holds);
    const at = index === undefined ? undefined : connections.items[index];
    const reachable = holds(model.reachable);
    const connection: Leg = {
        stage: "connection",
        at: reachable ? at : undefined,
        otherwise: reachable ? "no connection rule matches" : "the server does not take this address family",
        chosen: at && reachable ? [at] : [],
        states: [START],
        region: reachable ? connections.order.wins(index) : not(model.reachable),
        passed: holds(model.admits),
    };
    if (!connection.passed && !way) {
        return { legs: [connection], deciding: connection };
    }
    const { leg, ending } = authenticate(model, kind, holds, way);
    if (!ending) {
        return { legs: [connection, leg], deciding: leg };
    }
    const served = serve(model, kind, ending.state, holds);
    const { chosen, states, region } = ending.state.group ? leg : served;
    // Selectors alone do not say that: another method may lead to another group.
    const arrives = way ? TRUE : model.servedLike(ending.state);
    const service = { ...served, chosen, states, region: holds(arrives) ? space.circuit.and(region, arrives) : region };
    return { legs: [connection, leg, service], deciding: kind === "login" && service.passed ? leg : service, ending };
}

function authenticate(
    model: Model,
    kind: RequestKind,
    holds: (lit: Lit) => boolean,
    way?: Way,
): { leg: Leg; ending?: Level } {
    const { authentication, space } = model;
    const outcomes = model.outcomes(kind);
    const chosen: Located[] = [];
    const states: State[] = [];
    let region = TRUE;
    const end = (ending?: Level): { leg: Leg; ending?: Level } => {
        const otherwise = authentication.builtIn ? "the built-in methods apply" : "no authentication block matches";
        return {
            leg: {
                stage: "authentication",
                at: chosen.at(-1),
                otherwise,
                chosen,
                states,
                region,
                passed: ending !== undefined,
            },
            ending,
        };
    };
    const onward = (branches: readonly Branch[]): Level | undefined => {
        const open = branches.filter((branch) =>
            way ? way.levels.slice(1).includes(branch.next) : holds(outcomes.opens(branch)),
        );
        const furthest = [outcomes, model.authenticates].map(({ from }) => open.find(({ next }) => holds(from(next))));
        return (furthest.find(Boolean) ?? open.at(0))?.next;
    };
    if (authentication.builtIn) {
        return end(onward(authentication.byDefault));
    }
    for (let level = authentication.top; ;) {
        const index = level.choice.order.winner(holds);
        region = space.circuit.and(region, level.choice.order.wins(index));
        if (index === undefined) {
            return end(level.parent && holds(space.says(level.parent, "action", "allow")) ? level : undefined);
        }
        const block = level.blocks[index];
        chosen.push(block.at);
        states.push(level.state);
        const next = onward(block.empty && holds(space.rival("empty-block-admits")) ? block.instead : block.branches);
        if (!next || holds(level.choice.matches[index].error) || !holds(block.mapped)) {
            return end();
        }
        level = next;
    }
}

function serve(model: Model, kind: RequestKind, state: State, holds: (lit: Lit) => boolean): Leg {
    const { services, space } = model;
    const otherwise = services.section ? "no service rule applies" : "the built-in services apply";
    const granted = (rule?: Located): boolean => kind === "login" || holds(model.decide(rule, kind, state).granted);
    if (state.group) {
        const at = services.ruleFor(state.group.element.attributes["set-group"]);
        return { stage: "services", at, otherwise, chosen: [], states: [], region: TRUE, passed: granted(at) };
    }
    const groups = services.groupsIn(state);
    const choice = holds(space.rival("first-group")) ? groups.rival : groups.main;
    const index = choice.order.winner(holds);
    const group = index === undefined ? undefined : choice.items[index];
    const failed = index !== undefined && holds(choice.matches[index].error);
    const at = failed ? group : services.ruleOf(group);
    return {
        stage: "services",
        at,
        otherwise,
        chosen: group ? [group] : [],
        states: [state],
        region: choice.order.wins(index),
        passed: !failed && granted(at),
    };
}
