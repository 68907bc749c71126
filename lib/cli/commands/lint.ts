import { Command, Option } from "commander";
import type * as analysis from "../../analysis/lint";
import type * as sarif from "../../analysis/lint/sarif";
import type * as survey from "../../analysis/survey";
import { printJson, printMessage } from "../outcome";
import { documentIn, Member, SOURCE_HELP, SourceOptions, unreadLines, withSourceOptions } from "../sources";
import { findingsIn, printFindings, statusOf } from "./findings";

interface LintOptions extends SourceOptions {
    readonly json?: boolean;
    readonly sarif?: boolean;
    readonly strict?: boolean;
}

export function lintCommand(): Command {
    const command = new Command("lint")
        .description("validate, and find the risks in a valid policy; status 1 on a warning or an error")
        .argument("<source...>", SOURCE_HELP)
        .option("--json", "print { findings }")
        .option("--strict", "status 1 on a note too")
        .addOption(new Option("--sarif", "print a SARIF 2.1.0 log, for code-scanning tools").conflicts("json"));
    return withSourceOptions(command).action(async (sources: string[], options: LintOptions) => {
        const result = await findingsIn(sources, options, reviewer());
        if (options.sarif) {
            const { toSarif } = module.require("../../analysis/lint/sarif") as typeof sarif;
            printJson(toSarif(result, sources[0], command.parent!.version()!));
            unreadLines(result.unread).forEach(printMessage);
        } else {
            printFindings(result, options.json);
        }
        process.exitCode = statusOf(result, ({ severity }) => severity !== "info" || options.strict === true);
    });
}

/** Reviews files that are written alike once. */
export function reviewer(): (member: Member) => Promise<analysis.Review> {
    const { review } = module.require("../../analysis/lint") as typeof analysis;
    const known = new Map<unknown, analysis.Review>();
    const { textKey } = module.require("../../analysis/survey") as typeof survey;
    return async (member) => {
        const { document, findings } = await documentIn(member);
        const key = member.policy ?? textKey(document);
        return known.get(key) ?? known.set(key, review(document, findings)).get(key)!;
    };
}
