// Matches a regular expression in time linear in the text. JavaScript's own engine backtracks, and can take years.
import type { AST } from "@eslint-community/regexpp";

interface Step {
    /** One character, or an assertion, at a given place. Absent where the way only forks. */
    readonly test?: RegExp;
    readonly next: Step[];
}

const END: Step = { next: [] };
const LONGEST_PLAIN = 1000;

/** Says whether a whole string fits. @param source For the `u` flag, of a size that `translateEgrep` calls tractable. */
export function matcherOf(source: string): (text: string) => boolean {
    // With one choice to make, backtracking is linear too, and much faster.
    const choices = source.replace(/\\u\{\w+\}|\\[^]|\[(?:\\[^]|[^\]\\])*\]/g, "").match(/[*+?{|]/g) ?? [];
    if (choices.length <= 1 && source.length <= LONGEST_PLAIN) {
        const compiled = new RegExp(`^(?:${source})$`, "u");
        return (text) => compiled.test(text);
    }
    const start = compile(source);
    return (text) => run(start, text);
}

/** Thompson's construction, from the end backwards. */
function compile(source: string): Step {
    const { RegExpParser } = module.require("@eslint-community/regexpp") as typeof import("@eslint-community/regexpp");
    const build = (node: AST.Pattern | AST.Element, after: Step): Step => {
        if (node.type === "Pattern" || node.type === "Group" || node.type === "CapturingGroup") {
            const chain = ({ elements }: AST.Alternative): Step =>
                elements.reduceRight((later, element) => build(element, later), after);
            return { next: node.alternatives.map(chain) };
        }
        if (node.type !== "Quantifier") {
            return { test: stickyOf(node.raw), next: [after] };
        }
        let first = after;
        if (node.max === Infinity) {
            first = { next: [after] };
            first.next.push(build(node.element, first));
        }
        for (let count = node.max === Infinity ? node.min : node.max; count > 0; count--) {
            const once = build(node.element, first);
            first = count > node.min ? { next: [once, after] } : once;
        }
        return first;
    };
    return build(new RegExpParser().parsePattern(source, 0, source.length, { unicode: true }), END);
}

const stickies = new Map<string, RegExp>();

function stickyOf(atom: string): RegExp {
    return stickies.get(atom) ?? stickies.set(atom, new RegExp(atom, "uy")).get(atom)!;
}

/** Follows every way at once, so that each step is tried once at each place in the text. */
function run(start: Step, text: string): boolean {
    let here = new Set([start]);
    for (let at = 0; here.size > 0; at += text.codePointAt(at)! > 0xffff ? 2 : 1) {
        const beyond = new Set<Step>();
        for (const { test, next } of here) {
            if (test) {
                test.lastIndex = at;
            }
            if (!test || test.test(text)) {
                const into = test && test.lastIndex > at ? beyond : here;
                next.forEach((step) => into.add(step));
            }
        }
        if (at === text.length) {
            return here.has(END);
        }
        here = beyond;
    }
    return false;
}
