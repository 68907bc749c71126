// An existing file ends its lists with rules for everyone, and nothing that is added behind those would ever apply.
// Moving it ahead unasked would let people in on an upgrade of this package, and an error would stop a program that
// has always deployed. So it is a warning that says how to ask.
import { formatPlace } from "../../document/finding";
import { Construct, isConstruct, optionsOf } from "../mapping/construct";
import { reveal } from "../mapping/inputs";
import { Placed } from "../mapping/site";
import { deniesMore } from "./denials";
import { includedFirst, Part, sameValue } from "./parts";
import { appliesToEveryone, RuleList } from "./rules";

type Rules = Readonly<Record<RuleList, readonly Placed[]>>;

const LISTS: readonly RuleList[] = ["connections", "authentication", "services"];

/** Files often say "everyone" as `user name="*"`. */
function takesEveryone(rule: unknown, groupOf: (rule: Construct) => unknown): boolean {
    const owner = isConstruct(rule, "ServiceRule") ? groupOf(rule) : rule;
    const namesAll = (selector: unknown): boolean => sameValue(selector, { user: "*" });
    return (
        appliesToEveryone(rule) ||
        (isConstruct(owner) && (appliesToEveryone(owner) || [optionsOf(owner).match].flat().some(namesAll)))
    );
}

/** Gives the placement "catch-all" to that rule of each list, and to any behind it. The options are fresh from a file. */
export function markCatchAlls(props: Record<string, unknown>): void {
    for (const key of LISTS) {
        const rules = (props[key] ?? []) as Construct[];
        const index = rules.findIndex((rule) => takesEveryone(rule, (one) => optionsOf(one).group));
        for (const rule of index < 0 ? [] : rules.slice(index)) {
            Object.assign(optionsOf(rule), { placement: "catch-all" });
        }
    }
}

/** @param groups In the order in which they are tried. */
export function checkCatchAlls(root: Part, rules: Rules, groups: readonly Placed[]): void {
    if (root.includes.length === 0) {
        return;
    }
    const parts = new Map(includedFirst(root).map((part) => [part.site.place, part]));
    const order = new Map(groups.map(({ value }, index) => [nameOf(value), index]));
    const rank = (rule: Construct): number => order.get(nameOf(optionsOf(rule).group)) ?? Infinity;
    const groupOf = (rule: Construct): unknown => groups[rank(rule)]?.value;
    const assigned = new Set(rules.authentication.flatMap(({ value }) => groupsSetBy(value)));

    for (const key of LISTS) {
        const index = rules[key].findIndex(({ value }) => takesEveryone(value, groupOf));
        if (index < 0) {
            continue;
        }
        const catchAll = rules[key][index].value as Construct;
        const { place } = rules[key][index];
        const isFile = !("callers" in catchAll.place);
        // A component with a name was written to be included, and takes everyone on purpose.
        if (!isFile && parts.get(place)!.options.name !== undefined) {
            continue;
        }
        const isHidden = (rule: Construct): boolean => {
            if (takesEveryone(rule, groupOf)) {
                const isFallback = optionsOf(rule).placement !== undefined;
                return deniesMore(rule, catchAll) || (!isFallback && deniesMore(catchAll, rule));
            }
            // Unlike a rule with no group, a group for everyone leaves a way to the rules behind its own.
            const isReached = rank(rule) < rank(catchAll) || assigned.has(nameOf(optionsOf(rule).group));
            return !(rank(catchAll) < Infinity && isReached);
        };
        const reported = new Set([place]);
        rules[key].forEach((item, position) => {
            const rule = item.value;
            if (position > index && !reported.has(item.place) && isConstruct(rule) && isHidden(rule)) {
                reported.add(item.place);
                const [, site] = root.site.enter(key, undefined)[1].enter(position, item);
                const at = formatPlace(catchAll.place);
                const cause = `This rule would never apply: the catch-all${at && ` at ${at}`} takes everyone before it.`;
                site.within(rule).warning("behind-catch-all", `${cause} ${remedyFor(catchAll, isFile)}`);
            }
        });
    }
}

function remedyFor(catchAll: Construct, isFile: boolean): string {
    const { placement } = optionsOf(catchAll);
    if (placement !== undefined) {
        return placement === "first"
            ? "Give that rule a match, or another placement."
            : "Remove this rule's placement.";
    }
    const step = isFile
        ? "Read that file with the option { extendable: true }"
        : 'Give that one placement: "catch-all"';
    return `${step}, and this rule goes just ahead of it.`;
}

function nameOf(group: unknown): unknown {
    return isConstruct(group) ? group.name : reveal(group);
}

function groupsSetBy(block: unknown): unknown[] {
    const { setGroup, children = [] } = isConstruct(block) ? optionsOf(block) : {};
    return [...(setGroup === undefined ? [] : [nameOf(setGroup)]), ...[children].flat().flatMap(groupsSetBy)];
}
