// The solver and its theories, against enumeration.
import assert from "node:assert/strict";
import fc from "fast-check";
import { findWord } from "../../../lib/analysis/logic/automata";
import { Circuit, FALSE, not } from "../../../lib/analysis/logic/circuit";
import { FirstMatch } from "../../../lib/analysis/logic/first-match";
import { Numbers } from "../../../lib/analysis/logic/numbers";
import { globPattern, literalPattern, Pattern, regexpPattern } from "../../../lib/analysis/logic/pattern";
import { Solver } from "../../../lib/analysis/logic/solver";
import { Strings } from "../../../lib/analysis/logic/strings";
import { flagVariable, OverBudget, Variable } from "../../../lib/analysis/logic/variable";
import { translateEgrep } from "../../../lib/schema/egrep";
import { cases } from "../../support/runs";

const egrep = (expression: string, ignoresCase: boolean) =>
    regexpPattern(translateEgrep(expression).source, ignoresCase);

describe("the solver", () => {
    it("agrees with enumeration on random clauses, also when goals are added one by one", () => {
        const clause = fc.array(fc.tuple(fc.nat(3), fc.nat(4), fc.nat(2), fc.boolean()), {
            minLength: 2,
            maxLength: 3,
        });
        const answers = new Set<boolean>();
        const points = Array.from({ length: 5 ** 4 }, (_, code) =>
            [0, 1, 2, 3].map((digit) => Math.floor(code / 5 ** digit) % 5),
        );
        const property = fc.property(fc.array(clause, { minLength: 10, maxLength: 40, size: "max" }), (clauses) => {
            const circuit = new Circuit();
            const solver = new Solver(circuit);
            const variables = [0, 1, 2, 3].map(() => new Variable(new Numbers({ low: 0n, high: 4n }, 2n)));
            const goals: number[] = [];
            let left = points;
            for (const atoms of clauses) {
                const lits = atoms.map(
                    ([which, low, width, negated]) =>
                        circuit.atom(variables[which], { low: BigInt(low), high: BigInt(low + width) }) ^
                        Number(negated),
                );
                goals.push(circuit.any(lits));
                left = left.filter((point) =>
                    atoms.some(
                        ([which, low, width, negated]) =>
                            (point[which] >= low && point[which] <= low + width) !== negated,
                    ),
                );
                assert.equal(solver.possible(...goals), left.length > 0);
            }
            const found = solver.example(circuit.all(goals));
            const point = variables.map((variable) => Number((found?.get(variable) ?? variable.ordinary)[0])).join();
            assert.equal(found !== undefined && left.some((one) => one.join() === point), left.length > 0);
            answers.add(left.length > 0);
        });
        fc.assert(property, { seed: 5, numRuns: cases(200) });
        assert.equal(answers.size, 2);
    });

    it("proves that shuffling 200 users' rules changes nothing, and sees the one rule that differs", () => {
        const circuit = new Circuit();
        const user = new Variable(new Strings("someone", "name"));
        const names = [...Array(200).keys()];
        const select = (order: number[], odd?: number) =>
            new FirstMatch(
                circuit,
                order.map((name) => circuit.atom(user, literalPattern(`u${name}`))),
            ).select((index) => Number((order[index] % 3 === 0) !== (order[index] === odd)), FALSE);
        const shuffled = names.map((name) => (name * 761) % 200);
        const solver = new Solver(circuit);
        assert.equal(solver.possible(circuit.differ(select(names), select(shuffled))), false);
        assert.deepEqual(solver.example(circuit.differ(select(names), select(shuffled, 124)))!.get(user), ["u124"]);
    });

    it("stops at its budget rather than guess", () => {
        const circuit = new Circuit();
        const sits = Array.from({ length: 6 }, () =>
            Array.from({ length: 5 }, () => circuit.atom(flagVariable(), true)),
        );
        const apart = sits.flatMap((one, index) =>
            sits.slice(0, index).flatMap((other) => one.map((hole, at) => not(circuit.and(hole, other[at])))),
        );
        const pigeons = circuit.all([...sits.map((holes) => circuit.any(holes)), ...apart]);
        assert.throws(() => new Solver(circuit, 50).possible(pigeons), OverBudget);
        assert.equal(new Solver(circuit).possible(pigeons), false);
    });
});

describe("name patterns", () => {
    const glob = fc.string({ unit: fc.constantFrom(..."abA**?"), minLength: 1, maxLength: 3 });
    const expression = fc.constantFrom("a+", "[ab]*", "^(a|bb)$", "[^a]b?", "A.{,2}", "ab*", "[[:upper:]-]+", "a-?b");
    const pattern = fc.oneof(
        fc.tuple(glob, fc.boolean()).map((both) => globPattern(...both)),
        fc.tuple(expression, fc.boolean()).map((both) => egrep(...both)),
    );
    const longer = (words: string[]) => words.flatMap((word) => [..."abABx-"].map((letter) => word + letter));
    const words = [1, 2, 3, 4].flatMap((length) => Array.from({ length }).reduce<string[]>(longer, [""]));

    it("finds a name whenever there is one, and a true clash otherwise", () => {
        const domain = new Strings("someone", "name");
        const some = fc.array(pattern, { maxLength: 3 });
        const property = fc.property(some, some, (wanted, unwanted) => {
            const good = (word: string, among: Pattern[]) =>
                among.every((one) => one.test(word) === wanted.includes(one));
            const found = domain.find(wanted, unwanted);
            if ("value" in found) {
                assert.ok(good(found.value, [...wanted, ...unwanted]));
                assert.ok(wanted.every((one) => domain.buckets(found.value).includes(domain.bucket(one))));
            } else {
                assert.equal(
                    words.find((word) => good(word, found.clash)),
                    undefined,
                );
            }
        });
        fc.assert(property, { seed: 5, numRuns: cases(300) });
    });

    it("ignores case alike in wildcards, regular expressions and automata, in any script", () => {
        for (const [text, other] of [
            ["svc-k", "SVC-K"],
            ["äö.ß", "ÄÖ.ß"],
            ["иван😀", "ИВАН😀"],
        ]) {
            const [wild, regular] = [globPattern(text, true), egrep(text.replace(".", "\\."), true)];
            assert.ok(wild.test(other) && regular.test(other));
            assert.deepEqual([findWord([wild], [regular]), findWord([regular], [wild])], [undefined, undefined]);
        }
        assert.deepEqual(
            ["B", "b", "A"].map((word) => egrep("[^a]", true).test(word)),
            [true, true, false],
        );
    });
});
