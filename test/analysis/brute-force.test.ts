// Seeded random policies: each answer must agree with trying every login of a small universe.
import assert from "node:assert/strict";
import fc from "fast-check";
import { explain } from "../../lib/analysis/explain";
import { lint } from "../../lib/analysis/lint";
import { Login } from "../../lib/analysis/logins/login";
import {
    fits,
    granted,
    LOGINS,
    methods,
    partsOf,
    PEOPLE,
    Reading,
    READINGS,
    REQUESTS,
    Selectors,
    selectors,
    selectorXml,
    Small,
    small,
} from "./reference";
import { check, checkedDiff, policy } from "./support";
import { cases } from "../support/runs";

const [MAIN] = READINGS;

/** Runs a property, and checks that the cases were varied enough to give each of the outcomes. */
function forAll<Case>(
    arbitrary: fc.Arbitrary<Case>,
    numRuns: number,
    outcomes: string[],
    property: (one: Case) => string,
): void {
    const seen = new Set<string>();
    fc.assert(
        fc.property(arbitrary, (one) => void seen.add(property(one))),
        { seed: 5, numRuns: cases(numRuns), endOnFailure: true },
    );
    const missing = outcomes.filter((outcome) => !seen.has(outcome));
    // A shortened run may miss the rarest.
    assert.ok(missing.length <= (cases(numRuns) < numRuns ? 1 : 0), `never seen: ${missing}`);
}

describe("against brute force", () => {
    it("explain gives the same verdict", () => {
        const questions = fc.array(fc.tuple(fc.constantFrom(...LOGINS), fc.constantFrom(...REQUESTS)), {
            minLength: 12,
            maxLength: 12,
        });
        forAll(fc.tuple(small, questions), 60, ["allow", "deny"], ([one, asked]) => {
            const document = policy(partsOf(one));
            return asked.map(([login, request]) => {
                const { verdict, trace } = explain(document, { ...login, request });
                assert.equal(verdict, granted(one, login, MAIN).includes(request) ? "allow" : "deny");
                assert.equal(trace.findLast(({ result }) => result === "allow" || result === "deny")!.result, verdict);
                return verdict;
            })[0];
        });
    });

    it("a guarantee holds exactly when no login breaks it under any reading", () => {
        const promise = fc.record({
            kind: fc.constantFrom("never" as const, "always" as const),
            match: selectors,
            except: selectors,
            methods,
            requests: fc.subarray(REQUESTS, { minLength: 1, maxLength: 2 }),
        });
        forAll(fc.tuple(small, promise), 250, ["holds", "broken", "unproved"], ([one, stated]) => {
            const people = PEOPLE.filter(
                (person) => fits(stated.match, person) && !(stated.except.length > 0 && fits(stated.except, person)),
            );
            const broken = (reading: Reading) =>
                people.some((person) => {
                    const given = granted(one, { ...person, methods: stated.methods }, reading);
                    return stated.requests.some((request) => given.includes(request) === (stated.kind === "never"));
                });
            const { status, witness } = check(policy(partsOf(one)), {
                ...stated,
                match: selectorXml(stated.match),
                except: selectorXml(stated.except),
            });
            assert.equal(status, broken(MAIN) ? "broken" : READINGS.some(broken) ? "unproved" : "holds");
            assert.ok(
                !witness ||
                    (fits(stated.match, witness) && witness.methods.every((method) => stated.methods.includes(method))),
            );
            return status;
        });
    });

    it("a diff has an entry exactly for the kinds of request that some login gains or loses", () => {
        const edits: ((one: Small, other: Small) => Small)[] = [
            (one, { connections }) => ({ ...one, connections }),
            (one, { blocks }) => ({ ...one, blocks: [...one.blocks, blocks[0]] }),
            (one) => ({ ...one, blocks: one.blocks.toReversed() }),
            (one) => ({ ...one, rules: one.rules.toReversed() }),
            (one, { groups }) => ({ ...one, groups: one.groups.with(1, groups[1]) }),
            (one) => ({ ...one, connections: one.connections.toReversed() }),
            (one, { last }) => ({ ...one, last }),
            (_one, other) => other,
        ];
        forAll(fc.tuple(small, small, fc.constantFrom(...edits)), 70, ["same", "different"], ([old, other, edit]) => {
            const next = edit(old, other);
            const kindOf = (request: string) => request.split(":")[0];
            const gains = (from: Small, to: Small, reading: Reading): string[] => {
                const kinds = LOGINS.flatMap((login) => {
                    const before = granted(from, login, reading);
                    const added = granted(to, login, reading).filter((request) => !before.includes(request));
                    return added.includes("login") ? ["login"] : added.map(kindOf);
                });
                return [...new Set(kinds)].sort();
            };
            const result = checkedDiff(policy(partsOf(old)), policy(partsOf(next)));
            const kinds = (entries: readonly { witness: Login }[]) =>
                [...new Set(entries.map(({ witness }) => kindOf(witness.request!)))]
                    .filter((kind) => kind !== "command" && kind !== "agent")
                    .sort();
            assert.deepEqual(
                [kinds(result.gained), kinds(result.lost)],
                [gains(old, next, MAIN), gains(next, old, MAIN)],
            );
            if (result.gained.length + result.lost.length > 0) {
                return "different";
            }
            assert.equal(
                result.undecided !== undefined,
                READINGS.some((reading) => gains(old, next, reading).length + gains(next, old, reading).length > 0),
            );
            return "same";
        });
    });

    it("lint calls a rule unreachable exactly when no login reaches it, and names rules that cover it", () => {
        forAll(
            fc.array(
                selectors.filter((list) => list.length > 0),
                { minLength: 2, maxLength: 8, size: "max" },
            ),
            150,
            ["none", "alone", "together"],
            (lists: Selectors[]) => {
                const auth = lists
                    .map(
                        (list, index) =>
                            `<authentication name="b${index}">${selectorXml(list)}<auth-publickey/></authentication>`,
                    )
                    .join("");
                const findings = lint(policy({ auth })).filter(({ rule }) => rule === "unreachable-rule");
                const covered = (index: number, by: number[]) =>
                    PEOPLE.every(
                        (person) => !fits(lists[index], person) || by.some((other) => fits(lists[other], person)),
                    );
                const hidden = [...lists.keys()].filter((index) => covered(index, [...Array(index).keys()]));
                const numbers = (text: string) => [...text.matchAll(/\[b(\d)\]/g)].map(([, digit]) => Number(digit));
                assert.deepEqual(
                    findings.flatMap(({ path }) => numbers(path)),
                    hidden,
                );
                const covers = findings.map(({ message }) => numbers(message));
                covers.forEach((cover, at) => {
                    assert.ok(cover.every((earlier) => earlier < hidden[at]) && covered(hidden[at], cover));
                    assert.ok(
                        cover.every(
                            (needed) =>
                                !covered(
                                    hidden[at],
                                    cover.filter((other) => other !== needed),
                                ),
                        ),
                    );
                });
                return covers.length === 0 ? "none" : covers.some((cover) => cover.length > 1) ? "together" : "alone";
            },
        );
    });
});
