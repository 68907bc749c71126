// Seeded random policies, each with single changes: the diff must list what trying every login on both finds, and no more.
import assert from "node:assert/strict";
import { diff, PolicyDiff, summarizeDiff } from "../../../lib/analysis/diff";
import { Login } from "../../../lib/analysis/logins/login";
import { Class, compare, Difference, serverDifferences, STEPS } from "../reference/differences";
import { like, Logins } from "../reference/logins";
import { listenerOf, verdict, waysIn, within } from "../reference/outcome";
import { documentOf } from "../reference/random";
import { everyReading } from "../reference/reading";
import { forSeeds } from "../reference/runs";
import { State } from "../reference/selectors";
import { kindOf } from "../reference/services";
import { applies } from "../reference/settings";
import { shrinking } from "../reference/shrink";
import { hasExtension, Node, remembered, xmlOf } from "../reference/tree";
import { mayMean, mustMean, readWho } from "../reference/who";

type Entry = PolicyDiff["gained" | "changed"][number];

const MUTATIONS = 5;
const whoOf = remembered(({ who }: Entry) => readWho(who));
const seenAs = (logins: Logins, states: readonly State[]): State[] => states.map((state) => ({ ...state, logins }));

/** Whether the words have one of these values. A flag may be put in other words, and a secret is not shown. */
function mentions(words: string, facts: string[]): boolean {
    const values = facts.map((fact) =>
        /(private|radius-shared-secret)@#|init-info|params/.test(fact) ? "" : fact.split("=")[1],
    );
    return values.length === 0 || values.some((value) => /^(yes|no)$/.test(value) || words.includes(value));
}

/** The entries that say what this difference says, of whichever logins. */
function entriesFor({ list, subject, parts = [[], []] }: Difference, result: PolicyDiff): Entry[] {
    if (list !== "changed") {
        return result[list].filter(({ witness }) => kindOf(witness) === subject);
    }
    const changed = result.changed.filter(
        (entry) =>
            entry.setting === subject &&
            ((mentions(entry.old, parts[0]) && parts[0].length > 0) || mentions(entry.new, parts[1])),
    );
    // Other steps mostly come to light as a gain or a loss for those who can pass fewer methods.
    return subject === STEPS ? [...changed, ...result.gained, ...result.lost] : changed;
}

function isListed(difference: Difference, logins: Logins, states: State[], result: PolicyDiff): boolean {
    const entries = entriesFor(difference, result);

    return logins
        .split((part) => entries.flatMap(whoOf).some((who) => mayMean(who, seenAs(part, states))))
        .every(Boolean);
}

/** A difference that every reading shows has its entry. Any other has one, or leaves the diff undecided. */
function checkComplete(classes: Class[], result: PolicyDiff, extended: boolean): void {
    for (const { logins, readings } of classes) {
        const isSure = ({ id }: Difference) =>
            !extended &&
            readings.every(
                ({ doubtful, differences }) =>
                    !doubtful && differences.some((it) => it.id === id && it.strength === "real"),
            );
        const states = readings.flatMap((reading) => reading.states);
        const judged = new Set<string>();
        for (const difference of readings.flatMap(({ differences }) => differences)) {
            const { list, subject, strength, ways, parts, id } = difference;
            const key = `${list} ${subject} ${parts} ${ways[0]?.methods}`;
            if (strength !== "slight" && !judged.has(key) && (!result.undecided || isSure(difference))) {
                judged.add(key);
                if (!isListed(difference, logins, states, result)) {
                    assert.fail(`not listed, ${list} ${subject}: ${id}, for ${logins}`);
                }
            }
        }
    }
}

/** A witness that names no listener comes to one address, whichever listener is there. */
const listens = (listener: Node | undefined, witness: Login): boolean =>
    Boolean(witness.listener) ||
    !witness.serverAddress ||
    [undefined, witness.serverAddress].includes(listener?.attributes.address);

/** Each entry is a difference that the reference sees too. */
function checkSound(policies: Node[], classes: Class[], result: PolicyDiff): void {
    for (const list of ["gained", "lost"] as const) {
        for (const { witness, message } of result[list]) {
            const verdicts = like(witness).split((logins) =>
                everyReading((reading) => {
                    const pair = policies.map(
                        (policy) =>
                            listens(listenerOf(policy, logins), witness) &&
                            verdict(within(waysIn(policy, logins, reading), witness.methods), witness),
                    );
                    const placed =
                        witness.listener ??
                        witness.serverPort ??
                        policies.every((policy) => listenerOf(policy, logins));
                    return reading.main && placed ? [pair.join()] : [];
                }),
            );
            const expected = [list === "lost", list === "gained"].join();
            assert.ok(
                verdicts.flat(2).every((pair) => pair === expected),
                `a false witness: ${JSON.stringify(witness)} gives ${verdicts.flat(2).join(" ")}, in ${message}`,
            );
        }
    }
    const real = [
        ...serverDifferences(policies[0], policies[1]),
        ...classes.flatMap(({ readings }) => readings.flatMap(({ main, differences }) => (main ? differences : []))),
    ];
    // The reference knows which mappers run, and not at which step.
    const judged = result.changed.filter(({ setting }) => setting !== "order of steps and mappers");
    for (const { setting, message } of policies.some(hasExtension) ? [] : judged) {
        assert.ok(
            real.some(({ subject }) => subject === setting),
            `no such change of ${setting}: ${message}`,
        );
    }
}

/** An entry about a method is not about those whose certificate it does not take. */
const hasPlainKeys = (logins: Logins): boolean =>
    !["certificate", "host-certificate"].some((owner) => logins.value("certified", owner));

/** An entry that says "all" leaves out no login that its words mean, and that both policies admit. */
function checkAll(classes: Class[], result: PolicyDiff): void {
    const claims = [
        ...result.gained.map((entry) => ({ entry, list: "gained", subject: kindOf(entry.witness) })),
        ...result.lost.map((entry) => ({ entry, list: "lost", subject: kindOf(entry.witness) })),
        ...result.changed.map((entry) => ({ entry, list: "changed", subject: entry.setting })),
    ].filter(({ entry }) => entry.who);
    for (const { logins, readings } of classes) {
        const [{ old, next, states, differences }] = readings;
        for (const { entry, list, subject } of readings.length === 1 && old.length > 0 && next.length > 0
            ? claims
            : []) {
            const affected = differences.some((it) => it.list === list && it.subject === subject);
            const meant = () =>
                logins
                    .split((part) =>
                        whoOf(entry).some(
                            (who) => who.all && hasPlainKeys(part) && mustMean(who, seenAs(part, states)),
                        ),
                    )
                    .includes(true);
            if (!affected && applies(subject, [...old, ...next]) && meant()) {
                assert.fail(`a false "all", ${list} ${subject}: ${entry.message}, not for ${logins}`);
            }
        }
    }
}

function checkDiff(old: Node, next: Node): string[] {
    const result = diff(documentOf(old), documentOf(next));
    const classes = compare(old, next);
    const extended = hasExtension(old) || hasExtension(next);
    try {
        for (const difference of serverDifferences(old, next).filter(({ strength }) => strength === "real")) {
            assert.ok(entriesFor(difference, result).length > 0, `not listed, ${difference.subject}: ${difference.id}`);
        }
        checkComplete(classes, result, extended);
        checkSound([old, next], classes, result);
        checkAll(extended ? [] : classes, result);
    } catch (error) {
        (error as Error).message += `\n${summarizeDiff(result).join("\n")}`;
        throw error;
    }
    const sure = result.gained.length + result.lost.length + result.changed.length > 0;
    const answer = sure ? "different" : result.undecided ? "undecided" : "same";
    assert.ok(
        !extended || answer !== "same" || xmlOf(old) === xmlOf(next),
        "the same effect, in spite of an extension",
    );
    const harmless =
        !extended &&
        serverDifferences(old, next).length === 0 &&
        classes.every(({ readings }) => readings.every(({ differences }) => differences.length === 0));
    return ["mutations", harmless ? `harmless, ${answer}` : answer, ...classes.map(() => "sets of logins")];
}

describe("diff, against brute force", () => {
    it("lists each difference that one change makes, for the logins that it affects, and no other", () => {
        const counts = forSeeds(20, ["different", "undecided", "harmless, same"], (random) => {
            const old = random.policy();
            return Array.from({ length: MUTATIONS }, () => shrinking([old, random.mutation(old)], checkDiff)).flat();
        });
        // A doubt about a change that does nothing is no false assurance, but it must stay rare.
        assert.ok(counts.get("harmless, same")! > 5 * (counts.get("harmless, undecided") ?? 0));
    });
});
