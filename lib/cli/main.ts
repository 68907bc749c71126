#!/usr/bin/env node
import { Command, CommanderError } from "commander";
import { auditCommand } from "./commands/audit";
import { diffCommand } from "./commands/diff";
import { explainCommand } from "./commands/explain";
import { importCommand } from "./commands/import";
import { lintCommand } from "./commands/lint";
import { reportCommand } from "./commands/report";
import { surveyCommand } from "./commands/survey";
import { synthCommand } from "./commands/synth";
import { validateCommand } from "./commands/validate";
import { whoCommand } from "./commands/who";
import { EXIT, findingsOf, mentionFindings, printMessage, Unanswerable } from "./outcome";
import { refusingRepeats } from "./repeated-flags";

/** For these, an invalid policy is the answer. For the others it leaves the question open. */
const JUDGES_VALIDITY = ["synth", "import", "validate", "lint"];

async function main(): Promise<void> {
    const program = new Command("tectia-policy")
        .description("Write, import and question the policy of Tectia SSH Server.")
        .version((module.require("../../package.json") as { version: string }).version)
        .addHelpText("after", "\nExit status: 0 fine, 1 the answer is no, 2 the question could not be answered.")
        .showHelpAfterError("Add --help to see the usage.")
        .exitOverride();
    for (const command of [
        synthCommand(),
        validateCommand(),
        importCommand(),
        surveyCommand(),
        whoCommand(),
        explainCommand(),
        lintCommand(),
        auditCommand(),
        diffCommand(),
        reportCommand(),
    ]) {
        program.addCommand(refusingRepeats(command.copyInheritedSettings(program)));
    }
    try {
        await program.parseAsync();
    } catch (error) {
        if (error instanceof CommanderError) {
            process.exitCode = error.exitCode === 0 ? EXIT.fine : EXIT.unanswered;
        } else {
            mentionFindings(findingsOf(error));
            process.exitCode = JUDGES_VALIDITY.includes(program.args[0]) ? EXIT.no : EXIT.unanswered;
        }
    }
}

function fail(error: unknown): void {
    printMessage(`tectia-policy: ${error instanceof Unanswerable ? error.message : String(error)}`);
    process.exitCode = EXIT.unanswered;
}

// A reader that has seen enough, such as `head`, is no failure.
process.stdout.on("error", (error: NodeJS.ErrnoException) => error.code !== "EPIPE" && fail(error));
main().catch(fail);
