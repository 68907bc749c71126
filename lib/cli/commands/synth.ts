import { Command } from "commander";
import { synthesize } from "../../constructs/synthesis/synthesize";
import { hasErrors, PolicyError } from "../../document/finding";
import { writeXml } from "../../document/write";
import { mentionFindings, printResult, Unanswerable } from "../outcome";
import { policyIn, readOne, SOURCE_HELP, SourceOptions, withSourceOptions } from "../sources";
import { missingSecrets } from "../sources/run-module";

export function synthCommand(): Command {
    const command = new Command("synth")
        .description("print the policy as ssh-server-config.xml")
        .argument("<source>", SOURCE_HELP);
    return withSourceOptions(command).action(async (path: string, options: SourceOptions) => {
        const { document, findings, pending } = await synthesize(policyIn(await readOne(path, options)));
        if (hasErrors(findings)) {
            throw new PolicyError(findings);
        }
        if (pending) {
            throw new Unanswerable(
                missingSecrets.size > 0
                    ? lackOfSecrets()
                    : "The policy has values that only the Pulumi engine knows. Use the xml output of ServerConfig.",
            );
        }
        mentionFindings(findings);
        printResult(writeXml(document));
    });
}

function lackOfSecrets(): string {
    const keys = [...missingSecrets];
    const config = JSON.stringify(Object.fromEntries(keys.map((key) => [key, "…"])));
    const names = keys.map((key) => key.slice(key.indexOf(":") + 1)).join(", ");
    return `The file cannot be written without these secrets: ${names}.\n\`pulumi up\` takes them from the stack. Here, give them in the environment: PULUMI_CONFIG='${config}'`;
}
