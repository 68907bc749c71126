// What a user must prove. Two steps are two factors only when they ask for different things: a key and a host's key
// are both something held, and a password is the same password under any method.
import { Element, Located } from "../../document/tree";
import { constant, FALSE, Lit, not, TRUE } from "../logic/circuit";
import { takesPassword } from "../model/authentication";
import { remember, signature, within } from "../model/elements";
import { LoginMethod, METHODS } from "../model/methods";
import { Model } from "../model/model";
import { START, State } from "../model/state";
import { isPrivileged } from "../model/tests";
import { flawOnRoute, needsCredential } from "./access";
import { Case, Check, Flaw } from "./check";
import { mayGrant, runsPrivileged } from "./sessions";

/** A `dialogue` is one whose questions the file does not show, such as PAM or RADIUS. */
type Kind = "key" | "password" | "token" | "ticket" | "dialogue";

interface Factor {
    readonly kind: Kind;
    readonly words: string;
    /** Equal for steps that ask for the same. */
    readonly id: string;
}

const plain = (kind: Kind, words: string): Factor => ({ kind, words, id: kind });
const KEY = plain("key", "a key or a certificate");
const PASSWORD = plain("password", "a password");
const TOKEN = plain("token", "SecurID");
const TICKET = plain("ticket", "a Kerberos ticket");
const DIALOGUES: Record<string, string> = {
    "submethod-pam": "PAM",
    "submethod-radius": "RADIUS",
    "submethod-aix-lam": "LAM",
};

/** Any one of these passes the method. */
function factorsOf(method: LoginMethod, element?: Element): Factor[] {
    if (method !== "keyboard-interactive") {
        return [method === "password" ? PASSWORD : method === "gssapi" ? TICKET : KEY];
    }
    const others = (element?.children ?? []).filter(
        ({ name, extension }) => !extension && name !== "submethod-password",
    );
    const factors = others.map((one): Factor =>
        one.name === "submethod-securid"
            ? TOKEN
            : { kind: "dialogue", words: DIALOGUES[one.name] ?? "a plugin's dialogue", id: signature(one) },
    );
    // With no submethod listed, the server may offer any.
    return takesPassword(element) ? [PASSWORD, ...factors, ...(element?.children.length ? [] : [TOKEN])] : factors;
}

/** The mixtures that may be one factor asked for twice. Every other mixture is two. */
const DOUBTFUL: readonly { kinds: readonly Kind[]; text: string }[] = [
    { kinds: ["password", "dialogue", "ticket"], text: "A user gets in by steps that may all rest on one password" },
    { kinds: ["token", "dialogue", "ticket"], text: "A user gets in by steps that may all rest on one token" },
    { kinds: ["key", "ticket"], text: "A user gets in by a key and a Kerberos ticket, which may both be files" },
];

type Who = (model: Model, rule: Located | undefined, state: State) => Lit;

/** The case of a user who gets in with nothing but what `has` picks. */
function getsInWith(
    model: Model,
    has: (factor: Factor, method: LoginMethod) => boolean,
    who: Who,
    { text, remedy = "", doubt }: Flaw,
): Case {
    const { circuit, inputs } = model.space;
    const used = new Set<LoginMethod>();
    const { whole } = model.served(
        (rule, state) => who(model, rule, state),
        (method, element) =>
            factorsOf(method, element).some((factor) => has(factor, method))
                ? (used.add(method), inputs.method(method))
                : FALSE,
    );
    const unable = METHODS.filter((method) => !used.has(method)).map((method) => not(inputs.method(method)));
    return {
        kind: "login",
        claim: circuit.all([model.overall(model.admits, whole), ...unable]),
        flaw: (login) => ({ ...flawOnRoute(model, "login", login, text, remedy), doubt }),
    };
}

const WHO = {
    login: () => TRUE,
    "privileged login": (model, _rule, state) => runsPrivileged(model, state),
    "unprivileged login": ({ space }) => not(isPrivileged(space, START)),
    // The file does not say who has sudo.
    "login that is privileged, or gets a shell or a command,": (model, rule, state) =>
        model.space.circuit.or(runsPrivileged(model, state), constant(mayGrant(model, rule, ["terminal", "command"]))),
} satisfies Record<string, Who>;

export function twoFactors(whose: keyof typeof WHO): Check {
    const remedy = "Ask for a key and then a second factor, as multiFactor(…) does.";
    return (model) => {
        const singles = new Map([PASSWORD, KEY, TOKEN, TICKET].map((factor) => [factor.id, factor]));
        model.authentication.levels
            .flatMap(({ blocks }) => blocks.flatMap(({ at }) => within(at, "auth-keyboard-interactive")))
            .flatMap(({ element }) => factorsOf("keyboard-interactive", element))
            .forEach((factor) => remember(singles, factor.id, () => factor));
        const having = (has: (factor: Factor) => boolean, text: string, doubt?: "unknown"): Case =>
            getsInWith(model, has, WHO[whose], { text, remedy, doubt });
        return {
            met: `Every ${whose} needs two different factors. What PAM, RADIUS or a plugin asks for after a key was not checked.`,
            cases: [
                having(() => false, "A user gets in with no credential"),
                ...[...singles.values()].map(({ id, words }) =>
                    having((factor) => factor.id === id, `A user gets in by ${words} alone`),
                ),
                ...DOUBTFUL.map(({ kinds, text }) => having(({ kind }) => kinds.includes(kind), text, "unknown")),
            ],
        };
    };
}

/** The manual says that the password method admits an account whose password is empty. */
export const noEmptyPassword: Check = (model) => {
    const remedy = "Ask for a key, in its place or before it.";
    const asksTheSystem = ({ kind, words }: Factor): boolean =>
        kind === "password" || words === "PAM" || words === "LAM";
    return {
        met: "Nobody gets in by a password alone, so an empty one opens nothing.",
        cases: [
            ...needsCredential(model).cases,
            getsInWith(model, (_factor, method) => method === "password", WHO.login, {
                text: "The password method takes an empty password, and a user gets in by it alone",
                remedy,
            }),
            getsInWith(model, asksTheSystem, WHO.login, {
                text: "Keyboard-interactive may take an empty password, and a user gets in by it alone",
                remedy,
                doubt: "unknown",
            }),
        ],
    };
};
