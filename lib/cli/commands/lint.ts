import { Command, Option } from "commander";
import type * as analysis from "../../analysis/lint";
import type * as sarif from "../../analysis/lint/sarif";
import { LoadOptions, POLICY_HELP, withLoadOptions } from "../load";
import { loadAnalysable } from "../load-analysable";
import { EXIT, findingsOf, printFindings, printJson } from "../outcome";

interface LintOptions extends LoadOptions {
    readonly json?: boolean;
    readonly sarif?: boolean;
}

export function lintCommand(): Command {
    const command: Command = withLoadOptions(new Command("lint"))
        .description("validate, and find the risks in a valid policy; status 1 on a warning or an error")
        .argument("<policy>", POLICY_HELP)
        .option("--json", "print { findings }")
        .addOption(new Option("--sarif", "print a SARIF 2.1.0 log, for code-scanning tools").conflicts("json"))
        .action(async (path: string, options: LintOptions) => {
            const result = await review(path, options).catch((error: unknown) => ({
                findings: [...findingsOf(error)],
                accepted: [],
            }));
            if (options.sarif) {
                const { toSarif } = module.require("../../analysis/lint/sarif") as typeof sarif;
                printJson(toSarif(result, path, command.parent!.version()!));
            } else {
                printFindings(result.findings, options.json);
            }
            process.exitCode = result.findings.some(({ severity }) => severity !== "info") ? EXIT.no : EXIT.fine;
        });
    return command;
}

async function review(path: string, options: LoadOptions): Promise<analysis.Review> {
    const { document, findings } = await loadAnalysable(path, options);
    return (module.require("../../analysis/lint") as typeof analysis).review(document, findings);
}
