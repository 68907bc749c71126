import { Command } from "commander";
import { Finding, formatFinding, formatPlace } from "../../document/finding";
import { ReadDocument } from "../../document/read";
import { TEXT } from "../../document/tree";
import { count } from "../../host-lists";
import type * as importer from "../../importer";
import { printMessage, printResult, Unanswerable } from "../outcome";
import { fleetOf, readEach, SourceOptions, unreadLines, withSourceOptions } from "../sources";
import { isModule } from "../sources/list";

interface ImportOptions extends SourceOptions {
    readonly inlineSecrets?: boolean;
}

export function importCommand(): Command {
    const command = new Command("import")
        .description("print existing files as one TypeScript module that means the same")
        .argument(
            "<source...>",
            "an ssh-server-config.xml, a folder of them, ssh://user@host[:port][/path], or @FILE with one source a line",
        )
        .option(
            "--inline-secrets",
            "write private keys and RADIUS secrets into the module, not as reads of Pulumi config",
        );
    return withSourceOptions(command).action(async (sources: string[], options: ImportOptions) => {
        const written = sources.find(isModule);
        if (written) {
            throw new Unanswerable(`${written} is a module already. Give the XML file to import.`);
        }
        const fleet = await fleetOf(sources, options);
        const files: { host: string; file: ReadDocument }[] = [];
        const unread = await readEach(fleet, options, ({ host, file }) => {
            if (!file) {
                throw new Unanswerable("It is in a module already. Give its XML file.");
            }
            files.push({ host, file });
        });
        if (unread.length > 0) {
            throw fleet.isMany ? new Unanswerable(unreadLines(unread).join("\n")) : unread[0].error;
        }
        // The formatter is loaded only here, so that the other commands start fast.
        const { importFile, importFleet } = module.require("../../importer") as typeof importer;
        const { source, secrets, findings } = await (fleet.isMany
            ? importFleet(files, options.inlineSecrets)
            : importFile(files[0].file, options.inlineSecrets));
        eachOnce(findings).forEach(printMessage);
        secrets.map(howToSet).forEach(printMessage);
        printResult(source);
    });
}

/** A finding that many files share is shown at the first. */
function eachOnce(findings: readonly Finding[]): string[] {
    const alike = new Map<string, Finding[]>();
    for (const found of findings) {
        const key = JSON.stringify([found.path, found.message]);
        (alike.get(key) ?? alike.set(key, []).get(key)!).push(found);
    }
    return [...alike.values()].map(
        ([first, ...others]) =>
            formatFinding(first) + (others.length > 0 ? ` (and in ${count(others.length, "more place")})` : ""),
    );
}

function howToSet({ key, element, name, place }: importer.MovedSecret): string {
    const command = `pulumi config set --secret ${key}${element === "private" ? " < FILE-WITH-THAT-TEXT" : ""}`;
    return `${formatPlace(place)}: ${name === TEXT ? "the text" : `"${name}"`} of <${element}> is left out of the module. Store it, exactly, with: ${command}`;
}
