// The solver against Z3, on seeded problems over every kind of variable.
import assert from "node:assert/strict";
import fc from "fast-check";
import { init, killThreads } from "z3-solver";
import { Circuit, Lit, not } from "../../../lib/analysis/logic/circuit";
import { FirstMatch } from "../../../lib/analysis/logic/first-match";
import { Numbers } from "../../../lib/analysis/logic/numbers";
import { globPattern, regexpPattern } from "../../../lib/analysis/logic/pattern";
import { Solver } from "../../../lib/analysis/logic/solver";
import { Strings } from "../../../lib/analysis/logic/strings";
import { flagVariable, Variable } from "../../../lib/analysis/logic/variable";
import { translateEgrep } from "../../../lib/schema/egrep";
import { cases } from "../../support/runs";

type Name = { glob: string; caseless: boolean } | { egrep: string };
type Range = readonly [low: bigint, width: bigint];
type Formula =
    | { kind: "flag"; which: number }
    | { kind: "number"; which: number; range: Range }
    | { kind: "ids"; range: Range }
    | { kind: "user" | "groups"; name: Name }
    | { kind: "not"; of: Formula }
    | { kind: "and" | "or"; of: Formula[] }
    | { kind: "first"; of: [condition: Formula, value: Formula][] };

/** Each expression in Tectia's syntax, and written by hand in Z3's. */
const EXPRESSIONS: Record<string, string> = {
    "a+": '(re.+ (str.to_re "a"))',
    "(a|bb)*A?": '(re.++ (re.* (re.union (str.to_re "a") (str.to_re "bb"))) (re.opt (str.to_re "A")))',
    "[ab]{2,3}": '((_ re.loop 2 3) (re.range "a" "b"))',
    "^[^a]b?$": '(re.++ (re.diff re.allchar (str.to_re "a")) (re.opt (str.to_re "b")))',
    "[[:upper:]]+b": '(re.++ (re.+ (re.range "A" "Z")) (str.to_re "b"))',
};
/** The ranges straddle the edge of a block, and need more than a double's 53 bits. */
const BASE = 2n ** 64n - 6n;
const WHOLE = { low: BASE, high: BASE + 11n };

const range = fc.tuple(fc.bigInt(BASE - 1n, BASE + 12n), fc.bigInt(0n, 6n));
const name: fc.Arbitrary<Name> = fc.oneof(
    fc.record({
        glob: fc.string({ unit: fc.constantFrom(..."abA**?"), minLength: 1, maxLength: 3 }),
        caseless: fc.boolean(),
    }),
    fc.record({ egrep: fc.constantFrom(...Object.keys(EXPRESSIONS)) }),
);
const kind = <Kind extends string>(...kinds: Kind[]) => fc.constantFrom(...kinds);
const atom: fc.Arbitrary<Formula> = fc.oneof(
    fc.record({ kind: kind("flag"), which: fc.nat(2) }),
    fc.record({ kind: kind("number"), which: fc.nat(1), range }),
    fc.record({ kind: kind("ids"), range }),
    fc.record({ kind: kind("user"), name }),
    fc.record({ kind: kind("user", "groups"), name }),
);

function formula(depth: number): fc.Arbitrary<Formula> {
    const inner = depth === 0 ? atom : formula(depth - 1);
    const few = { minLength: 2, maxLength: 3 };
    return fc.oneof(
        atom,
        fc.record({ kind: kind("not"), of: inner }),
        fc.record({ kind: kind("and", "or"), of: fc.array(inner, few) }),
        fc.record({ kind: kind("first"), of: fc.array(fc.tuple(atom, inner), few) }),
    );
}

/** One problem, stated for both solvers at once. */
class Problem {
    readonly circuit = new Circuit();
    private readonly flags = [0, 1, 2].map(flagVariable);
    private readonly numbers = [0, 1].map(() => new Variable(new Numbers(WHOLE, BASE + 3n)));
    private readonly ids = new Variable(new Numbers(WHOLE, BASE), true);
    private readonly user = new Variable(new Strings("someone", "text"));
    private readonly groups = new Variable(new Strings("other", "text"), true);
    /** The tests of each many-valued variable, as conditions on one member. */
    private readonly tests = {
        ids: [] as ((member: string) => string)[],
        groups: [] as ((member: string) => string)[],
    };

    state(formula: Formula): [Lit, string] {
        const { circuit } = this;
        switch (formula.kind) {
            case "flag":
                return [circuit.atom(this.flags[formula.which], true), `f${formula.which}`];
            case "number":
            case "ids": {
                const [low, high] = [formula.range[0], formula.range[0] + formula.range[1]];
                const fits = (value: string) => `(<= ${low} ${value} ${high})`;
                return formula.kind === "ids"
                    ? [circuit.atom(this.ids, { low, high }), `ids${this.tests.ids.push(fits) - 1}`]
                    : [circuit.atom(this.numbers[formula.which], { low, high }), fits(`n${formula.which}`)];
            }
            case "user":
            case "groups": {
                const { name } = formula;
                const pattern =
                    "glob" in name
                        ? globPattern(name.glob, name.caseless)
                        : regexpPattern(translateEgrep(name.egrep).source, false);
                const fits = (value: string) => `(str.in_re ${value} ${languageOf(name)})`;
                return formula.kind === "user"
                    ? [circuit.atom(this.user, pattern), fits("user")]
                    : [circuit.atom(this.groups, pattern), `groups${this.tests.groups.push(fits) - 1}`];
            }
            case "not": {
                const [lit, text] = this.state(formula.of);
                return [not(lit), `(not ${text})`];
            }
            case "first": {
                const pairs = formula.of.map((pair) => pair.map((one) => this.state(one)));
                const order = new FirstMatch(
                    circuit,
                    pairs.map(([[condition]]) => condition),
                );
                const text = pairs.reduceRight(
                    (rest, [[, when], [, value]]) => `(ite ${when} ${value} ${rest})`,
                    "true",
                );
                return [order.select((index) => pairs[index][1][0], 1), text];
            }
            default: {
                const parts = formula.of.map((one) => this.state(one));
                const lits = parts.map(([lit]) => lit);
                const text = `(${formula.kind} ${parts.map(([, one]) => one).join(" ")})`;
                return [formula.kind === "and" ? circuit.all(lits) : circuit.any(lits), text];
            }
        }
    }

    /** A set needs at most one member for each test that it fits, and no member may fit a test that the set does not. */
    get declarations(): string {
        const inRange = (value: string) => `(assert (<= ${WHOLE.low} ${value} ${WHOLE.high}))`;
        const sets = Object.entries(this.tests).flatMap(([set, tests]) => [
            ...tests.map((_fits, at) => `(declare-const ${set}${at} Bool)`),
            ...tests.flatMap((own, at) => {
                const member = `${set}-member${at}`;
                const others = tests.map((fits, other) => `(=> ${fits(member)} ${set}${other})`);
                return [
                    `(declare-const ${member} ${set === "ids" ? "Int" : "String"})`,
                    set === "ids" ? inRange(member) : "",
                    `(assert (=> ${set}${at} (and ${own(member)} ${others.join(" ")})))`,
                ];
            }),
        ]);
        return [
            ...this.flags.map((_flag, at) => `(declare-const f${at} Bool)`),
            ...this.numbers.map((_number, at) => `(declare-const n${at} Int) ${inRange(`n${at}`)}`),
            "(declare-const user String)",
            ...sets,
        ].join("\n");
    }
}

function languageOf(name: Name): string {
    if ("egrep" in name) {
        return EXPRESSIONS[name.egrep];
    }
    const letter = (one: string) =>
        name.caseless
            ? `(re.union (str.to_re "${one.toLowerCase()}") (str.to_re "${one.toUpperCase()}"))`
            : `(str.to_re "${one}")`;
    const pieces = [...name.glob].map((one) => (one === "*" ? "re.all" : one === "?" ? "re.allchar" : letter(one)));
    return `(re.++ (str.to_re "") ${pieces.join(" ")})`;
}

async function ask(Z3: Awaited<ReturnType<typeof init>>["Z3"], script: string): Promise<"sat" | "unsat" | "unknown"> {
    const config = Z3.mk_config();
    Z3.set_param_value(config, "rlimit", "2000000");
    const context = Z3.mk_context(config);
    try {
        const solver = Z3.mk_simple_solver(context);
        Z3.solver_inc_ref(context, solver);
        Z3.solver_from_string(context, solver, script);
        assert.equal(Z3.get_error_code(context), 0, script);
        const answer = await Z3.solver_check(context, solver);
        Z3.solver_dec_ref(context, solver);
        return (["unsat", "unknown", "sat"] as const)[answer + 1];
    } finally {
        Z3.del_context(context);
        Z3.del_config(config);
    }
}

describe("the solver, beside Z3", () => {
    it("gives the same answers, and examples that hold", async function () {
        this.timeout(0);
        const { Z3, em } = await init();
        const counts = { sat: 0, unsat: 0, unknown: 0 };
        const problems = fc.sample(fc.array(formula(1), { minLength: 3, maxLength: 7 }), {
            seed: 11,
            numRuns: cases(40),
        });
        try {
            for (const formulas of problems) {
                const problem = new Problem();
                const goals = formulas.map((one) => problem.state(one));
                const script = `${problem.declarations} ${goals.map(([, text]) => `(assert ${text})`).join("\n")}`;
                const answer = await ask(Z3, script);
                counts[answer]++;

                // Goals are added one by one, as the analysis does, so that what was learned is carried over.
                const solver = new Solver(problem.circuit);
                const lits = goals.map(([lit]) => lit);
                lits.forEach((_lit, at) => solver.possible(...lits.slice(0, at)));
                const example = solver.example(...lits);
                assert.ok(answer === "unknown" || (example !== undefined) === (answer === "sat"), script);
                if (example) {
                    const put = problem.circuit.given((variable) => example.get(variable) ?? variable.ordinary);
                    assert.equal(put(problem.circuit.all(lits)), 1, script);
                }
            }
        } finally {
            await killThreads(em);
        }
        if (process.env.TECTIA_RUNS) {
            console.log("      Z3 said:", counts);
        }
        assert.ok(counts.sat > 0 && counts.unsat > 0 && counts.unknown * 10 <= problems.length, JSON.stringify(counts));
    });
});
