// The methods that are offered on the way to a successful login, and their settings.
import { Located, pathOf } from "../../document/tree";
import { constant, Lit } from "../logic/circuit";
import { DEFAULT_METHODS, Level } from "../model/authentication";
import { within } from "../model/elements";
import { LoginMethod } from "../model/methods";
import { Model } from "../model/model";
import { builtIn, Case, casesOfRules, Check, Flaw, outOfBounds } from "./check";

const GUESSABLE = ["password", "keyboard-interactive"] as const;

function casesOfMethod(model: Model, method: LoginMethod, judge: (at: Located) => Flaw | undefined): Case[] {
    const { authentication, space } = model;
    const { circuit } = space;
    const name = `auth-${method}`;
    const blocks = authentication.levels.flatMap((level) => level.blocks);
    const empty = new Set(blocks.filter((block) => block.empty).map(({ at }) => at));
    const byDefault = DEFAULT_METHODS.includes(method) ? [builtIn(name)] : [];
    const written = new Set(blocks.flatMap(({ at }) => within(at, name)));
    const onTheWayTo = (at?: Located): Located[] => (at ? [...within(at, name), ...onTheWayTo(at.parent)] : []);
    const served = model.services.select(() => constant(true));
    return casesOfRules(model, [...written, ...byDefault], judge, (isAmong) => {
        const offers = ({ parent }: Level): Lit =>
            parent && empty.has(parent)
                ? circuit.and(space.rival("empty-block-admits"), constant(byDefault.some(isAmong)))
                : constant((parent ? onTheWayTo(parent) : byDefault).some(isAmong));
        const { whole } = authentication.outcomes((ending) => circuit.and(served(ending.state), offers(ending)));
        return circuit.and(model.overall(model.admits, whole), space.inputs.method(method));
    });
}

export function notOffered(method: LoginMethod): Check {
    const judge = (at: Located): Flaw =>
        at.parent
            ? { at, text: `${pathOf(at.parent)} offers ${method}.`, remedy: "Remove that method." }
            : {
                  text: `The built-in methods apply, and ${method} is one.`,
                  remedy: "Write authentication blocks, or include baseline().",
              };
    return (model) => ({ met: `No login is offered ${method}.`, cases: casesOfMethod(model, method, judge) });
}

export function fewTries(most: number): Check {
    const remedy = `Set maxTries to ${most} or less.`;
    const judge = (at: Located): Flaw | undefined => {
        const flaw = outOfBounds(at, "max-tries", [1, most], remedy);
        return flaw && at.element.attributes["max-tries"] === "0"
            ? {
                  ...flaw,
                  text: `It is not known whether max-tries in ${pathOf(at)} means no try or no limit.`,
                  doubt: "unknown",
              }
            : flaw;
    };
    return (model) => ({
        met: `No password or keyboard-interactive method allows more than ${most} tries in one connection.`,
        cases: GUESSABLE.flatMap((method) => casesOfMethod(model, method, judge)),
    });
}

export function failureDelay(least: number): Check {
    const judge = (at: Located): Flaw | undefined =>
        outOfBounds(at, "failure-delay", [least, Infinity], `Set failureDelaySeconds to ${least} or more.`);
    return (model) => ({
        met: `No password or keyboard-interactive method waits less than ${least} seconds after a failure.`,
        cases: GUESSABLE.flatMap((method) => casesOfMethod(model, method, judge)),
    });
}
