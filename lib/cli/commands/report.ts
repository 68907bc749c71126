import { basename } from "node:path";
import { Command } from "commander";
import { report } from "../../constructs/questions";
import { LoadOptions, loadPolicy, POLICY_HELP, withLoadOptions } from "../load";
import { printResult } from "../outcome";

export function reportCommand(): Command {
    return withLoadOptions(new Command("report"))
        .description("print one self-contained HTML page that tells an auditor who can do what")
        .argument("<policy>", POLICY_HELP)
        .option("--title <text>", "what the page calls the policy (default: its name, or the file's)")
        .action(async (path: string, options: LoadOptions & { readonly title?: string }) => {
            const policy = await loadPolicy(path, options);
            printResult(await report(policy, { title: options.title ?? policy.name ?? basename(path) }));
        });
}
