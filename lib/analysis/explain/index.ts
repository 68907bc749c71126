import { printable } from "../../document/printable";
import { PolicyDocument } from "../../document/tree";
import { FALSE, Known, Lit, not, TRUE } from "../logic/circuit";
import { OverBudget } from "../logic/variable";
import { contradictedBy } from "../logins/assumed";
import { checkLogin } from "../logins/check-login";
import { Login, LoginAccount, QuestionError } from "../logins/login";
import { kindOf, situationOf } from "../logins/situation";
import { listed, visible } from "../model/elements";
import { Assumption, describeAssumptions, RIVALS } from "../model/facts";
import { Model, modelOf } from "../model/model";
import { Space } from "../model/space";
import { formatTrace, Reduce, Tracer, TraceStep } from "./trace";

/** What the server does with one login, and why. */
export interface Explanation {
    /** `unknown` when it turns on something that was not given, or that no source answers. */
    readonly verdict: "allow" | "deny" | "unknown";
    /** Each rule tried, in order. */
    readonly trace: readonly TraceStep[];
    /** The unconfirmed facts about the server that the verdict rests on. */
    readonly assumptions: readonly string[];
    /** With an `unknown` verdict: what would settle it. */
    readonly dependsOn?: readonly string[];
    /** The policy's assumptions by which this account does not exist. The verdict does not rest on them; proofs may. */
    readonly contradicts?: readonly string[];
}

/** Puts in what is known. A condition that comes out the same for every real value of the rest counts as settled. */
export function reducer({ circuit, aside }: Space, known: Known, given: Lit): Reduce {
    const put = circuit.given(known);
    const possible = put(given);
    return (lit) => {
        const rest = put(lit);
        try {
            return rest <= TRUE
                ? rest
                : !aside.possible(possible, rest)
                  ? FALSE
                  : aside.possible(possible, not(rest))
                    ? rest
                    : TRUE;
        } catch (error) {
            if (error instanceof OverBudget) {
                return rest;
            }
            throw error;
        }
    };
}

/** @throws QuestionError for a login that is badly described. */
export function explain(document: PolicyDocument, login: Login): Explanation {
    checkLogin(login);
    const model = modelOf(document);
    const { space } = model;
    const { circuit } = space;
    const kind = kindOf(login);
    const grant = model.grant(kind);
    const arrives = arrival(model, login);
    const wellFormed = model.wellFormed(kind);
    const situation = situationOf(space, withRootPrivileged(login));
    const known = space.known(situation, "main");
    const unlimited = reducer(space, known, TRUE);
    if (unlimited(wellFormed) === FALSE) {
        throw new QuestionError("localhost is a loopback address. Give it one in dns, or leave it out.");
    }
    if (unlimited(arrives) === FALSE) {
        const trace: TraceStep[] = [
            { stage: "connection", result: "deny", message: "No listener is at that address and port." },
        ];
        const builtIn = model.surroundings.listeners.all.length === 0;
        return { verdict: "deny", trace, assumptions: describeAssumptions(builtIn ? ["default-listener"] : []) };
    }
    const given = circuit.all([
        wellFormed,
        arrives,
        ...(["certificate", "hostCertificate"] as const).map((holder) =>
            login[holder]?.caList ? TRUE : model.vouched(holder),
        ),
    ]);
    const reduce = reducer(space, known, given);
    const rest = reduce(grant);
    const { steps, facts } = new Tracer(model, kind, reduce);

    // What let a login through one stage does not decide its refusal at a later one, unless it chose the rule.
    const last = steps.at(-1)!.stage;
    const steers =
        last === "services" &&
        model.authentication.levels.some(({ state }) => state.group ?? state.account ?? state.writers[0]);
    const used =
        rest === FALSE
            ? [...facts[last], ...(steers ? facts.authentication : [])]
            : Object.values(facts).flatMap((some) => [...some]);
    const open = circuit.variablesOf(reducer(space, space.known(situation, "all"), given)(grant));
    const rivals = (Object.keys(RIVALS) as (keyof typeof RIVALS)[]).filter((fact) =>
        open.has(circuit.atoms[space.rival(fact) >> 1]!.variable),
    );
    const mapped: Assumption[] = /^\[?::ffff:/i.test(login.ip) && model.tested.has("ip") ? ["ipv6"] : [];
    const assumptions = describeAssumptions([...used, ...rivals, ...mapped]);
    const contradicts = contradictedBy(model, known);
    const grounds = { trace: steps, assumptions, ...(contradicts.length > 0 && { contradicts }) };
    return rest <= TRUE
        ? { verdict: rest === TRUE ? "allow" : "deny", ...grounds }
        : { verdict: "unknown", ...grounds, dependsOn: space.causes(rest) };
}

/** Root and uid 0 are privileged unless the login says otherwise, also where `set-user` switches to them. */
function withRootPrivileged(login: Login): Login {
    const completed = <Account extends LoginAccount>(name: string, account: Account): Account =>
        name === "root" || account.uid === 0 ? { ...account, privileged: account.privileged ?? true } : account;
    const accounts = Object.entries({ root: {}, ...login.accounts }).map(([name, account = {}]) => [
        name,
        completed(name, account),
    ]);
    return { ...completed(login.user, login), accounts: Object.fromEntries(accounts) };
}

function arrival({ surroundings: { listeners } }: Model, { listener }: Login): Lit {
    if (listener === undefined) {
        return listeners.listening;
    }
    const reaches = listeners.reaches(listener);
    if (reaches === FALSE) {
        const ids = listeners.all.map(({ element }) => visible(element, "id"));
        const remedy = ids.length > 0 ? `Give ${listed(ids, "or")}.` : "It declares none, so leave the listener out.";
        throw new QuestionError(`The policy has no listener ${JSON.stringify(listener)}. ${remedy}`);
    }
    return reaches;
}

function bulleted(heading: string, items: readonly string[] = []): string[] {
    return items.length > 0 ? [heading, ...items.map((item) => `  - ${printable(item)}`)] : [];
}

export function formatExplanation({ verdict, trace, assumptions, dependsOn, contradicts }: Explanation): string {
    return [
        verdict,
        formatTrace(trace),
        ...bulleted("The answer depends on:", dependsOn),
        ...bulleted(
            "The policy assumes that there is no such account, so its guarantees may not cover it:",
            contradicts,
        ),
        ...bulleted("It assumes these unconfirmed facts:", assumptions),
    ].join("\n");
}
