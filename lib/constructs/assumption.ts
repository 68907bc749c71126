import { Element, StatedAssumption } from "../document/tree";
import { Construct, isConstruct, isOptions, isText, optionsOf, snapshot } from "./mapping/construct";
import { checkedOptions, handledElsewhere, newElement } from "./mapping/shape";
import { Site } from "./mapping/site";
import { Match } from "./options/selector";
import { matchField } from "./options/selector-shape";

export interface DisjointProps {
    /** How you know, such as who keeps the two apart. The report shows it. */
    readonly reason: string;
}

/** A fact about your accounts, which proofs take on trust. */
export type Assumption = Construct<"disjoint">;

/**
 * Says that no account fits both matches, which may test `user`, `group` and `privileged`. It changes no rule, and
 * nothing checks it against your hosts: each proof that needs it lists it.
 *
 * @example
 * new tectia.Policy({
 *     assume: [tectia.disjoint("partners-are-not-staff", { group: "partners" }, { group: "staff" }, { reason: "Separate directories." })],
 * });
 */
export function disjoint(name: string, first: Match, second: Match, props: DisjointProps): Assumption {
    return new Construct("disjoint", name, snapshot({ first, second, props }));
}

const ACCOUNT_KEYS = ["user", "group", "privileged"];

/** @internal */
export function stateAssumption(value: unknown, outer: Site): StatedAssumption | undefined {
    if (!isConstruct(value, "disjoint")) {
        return outer.wrongType(value, "made by tectia.disjoint(…)");
    }
    const site = outer.within(value);
    const { first, second, props } = optionsOf(value);
    const reason = isOptions(props) && checkedOptions({ reason: handledElsewhere }, props, site).get("reason")?.[0];
    if (!isText(value.name) || !isText(reason) || first === undefined || second === undefined) {
        return site.error(
            "assumption",
            'This takes a name, two matches and a written reason: tectia.disjoint("name", { group: "a" }, { group: "b" }, { reason: "…" }).',
        );
    }
    const selectors = (step: string, given: unknown): Element[] => {
        const [match, at] = site.enter(step, given);
        const items = [match].flat();
        const other = items.flatMap((item) => (isOptions(item) ? Object.keys(item) : [])).find(isNotOfAccount);
        const holder = newElement("group", site);
        if (items.some((item) => isConstruct(item, "everyone"))) {
            at.error("assumption", "With everyone on one side, no account could fit the other. Name users or groups.");
        } else if (other !== undefined) {
            at.error(
                "assumption",
                `An assumption is about accounts, so it can test only user, group and privileged. Remove ${JSON.stringify(other)}, or state an exception with yieldsTo or except.`,
            );
        } else {
            matchField.write(match, holder, at);
        }
        return holder.children;
    };
    return {
        name: value.name,
        matches: [selectors("first", first), selectors("second", second)],
        reason,
        place: site.place,
    };
}

function isNotOfAccount(key: string): boolean {
    return !ACCOUNT_KEYS.includes(key);
}
