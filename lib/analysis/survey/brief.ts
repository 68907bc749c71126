// A diff in a line for each thing, with no examples and no places: for reading many side by side.
import { printable } from "../../document/printable";
import { PolicyDiff } from "../diff";
import { AccessChange } from "../diff/access";
import { listed, remember } from "../model/elements";

/** Who is meant, with the verb that agrees. */
type Subject = (who: string) => { words: string; isOne: boolean };

const exactly: Subject = (who) => ({ words: who, isOne: false });

/** By the first rule alone: `some logins that fit [user bob] but not […]` becomes `user bob`. */
const roughly: Subject = (who) => {
    const selectors = /^(?:all|some) logins that fit \[([^[\]]*)\](?!.*; and (?:all|some) logins)/.exec(who)?.[1];
    if (selectors === undefined) {
        return who === "all logins" ? { words: "everyone", isOne: true } : exactly(who);
    }
    return {
        words: /^user /.test(selectors) ? selectors : `a ${/^member /.test(selectors) ? "" : "login "}${selectors}`,
        isOne: true,
    };
};

function accessLines(entries: readonly AccessChange[], subjectOf: Subject, verb: (isOne: boolean) => string): string[] {
    const things = new Map<string, Set<string>>();
    for (const { who, what, grants } of entries) {
        const { words, isOne } = subjectOf(who);
        const thing = grants ? what.replace(/^login/, "in") + (grants.length > 0 ? ` (${listed(grants)})` : "") : what;
        remember(things, `${words} ${verb(isOne)}`, () => new Set()).add(thing);
    }
    return [...things].map(([start, some]) => `${start} ${listed([...some])}`);
}

/** What the second policy does that the first does not, gains first. Empty for the same effect. */
export function briefDiff({ gained, lost, changed, undecided = [] }: PolicyDiff, detail: "exact" | "rough"): string[] {
    const subjectOf = detail === "exact" ? exactly : roughly;
    const lines = [
        ...accessLines(gained, subjectOf, (isOne) => (isOne ? "also gets" : "also get")),
        ...accessLines(lost, subjectOf, (isOne) => (isOne ? "does not get" : "do not get")),
        ...changed.map(({ message, who = "" }) =>
            message
                .replace(/^Changes |\.$/g, "")
                .replace(` for ${printable(who)}:`, () =>
                    who === "all logins" ? ":" : ` for ${subjectOf(who).words}:`,
                ),
        ),
        ...undecided.map(
            ({ message, witness }) =>
                `undecided: ${witness ? message.split(". For ")[0] : message.replace(/ \([^()]*:\d+\)|\.$/g, "")}`,
        ),
    ];
    return [...new Set(lines)].map(printable);
}
