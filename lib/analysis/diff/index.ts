import { formatPlace } from "../../document/finding";
import { printable } from "../../document/printable";
import { PolicyDocument } from "../../document/tree";
import { describeLogin } from "../logins/situation";
import { listed, remember } from "../model/elements";
import { AccessChange, AccessDiff, accessDiff, UndecidedChange } from "./access";
import { Blame, RuleReference } from "./blame";
import { Comparison } from "./comparison";
import { fileChanges } from "./files";
import { Parts } from "./parts";
import { ruleChanges } from "./rule-settings";
import { sameRules, whyNotSame } from "./sameness";
import { serverChanges } from "./server-settings";
import { Found, SettingChange } from "./setting-change";

/** What changes between two policies. With no entries at all, it is proved that they have the same effect. */
export interface PolicyDiff {
    /** What the new policy grants and the old one did not. */
    readonly gained: readonly AccessChange[];
    /** What the old policy granted and the new one does not. */
    readonly lost: readonly AccessChange[];
    /** The settings that differ and are not access. */
    readonly changed: readonly SettingChange[];
    /** Present only when something could be neither shown nor ruled out. */
    readonly undecided?: readonly UndecidedChange[];
}

/** For the policies of two hosts, where a listener at another address is no difference. */
type Apart = "apart from own addresses";

/** The proof alone, for when the differences are of no interest. */
export function hasSameEffect(old: PolicyDocument, next: PolicyDocument, apart?: Apart): boolean {
    const found: Found = { changed: [], undecided: [] };
    const comparison = new Comparison([old, fileChanges([old, next], found)], apart !== undefined);
    serverChanges(comparison, found, apart !== undefined);
    const isSameServer = found.changed.length + found.undecided.length === 0;
    return (
        isSameServer && (sameRules(comparison) || whyNotSame(comparison, new Parts(comparison.models)) === undefined)
    );
}

/** Both documents must be valid. The listing only words the differences: that there are none takes a proof. */
export function diff(old: PolicyDocument, next: PolicyDocument, apart?: Apart): PolicyDiff {
    const found: AccessDiff & Found = { gained: [], lost: [], changed: [], undecided: [] };
    const comparison = new Comparison([old, fileChanges([old, next], found)], apart !== undefined);
    serverChanges(comparison, found, apart !== undefined);
    if (!sameRules(comparison)) {
        const [blame, parts] = [new Blame(comparison), new Parts(comparison.models)];
        accessDiff(comparison, blame, found);
        ruleChanges(comparison, parts, blame, found);
        const obstacle = Object.values(found).every(({ length }) => length === 0) && whyNotSame(comparison, parts);
        if (obstacle) {
            found.undecided.push({
                message: printable(`No difference was found, but the same effect is not proved: ${obstacle}.`),
            });
        }
    }
    const { undecided, ...sure } = found;
    return undecided.length > 0 ? found : sure;
}

/**
 * Lines for an approver, or none when the effect is the same. Entries about the same logins and rules are joined.
 * Past `most` items in a list, one line counts the rest.
 */
export function summarizeDiff({ gained, lost, changed, undecided = [] }: PolicyDiff, most = Infinity): string[] {
    const lists = [
        ["+", joined("Gains", gained)],
        ["-", joined("Loses", lost)],
        ["~", changed.map(({ message, advice }) => (advice ? [message, advice] : [message]))],
        ["?", undecided.map(({ message }) => [message])],
    ] as const;
    return lists
        .flatMap(([sign, items]) => [
            ...items
                .slice(0, most)
                .flatMap(([heading, ...details]) => [`${sign} ${heading}`, ...details.map((line) => `    ${line}`)]),
            ...(items.length > most ? [`${sign} and ${items.length - most} more: see \`tectia-policy diff\`.`] : []),
        ])
        .map(printable);
}

function joined(verb: string, entries: readonly AccessChange[]): string[][] {
    const alike = new Map<string, AccessChange[]>();
    entries.forEach((entry) =>
        remember(alike, JSON.stringify([entry.who, entry.oldRule, entry.newRule]), () => []).push(entry),
    );
    const cited = (rule: RuleReference): string => {
        const place = formatPlace(rule);
        return `${rule.path}${rule.path.includes("/") ? "" : ", where no rule applies"}${place && ` (${place})`}`;
    };
    return [...alike.values()].map(([first, ...others]) => [
        `${verb} ${listed([...new Set([first, ...others].map(({ what }) => what))])}: ${first.who}`,
        `example: ${describeLogin(first.witness)}`,
        ...(first.grants?.length ? [`with:    ${listed(first.grants)}`] : []),
        `before:  ${cited(first.oldRule)}`,
        `now:     ${cited(first.newRule)}`,
    ]);
}
