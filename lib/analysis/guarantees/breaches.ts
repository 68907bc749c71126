// The logins that a guarantee is about, and the conditions under which one of them breaks it.
import { hasNoAuthorization, hasPendingKeys, managedOn } from "../../document/files/elements";
import {
    attribute,
    child,
    childrenNamed,
    Element,
    isPending,
    Located,
    MASK,
    StatedGuarantee,
} from "../../document/tree";
import { constant, FALSE, Lit, not, TRUE } from "../logic/circuit";
import { QuestionError } from "../logins/login";
import { compileRequestSets } from "../logins/requests";
import { Block, Level, Passes, takesPassword } from "../model/authentication";
import { hasCertificate } from "../model/certificates";
import { RequestKind, SERVICE_KINDS } from "../model/decision";
import { listed, remember, within } from "../model/elements";
import { Assumption } from "../model/facts";
import { METHODS } from "../model/methods";
import { Model } from "../model/model";
import { isJail, sftpElements } from "../model/rule";
import { compileMatch, Match } from "../model/selectors";
import { Extension, extensionsBelow, extensionsOf, Space } from "../model/space";
import { START, State, stateKey } from "../model/state";
import { matchPremises } from "./premises";

export interface Breach {
    readonly kind: RequestKind;
    /** Whether the login fits the guarantee only as its chain leaves it: after `set-user`, or a write to the blackboard. */
    readonly bySession: boolean;
    claim(): Lit;
}

/** @throws QuestionError */
export function breachesOf(
    model: Model,
    stated: StatedGuarantee,
): { scope: Lit; breaches: Breach[]; facts: Assumption[] } {
    const { space } = model;
    const { circuit } = space;
    const narrowing = (["withoutChroot", "withoutManagedKey"] as const).find((option) => stated[option]);
    if (narrowing && stated.kind === "always") {
        throw new QuestionError(`${narrowing} is for \`never\` only. Remove it.`);
    }
    const matching = (selectors: readonly Element[], state = START): Match =>
        compileMatch(
            selectors.map((element, index) => ({ element, position: index + 1 })),
            state,
            { ...model.surroundings, guarantee: true },
        );
    const [match, except] = [matching(stated.match), matching(stated.except)];
    const unexcused = ({ fits }: Match): Lit => (stated.except.length > 0 ? not(fits) : TRUE);
    const { able, passes, assumed } = credentials(model, stated, match);
    const others = circuit.and(unexcused(except), able);
    const scope = circuit.and(match.fits, others);

    const readsBlackboard = [...stated.match, ...stated.except].some((selector) => child(selector, "blackboard"));
    const changes = ({ account, writers }: State): boolean =>
        account !== undefined || (readsBlackboard && writers.length > 0);
    // An unknown name in a block may switch the account, or write to the blackboard.
    const readsSession = [...stated.match, ...stated.except].some(({ children }) =>
        children.some(({ name }) => /^(user|blackboard)/.test(name)),
    );
    const extensionsDownTo = (at?: Located): Extension[] =>
        at?.element.name === "authentication" ? [...extensionsDownTo(at.parent), ...extensionsOf(at)] : [];
    const unknownSteps = ({ parent }: Level): Extension[] => (readsSession ? extensionsDownTo(parent) : []);
    const sessions = new Map<string, Lit>();
    const sessionFits = (state: State): Lit =>
        changes(state)
            ? remember(sessions, stateKey(state), () =>
                  circuit.and(matching(stated.match, state).fits, unexcused(matching(stated.except, state))),
              )
            : FALSE;
    const granted = (kind: RequestKind, bySession: boolean): Lit => {
        if (!bySession && !passes && !stated.withoutChroot) {
            return model.grant(kind);
        }
        const served = model.services.select((rule, state) =>
            circuit.and(
                kind === "login" ? TRUE : model.granted(rule, kind, state),
                stated.withoutChroot ? not(jailed(space, rule, kind)) : TRUE,
            ),
        );
        const ends = (ending: Level): Lit =>
            circuit.and(
                served(ending.state),
                bySession ? space.unless(unknownSteps(ending), sessionFits(ending.state), `session ${scope}`) : TRUE,
            );
        return model.overall(model.admits, model.authentication.outcomes(ends, passes).whole);
    };

    const stance = stated.exceptRequests ? "excepted" : stated.kind === "never" ? "forbidden" : "promised";
    const sets = (stated.exceptRequests ?? stated.requests ?? ["login"]).flatMap((text) =>
        compileRequestSets(space, text, stated.secret ?? false, stance),
    );
    const named = (kind: RequestKind): Lit =>
        circuit.any(sets.filter((set) => set.kind === kind).map(({ where }) => where));
    const cases = stated.exceptRequests
        ? SERVICE_KINDS.filter((kind) => kind !== "peer").map((kind) => ({ kind, where: not(named(kind)) }))
        : [...new Set(sets.map(({ kind }) => kind))].map((kind) => ({ kind, where: named(kind) }));
    const switches =
        stated.kind === "never" &&
        model.authentication.levels.some((level) => changes(level.state) || unknownSteps(level).length > 0);
    const breaches = (switches ? [false, true] : [false]).flatMap((bySession) =>
        cases
            .filter(({ where }) => where !== FALSE)
            .map(({ kind, where }) => ({
                kind,
                bySession,
                claim: () =>
                    circuit.all([
                        bySession ? others : scope,
                        where,
                        stated.kind === "never" ? granted(kind, bySession) : not(granted(kind, false)),
                    ]),
            })),
    );
    const facts = [
        ...assumed,
        ...matchPremises(match),
        ...matchPremises(except),
        ...sets.flatMap(({ notes }) => notes.map(({ fact }) => fact)),
    ];
    return { scope, breaches, facts: stated.withoutChroot ? [...facts, "chroot-per-service"] : facts };
}

/** `passes` is set where managed keys do not count, or a password also answers blocks that ask for no more than that. */
function credentials(
    model: Model,
    stated: StatedGuarantee,
    match: Match,
): { able: Lit; passes?: Passes; assumed: Assumption[] } {
    const { space } = model;
    const { circuit, inputs } = space;
    const methods = stated.methods ?? METHODS;
    const strange = methods.find((method) => !METHODS.some((known) => known === method));
    if (strange !== undefined) {
        throw new QuestionError(
            `${stated.secret ? MASK : JSON.stringify(strange)} is not a method. Use ${listed(METHODS, "or")}.`,
        );
    }
    const typesPassword =
        stated.kind === "never" && methods.includes("password") && !methods.includes("keyboard-interactive");
    // Passing more never takes access away, so `never` may leave open which of its methods the login uses.
    const able = METHODS.filter((method) => !typesPassword || method !== "keyboard-interactive").map((method) =>
        !methods.includes(method)
            ? not(inputs.method(method))
            : stated.kind === "always"
              ? inputs.method(method)
              : TRUE,
    );
    // Where no CA is configured, whoever can pass a method does so with a plain key.
    const aboutCertificates = match.selectors.flat().some(({ at }) => at.element.name.endsWith("certificate"));
    if (stated.kind === "always" && !model.surroundings.trustsCa && !aboutCertificates) {
        able.push(not(hasCertificate(space, "certificate")), not(hasCertificate(space, "hostCertificate")));
    }
    if (stated.kind === "always") {
        able.push(model.vouched("certificate"), model.vouched("hostCertificate"));
    }
    const byOtherKey = stated.withoutManagedKey ? otherKeys(model) : undefined;
    const passes: Passes = (method, element) =>
        typesPassword && method === "keyboard-interactive" && !takesPassword(element)
            ? FALSE
            : circuit.and(inputs.method(method), (element && byOtherKey?.get(element)) ?? TRUE);
    const asksMore = ({ at }: Block): boolean =>
        within(at, "auth-keyboard-interactive").some(({ element }) => !takesPassword(element));
    const trusts = typesPassword && model.authentication.levels.some(({ blocks }) => blocks.some(asksMore));
    return {
        able: circuit.all(able),
        passes: typesPassword || stated.withoutManagedKey ? passes : undefined,
        assumed: trusts ? ["submethod-not-password"] : [],
    };
}

/** For each method that reads managed keys alone: that a login can pass it with none of its own account's. */
function otherKeys({ space, surroundings, authentication }: Model): Map<Element, Lit> {
    const byCertificate = surroundings.trustsCa ? hasCertificate(space, "certificate") : FALSE;
    const isAccount = (name: string, block: Element): Lit => {
        const selectors = childrenNamed(block, "selector");
        const tests = selectors.length === 1 ? childrenNamed(selectors[0], "user") : [];
        // As in keyLogin's blocks. It spares the solver a step for each of thousands of accounts.
        if (tests.length === 1 && tests[0].attributes["name-case-sensitive"] === name) {
            return TRUE;
        }
        const user = { name: "user", attributes: { "name-case-sensitive": name }, children: [] };
        const element = { name: "selector", attributes: {}, children: [user] };
        return compileMatch([{ element, position: 1 }], START, surroundings).fits;
    };
    const result = new Map<Element, Lit>();
    for (const { at } of authentication.levels.flatMap(({ blocks }) => blocks)) {
        for (const method of childrenNamed(at.element, "auth-publickey")) {
            const owner = method.content && managedOn(method)?.label;
            const readsMore = !hasNoAuthorization(method) || "openssh-authorized-keys-file" in method.attributes;
            if (hasPendingKeys(method)) {
                // It is judged once it is known, before the apply.
                result.set(method, FALSE);
            } else if (owner !== undefined && !readsMore) {
                result.set(method, space.circuit.or(byCertificate, not(isAccount(owner, at.element))));
            }
        }
    }
    return result;
}

/** That every element which could grant this kind of request sets a chroot other than the root. */
function jailed(space: Space, rule: Located | undefined, kind: RequestKind): Lit {
    const sftp = rule ? sftpElements(rule) : [];
    const own = kind === "sftp" ? sftp : within(rule, kind).filter((at) => !sftp.includes(at));
    const granting = own.filter(({ element }) => attribute(element, "action") !== "deny");
    const confines = (at: Located): Lit =>
        isPending(at.element, "chroot") ? space.pending(at, "chroot") : constant(isJail(at.element));
    const extensions = [...extensionsOf(rule), ...granting.flatMap(extensionsBelow)];
    const confined = granting.length > 0 ? space.circuit.all(granting.map(confines)) : FALSE;
    return space.circuit.and(confined, space.unless(extensions, confined, `jail ${kind}`));
}
