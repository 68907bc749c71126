// Looks for a login that makes a claim true, and checks it the way `explain` would replay it.
import { Assignment } from "../logic/candidate";
import { FALSE, Lit, not } from "../logic/circuit";
import { Variable } from "../logic/variable";
import { RequestKind } from "../model/decision";
import { ENDS_OF } from "../model/model";
import { Space } from "../model/space";
import { endpoint } from "../model/tunnels";
import { checkLogin } from "./check-login";
import { QuestionError, Witness } from "./login";
import { kindOf, situationOf, witnessOf } from "./situation";

export interface Question {
    readonly kind: RequestKind;
    /** What is true of every real login. */
    readonly given: Lit;
    readonly claim: Lit;
}

export interface Example {
    readonly assignment: Assignment;
    readonly witness: Witness;
    /** Whether the claim is true of the witness under the main readings, whatever the open questions' answers. */
    readonly sure: boolean;
    /** What it depends on, if it is not sure. */
    readonly causes: readonly string[];
    /** Whether a value that is not known yet is among the causes. */
    readonly waits: boolean;
}

/** How often the search for a sure example starts again after a doubtful one. */
const ATTEMPTS = 12;

/**
 * Undefined when it is proved that no login makes the claim true, under any reading.
 * @throws OverBudget
 */
export function search(space: Space, question: Question): Example | undefined {
    const first = space.solver.example(question.given, question.claim);
    return first && surest(space, question, first, []);
}

/** A sure example within the limits, if one can be found; else `first`, with what it depends on. */
export function surest(space: Space, question: Question, first: Assignment, limits: readonly Lit[]): Example {
    const { aside } = space;
    const goals = [question.given, question.claim, ...limits];
    const doubtful = replay(space, question, first, goals);
    goals.push(space.mainReadings);
    let attempt = doubtful;
    for (let count = 0; !attempt.example.sure && count < ATTEMPTS; count++) {
        goals.push(attempt.lesson);
        const next = aside.example(...goals);
        if (!next) {
            break;
        }
        attempt = replay(space, question, next, goals);
    }
    return attempt.example.sure ? attempt.example : doubtful.example;
}

/** `lesson` is a condition that a sure example would meet, and this one does not. */
function replay(
    space: Space,
    question: Question,
    found: Assignment,
    goals: readonly Lit[],
): { example: Example; lesson: Lit } {
    const { circuit, aside, doubts } = space;
    const { kind, claim } = question;
    const assignment = withPlainHosts(space, kind, found, goals);
    const { login, shown } = witnessOf(space, assignment, kind, claim);
    const situation = situationOf(space, login);
    const open = circuit.given(space.known(situation, "all"));
    const main = circuit.given((variable) => (doubts.get(variable)?.kind === "rival" ? [] : undefined));
    const [given, rest] = [open(question.given), open(claim)];
    const isPending = (variable: Variable): boolean => doubts.get(variable)?.kind === "pending";
    // Where a listener is not known yet, neither is whether this address and port can be reached.
    const unsettled =
        "serverPort" in login || "serverAddress" in login ? [...circuit.variablesOf(given)].filter(isPending) : [];
    const counter = aside.example(given, not(main(rest)));
    if (!counter && unsettled.length === 0 && aside.possible(given) && isWellPut(login)) {
        return { example: { assignment, witness: shown, sure: true, causes: [], waits: false }, lesson: FALSE };
    }
    const causes = [...space.causes(rest), ...unsettled.map((variable) => doubts.get(variable)!.text)];
    const waits = unsettled.length > 0 || [...circuit.variablesOf(rest)].some(isPending);
    const answered = circuit.given((variable) => (doubts.has(variable) ? (counter?.get(variable) ?? []) : undefined))(
        claim,
    );
    aside.candidate.load(assignment);
    const atoms = [...assignment]
        .filter(([variable]) => !doubts.has(variable))
        .flatMap(([variable, values]) => [...variable.atomsOf(values)]);
    const lesson = aside.candidate.holds(answered) ? not(circuit.all(atoms.map((node) => 2 * node))) : answered;
    const unbuilt = "a combination of certificate fields or host names for which no concrete login was found";
    return {
        example: { assignment, witness: shown, sure: false, causes: causes.length > 0 ? causes : [unbuilt], waits },
        lesson,
    };
}

function isWellPut(login: Witness): boolean {
    try {
        checkLogin(login);
        kindOf(login);
        return true;
    } catch (error) {
        if (error instanceof QuestionError) {
            return false;
        }
        throw error;
    }
}

/** A host whose name does not matter reads better as an address. */
function withPlainHosts(space: Space, kind: RequestKind, assignment: Assignment, goals: readonly Lit[]): Assignment {
    const { candidate } = space.aside;
    let best = assignment;
    for (const { name, byAddress } of (ENDS_OF[kind] ?? []).map((role) => endpoint(space, role))) {
        const changed = new Map(best).set(space.circuit.atoms[byAddress >> 1]!.variable, [true]);
        candidate.load(changed);
        if (!best.has(name) && goals.every((goal) => candidate.holds(goal))) {
            best = changed;
        }
    }
    return best;
}
