import { checkFile } from "../constructs/synthesis/from-document";
import { Finding, hasErrors, PolicyError } from "../document/finding";
import { PolicyDocument } from "../document/tree";
import { analysable } from "../questions";
import { isModule, loadDocument, LoadOptions, loadPolicy } from "./load";

/**
 * A valid document to ask about, and its findings from validation. An XML file needs no constructs for that.
 * @throws PolicyError for a policy whose format is not valid, and Unanswerable for what cannot be read or run.
 */
export async function loadAnalysable(
    path: string,
    options: LoadOptions,
): Promise<{ document: PolicyDocument; findings: readonly Finding[] }> {
    if (isModule(path)) {
        return analysable(await loadPolicy(path, options));
    }
    const document = loadDocument(path, options);
    const findings = checkFile(document, "slips");
    if (hasErrors(findings)) {
        throw new PolicyError(findings);
    }
    return { document, findings };
}
