import { PolicyDocument } from "../document/tree";
import { AccessChange, accessDiff, UndecidedChange } from "./diff/access";
import { Blame } from "./diff/blame";
import { SettingChange, settingsDiff } from "./diff/settings";
import { Model } from "./model/model";
import { Space } from "./model/space";

/** What changes between two policies. With no entries at all, it is proved that they have the same effect. */
export interface PolicyDiff {
    readonly gained: readonly AccessChange[];
    readonly lost: readonly AccessChange[];
    readonly changed: readonly SettingChange[];
    /** Present only when something could be neither shown nor ruled out. */
    readonly undecided?: readonly UndecidedChange[];
}

/** Both documents must be valid. */
export function diff(old: PolicyDocument, next: PolicyDocument): PolicyDiff {
    const space = new Space();
    const models = [new Model(old, space), new Model(next, space)] as const;
    const blame = new Blame(models);
    const { gained, lost, undecided } = accessDiff(models, blame);
    const changed = settingsDiff(models, blame, undecided);
    return { gained, lost, changed, ...(undecided.length > 0 && { undecided }) };
}

/** One line for each entry, or none when the effect is the same. Past `most` in a list, one line counts the rest. */
export function summarizeDiff({ gained, lost, changed, undecided = [] }: PolicyDiff, most = Infinity): string[] {
    const lists = [
        ["+", gained],
        ["-", lost],
        ["~", changed],
        ["?", undecided],
    ] as const;
    return lists.flatMap(([sign, entries]) => [
        ...entries.slice(0, most).map(({ message }) => `${sign} ${message}`),
        ...(entries.length > most ? [`${sign} and ${entries.length - most} more: see \`tectia-policy diff\`.`] : []),
    ]);
}
