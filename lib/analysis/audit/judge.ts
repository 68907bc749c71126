// One control's result: a proof that no login misses it, or a login that does.
import { printable } from "../../document/printable";
import { StatedException, StatedStandard } from "../../document/tree";
import { matchPremises, premises } from "../guarantees/premises";
import { FALSE, Lit, not, TRUE } from "../logic/circuit";
import { OverBudget } from "../logic/variable";
import { Witness } from "../logins/login";
import { search } from "../logins/search";
import { selectorWords } from "../logins/wording";
import { listed } from "../model/elements";
import { describeAssumptions } from "../model/facts";
import { Model } from "../model/model";
import { compileMatch, Match } from "../model/selectors";
import { START } from "../model/state";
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
    /** What its proof takes for granted. */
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
        const { file, line } = flaw?.at?.element.place ?? {};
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

function decide(
    model: Model,
    { id, checks, outside }: Requirement,
    inclusions: StatedStandard["inclusions"],
): Omit<Control, "id" | "title"> & { flaw?: Found } {
    const { circuit, solver } = model.space;
    const inquiries = checks.map((check) => check(model));
    const cases = inquiries.flatMap((inquiry) => inquiry.cases);
    const lists = inclusions.map(({ exceptions }) =>
        exceptions.filter(({ controls }) => controls.includes(id)).map((one) => ({ ...one, ...matchOf(model, one) })),
    );
    // Every inclusion must grant it, or a team could lift the standard by including it once more.
    const excused =
        lists.length === 0 ? FALSE : circuit.all(lists.map((list) => circuit.any(list.map(({ fits }) => fits))));
    const whom = (some: readonly StatedException[]): string =>
        [...new Set(some.map(({ match }) => selectorWords(match, Infinity) || "everyone"))].join("; and for ");

    const missed = inquiries.flatMap((inquiry) => find(model, inquiry.cases, not(excused)) ?? []);
    const flaw = gravest(missed);
    if (flaw) {
        const alike = missed.filter(({ doubt }) => doubt === flaw.doubt);
        const joined = (texts: readonly (string | undefined)[]): string =>
            [...new Set(texts.filter(Boolean))].join(" ");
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
    const kinds = [...new Set(cases.filter(({ isServerWide }) => !isServerWide).map(({ kind }) => kind))];
    const assumptions = describeAssumptions([
        ...(kinds.length > 0 ? premises(model, kinds) : []),
        ...lists.flat().flatMap(matchPremises),
    ]);
    const used = lists
        .flat()
        .filter(({ fits }) => cases.some(({ kind, claim }) => solver.possible(model.possible(kind), claim, fits)));
    if (used.length > 0) {
        const excepted = find(model, cases, excused);
        const others = excused === TRUE || outside ? "" : " It is met for all other logins.";
        return {
            status: "excepted",
            evidence: `Excepted for ${whom(used)}.${excepted ? ` ${excepted.text}` : ""}${others}`,
            reason: printable([...new Set(used.map(({ reason }) => reason))].join(" ")),
            assumptions,
            flaw: excepted,
        };
    }
    const met = inquiries.map((inquiry) => inquiry.met);
    return outside
        ? { status: "outside", evidence: [outside, ...met].join(" ") }
        : { status: "met", evidence: met.join(" "), assumptions };
}

/** It is about the login as it arrives: a `set-user` to an excepted account excuses nobody. */
function matchOf(model: Model, { match }: StatedException): Match {
    const selectors = match.map((element, index) => ({ element, position: index + 1 }));
    return compileMatch(selectors, START, { ...model.surroundings, guarantee: true });
}

/** The gravest flaw that one of these logins has. Undefined is a proof that none has any. */
function find(model: Model, cases: readonly Case[], among: Lit): Found | undefined {
    const { space } = model;
    const found: Found[] = [];
    for (const { kind, claim, flaw, isServerWide } of cases) {
        const example = search(space, { kind, given: model.possible(kind), claim: space.circuit.and(claim, among) });
        if (example?.sure) {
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
