// One control's result: a proof that no login misses it, or a login that does.
import { printable } from "../../document/printable";
import { StatedException, StatedStandard } from "../../document/tree";
import { matchPremises, premises } from "../guarantees/premises";
import { FALSE, Lit, not, TRUE } from "../logic/circuit";
import { OverBudget } from "../logic/variable";
import { describeAssumed } from "../logins/assumed";
import { Witness } from "../logins/login";
import { search } from "../logins/search";
import { selectorWords } from "../logins/wording";
import { listed } from "../model/elements";
import { describeAssumptions } from "../model/facts";
import { Model } from "../model/model";
import { Match } from "../model/selectors";

import { Case, Flaw, gravest } from "./check";
import { Requirement } from "./standards";

/** How a policy stands to one requirement of a standard. It is evidence for an assessor, not a certification. */
export interface Control {
    /** The standard's own id for it. */
    readonly id: string;
    /** What it asks for, in our words. */
    readonly title: string;
    /** `undecided` rests on something that is not known. `outside` cannot be settled by this file. */
    readonly status: "met" | "not-met" | "excepted" | "undecided" | "outside";
    /** Why it has that status. */
    readonly evidence: string;
    /** What to set, when it is not met or undecided. */
    readonly remedy?: string;
    /** A login that misses it. A setting of the whole server has none. */
    readonly witness?: Witness;
    /** The file of the rule that decides it: the program, or the XML. */
    readonly file?: string;
    /** The line in that file. */
    readonly line?: number;
    /** The reasons of its exceptions, when it is excepted. */
    readonly reason?: string;
    /** Those of the policy's `assume` that its proof needs, then the unconfirmed facts about the server that it may rest on. */
    readonly assumptions?: readonly string[];
}

export interface Verdict {
    readonly control: Control;
    readonly flaw?: Flaw;
}

type Found = Flaw & { readonly witness?: Witness };

export function judge(model: Model, requirement: Requirement, stated: StatedStandard | undefined): Verdict {
    const { id, title } = requirement;
    try {
        const { flaw, ...result } = decide(model, requirement, stated?.inclusions ?? []);
        const { file, line } = (flaw && (flaw.at ?? model.root).element.place) ?? {};
        const all = { id, title, ...result, evidence: printable(result.evidence), witness: flaw?.witness, file, line };
        return {
            control: Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined)) as typeof all,
            flaw,
        };
    } catch (error) {
        if (!(error instanceof OverBudget)) {
            throw error;
        }
        const evidence = `The proof could not be finished: ${error.message}.`;
        return { control: { id, title, status: "undecided", evidence, remedy: "Simplify the patterns." } };
    }
}

type Result = Omit<Control, "id" | "title"> & { readonly flaw?: Found };

const joined = (texts: readonly (string | undefined)[]): string => [...new Set(texts.filter(Boolean))].join(" ");

function whom(exceptions: readonly StatedException[]): string {
    const words = exceptions.map(({ match }) => selectorWords(match, Infinity));
    return words.includes("") ? "everyone" : `the logins ${listed([...new Set(words)].map((one) => `(${one})`))}`;
}

function decide(model: Model, { id, checks, outside }: Requirement, inclusions: StatedStandard["inclusions"]): Result {
    const { circuit, solver } = model.space;
    const inquiries = checks.map((check) => check(model));
    const cases = inquiries.flatMap((inquiry) => inquiry.cases);
    const flawsAmong = (logins: Lit): Found[] => inquiries.flatMap((one) => find(model, one.cases, logins) ?? []);
    // An exception is about the login as it arrives: a `set-user` to an excepted account excuses nobody.
    const lists = inclusions.map(({ exceptions }) =>
        exceptions
            .filter(({ controls }) => controls.includes(id))
            .map((one) => ({ ...one, ...model.assumed.match(one.match) })),
    );
    // Every inclusion must grant it, or a team could lift the standard by including it once more.
    const excused =
        lists.length === 0 ? FALSE : circuit.all(lists.map((list) => circuit.any(list.map(({ fits }) => fits))));

    const missed = flawsAmong(not(excused));
    if (missed.length > 0) {
        return missing(missed, lists);
    }
    const used = lists
        .flat()
        .filter(({ fits }) => cases.some(({ kind, claim }) => solver.possible(model.possible(kind), claim, fits)));
    const assumptions = assumptionsOf(model, cases, not(excused), used);
    if (used.length > 0) {
        const excepted = flawsAmong(excused);
        const others = excused === TRUE || outside ? undefined : "It is met for all other logins.";
        return {
            status: "excepted",
            evidence: joined([`Excepted for ${whom(used)}.`, ...excepted.map(({ text }) => text), others]),
            reason: printable(joined(used.map(({ reason }) => reason))),
            assumptions,
            flaw: gravest(excepted),
        };
    }
    const evidence = joined([outside, ...inquiries.map(({ met }) => met)]);
    return outside ? { status: "outside", evidence } : { status: "met", evidence, assumptions };
}

/** @param lists The control's exceptions, by inclusion. */
function missing(flaws: readonly Found[], lists: readonly (readonly StatedException[])[]): Result {
    const flaw = gravest(flaws)!;
    const alike = flaws.filter(({ doubt }) => doubt === flaw.doubt);
    const uncovered = lists.some(({ length }) => length === 0)
        ? "Its exception does not count, since the standard is also included without it."
        : `The exception for ${whom(lists.flat())} does not cover this.`;
    return {
        status: flaw.doubt ? "undecided" : "not-met",
        evidence: joined([...alike.map(({ text }) => text), lists.flat().length > 0 ? uncovered : undefined]),
        remedy: joined(alike.map(({ remedy }) => remedy)) || undefined,
        flaw,
    };
}

/** Those of the policy's `assume` that the proof needs, then the unconfirmed facts about the server. */
function assumptionsOf(model: Model, cases: readonly Case[], among: Lit, exceptions: readonly Match[]): string[] {
    const { circuit } = model.space;
    const needed = model.assumed.neededAgainst(
        cases.map(({ kind, claim }) => circuit.all([model.arriving(kind), claim, among])),
    );
    const kinds = [...new Set(cases.filter(({ isServerWide }) => !isServerWide).map(({ kind }) => kind))];
    return [
        ...needed.map(({ stated }) => describeAssumed(stated)),
        ...describeAssumptions([
            ...(kinds.length > 0 ? premises(model, kinds) : []),
            ...[...exceptions, ...needed.flatMap(({ matches }) => matches)].flatMap(matchPremises),
        ]),
    ];
}

/** The gravest flaw that one of these logins has. Undefined is a proof that none has any. */
function find(model: Model, cases: readonly Case[], among: Lit): Found | undefined {
    const { space } = model;
    const found: Found[] = [];
    for (const { kind, claim, flaw, isServerWide } of cases) {
        const example = search(space, { kind, given: model.possible(kind), claim: space.circuit.and(claim, among) });
        if (example && !isServerWide && model.assumed.facts.some(({ matches }) => matches.length === 0)) {
            found.push({ text: "A value of one of the policy's assumptions is not known yet.", doubt: "pending" });
        } else if (example?.sure) {
            // With no answer to any open question, the main readings hold.
            const login = new Map([...example.assignment].filter(([variable]) => !space.doubts.has(variable)));
            found.push({ ...flaw(login), ...(!isServerWide && { witness: example.witness }) });
        } else if (example) {
            const { causes, waits, witness } = example;
            found.push({ text: `It depends on ${listed(causes)}.`, doubt: waits ? "pending" : "unknown", witness });
        }
        if (found.some(({ doubt }) => !doubt)) {
            break;
        }
    }
    return gravest(found);
}
