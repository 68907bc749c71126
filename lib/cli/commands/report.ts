import { basename } from "node:path";
import { Command } from "commander";
import type * as analysis from "../../analysis/report";
import { LoadOptions, POLICY_HELP, withLoadOptions } from "../load";
import { loadAnalysable } from "../load-analysable";
import { printResult } from "../outcome";

export function reportCommand(): Command {
    const command = withLoadOptions(new Command("report"))
        .description("print one self-contained HTML page that tells an auditor who can do what")
        .argument("<policy>", POLICY_HELP)
        .option("--title <text>", "what the page calls the policy (default: the file's name)")
        .action(async (path: string, options: LoadOptions & { readonly title?: string }) => {
            const { document, findings } = await loadAnalysable(path, options);
            const { renderReport } = module.require("../../analysis/report") as typeof analysis;
            printResult(renderReport(document, findings, options.title ?? basename(path)));
        });
    return command;
}
