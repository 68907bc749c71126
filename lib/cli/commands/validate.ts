import { Command } from "commander";
import { checkFile } from "../../constructs/synthesis/from-document";
import { synthesize } from "../../constructs/synthesis/synthesize";
import { dtdFindings } from "../../document/dtd";
import { Finding, hasErrors } from "../../document/finding";
import { Member, SOURCE_HELP, SourceOptions, withSourceOptions } from "../sources";
import { readFile } from "../sources/files";
import { findingsIn, printFindings, statusOf } from "./findings";

interface ValidateOptions extends SourceOptions {
    readonly dtd?: string;
    readonly json?: boolean;
}

export function validateCommand(): Command {
    const command = new Command("validate")
        .description("check the format and the guarantees; status 1 on an error")
        .argument("<source...>", SOURCE_HELP)
        .option("--dtd <file>", "also check against the DTD of your own release, which then judges unknown names")
        .option("--json", "print { findings }");
    return withSourceOptions(command).action(async (sources: string[], options: ValidateOptions) => {
        const dtd = options.dtd === undefined ? undefined : readFile(options.dtd);
        const result = await findingsIn(sources, options, async (member) => ({
            findings: await validate(member, dtd),
            accepted: [],
        }));
        printFindings(result, options.json);
        process.exitCode = statusOf(result, ({ severity }) => severity === "error");
    });
}

async function validate({ file, policy }: Member, dtd: Uint8Array | undefined): Promise<Finding[]> {
    const { document, findings } = policy
        ? await synthesize(policy)
        : { document: file, findings: checkFile(file, dtd ? "none" : "all") };
    // A policy with errors may not make a file for the DTD to judge.
    if (!dtd || hasErrors(findings)) {
        return findings;
    }
    return [
        ...findings.filter(({ rule }) => rule !== "extension" && rule !== "later-release"),
        ...(await dtdFindings(document, dtd)),
    ];
}
