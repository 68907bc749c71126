import { covers, finding, Finding, findingAt } from "../../document/finding";
import { printable } from "../../document/printable";
import { Located, PolicyDocument, StatedAssumption } from "../../document/tree";
import { WitnessedFinding } from "../guarantees";
import { OverBudget } from "../logic/variable";
import { listed, remember } from "../model/elements";
import { modelOf } from "../model/model";
import { lintAdmitsNobody, lintFallsToDefault, lintShellByPassword } from "./access";
import { lintCertificateTies, lintCredentials, lintRootByPassword } from "./admission";
import { lintAlgorithms } from "./algorithms";
import { lintAllowLists } from "./allow-lists";
import { foldNotes } from "./fold";
import { lintKeys } from "./keys";
import { lintUndefinedData, lintUnreachable } from "./reachability";
import { LINT_RULES, Linter } from "./rules";
import { lintGroupOrder, lintServices, servingRules } from "./services";
import { lintLogging, lintLoginSettings, lintRevocation, lintRuleSettings } from "./settings";
import { lintSeveralFields } from "./ties";

export interface Review {
    readonly findings: WitnessedFinding[];
    readonly accepted: { readonly finding: Finding; readonly reason: string }[];
}

/**
 * The risks in a valid document, less those that it accepts.
 * @param validation Its findings from validation. They come first in the result, and are not repeated.
 */
export function lint(document: PolicyDocument, validation: readonly Finding[] = []): WitnessedFinding[] {
    return review(document, validation).findings;
}

/** Like `lint`, but also gives the accepted findings. An error cannot be accepted. */
export function review(document: PolicyDocument, validation: readonly Finding[] = []): Review {
    const said = new Set(validation.map(({ rule, path }) => `${rule} ${path}`));
    const all = [...validation, ...risks(document).filter(({ rule, path }) => !said.has(`${rule} ${path}`))];
    const acceptances = document.accepted ?? [];
    const unused = new Set(acceptances);
    const result: Review = { findings: [], accepted: [] };
    for (const found of all) {
        const covering = found.severity === "error" ? [] : acceptances.filter((one) => covers(one, found));
        covering.forEach((one) => unused.delete(one));
        if (covering.length > 0) {
            result.accepted.push({ finding: found, reason: covering[0].reason });
        } else {
            result.findings.push(found);
        }
    }
    // Only now, so that accepting a note at one place hides no other.
    const findings = foldNotes(result.findings);
    // A component cannot know which of its acceptances the including policy needs.
    for (const { rule, path, place } of [...unused].filter((one) => !one.place?.component)) {
        const known = Object.hasOwn(LINT_RULES, rule);
        const message = `No finding "${rule}"${path === undefined ? "" : ` at ${path}`} occurs, so this accepts nothing. Remove it, or correct its ${known ? "path" : "rule"}.`;
        findings.push(finding("unused-acceptance", "info", message, "accept", place));
    }
    return { ...result, findings };
}

function risks(document: PolicyDocument): WitnessedFinding[] {
    const model = modelOf(document);
    const findings: WitnessedFinding[] = [];
    const stopped = new Map<Located, Map<string, Set<string>>>();
    const trusted = new Map<StatedAssumption, Set<string>>();
    const linter: Linter = {
        report(at, rule, message, { severity = "warning", witness } = {}) {
            const found = findingAt(at, rule, severity, printable(message));
            findings.push({ ...found, path: printable(found.path), ...(witness && { witness }) });
        },
        note(at, rule, message) {
            this.report(at, rule, message, { severity: "info" });
        },
        unfinished(at, rule, cause) {
            const causes = remember(stopped, at, () => new Map<string, Set<string>>());
            remember(causes, cause, () => new Set<string>()).add(`"${rule}"`);
        },
        refuted(rule, claims) {
            for (const { stated } of model.assumed.neededAgainst(claims)) {
                remember(trusted, stated, () => new Set<string>()).add(`"${rule}"`);
            }
        },
        ask(at, rule, question) {
            try {
                question();
            } catch (error) {
                if (!(error instanceof OverBudget)) {
                    throw error;
                }
                this.unfinished(at, rule, `${error.message}. Simplify the patterns, or check it by hand.`);
            }
        },
    };
    lintCredentials(model, linter);
    lintRootByPassword(model, linter);
    lintCertificateTies(model, linter);
    lintSeveralFields(model, linter);
    lintAllowLists(model, linter);
    const dead = lintUnreachable(model, linter);
    lintUndefinedData(model, linter);
    lintGroupOrder(model, linter);
    lintServices(model, linter, dead);
    lintAlgorithms(model, linter);
    lintKeys(model, linter);
    lintShellByPassword(model, linter);
    lintFallsToDefault(model, linter);
    lintAdmitsNobody(model, linter);
    lintLogging(model, linter);
    lintRevocation(model, linter);
    lintLoginSettings(model, linter, dead);
    lintRuleSettings(model, linter, servingRules(model, dead));
    for (const [at, causes] of stopped) {
        for (const [cause, rules] of causes) {
            const checks = `The check${rules.size > 1 ? "s" : ""} ${listed([...rules])}`;
            linter.note(at, "lint-incomplete", `${checks} could not be finished: ${cause}`);
        }
    }
    for (const [{ name, place }, rules] of trusted) {
        const message = `Lint leaves out ${listed([...rules])} only because it trusts the assumption ${JSON.stringify(name)}. An account that contradicts it may run that risk.`;
        findings.push(finding("rests-on-assumption", "info", printable(message), printable(`assume[${name}]`), place));
    }
    return findings;
}
