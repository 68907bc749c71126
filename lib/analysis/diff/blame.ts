// Which rules answer for a difference, and whom that takes in.
import { Located, pathOf } from "../../document/tree";
import { Lit } from "../logic/circuit";
import { Leg } from "../logins/route";
import { bodyOf, remember } from "../model/elements";
import { Comparison } from "./comparison";
import { Pair, SIDES } from "./pair";
import { Who } from "./who";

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
    /** Words that take in those who are affected and `unlisted`. They say "all" only if that is true within `base`. */
    who(base: readonly Lit[], affected: Lit, unlisted: readonly Lit[]): string;
}

/** After this many entries about one rule, one more entry stands for the rest of its logins. */
const ENTRIES_PER_RULE = 3;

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
    private readonly numbers = new Map<string, string>();
    private readonly known = new Map<string, Set<string>>();
    private readonly who: Who;

    constructor(private readonly comparison: Comparison) {
        this.who = new Who(comparison);
    }

    /**
     * A rule that only one policy has answers for all of its logins, wherever the other policy sends them.
     * @param counts How often each region has come up in this run of entries.
     */
    assign(legs: Pair<Leg>, counts = new Map<string, number>()): Share {
        const { circuit } = this.comparison.space;
        const novel = legs.map((leg, side) => this.isNovel(leg, side));
        const repeated = legs.map(({ region }, side) => {
            const key = `${side} ${region}`;
            counts.set(key, (counts.get(key) ?? 0) + 1);
            return legs[0].region !== legs[1].region && counts.get(key)! > ENTRIES_PER_RULE;
        });
        const alone = novel[0] !== novel[1] ? novel.indexOf(true) : repeated.indexOf(true);
        const sides = alone < 0 ? SIDES : [SIDES[alone]];
        const region = circuit.all(sides.map((side) => legs[side].region));
        return {
            region,
            who: (base, affected, unlisted) => this.who.words(legs, sides, [region, ...unlisted], base, affected),
        };
    }

    private isNovel({ stage, at, chosen }: Leg, side: number): boolean {
        const other = this.comparison.models[1 - side];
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
                // Numbered, or a block with a long list of names would be spelt out again for each of its children.
                return remember(this.numbers, `${above} ${bodyOf(one)}`, () => `${this.numbers.size}`);
            });
        return [...new Set([...chosen, ...(at ? [at] : [])])].map(content).join();
    }
}
