import { Command, Option } from "commander";
import { formatPlace } from "../../document/finding";
import { TEXT } from "../../document/tree";
import type * as importer from "../../importer/import-file";
import { isModule, loadDocument, LoadOptions, withLoadOptions } from "../load";
import { mentionFindings, printMessage, printResult, Unanswerable } from "../outcome";
import type * as remote from "../remote";

interface ImportOptions extends LoadOptions, remote.RemoteOptions {
    readonly inlineSecrets?: boolean;
}

const fetchDocument: typeof remote.fetchDocument = (...args) =>
    (module.require("../remote") as typeof remote).fetchDocument(...args);

export function importCommand(): Command {
    return withLoadOptions(new Command("import"))
        .description("print an existing file as a TypeScript module that means the same")
        .argument("<file>", "an ssh-server-config.xml, or ssh://user@host[:port][/path] for the live one")
        .option(
            "--inline-secrets",
            "write private keys and RADIUS secrets into the module, not as reads of Pulumi config",
        )
        .option("--sudo", "ssh://: read the files as root, through sudo")
        .addOption(
            new Option(
                "--root-shell <line>",
                'ssh://: become root with this line, such as "doas -n /bin/sh"',
            ).conflicts("sudo"),
        )
        .option("--identity <file>", "ssh://: the private key to log in with")
        .option("--host-key <key>", "ssh://: the host's public key or SHA256: fingerprint, in place of known_hosts")
        .option("--known-hosts <file>", "ssh://: the known_hosts file")
        .option("--ssh-config <file>", "ssh://: the configuration file for the system's ssh")
        .addOption(
            new Option("--transport <name>", "ssh://: the system's ssh, or the built-in client")
                .choices(["openssh", "ssh2"])
                .default("openssh"),
        )
        .action(async (path: string, options: ImportOptions) => {
            const isRemote = path.startsWith("ssh://");
            if (!isRemote && isModule(path)) {
                throw new Unanswerable(`${path} is a module already. Give the XML file to import.`);
            }
            // SSH and the formatter are loaded only here, so that the other commands start fast.
            const file = isRemote ? await fetchDocument(path, options) : loadDocument(path, options);
            const { importFile } = module.require("../../importer/import-file") as typeof importer;
            const { source, secrets, findings } = await importFile(file, options.inlineSecrets);
            mentionFindings(findings);
            secrets.map(howToSet).forEach(printMessage);
            printResult(source);
        });
}

function howToSet({ key, element, name, place }: importer.MovedSecret): string {
    const command = `pulumi config set --secret ${key}${element === "private" ? " < FILE-WITH-THAT-TEXT" : ""}`;
    return `${formatPlace(place)}: ${name === TEXT ? "the text" : `"${name}"`} of <${element}> is left out of the module. Store it, exactly, with: ${command}`;
}
