import type { DFA, NFA, NodeFactory } from "refa";
import { Pattern } from "./pattern";
import { OverBudget } from "./variable";

/** The most states that the automaton for a combination of name patterns may have. */
const STATE_BUDGET = 10_000;
/** A run of optional pieces has few states, and a transition between each two of them. */
const TRANSITION_BUDGET = 50_000;

const READABLE = [..."xabcdefghijklmnopqrstuvwyz0123456789XABCDEFGHIJKLMNOPQRSTUVWYZ_-.@"].map((c) => c.charCodeAt(0));
const automata = new WeakMap<Pattern, DFA>();

/** Loaded on first use: most policies never need it. */
function refa(): typeof import("refa") {
    return module.require("refa") as typeof import("refa");
}

/**
 * A shortest string that fits all of `wanted` and none of `unwanted`.
 * @throws OverBudget
 */
export function findWord(wanted: readonly Pattern[], unwanted: readonly Pattern[]): string | undefined {
    const { DFA, TooManyNodesError } = refa();
    try {
        const complements = unwanted.map((pattern) => {
            const complement = automatonOf(pattern).copy();
            complement.complement();
            return complement;
        });
        const product = [...wanted.map(automatonOf), ...complements].reduce((a, b) => {
            const both = DFA.fromIntersection(a, b, new DFA.LimitedNodeFactory(STATE_BUDGET));
            both.removeUnreachable();
            return both;
        });
        return shortestWord(product);
    } catch (error) {
        if (error instanceof TooManyNodesError) {
            throw new OverBudget(
                `the name patterns need more than ${STATE_BUDGET.toLocaleString("en")} automaton states`,
            );
        }
        throw error;
    }
}

function automatonOf(pattern: Pattern): DFA {
    let automaton = automata.get(pattern);
    if (!automaton) {
        const { DFA, NFA, JS } = refa();
        const source = withoutAnchors(pattern.source);
        if (/\\[bB]|\$|(?<!\[)\^/.test(source.replace(/\\[^bB]/g, ""))) {
            throw new OverBudget("a regular expression has a word boundary, or an anchor that is not at its edge");
        }
        const { expression, maxCharacter } = JS.Parser.fromLiteral({ source, flags: "u" }).parse();
        const nfa = NFA.fromRegex(expression, { maxCharacter }, {}, limitedNodes());
        automaton = DFA.fromFA(nfa, new DFA.LimitedNodeFactory(STATE_BUDGET));
        automata.set(pattern, automaton);
    }
    return automaton;
}

function limitedNodes(): NodeFactory<NFA.Node> {
    const { NFA } = refa();
    const nodes = new NFA.LimitedNodeFactory(STATE_BUDGET);
    let transitions = 0;
    const createNode = (): NFA.Node => {
        const node = nodes.createNode();
        node.link = (to, characters) => {
            if (++transitions > TRANSITION_BUDGET) {
                throw new OverBudget(
                    `a name pattern needs more than ${TRANSITION_BUDGET.toLocaleString("en")} automaton transitions`,
                );
            }
            NFA.Node.prototype.link.call(node, to, characters);
        };
        return node;
    };
    return { createNode };
}

/** A pattern covers the whole string, so an anchor at the edge of a top-level alternative says nothing. */
function withoutAnchors(source: string): string {
    const tokens = source.match(/\\[^]|[^]/gu) ?? [];
    let depth = 0;
    const isEdge = (token?: string): boolean => depth === 0 && (token === undefined || token === "|");
    return tokens
        .filter((token, at) => {
            depth += token === "(" ? 1 : token === ")" ? -1 : 0;
            return !((token === "^" && isEdge(tokens[at - 1])) || (token === "$" && isEdge(tokens[at + 1])));
        })
        .join("");
}

function shortestWord(automaton: DFA): string | undefined {
    const words = new Map<DFA.Node, string>([[automaton.initial, ""]]);
    for (const [node, word] of words) {
        if (automaton.finals.has(node)) {
            return word;
        }
        const steps = [...node.out.invert(automaton.maxCharacter)].map(([next, characters]) => {
            const rank = READABLE.findIndex((code) => characters.has(code));
            const code = READABLE[rank] ?? refa().Words.pickMostReadableCharacter(characters)!;
            return { next, rank: rank < 0 ? READABLE.length : rank, code };
        });
        for (const { next, code } of steps.sort((a, b) => a.rank - b.rank)) {
            if (!words.has(next)) {
                words.set(next, word + String.fromCodePoint(code));
            }
        }
    }
    return undefined;
}
