import { isAbsolute, relative, resolve, sep } from "node:path";
import { pathToFileURL } from "node:url";
import { Finding } from "../../document/finding";
import { printable } from "../../document/printable";
import { Review } from "./index";
import { LINT_RULES } from "./rules";

/**
 * The findings as a SARIF 2.1.0 log. An accepted one is a suppressed result, with its reason.
 * @param policyFile Stands for a finding that has no file of its own.
 */
export function toSarif({ findings, accepted }: Review, policyFile: string, version: string): object {
    const ids = [...new Set([...findings, ...accepted.map(({ finding }) => finding)].map(({ rule }) => rule))];
    const result = ({ rule, severity, message, path, file = policyFile, line }: Finding): object => ({
        ruleId: rule,
        ruleIndex: ids.indexOf(rule),
        level: severity === "info" ? "note" : severity,
        message: { text: printable(message) },
        locations: [
            {
                physicalLocation: {
                    artifactLocation: { uri: uriOf(file) },
                    ...(line && { region: { startLine: line } }),
                },
                logicalLocations: [{ fullyQualifiedName: printable(path) }],
            },
        ],
    });
    const descriptions: Record<string, string | undefined> = LINT_RULES;
    const rules = ids.map((id) => ({ id, shortDescription: { text: descriptions[id] ?? `Validation: ${id}.` } }));
    const suppressed = accepted.map(({ finding, reason }) => ({
        ...result(finding),
        suppressions: [{ kind: "inSource", justification: printable(reason) }],
    }));
    return {
        $schema: "https://json.schemastore.org/sarif-2.1.0.json",
        version: "2.1.0",
        runs: [
            {
                tool: { driver: { name: "tectia-policy", version, rules } },
                results: [...findings.map(result), ...suppressed],
            },
        ],
    };
}

/** Code-scanning tools want a path relative to the checkout, which is where they run the command. */
function uriOf(file: string): string {
    const below = relative(process.cwd(), resolve(file));
    const outside = below.split(sep)[0] === ".." || isAbsolute(below);
    return outside ? pathToFileURL(file).href : below.split(sep).map(encodeURIComponent).join("/");
}
