// The assumptions that a proof about all logins may rest on: those of every rule that it has to consider.
import { Located } from "../../document/tree";
import { FALSE, TRUE } from "../logic/circuit";
import { methodOf } from "../model/authentication";
import { RequestKind } from "../model/decision";
import { bodyOf, within } from "../model/elements";
import { Assumption } from "../model/facts";
import { keyPremises } from "../model/keys";
import { Model } from "../model/model";
import { Match } from "../model/selectors";
import { START } from "../model/state";

export function matchPremises({ notes, selectors }: Match): Assumption[] {
    const tests = selectors.flat();
    const skips = tests.some(({ at }) => at.element.attributes["allow-undefined"] === "yes");
    return [...notes, ...tests.flatMap((test) => test.notes)]
        .map(({ fact }) => fact)
        .concat(skips ? ["undefined-skips"] : []);
}

export function premises(model: Model, kinds: readonly RequestKind[]): Set<Assumption> {
    const { connections, authentication, services } = model;
    const facts = new Set<Assumption>();
    const assume = (fact: Assumption, condition: unknown): unknown => condition && facts.add(fact);
    const groups = new Set(
        authentication.endings.filter(({ state }) => !state.group).map(({ state }) => services.groupsIn(state).main),
    );
    for (const { matches } of [connections, ...authentication.levels.map(({ choice }) => choice), ...groups]) {
        matches.forEach((match) => matchPremises(match).forEach((fact) => facts.add(fact)));
    }
    assume("no-connections", connections.items.length === 0);
    assume("default-methods", authentication.builtIn);
    assume(
        "no-block-denies",
        !authentication.builtIn && !authentication.top.choice.matches.some(({ fits }) => fits === TRUE),
    );
    assume("extension-in-rule", services.hasExtendedRule);
    assume("login-without-rule", services.section && !services.fallback && kinds.includes("login"));
    for (const { state, blocks } of authentication.levels) {
        for (const { at, branches } of blocks) {
            assume(
                "auth-none",
                branches.some(({ methods }) => methods.some((method) => methodOf(method) === "none")),
            );
            branches.flatMap(({ methods }) => methods.flatMap(keyPremises)).forEach((fact) => facts.add(fact));
            assume("mapper-position", within(at, "mapper").length > 0);
            assume("set-user", within(at, "set-user").length > 0);
            assume("deepest-set-group", state.group && at.element.attributes["set-group"]);
        }
    }
    const distinct = new Map<string, Located | undefined>(services.rules.map((rule) => [bodyOf(rule), rule]));
    for (const rule of services.section ? distinct.values() : [undefined]) {
        for (const kind of kinds) {
            const reasons = kind === "login" ? [] : model.decide(rule, kind, START).reasons();
            reasons.forEach(({ fact, when }) => fact && assume(fact, when !== FALSE));
        }
    }
    return facts;
}
