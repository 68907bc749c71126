// Existing files become the module that their owner would have written.
import { Construct } from "../constructs/mapping/construct";
import { usable } from "../constructs/synthesis/from-document";
import { Finding, hasErrors, PolicyError } from "../document/finding";
import { ReadDocument } from "../document/read";
import { checkAgainst, defaultExportOf } from "./check";
import { familiesOf, HostDocument, inCommonOrder } from "./families";
import { groupsOf } from "./grouping";
import { ModuleWriter } from "./module";
import { ConfigKeys, MovedSecret, secretsIn } from "./secrets";

export type { MovedSecret };

export interface Imported {
    readonly source: string;
    readonly secrets: readonly MovedSecret[];
    /** Warnings about the files. */
    readonly findings: readonly Finding[];
}

/** @throws PolicyError when the file has errors, or when the module would not mean the same. */
export async function importFile(file: ReadDocument, inlineSecrets = false): Promise<Imported> {
    const { documents, findings, keys, writer } = start([{ host: "", file }], inlineSecrets);
    const source = await writer.single(documents[0]);
    checkAgainst(documents[0].document, (await defaultExportOf(source, keys.values)) as Construct);
    return { source, secrets: keys.moved, findings };
}

/**
 * One module whose default export is a record of policies by host.
 * @throws PolicyError with the errors of every file, or when a host's policy would not mean the same as its file.
 */
export async function importFleet(
    files: readonly { host: string; file: ReadDocument }[],
    inlineSecrets = false,
): Promise<Imported> {
    const namesakes = groupsOf(files, ({ host }) => host).find(({ length }) => length > 1);
    if (namesakes) {
        throw new Error(`Two files are for the host ${JSON.stringify(namesakes[0].host)}. Rename one.`);
    }
    const { documents, findings, keys, writer } = start(files, inlineSecrets);
    const families = familiesOf(documents).map(inCommonOrder);
    const source = await writer.fleet(families);
    const policies = (await defaultExportOf(source, keys.values)) as Record<string, Construct>;
    families.flat().forEach(({ host, document }) => checkAgainst(document, policies[host]));
    return { source, secrets: keys.moved, findings };
}

function start(
    files: readonly { host: string; file: ReadDocument }[],
    inlineSecrets: boolean,
): { documents: HostDocument[]; findings: Finding[]; keys: ConfigKeys; writer: ModuleWriter } {
    const documents: HostDocument[] = [];
    const findings = files.flatMap(({ host, file }) => {
        try {
            const { document, findings: warnings } = usable(file);
            documents.push({ host, document });
            return warnings;
        } catch (error) {
            if (error instanceof PolicyError) {
                return error.findings;
            }
            throw error;
        }
    });
    if (hasErrors(findings)) {
        throw new PolicyError(findings);
    }
    const keys = new ConfigKeys(documents);
    const secrets = files.flatMap(({ file }) => secretsIn(file.root).map(({ value }) => value));
    return { documents, findings, keys, writer: new ModuleWriter(inlineSecrets ? undefined : keys, secrets) };
}
