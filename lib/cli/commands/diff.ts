import { Command } from "commander";
import type * as analysis from "../../analysis/diff";
import { EXIT, printJson, printMessage, printResult } from "../outcome";
import { documentIn, readOne, SOURCE_HELP, SourceOptions, withSourceOptions } from "../sources";

export function diffCommand(): Command {
    const command = new Command("diff")
        .description("say who gains and who loses what; status 0 same effect, 1 different, 2 could not tell")
        .argument("<old>", SOURCE_HELP)
        .argument("<new>", "the policy that replaces it")
        .option("--json", "print { gained, lost, changed }");
    return withSourceOptions(command).action(
        async (oldPath: string, newPath: string, options: SourceOptions & { readonly json?: boolean }) => {
            const [old, next] = [
                await documentIn(await readOne(oldPath, options)),
                await documentIn(await readOne(newPath, options)),
            ];
            const { diff, summarizeDiff } = module.require("../../analysis/diff") as typeof analysis;
            const result = diff(old.document, next.document);
            const lines = summarizeDiff(result);
            if (options.json) {
                printJson(result);
            } else if (lines.length > 0) {
                printResult(lines.join("\n"));
            } else {
                printMessage("The two policies have the same effect.");
                printMessage(
                    "That is proved on a model of the server, whose unconfirmed facts are in docs/assumptions.md.",
                );
            }
            const differs = [result.gained, result.lost, result.changed].some((entries) => entries.length > 0);
            process.exitCode = differs ? EXIT.no : result.undecided ? EXIT.unanswered : EXIT.fine;
        },
    );
}
