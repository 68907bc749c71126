import { Command } from "commander";
import { synthesize } from "../../constructs/synthesis/synthesize";
import { hasErrors, PolicyError } from "../../document/finding";
import { writeXml } from "../../document/write";
import { LoadOptions, loadPolicy, POLICY_HELP, withLoadOptions } from "../load";
import { mentionFindings, printResult, Unanswerable } from "../outcome";
import { missingSecrets } from "../run-module";

export function synthCommand(): Command {
    return withLoadOptions(new Command("synth"))
        .description("print the policy as ssh-server-config.xml")
        .argument("<policy>", POLICY_HELP)
        .action(async (path: string, options: LoadOptions) => {
            const { document, findings, pending } = await synthesize(await loadPolicy(path, options));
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
