// A policy held against a hardening standard.
import { finding } from "../../document/finding";
import { printable } from "../../document/printable";
import { pathOf, PolicyDocument, StatedStandard } from "../../document/tree";
import { StandardName, STANDARDS } from "../../schema/standards";
import { WitnessedFinding } from "../guarantees";
import { describeAssumed } from "../logins/assumed";
import { describeLogin } from "../logins/situation";
import { listed, remember } from "../model/elements";
import { modelOf } from "../model/model";
import { Control, judge, Verdict } from "./judge";
import { REQUIREMENTS } from "./standards";

export { STANDARDS };
export type { Control, StandardName };

function verdictsOf(document: PolicyDocument, standard: StandardName): Verdict[] {
    const stated = document.standards?.find(({ name }) => name === standard);
    return REQUIREMENTS[standard].map((requirement) => judge(modelOf(document), requirement, stated));
}

/** Each control of the standard, in its order. The exceptions are those that the document states for that standard. */
export function audit(document: PolicyDocument, standard: StandardName): Control[] {
    return verdictsOf(document, standard).map(({ control }) => control);
}

/** What the standards that a policy includes have against it. */
export function standardFindings(document: PolicyDocument): WitnessedFinding[] {
    return (document.standards ?? []).flatMap((stated) => {
        const verdicts = verdictsOf(document, stated.name);
        return [...unknownControls(stated), ...misses(verdicts, stated), ...trusted(verdicts, stated, document)];
    });
}

/** Any team can add an assumption, and it excuses logins as an exception does. So it must not pass in silence. */
function trusted(verdicts: Verdict[], { name }: StatedStandard, { assumed = [] }: PolicyDocument): WitnessedFinding[] {
    return assumed.flatMap((fact) => {
        const words = describeAssumed(fact);
        const ids = verdicts
            .filter(({ control }) => control.assumptions?.includes(words))
            .map(({ control }) => control.id);
        const message = `${name} ${listed(ids)} would be missed by an account that contradicts this assumption, and nothing checks that there is none. Close that way in, or accept this finding.`;
        return ids.length === 0
            ? []
            : finding("standard-assumed", "warning", message, printable(`assume[${fact.name}]`), fact.place);
    });
}

function unknownControls({ name, inclusions }: StatedStandard): WitnessedFinding[] {
    const ids = REQUIREMENTS[name].map(({ id }) => id);
    return inclusions.flatMap(({ exceptions, place }) =>
        exceptions
            .flatMap(({ controls }) => controls.filter((id) => !ids.includes(id)))
            .map((id) => {
                const whole = ids.find((one) => one.startsWith("SRG") && id.length > 5 && one.includes(id));
                const hint = whole ? ` Write it whole: "${whole}".` : ` Its controls are ${listed(ids)}.`;
                const message = `An exception names the control ${JSON.stringify(id)}, which ${name} does not have.${hint}`;
                return finding("standard-exception", "error", printable(message), `standards[${name}]`, place);
            }),
    );
}

/** Controls that are missed for one cause share a finding. */
function misses(verdicts: Verdict[], { name, inclusions }: StatedStandard): WitnessedFinding[] {
    const byCause = new Map<string, Verdict[]>();
    for (const verdict of verdicts) {
        const { status, evidence } = verdict.control;
        if (status === "not-met" || status === "undecided") {
            remember(byCause, evidence, () => []).push(verdict);
        }
    }
    return [...byCause.values()].map((alike) => {
        const [{ control, flaw }] = alike;
        const { status, title, evidence, remedy, witness } = control;
        const ids = alike.map((one) => one.control.id);
        const subject = `${name} ${listed(ids)} ${ids.length > 1 ? "are" : `(${title}) is`}`;
        const match = witness ? "…" : "tectia.everyone";
        const except = `except: [{ control: ${JSON.stringify(ids.length > 1 ? ids : ids[0])}, match: ${match}, reason: … }]`;
        const waits = flaw?.doubt === "pending";
        const message = waits
            ? `${subject} checked before the apply. ${evidence}`
            : [
                  `${subject} ${status === "not-met" ? "not met" : "undecided"}. ${evidence}`,
                  witness && `For example: ${describeLogin(witness)}.`,
                  remedy,
                  `${remedy ? "Or give" : "Settle that, or give"} standard("${name}") an exception: ${except}.`,
              ]
                  .filter(Boolean)
                  .join(" ");
        const found = finding(
            `standard-${waits ? "pending" : status}`,
            waits ? "info" : "error",
            printable(message),
            printable(flaw?.at?.parent ? pathOf(flaw.at) : `standards[${name}]`),
            flaw?.at?.element.place ?? inclusions[0].place,
        );
        return { ...found, ...(witness && !waits && { witness }) };
    });
}
