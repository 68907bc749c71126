import { Command } from "commander";
import { synthesize } from "../../constructs/synthesis/synthesize";
import { attachFiles, filesOf } from "../../document/files/elements";
import { hasErrors, PolicyError } from "../../document/finding";
import { writeXml } from "../../document/write";
import { mentionFindings, printMessage, printResult, Unanswerable } from "../outcome";
import { policyIn, readOne, SOURCE_HELP, SourceOptions, withSourceOptions } from "../sources";
import { missingSecrets } from "../sources/run-module";
import { writeFolder } from "../write-folder";

export function synthCommand(): Command {
    const command = new Command("synth")
        .description("print the policy as ssh-server-config.xml")
        .argument("<source>", SOURCE_HELP)
        .option(
            "--out <dir>",
            "write the XML and its managed files there, to be copied into the server's --config-dir",
        );
    return withSourceOptions(command).action(
        async (path: string, options: SourceOptions & { readonly out?: string }) => {
            const member = await readOne(path, options);
            const { document, findings, pending } = await synthesize(policyIn(member));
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
            if (options.out !== undefined) {
                writeFolder(
                    options.out,
                    member.file ? attachFiles(document, member.managed) : document,
                    options.configDir,
                );
                return;
            }
            if (filesOf(document).size > 0) {
                printMessage("The XML names managed files, and is of no use without them. Write both with --out DIR.");
            }
            printResult(writeXml(document));
        },
    );
}

function lackOfSecrets(): string {
    const keys = [...missingSecrets];
    const config = JSON.stringify(Object.fromEntries(keys.map((key) => [key, "…"])));
    const names = keys.map((key) => key.slice(key.indexOf(":") + 1)).join(", ");
    return `The file cannot be written without these secrets: ${names}.\n\`pulumi up\` takes them from the stack. Here, give them in the environment: PULUMI_CONFIG='${config}'`;
}
