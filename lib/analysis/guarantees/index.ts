import { finding, Finding } from "../../document/finding";
import { printable } from "../../document/printable";
import { PolicyDocument, StatedGuarantee } from "../../document/tree";
import { Lit } from "../logic/circuit";
import { OverBudget } from "../logic/variable";
import { describeAssumed } from "../logins/assumed";
import { QuestionError, Witness } from "../logins/login";
import { routeOf } from "../logins/route";
import { Example, search } from "../logins/search";
import { describeLogin } from "../logins/situation";
import { Fact } from "../model/assumed";
import { RequestKind } from "../model/decision";
import { cite, listed, visible } from "../model/elements";
import { Assumption, describeAssumptions } from "../model/facts";
import { Model, modelOf } from "../model/model";
import { assumptionFindings } from "./assumptions";
import { Breach, breachesOf } from "./breaches";
import { suggestDisjoint } from "./overlap";
import { matchPremises, premises } from "./premises";

/** Whether a `never` or an `always` is true of a policy. */
export interface GuaranteeResult {
    /** The name that the guarantee was given. */
    readonly name: string;
    /** Which of the two promises it makes. */
    readonly kind: "never" | "always";
    /** `holds` means proved for every login. `pending` waits for a value that is not known in this preview. */
    readonly status: "holds" | "broken" | "unproved" | "pending";
    /** The result in words, with its cause. */
    readonly message: string;
    /** Those of the policy's `assume` that the proof needs, then the unconfirmed facts about the server that it may rest on. */
    readonly assumptions: readonly string[];
    /** A login that breaks it. */
    readonly witness?: Witness;
}

/** A finding that may come with a login, as one about a broken guarantee does. */
export interface WitnessedFinding extends Finding {
    /** A login that shows the problem. */
    readonly witness?: Witness;
}

interface Verdict extends Pick<GuaranteeResult, "status" | "message" | "witness"> {
    readonly problem?: "malformed" | "vacuous";
    readonly premises?: () => Assumption[];
    readonly needs?: () => readonly Fact[];
}

const verdicts = new WeakMap<PolicyDocument, Verdict[]>();

function verdictsOf(document: PolicyDocument): Verdict[] {
    if (!verdicts.has(document)) {
        verdicts.set(
            document,
            (document.guarantees ?? []).map((stated) => judge(modelOf(document), stated)),
        );
    }
    return verdicts.get(document)!;
}

/** One result for each of the document's guarantees, in order. */
export function guaranteeResults(document: PolicyDocument): GuaranteeResult[] {
    return verdictsOf(document).map(({ status, message, witness, premises, needs }, index) => {
        const { name, kind } = document.guarantees![index];
        const needed = needs?.() ?? [];
        const readings = needed.flatMap(({ matches }) => matches.flatMap(matchPremises));
        return {
            name,
            kind,
            status,
            message: printable(needed.length > 0 ? `${message} It assumes ${namesOf(needed)}.` : message),
            assumptions: [
                ...needed.map(({ stated }) => describeAssumed(stated)),
                ...describeAssumptions([...(premises?.() ?? []), ...readings]),
            ],
            ...(witness && { witness }),
        };
    });
}

function namesOf(facts: readonly Fact[]): string {
    return listed(facts.map(({ stated }) => JSON.stringify(stated.name)));
}

/** Nothing is proved from assumptions that are refused. */
export function guaranteeFindings(document: PolicyDocument): WitnessedFinding[] {
    const refused = document.assumed?.length ? assumptionFindings(modelOf(document)) : [];
    if (refused.length > 0) {
        return refused;
    }
    return verdictsOf(document).flatMap(({ status, message, witness, problem }, index) => {
        if (status === "holds" && !problem) {
            return [];
        }
        const { name, kind, place } = document.guarantees![index];
        const severity = status === "pending" ? "info" : status === "holds" ? "warning" : "error";
        const found = finding(
            `guarantee-${problem ?? status}`,
            severity,
            printable(message),
            printable(`guarantees/${kind}[${name}]`),
            place,
        );
        return [{ ...found, ...(witness && { witness }) }];
    });
}

function judge(model: Model, stated: StatedGuarantee): Verdict {
    const subject = `the guarantee ${JSON.stringify(stated.name)}`;
    const waiting = (cause: string): Verdict => ({
        status: "pending",
        message: `The check of ${subject} waits for ${cause}. It runs before the apply.`,
    });
    const unproved = (cause: string): Verdict => ({
        status: "unproved",
        message: `Could not prove ${subject}: ${cause}`,
    });
    if (stated.pending) {
        return waiting("one of its values, which is not known yet");
    }
    try {
        const { scope, breaches, facts } = breachesOf(model, stated);
        const used = (): Assumption[] => [
            ...facts,
            ...premises(
                model,
                breaches.map(({ kind }) => kind),
            ),
        ];
        const unknown = model.assumed.facts.filter(({ matches }) => matches.length === 0);
        const doubtful: Example[] = [];
        for (const breach of breaches) {
            const { kind } = breach;
            const example = search(model.space, { kind, given: model.possible(kind), claim: breach.claim() });
            if (example && unknown.length > 0) {
                return waiting(`a value of the assumption ${namesOf(unknown)}, which is not known yet`);
            }
            if (example?.sure) {
                const cause = describeBreach(model, stated, breach, example);
                const line = suggestDisjoint(model, stated, breaches);
                const remedy = line ? ` Or, if no account fits both, add to the policy: ${line}` : "";
                const message = `The guarantee ${JSON.stringify(stated.name)} is broken: ${cause}${remedy}`;
                return { status: "broken", message, witness: example.witness, premises: used };
            }
            doubtful.push(...(example ? [example] : []));
        }
        const open = doubtful.find(({ waits }) => !waits) ?? doubtful[0];
        if (open) {
            const causes = listed(open.causes);
            return open.waits
                ? waiting(causes)
                : { ...unproved(`for ${describeLogin(open.witness)}, it depends on ${causes}.`), premises: used };
        }
        const unassumed = (kind: RequestKind, claim: Lit): Lit => model.space.circuit.and(model.arriving(kind), claim);
        if (!model.space.solver.possible(model.possible("login"), scope)) {
            const needed = model.assumed.neededAgainst([unassumed("login", scope)]);
            const remedy = `Correct its match or its except${needed.length > 0 ? ", or the policy's assume" : ""}.`;
            const message = `No login fits ${subject}, so it promises nothing. ${remedy}`;
            return { status: "holds", problem: "vacuous", message, needs: () => needed };
        }
        return {
            status: "holds",
            message: `The guarantee ${JSON.stringify(stated.name)} holds.`,
            premises: used,
            needs: () => model.assumed.neededAgainst(breaches.map(({ kind, claim }) => unassumed(kind, claim()))),
        };
    } catch (error) {
        if (error instanceof OverBudget) {
            return unproved(`${error.message}. Simplify the patterns, or narrow the guarantee.`);
        }
        if (error instanceof QuestionError) {
            return { ...unproved(error.message), problem: "malformed" };
        }
        throw error;
    }
}

function describeBreach(model: Model, stated: StatedGuarantee, { kind, bySession }: Breach, example: Example): string {
    const { assignment, witness } = example;
    const { deciding, ending } = routeOf(model, kind, assignment);
    const by = deciding.at ? `by ${cite(deciding.at)}` : `since ${deciding.otherwise}`;
    const outcome = stated.kind === "always" ? "is refused" : kind === "login" ? "gets in" : "is granted it";
    const account = ending?.state.account;
    const typed =
        witness.methods.includes("keyboard-interactive") && stated.methods?.includes("keyboard-interactive") === false;
    const where = stated.place?.component
        ? "(in a library component: yieldsTo, or baseline's except)"
        : "in the guarantee";
    return [
        `${describeLogin(witness)}, ${outcome}${stated.withoutChroot ? " with no chroot" : ""} ${by}.`,
        stated.withoutManagedKey &&
            "That way needs none of the account's managed keys: put their block, or keyLogin, ahead of it.",
        typed && "Keyboard-interactive asks there for no more than the account's password.",
        kind === "remote" &&
            /^remote:(0\.0\.0\.0|\[::\]):/.test(witness.request) &&
            "A port on that address listens on every address.",
        kind === "local" &&
            /^local:(0\.0\.0\.0|\[::\]):/.test(witness.request) &&
            "That address leads to the server itself.",
        bySession &&
            !account &&
            "It fits the guarantee once its chain has written to the blackboard; test the field in a child of that block.",
        bySession &&
            account &&
            `The session runs as ${visible(account.element, "name")}, which fits the guarantee or may do so; a child of the set-user block that denies such accounts rules that out.`,
        `Change the rules, or state the exception ${where}.`,
    ]
        .filter(Boolean)
        .join(" ");
}
