import { Command } from "commander";
import { formatPlace } from "../../document/finding";
import type * as importer from "../../importer/import-file";
import { isModule, loadDocument, LoadOptions, withLoadOptions } from "../load";
import { mentionFindings, printMessage, printResult, Unanswerable } from "../outcome";

interface ImportOptions extends LoadOptions {
    readonly inlineSecrets?: boolean;
}

export function importCommand(): Command {
    return withLoadOptions(new Command("import"))
        .description("print an existing file as a TypeScript module that means the same")
        .argument("<file>", "an ssh-server-config.xml")
        .option(
            "--inline-secrets",
            "write private keys and RADIUS secrets into the module, not as reads of Pulumi config",
        )
        .action(async (path: string, options: ImportOptions) => {
            if (isModule(path)) {
                throw new Unanswerable(`${path} is a module already. Give the XML file to import.`);
            }
            const file = loadDocument(path, options);
            // Only this command needs the formatter.
            const { importFile } = module.require("../../importer/import-file") as typeof importer;
            const { source, secrets, findings } = await importFile(file, options.inlineSecrets);
            mentionFindings(findings);
            secrets.map(howToSet).forEach(printMessage);
            printResult(source);
        });
}

function howToSet({ key, element, place }: importer.MovedSecret): string {
    const command = `pulumi config set --secret ${key}${element === "private" ? " < FILE-WITH-THAT-TEXT" : ""}`;
    return `${formatPlace(place)}: the text of <${element}> is left out of the module. Store it, exactly, with: ${command}`;
}
