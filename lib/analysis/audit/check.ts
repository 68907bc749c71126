// A check states the logins that would miss a control. Whether there are any is for the solver.
import { attribute, isPending, Located, pathOf } from "../../document/tree";
import { Assignment } from "../logic/candidate";
import { Lit } from "../logic/circuit";
import { RequestKind } from "../model/decision";
import { visible } from "../model/elements";
import { Model } from "../model/model";
import { Extension, extensionsOf } from "../model/space";

export interface Flaw {
    readonly at?: Located;
    readonly text: string;
    readonly remedy?: string;
    /** Set when it only may be one. `pending` is settled before the apply. */
    readonly doubt?: "unknown" | "pending";
}

export interface Case {
    readonly kind: RequestKind;
    readonly claim: Lit;
    /** Set when it is the same for every login, so that none is a witness. */
    readonly isServerWide?: boolean;
    /** What is wrong for a login of which the claim is true. */
    flaw(login: Assignment): Flaw;
}

export interface Inquiry {
    /** The evidence, if no login fits a case. */
    readonly met: string;
    readonly cases: readonly Case[];
}

export type Check = (model: Model) => Inquiry;

const DOUBTS = [undefined, "unknown", "pending"] as const;

/** A sure flaw, else one that no apply will settle, else any. */
export function gravest<Found extends Pick<Flaw, "doubt">>(flaws: readonly (Found | undefined)[]): Found | undefined {
    return DOUBTS.map((doubt) => flaws.find((flaw) => flaw && flaw.doubt === doubt)).find(Boolean);
}

export function extensionFlaw([first]: readonly Extension[]): Flaw | undefined {
    return (
        first && {
            at: first.at,
            text: `It depends on what the extension "${first.name}" in ${pathOf(first.at)} does.`,
            remedy: "Remove the extension.",
            doubt: "unknown",
        }
    );
}

/** Why these values of an element cannot be judged, if they cannot. */
export function unreadable(at: Located | undefined, ...names: string[]): Flaw | undefined {
    const waits = at && names.some((name) => isPending(at.element, name));
    return (
        extensionFlaw(extensionsOf(at)) ??
        (waits ? { at, text: `A value in ${pathOf(at)} is not known yet.`, doubt: "pending" } : undefined)
    );
}

/** Stands for an element that is not written, and so has the built-in values. */
export function builtIn(name: string): Located {
    return { element: { name, attributes: {}, children: [] }, position: 1 };
}

/** A number outside its bounds. */
export function outOfBounds(
    at: Located,
    name: string,
    [least, most]: readonly [number, number],
    remedy: string,
): Flaw | undefined {
    const value = Number(attribute(at.element, name));
    const place = at.parent && at;
    const shown = visible(at.element, name);
    const notes = [
        at.element.attributes[name] === undefined && "the built-in value",
        shown === "0" && most < Infinity && "no limit",
    ];
    const note = notes.filter(Boolean).join(": ");
    const text = `${name} is ${shown}${note && ` (${note})`} ${place ? `in ${pathOf(place)}` : `where no ${at.element.name} element applies`}.`;
    return unreadable(at, name) ?? (value >= least && value <= most ? undefined : { at: place, text, remedy });
}

/**
 * The cases of a setting that each rule has for itself: a flaw counts only for the logins that get its rule.
 * @param gets That a login gets one of the rules that `isAmong` picks.
 */
export function casesOfRules<Rule>(
    { space }: Model,
    rules: readonly Rule[],
    judge: (rule: Rule) => Flaw | undefined,
    gets: (isAmong: (rule: Rule) => boolean) => Lit,
): Case[] {
    const flaws = new Map(rules.map((rule) => [rule, judge(rule)]));
    const getsOneOf = (some: readonly Rule[]): Lit => {
        const set = new Set(some);
        return gets((rule) => set.has(rule));
    };
    const culprit = (some: readonly Rule[], login: Assignment): Flaw => {
        if (some.length === 1) {
            return flaws.get(some[0])!;
        }
        const half = some.slice(0, some.length >> 1);
        const claim = getsOneOf(half);
        return culprit(space.truthUnder(login)(claim) ? half : some.slice(half.length), login);
    };
    // With no flaw at all there is still a case: an extension may change which rule a login gets.
    return DOUBTS.flatMap((doubt) => {
        const some = rules.filter((rule) => flaws.get(rule) && flaws.get(rule)!.doubt === doubt);
        return doubt && some.length === 0
            ? []
            : { kind: "login", claim: getsOneOf(some), flaw: (login: Assignment) => culprit(some, login) };
    });
}
