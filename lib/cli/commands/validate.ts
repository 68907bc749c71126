import { Command } from "commander";
import { checkFile } from "../../constructs/synthesis/from-document";
import { synthesize } from "../../constructs/synthesis/synthesize";
import { dtdFindings } from "../../document/dtd";
import { Finding, hasErrors } from "../../document/finding";
import { PolicyDocument } from "../../document/tree";
import { isModule, loadDocument, LoadOptions, loadPolicy, POLICY_HELP, readFile, withLoadOptions } from "../load";
import { EXIT, findingsOf, printFindings } from "../outcome";

interface ValidateOptions extends LoadOptions {
    readonly dtd?: string;
    readonly json?: boolean;
}

export function validateCommand(): Command {
    return withLoadOptions(new Command("validate"))
        .description("check the format and the guarantees; status 1 on an error")
        .argument("<policy>", POLICY_HELP)
        .option("--dtd <file>", "also check against the DTD of your own release, which then judges unknown names")
        .option("--json", "print { findings }")
        .action(async (path: string, options: ValidateOptions) => {
            const findings = await validate(path, options).catch(findingsOf);
            printFindings(findings, options.json);
            process.exitCode = hasErrors(findings) ? EXIT.no : EXIT.fine;
        });
}

async function validate(path: string, options: ValidateOptions): Promise<readonly Finding[]> {
    const dtd = options.dtd === undefined ? undefined : readFile(options.dtd);
    let document: PolicyDocument;
    let findings: Finding[];
    if (isModule(path)) {
        ({ document, findings } = await synthesize(await loadPolicy(path, options)));
    } else {
        const file = loadDocument(path, options);
        [document, findings] = [file, checkFile(file, dtd ? "none" : "all")];
    }
    // A policy with errors may not make a file for the DTD to judge.
    if (!dtd || hasErrors(findings)) {
        return findings;
    }
    return [
        ...findings.filter(({ rule }) => rule !== "extension" && rule !== "later-release"),
        ...(await dtdFindings(document, dtd)),
    ];
}
