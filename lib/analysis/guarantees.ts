import { finding, Finding } from "../document/finding";
import { Element, MASK, PolicyDocument, StatedGuarantee } from "../document/tree";
import { Assumption, describeAssumptions } from "./facts";
import { METHODS, QuestionError, Witness } from "./login";
import { FALSE, Lit, not, TRUE } from "./logic/circuit";
import { OverBudget } from "./logic/variable";
import { hasCertificate } from "./model/certificates";
import { RequestKind, SERVICE_KINDS } from "./model/decision";
import { cite, listed } from "./model/elements";
import { Model, modelOf } from "./model/model";
import { compileMatch } from "./model/selectors";
import { START } from "./model/state";
import { matchPremises, premises } from "./premises";
import { compileRequestSet, RequestSet } from "./requests";
import { routeOf } from "./route";
import { Example, search } from "./search";
import { describeLogin } from "./situation";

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
            message,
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
            message,
            `guarantees/${kind}[${name}]`,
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
        const { scope, cases, facts } = compile(model, stated);
        const used = (): Assumption[] => [
            ...facts,
            ...premises(
                model,
                cases.map(({ kind }) => kind),
            ),
        ];
        const doubtful: Example[] = [];
        for (const { kind, where } of cases) {
            const granted = model.grant(kind);
            const claim = model.space.circuit.all([scope, where, stated.kind === "never" ? granted : not(granted)]);
            const example = search(model.space, { kind, given: model.possible(kind), claim });
            if (example?.sure) {
                const message = `The guarantee ${JSON.stringify(stated.name)} is broken: ${breach(model, stated, kind, example)}`;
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

function breach(model: Model, stated: StatedGuarantee, kind: RequestKind, { assignment, witness }: Example): string {
    const { deciding } = routeOf(model, kind, assignment);
    const by = deciding.at ? `by ${cite(deciding.at)}` : `since ${deciding.otherwise}`;
    const outcome = stated.kind === "always" ? "is refused" : kind === "login" ? "gets in" : "is granted it";
    return `${describeLogin(witness)}, ${outcome} ${by}. Change the rules, or state the exception in the guarantee.`;
}

/** The logins that a guarantee is about, and the requests of each kind. */
function compile(
    model: Model,
    stated: StatedGuarantee,
): { scope: Lit; cases: Pick<RequestSet, "kind" | "where">[]; facts: Assumption[] } {
    const { space } = model;
    const { circuit, inputs } = space;
    const secret = stated.secret ?? false;
    const matching = (selectors: readonly Element[]): ReturnType<typeof compileMatch> =>
        compileMatch(
            selectors.map((element, index) => ({ element, position: index + 1 })),
            START,
            { ...model.surroundings, guarantee: true },
        );
    const [match, except] = [matching(stated.match), matching(stated.except)];
    const methods = stated.methods ?? METHODS;
    const strange = methods.find((method) => !METHODS.some((known) => known === method));
    if (strange !== undefined) {
        throw new QuestionError(
            `${secret ? MASK : JSON.stringify(strange)} is not a method. Use ${listed(METHODS, "or")}.`,
        );
    }
    // Passing more never takes access away, so `never` may leave open which of its methods the login uses.
    const able = METHODS.map((method) =>
        !methods.includes(method)
            ? not(inputs.method(method))
            : stated.kind === "always"
              ? inputs.method(method)
              : TRUE,
    );
    // Where no CA is configured, whoever can pass a method does so with a plain key.
    const aboutCertificates = match.selectors.flat().some(({ at }) => at.element.name.endsWith("certificate"));
    const plainKeys = stated.kind === "always" && !model.surroundings.trustsCa && !aboutCertificates;
    const holders = plainKeys ? (["certificate", "hostCertificate"] as const) : [];
    const scope = circuit.all([
        match.fits,
        not(stated.except.length > 0 ? except.fits : FALSE),
        ...able,
        ...holders.map((holder) => not(hasCertificate(space, holder))),
    ]);

    const sets = (stated.exceptRequests ?? stated.requests ?? ["login"]).map((text) =>
        compileRequestSet(space, text, secret),
    );
    const named = (kind: RequestKind): Lit =>
        circuit.any(sets.filter((set) => set.kind === kind).map(({ where }) => where));
    const cases = stated.exceptRequests
        ? SERVICE_KINDS.filter((kind) => kind !== "peer").map((kind) => ({ kind, where: not(named(kind)) }))
        : [...new Set(sets.map(({ kind }) => kind))].map((kind) => ({ kind, where: named(kind) }));
    const facts = [
        ...matchPremises(match),
        ...matchPremises(except),
        ...sets.flatMap(({ notes }) => notes.map(({ fact }) => fact)),
    ];
    return { scope, cases: cases.filter(({ where }) => where !== FALSE), facts };
}
