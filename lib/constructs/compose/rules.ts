// First match wins in Tectia, so composing rules is ordering them.
import { Construct, isConstruct, optionsOf } from "../mapping/construct";
import { Placed } from "../mapping/site";
import { deniesMore } from "./denials";
import { describeOrigin, includedFirst, itemsOf, Part } from "./parts";

export type RuleList = "connections" | "authentication" | "services";

const TIERS = ["first", undefined, "catch-all", "last"];
const [CATCH_ALL, FALLBACK] = [2, 3];

/** Guards, then ordinary rules, each with the included ones first; then fallbacks, with the included ones last. */
export function orderRules(root: Part, key: RuleList): Placed[] {
    const parts = includedFirst(root);
    const tiers = new Map(parts.map((part) => [part, tiersOf(part, key)]));
    const ordered = [0, 1].flatMap((tier) => parts.flatMap((part) => tiers.get(part)![tier]));
    let catchAll = ordered.find(({ value }) => appliesToEveryone(value));
    const [own, ...included] = includedFirst(root, true).reverse();
    const endings = [[own], included].flatMap((some) =>
        [CATCH_ALL, FALLBACK].flatMap((tier) => some.map((part) => ({ part, tier }))),
    );
    for (const { part, tier } of endings) {
        // What follows a file's own catch-all stays, since set-group may still lead there.
        const isKept = part === root || (tier === CATCH_ALL && !catchAll);
        for (const fallback of tiers.get(part)![tier]) {
            if (isKept || !catchAll) {
                ordered.push(fallback);
                catchAll ??= appliesToEveryone(fallback.value) ? fallback : undefined;
            } else if (deniesMore(fallback.value, catchAll.value)) {
                const blocker = root.site.movedTo(catchAll.place).within(catchAll.value as Construct).place;
                const [, site] = root.site.enter(key, fallback);
                const who = `a rule of ${describeOrigin(blocker)}`;
                site.error(
                    "hidden-deny",
                    `This component's final deny would never apply, because ${who} matches everyone before it. Give that rule a match, or leave the component out.`,
                );
            }
        }
    }
    return ordered;
}

function tiersOf(part: Part, key: RuleList): Placed[][] {
    const tiers: Placed[][] = TIERS.map(() => []);
    let reached = 0;
    itemsOf(part, key).forEach((item, index) => {
        const rule = item.value;
        const placement = isConstruct(rule) ? optionsOf(rule).placement : undefined;
        const tier = TIERS.indexOf(placement as string);
        if (tier < reached) {
            const [, site] = part.site.enter(key, undefined)[1].enter(index, rule);
            const message =
                tier < 0
                    ? 'The placement must be "first", "last" or "catch-all". Correct it, or leave it out.'
                    : reached === CATCH_ALL
                      ? 'This rule is written behind the one whose placement is "catch-all", where it would never apply. Write it above that rule.'
                      : 'Placements would move this rule ahead of one that is written before it. Write the "first" rules first, and the "last" ones last.';
            (isConstruct(rule) ? site.within(rule) : site).error("placement", message);
        }
        reached = Math.max(reached, tier);
        tiers[reached].push(item);
    });
    return tiers;
}

export function appliesToEveryone(rule: unknown): boolean {
    if (!isConstruct(rule)) {
        return false;
    }
    const options = optionsOf(rule);
    const key = rule.kind === "ServiceRule" ? "group" : "match";
    const who = options[key];
    if (isConstruct(who, "Group")) {
        return appliesToEveryone(who);
    }
    return !Object.hasOwn(options, key) || [who].flat().some((selector) => isConstruct(selector, "everyone"));
}
