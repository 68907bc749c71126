// A changed setting as an entry.
import { printable } from "../../document/printable";
import { isPending, MASK } from "../../document/tree";
import { Leg } from "../logins/route";
import { UndecidedChange } from "./access";
import { referenceTo, RuleReference } from "./blame";
import { attributeWords, Contrast, contrast, elementWords, waits } from "./contrast";
import { both, Pair } from "./pair";
import { Part } from "./parts";

/** A setting that is not access, such as ciphers, and that differs. */
export interface SettingChange {
    /** What changes, such as `ciphers`. */
    readonly setting: string;
    /** The logins that it applies to. Absent for a setting of the whole server. */
    readonly who?: string;
    /** The part that changes, as it was, in words. It is `none` for a part that is added. */
    readonly old: string;
    /** That part as it is now. */
    readonly new: string;
    /** The whole entry in words. */
    readonly message: string;
    /** What the change needs to have done on the host besides. */
    readonly advice?: string;
    /** The rule that gave the old value. */
    readonly oldRule?: RuleReference;
    /** The rule that gives the new value. */
    readonly newRule?: RuleReference;
}

export interface Found {
    readonly changed: SettingChange[];
    readonly undecided: UndecidedChange[];
}

export interface Difference {
    readonly setting: string;
    readonly contrasts: readonly Contrast[];
    readonly who?: string;
    readonly legs?: Pair<Leg>;
    /** Why it is not sure, as a clause. */
    readonly doubt?: string;
    readonly advice?: string;
}

export const NOT_KNOWN = "a value is not known yet";

/** The whole of a part's value. */
export function partWords({ value, only, otherwise = "none" }: Part): string {
    return only ? attributeWords(value[0], only) : value.map(elementWords).join(", ") || otherwise;
}

export function differenceOf(parts: Pair<Part>): Difference {
    const [{ setting, only, otherwise, doubt }] = parts;
    const isOpen = parts.some(({ value }) => (only ? isPending(value[0], only) : value.some(waits)));
    const inBrief = only ? [] : contrast([parts[0].value, parts[1].value], otherwise);
    const contrasts = inBrief.length > 0 ? inBrief : [both((side) => partWords(parts[side]))];
    return { setting, contrasts, doubt: isOpen ? NOT_KNOWN : doubt };
}

export function record(found: Found, { setting, contrasts, who, legs, doubt, advice }: Difference): void {
    const subject = who === undefined ? setting : `${setting} for ${who}`;
    for (const [old, next, ...within] of contrasts) {
        const inside = (words: string): string => [...within, words].join(": ");
        const change =
            old === next
                ? next?.replaceAll('"', "") === MASK
                    ? "a secret differs"
                    : `a secret or long value in ${next} differs`
                : old && next
                  ? `${old} → ${next}`
                  : `${next ? "adds" : "removes"} ${next ?? old}`;
        if (doubt) {
            found.undecided.push({ message: printable(`May change ${subject}, where ${doubt}: ${inside(change)}.`) });
            continue;
        }
        found.changed.push({
            setting,
            ...(who !== undefined && { who }),
            old: inside(old ?? "none"),
            new: inside(next ?? "none"),
            message: printable(`Changes ${subject}: ${inside(change)}.`),
            ...(advice && { advice }),
            ...(legs && { oldRule: referenceTo(legs[0]), newRule: referenceTo(legs[1]) }),
        });
    }
}
