// What a service rule sets. A rule that grants nothing has no sessions, and does not count.
import { isSecret, Located, MASK, pathOf } from "../../document/tree";
import { splitList } from "../../schema/values";
import { constant, Lit, not, TRUE } from "../logic/circuit";
import { SERVICE_KINDS, ServiceKind } from "../model/decision";
import { listed, within } from "../model/elements";
import { Model } from "../model/model";
import { START, State } from "../model/state";
import { isPrivileged } from "../model/tests";
import { builtIn, Case, casesOfRules, Check, Flaw, gravest, outOfBounds, unreadable } from "./check";

/** Without a rule, it is about the logins that match none. */
export function mayGrant(
    model: Model,
    rule: Located | undefined,
    kinds: readonly ServiceKind[] = SERVICE_KINDS,
): boolean {
    return kinds.some((kind) => model.space.aside.possible(model.wellFormed(kind), model.granted(rule, kind, START)));
}

/** That the account is privileged, before or after a `set-user`. */
export function runsPrivileged({ space }: Model, state: State): Lit {
    return space.circuit.or(isPrivileged(space, START), isPrivileged(space, state));
}

function casesOfSessions(
    model: Model,
    judge: (rule: Located | undefined) => Flaw | undefined,
    { who = () => TRUE, connects = model.admits }: { who?: (state: State) => Lit; connects?: Lit } = {},
): Case[] {
    const counted = (rule: Located | undefined): Flaw | undefined => {
        const flaw = judge(rule);
        return flaw && mayGrant(model, rule) ? flaw : undefined;
    };
    return casesOfRules(model, [...model.services.rules, undefined], counted, (isAmong) =>
        model.overall(
            connects,
            model.served((rule, state) => model.space.circuit.and(constant(isAmong(rule)), who(state))).whole,
        ),
    );
}

export function idleTimeout(most: number, whose: "every" | "every privileged" = "every"): Check {
    const judge = (rule: Located | undefined): Flaw | undefined =>
        outOfBounds(
            rule ?? builtIn("rule"),
            "idle-timeout",
            [1, most],
            `Set idleTimeoutSeconds ${rule ? "there" : "in defaults.service"} to ${most} or less.`,
        );
    return (model) => ({
        met: `The server ends ${whose} session within ${most} idle seconds.`,
        cases: casesOfSessions(model, judge, {
            who: (state) => (whose === "every" ? TRUE : runsPrivileged(model, state)),
        }),
    });
}

export const deadClientsDropped: Check = (model) => {
    const judge = (rule: Located | undefined): Flaw | undefined => {
        const remedy = "Set idleTimeoutSeconds in the service rule, or tcpKeepalive in the connection rule.";
        const flaw = outOfBounds(rule ?? builtIn("rule"), "idle-timeout", [1, Number.MAX_VALUE], remedy);
        return flaw && { ...flaw, text: `${flaw.text} The connection has no TCP keepalive.` };
    };
    const connects = model.connects((rule) => (rule ? not(model.space.says(rule, "tcp-keepalive", "yes")) : TRUE));
    return {
        met: "Every session has an idle timeout or TCP keepalives.",
        cases: casesOfSessions(model, judge, { connects }),
    };
};

const BUILT_IN_VARIABLES = /^(TERM|PATH|TZ|LANG|LC_.*)$/;
const LISTS = ["allowed", "allowed-case-sensitive"];

export const noFurtherVariables: Check = (model) => {
    const beyond = (at: Located, list: string): Flaw | undefined => {
        const names = splitList(at.element.attributes[list] ?? "").filter(
            (name) => name && !BUILT_IN_VARIABLES.test(name),
        );
        const text = `${pathOf(at.parent!)} lets the client set ${isSecret(at.element, list) ? MASK : listed(names)}.`;
        return (
            unreadable(at, list) ??
            (names.length > 0 ? { at, text, remedy: "Remove that from its environment." } : undefined)
        );
    };
    const judge = (rule: Located | undefined): Flaw | undefined =>
        gravest([
            unreadable(rule),
            ...within(rule, "environment").flatMap((at) => LISTS.map((list) => beyond(at, list))),
        ]);
    return {
        met: "No client may set a variable beyond the built-in TERM, PATH, TZ, LANG and LC_*.",
        cases: casesOfSessions(model, judge),
    };
};
