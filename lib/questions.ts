// Questions about a policy, for users' own tests. The analysis loads on first use, so `synth` does not pay for it.
import type { Control } from "./analysis/audit";
import type { PolicyDiff } from "./analysis/diff";
import type { Explanation } from "./analysis/explain";
import type { GuaranteeResult, WitnessedFinding } from "./analysis/guarantees";
import type { Login } from "./analysis/logins/login";
import { Policy } from "./constructs/policy";
import { hasValidFormat, Synthesis, synthesize } from "./constructs/synthesis/synthesize";
import { PolicyError } from "./document/finding";
import { isStandard, noSuchStandard, StandardName } from "./schema/standards";

/** How a report is headed, and what it adds. */
export interface ReportOptions {
    /**
     * What the page calls the policy.
     * @default the policy's name, if it has one
     */
    readonly title?: string;
    /**
     * The day that the page is dated, as `YYYY-MM-DD`.
     * @default that of `SOURCE_DATE_EPOCH` if it is set, else today, in UTC
     */
    readonly date?: string;
    /**
     * The standards whose controls it shows, beside those that the policy includes.
     * @default none
     */
    readonly standards?: readonly StandardName[];
}

const syntheses = new WeakMap<Policy, Synthesis>();

/** A policy never changes, so many questions about it share one document, and with that one model. */
async function synthesized(policy: Policy): Promise<Synthesis> {
    const synthesis = syntheses.get(policy) ?? (await synthesize(policy));
    syntheses.set(policy, synthesis);
    return synthesis;
}

/**
 * @throws PolicyError for a policy whose format is not valid.
 * @internal
 */
export async function analysable(policy: Policy): Promise<Synthesis> {
    const synthesis = await synthesized(policy);
    if (!hasValidFormat(synthesis.findings)) {
        throw new PolicyError(synthesis.findings);
    }
    return synthesis;
}

/**
 * What the server does with one login or request, and the rules that lead there.
 *
 * @example
 * const { verdict } = await tectia.explain(policy, { user: "ops", ip: "10.1.2.3", methods: ["publickey"] });
 * @throws PolicyError for a policy whose format is not valid, and an Error for a login that is badly described.
 */
export async function explain(policy: Policy, login: Login): Promise<Explanation> {
    const { document } = await analysable(policy);
    return (module.require("./analysis/explain") as typeof import("./analysis/explain")).explain(document, login);
}

/** The findings of validation and, if the format is valid, the risks in the policy, less those that it accepts. */
export async function lint(policy: Policy): Promise<WitnessedFinding[]> {
    const synthesis = await synthesized(policy);
    const analysis = module.require("./analysis/lint") as typeof import("./analysis/lint");
    return hasValidFormat(synthesis.findings)
        ? analysis.lint(synthesis.document, synthesis.findings)
        : [...synthesis.findings];
}

/**
 * The result of each guarantee, those of included components too, with its assumptions and any witness.
 * @throws PolicyError for a policy whose format is not valid.
 */
export async function checkGuarantees(policy: Policy): Promise<GuaranteeResult[]> {
    const { document } = await analysable(policy);
    return (module.require("./analysis/guarantees") as typeof import("./analysis/guarantees")).guaranteeResults(
        document,
    );
}

/**
 * Each control of a hardening standard, with its status and evidence. The policy need not include that standard; if it
 * does, its exceptions count.
 * @throws PolicyError for a policy whose format is not valid.
 */
export async function audit(policy: Policy, standard: StandardName): Promise<Control[]> {
    if (!isStandard(standard)) {
        throw new TypeError(`tectia.audit: ${noSuchStandard(standard)}`);
    }
    const { document } = await analysable(policy);
    return (module.require("./analysis/audit") as typeof import("./analysis/audit")).audit(document, standard);
}

/**
 * Who gains and who loses what when `newPolicy` replaces `oldPolicy`.
 * @throws PolicyError for a policy whose format is not valid.
 */
export async function diff(oldPolicy: Policy, newPolicy: Policy): Promise<PolicyDiff> {
    const [old, next] = [await analysable(oldPolicy), await analysable(newPolicy)];
    return (module.require("./analysis/diff") as typeof import("./analysis/diff")).diff(old.document, next.document);
}

/**
 * One self-contained HTML page for an auditor. It shows no secret.
 * @throws PolicyError for a policy whose format is not valid, and a RangeError for an option that is not.
 */
export async function report(policy: Policy, options: ReportOptions = {}): Promise<string> {
    const { document, findings } = await analysable(policy);
    const { renderReport } = module.require("./analysis/report") as typeof import("./analysis/report");
    return renderReport(document, findings, { ...options, title: options.title ?? policy.name });
}
