import type * as pulumi from "@pulumi/pulumi";
import { finding, Finding, hasErrors, PolicyError } from "../../document/finding";
import { PolicyDocument } from "../../document/tree";
import { TOO_DEEP, validateDocument } from "../../document/validate";
import { Construct, isConstruct } from "../mapping/construct";
import { resolveInputs } from "../mapping/inputs";
import { render } from "./render";

export interface Synthesis {
    readonly document: PolicyDocument;
    /** The format's findings, then those of the guarantees and the standards. */
    readonly findings: Finding[];
    /** Whether some value is not known yet, as in a preview. */
    readonly pending: boolean;
    /** The Pulumi outputs that the policy holds. */
    readonly outputs: pulumi.Output<unknown>[];
}

/** Policies that were read from a file, and whose elements carry its lines. */
export const FROM_FILE = new WeakMap<object, { document: PolicyDocument; findings: readonly Finding[] }>();

/** A broken guarantee or a missed control does not count: that is when one asks why. */
export function hasValidFormat(findings: readonly Finding[]): boolean {
    return !hasErrors(findings.filter(({ rule }) => !/^(guarantee|standard)-/.test(rule)));
}

/** Resolves, composes and validates. A bad policy gives findings, not an exception. */
export async function synthesize(policy: Construct<"Policy">): Promise<Synthesis> {
    if (!isConstruct(policy, "Policy")) {
        throw new TypeError(
            "Expected a Policy: make one with new tectia.Policy({ … }), Policy.fromFile or Policy.fromXml.",
        );
    }
    const read = FROM_FILE.get(policy);
    if (read) {
        return { document: read.document, findings: [...read.findings], pending: false, outputs: [] };
    }
    const { document, findings: optionFindings, outputs, pending } = await resolveAndRender(policy);
    const findings = [...optionFindings, ...validateDocument(document)];
    if ((document.guarantees?.length || document.assumed?.length) && hasValidFormat(findings)) {
        const analysis = module.require("../../analysis/guarantees") as typeof import("../../analysis/guarantees");
        findings.push(...analysis.guaranteeFindings(document));
    }
    if (document.standards?.length && hasValidFormat(findings)) {
        const analysis = module.require("../../analysis/audit") as typeof import("../../analysis/audit");
        findings.push(...analysis.standardFindings(document));
    }
    return { document, findings, pending, outputs };
}

/** @throws PolicyError for nesting so far past the limit that there is no document to validate. */
async function resolveAndRender(policy: Construct<"Policy">): Promise<Synthesis> {
    try {
        const { construct, outputs, pending } = await resolveInputs(policy);
        return { ...render(construct), outputs, pending };
    } catch (error) {
        const overflow = error instanceof RangeError && error.message.includes("call stack");
        throw overflow ? new PolicyError([finding("limit", "error", TOO_DEEP, "", policy.place)]) : error;
    }
}
