// Who gets in, and to what. Each check is a guarantee, or a claim on the same model.
import { Element, Located, pathOf, StatedGuarantee } from "../../document/tree";
import { breachesOf } from "../guarantees/breaches";
import { tiedToAccount } from "../lint/ties";
import { Assignment } from "../logic/candidate";
import { constant, FALSE, Lit, not, TRUE } from "../logic/circuit";
import { routeOf } from "../logins/route";
import { situationOf } from "../logins/situation";
import { hasCertificate } from "../model/certificates";
import { RequestKind } from "../model/decision";
import { remember, visible } from "../model/elements";
import { Model } from "../model/model";
import { extensionsOf } from "../model/space";
import { Case, Check, Flaw } from "./check";
import { noAuthority } from "./server";
import { mayGrant } from "./sessions";

/** A flaw at the rule that decides for this login. `text` is a sentence that "through that rule" can end. */
export function flawOnRoute(model: Model, kind: RequestKind, login: Assignment, text: string, remedy: string): Flaw {
    const { at, otherwise } = routeOf(model, kind, login).deciding;
    return { at, text: `${text}, ${at ? `through ${pathOf(at)}` : `since ${otherwise}`}.`, remedy };
}

/** The cases in which a `never` is broken. */
function never(
    model: Model,
    stated: Partial<StatedGuarantee>,
    flaw: (login: Assignment, kind: RequestKind, bySession: boolean) => Flaw,
): Case[] {
    const { breaches } = breachesOf(model, { kind: "never", name: "", match: [], except: [], ...stated });
    return breaches.map(({ kind, bySession, claim }) => ({
        kind,
        claim: claim(),
        flaw: (login) => flaw(login, kind, bySession),
    }));
}

const PRIVILEGED: Element = {
    name: "selector",
    attributes: {},
    children: [{ name: "user-privileged", attributes: { value: "yes" }, children: [] }],
};

export const noPrivilegedLogin: Check = (model) => ({
    met: "No privileged account, such as root, can log in.",
    cases: never(model, { match: [PRIVILEGED] }, (login, kind, bySession) => {
        const at = bySession ? routeOf(model, kind, login).ending?.state.account : undefined;
        if (!at) {
            const remedy = "Deny privileged users in the first authentication block, as baseline() does.";
            return flawOnRoute(model, kind, login, "A privileged account can log in", remedy);
        }
        const text = `${pathOf(at)} switches to ${visible(at.element, "name")}`;
        const remedy = "Give that block a child that denies privileged users.";
        return at.element.attributes.name === "root"
            ? { at, text: `${text}.`, remedy }
            : { at, text: `${text}, which may be a privileged account.`, remedy, doubt: "unknown" };
    }),
});

export const needsCredential: Check = (model) => ({
    met: "Nobody gets in without a credential.",
    cases: never(model, { methods: [] }, (login, kind) =>
        flawOnRoute(model, kind, login, "A user gets in with no credential", "Give that block a method."),
    ),
});

const FORWARDING: Partial<Record<RequestKind, readonly [words: string, option: string]>> = {
    local: ["A local tunnel", "localTunnels"],
    remote: ["A remote tunnel", "remoteTunnels"],
    x11: ["X11 forwarding", "x11"],
    agent: ["Agent forwarding", "agent"],
};

export const noForwarding: Check = (model) => ({
    met: "Nobody gets a tunnel, X11 or agent forwarding.",
    cases: never(model, { requests: Object.keys(FORWARDING) }, (login, kind) => {
        const [words, option] = FORWARDING[kind]!;
        return flawOnRoute(model, kind, login, `${words} is granted`, `Set ${option}: "deny".`);
    }),
});

/** Unlike lint's `ca-not-tied`, it also counts a certificate that is one of two steps. */
export const certificatesTied: Check = (model) => {
    const { circuit, inputs } = model.space;
    if (!model.surroundings.trustsCa) {
        return noAuthority(model);
    }
    const withoutKey = model.served(
        () => TRUE,
        (method) => (method === "publickey" ? FALSE : inputs.method(method)),
    );
    const claim = circuit.all([
        model.grant("login"),
        not(withoutKey.whole),
        hasCertificate(model.space, "certificate"),
        not(tiedToAccount(model)),
    ]);
    const text = "A certificate opens an account that it does not name";
    const remedy = "Test a certificate field against %username%, as certificateLogin(…) does.";
    return {
        met: "A certificate opens only an account that it names, or that the policy gives to it.",
        cases: [{ kind: "login", claim, flaw: (login) => flawOnRoute(model, "login", login, text, remedy) }],
    };
};

/** A test that fits this account, as `*` does, picks nobody out. */
const STRANGER = { user: "qzjx", ip: "192.0.2.1", groups: ["qzjx"], uid: 48611, gids: [48611] };

export const namedAccountsOnly: Check = (model) => {
    const { space, authentication, services } = model;
    const { circuit } = space;
    const choices = authentication.levels.filter(({ state }) => !state.account).map(({ choice }) => choice);
    const groups = authentication.endings
        .filter(({ state }) => !state.account)
        .map(({ state }) => services.groupsIn(state).main);
    const tests = [...new Set([...choices, ...groups])]
        .flatMap(({ matches }) => matches.flatMap(({ selectors }) => selectors.flat()))
        .filter(
            ({ at }) => /^user(-group)?$/.test(at.element.name) && !at.element.pending && extensionsOf(at).length === 0,
        );
    const forStranger = circuit.given(space.known(situationOf(space, STRANGER), "all"));
    const named = circuit.any(tests.map(({ fits }) => fits).filter((fits) => forStranger(fits) === FALSE));
    const granting = new Map<Located | undefined, Lit>();
    const served = model.served((rule) => remember(granting, rule, () => constant(mayGrant(model, rule))));
    const text = "An account that no rule names, by itself or by a group, gets in";
    const remedy =
        "Give your rules a user or a group to match, and end the services with a rule that denies everything.";
    return {
        met: "Only accounts that a rule names, by themselves or by a group, get any service.",
        cases: [
            {
                kind: "login",
                claim: circuit.and(model.overall(model.admits, served.whole), not(named)),
                flaw: (login) => flawOnRoute(model, "login", login, text, remedy),
            },
        ],
    };
};
