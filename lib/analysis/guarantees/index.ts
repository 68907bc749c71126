import { finding, Finding } from "../../document/finding";
import { printable } from "../../document/printable";
import { PolicyDocument, StatedGuarantee } from "../../document/tree";
import { OverBudget } from "../logic/variable";
import { QuestionError, Witness } from "../logins/login";
import { routeOf } from "../logins/route";
import { Example, search } from "../logins/search";
import { describeLogin } from "../logins/situation";
import { cite, listed, visible } from "../model/elements";
import { Assumption, describeAssumptions } from "../model/facts";
import { Model, modelOf } from "../model/model";
import { Breach, breachesOf } from "./breaches";
import { premises } from "./premises";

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
    /** The unconfirmed facts about the server that the result may rest on. */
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
    return verdictsOf(document).map(({ status, message, witness, premises }, index) => {
        const { name, kind } = document.guarantees![index];
        return {
            name,
            kind,
            status,
            message: printable(message),
            assumptions: describeAssumptions(premises?.() ?? []),
            ...(witness && { witness }),
        };
    });
}

export function guaranteeFindings(document: PolicyDocument): WitnessedFinding[] {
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
        const doubtful: Example[] = [];
        for (const breach of breaches) {
            const { kind } = breach;
            const example = search(model.space, { kind, given: model.possible(kind), claim: breach.claim() });
            if (example?.sure) {
                const message = `The guarantee ${JSON.stringify(stated.name)} is broken: ${describeBreach(model, stated, breach, example)}`;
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
        if (!model.space.solver.possible(model.possible("login"), scope)) {
            const message = `No login fits ${subject}, so it promises nothing. Correct its match or its except.`;
            return { status: "holds", problem: "vacuous", message };
        }
        return { status: "holds", message: `The guarantee ${JSON.stringify(stated.name)} holds.`, premises: used };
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
