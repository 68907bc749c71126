// Which rules answer for a difference, whom that takes in, and how to say so.
import { Located, pathOf } from "../../document/tree";
import { Lit, TRUE } from "../logic/circuit";
import { Leg } from "../logins/route";
import { shortList, testWords, whoWords } from "../logins/wording";
import { bodyOf, listed, remember, within } from "../model/elements";
import { Model } from "../model/model";

/** A rule of one of the two policies. */
export interface RuleReference {
    /** Where it is in the policy. It is only the section's name when no rule applies. */
    readonly path: string;
    /** The program or XML file that has it. */
    readonly file?: string;
    /** Its line in that file. */
    readonly line?: number;
}

/** The logins that one entry answers for. */
export interface Share {
    readonly region: Lit;
    /** They are "all" that fit the selectors only if none of those meets the conditions of an exception. */
    who(...exception: Lit[]): string;
}

export type Pair<Item> = readonly [old: Item, next: Item];

/** After this many entries about one rule, one more entry stands for the rest of its logins. */
const ENTRIES_PER_RULE = 3;

const bracketed = (phrase: string): string => `[${phrase}]`;

export function referenceTo({ at, stage }: Leg): RuleReference {
    const { file, line } = at?.element.place ?? {};
    const section = { connection: "connections", authentication: "authentication-methods", services: "services" }[
        stage
    ];
    return {
        path: at ? pathOf(at) : section,
        ...(file !== undefined && { file }),
        ...(line !== undefined && { line }),
    };
}

export class Blame {
    private readonly contents = new Map<Located, string>();
    private readonly exceptions = new Map<string, boolean>();
    private readonly known = new Map<string, Set<string>>();
    private readonly byPath = new Map<number, Map<string, Located>>();

    constructor(private readonly models: Pair<Model>) {}

    /**
     * A rule that only one policy has answers for all of its logins, wherever the other policy sends them.
     * @param counts How often each region has come up in this run of entries.
     */
    assign(legs: Pair<Leg>, counts: Map<string, number>): Share {
        const { circuit, aside } = this.models[0].space;
        const novel = legs.map((leg, side) => this.isNovel(leg, side));
        const repeated = legs.map(({ region }, side) => {
            const key = `${side} ${region}`;
            counts.set(key, (counts.get(key) ?? 0) + 1);
            return legs[0].region !== legs[1].region && counts.get(key)! > ENTRIES_PER_RULE;
        });
        const alone = novel[0] !== novel[1] ? novel.indexOf(true) : repeated.indexOf(true);
        const sides = alone < 0 ? [0, 1] : [alone];
        const region = circuit.all(sides.map((side) => legs[side].region));
        const phrases = [...new Set(sides.flatMap((side) => legs[side].chosen.map((at) => whoWords(at))))].filter(
            Boolean,
        );
        const edits = [...new Set(sides.flatMap((side) => this.edits(legs[side], side)))];
        const described = phrases.length > 0 ? circuit.all(sides.map((side) => legs[side].fits)) : region;
        const which = phrases.length > 0 ? ` that fit ${listed(phrases.map(bracketed))}` : this.remainder(legs, sides);
        return {
            region,
            who: (...exception) =>
                `${remember(this.exceptions, [described, ...exception].join(), () => aside.possible(described, ...exception)) ? "some" : "all"} logins${which}${edits.length > 0 ? ` (${edits.join("; ")})` : ""}`,
        };
    }

    /** A rule with no selector takes what the others leave. */
    private remainder(legs: Pair<Leg>, sides: readonly number[]): string {
        const narrowed = sides.filter((side) => legs[side].region !== TRUE);
        if (narrowed.length === 0) {
            return "";
        }
        const { stage } = legs[0];
        if (stage === "services" && narrowed.every((side) => legs[side].chosen.length === 0)) {
            return ` in no group of ${narrowed.length > 1 ? "either" : narrowed[0] === 0 ? "the old" : "the new"} policy`;
        }
        const earlier = narrowed.flatMap((side) =>
            this.models[side].connections.items.slice(0, (legs[side].at?.position ?? Infinity) - 1),
        );
        const phrases = stage === "connection" ? [...new Set(earlier.map((at) => whoWords(at)))] : [];
        return phrases.length > 0 && this.models.every(({ reachable }) => reachable === TRUE)
            ? ` that do not fit ${shortList(phrases.map(bracketed), "or", 4)}`
            : " that no other rule takes";
    }

    /** The selector values that a rule has and its namesake in the other policy lacks, or the reverse. */
    private edits({ chosen }: Leg, side: number): string[] {
        const values = (at: Located): string[] =>
            within(at, "selector")
                .flatMap((selector) => within(selector))
                .map(({ element }) => testWords(element))
                .flatMap(({ noun, values }) => values.map((value) => `${noun} ${value}`.trim()));
        return chosen.flatMap((at) => {
            const namesake =
                at.element.attributes.name === undefined ? undefined : this.named(1 - side).get(pathOf(at));
            const [old, next] = (side === 0 ? [at, namesake] : [namesake, at]).map(
                (one) => new Set(one && values(one)),
            );
            const only = (these: Set<string>, those: Set<string>, label: string): string[] => {
                const extra = [...these].filter((value) => !those.has(value));
                return namesake && extra.length > 0 ? [`${label} ${shortList(extra, "and", 20)}`] : [];
            };
            return [...only(next, old, "added:"), ...only(old, next, "removed:")];
        });
    }

    private named(side: number): Map<string, Located> {
        return remember(this.byPath, side, () => {
            const { connections, authentication, services } = this.models[side];
            const all = [
                ...connections.items,
                ...authentication.levels.flatMap(({ choice }) => choice.items),
                ...services.groups,
            ];
            return new Map(all.map((at) => [pathOf(at), at]));
        });
    }

    private isNovel({ stage, at, chosen }: Leg, side: number): boolean {
        const other = this.models[1 - side];
        const known = remember(this.known, `${stage} ${side}`, () => {
            if (stage === "services") {
                const { groups, fallback } = other.services;
                return new Set([
                    ...groups.map((group) => this.key([group], other.services.ruleOf(group))),
                    this.key([], fallback),
                ]);
            }
            const items =
                stage === "connection"
                    ? other.connections.items
                    : other.authentication.levels.flatMap(({ choice }) => choice.items);
            return new Set(items.map((item) => this.key([item], item)));
        });
        return (at !== undefined || chosen.length > 0) && !known.has(this.key(chosen.slice(-1), at));
    }

    private key(chosen: readonly Located[], at: Located | undefined): string {
        const content = (one: Located): string =>
            remember(this.contents, one, () => {
                const above = one.parent?.element.name === "authentication" ? content(one.parent) : "";
                return above + bodyOf(one);
            });
        return [...new Set([...chosen, ...(at ? [at] : [])])].map(content).join();
    }
}
