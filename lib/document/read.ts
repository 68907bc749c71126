import { DTD_ENTITIES, ROOT } from "../schema/elements";
import { CONFIG_DIRECTORY, DTD_PATHS } from "../schema/paths";
import { finding, Finding } from "./finding";
import { stripMarkers } from "./load-marker";
import { decode } from "./read/decode";
import { Doctype, readDoctype } from "./read/doctype";
import { Entities, lineEndsOf } from "./read/entities";
import { IncludeLoader, localIncludes, SourceFile } from "./read/includes";
import { lineAt, refuse } from "./read/refusal";
import { TreeBuilder } from "./read/tree-builder";
import { PolicyDocument } from "./tree";

export interface ReadOptions {
    /** The file that findings name, and under whose folder includes are read. */
    readonly file?: string;
    readonly configDir?: string;
    readonly includeDirs?: readonly string[];
    /** Takes the place of the local disk. */
    readonly loadInclude?: IncludeLoader;
    /** Leaves the markers of `proveLoad` in, as the server sees them. */
    readonly keepMarkers?: boolean;
}

export interface ReadDocument extends PolicyDocument {
    /** Problems in the file's prolog. Those in its elements are for `validateDocument`. */
    readonly findings: readonly Finding[];
    /** The marker of `proveLoad` that was taken out. */
    readonly marker?: string;
    /** The files that it includes, as they were read. */
    readonly includes?: readonly SourceFile[];
}

/**
 * Reads a configuration file, with its entities expanded. Names that the schema lacks are flagged as extensions.
 * @throws PolicyError when the text cannot be read as such a file at all.
 */
export function readXml(source: string | Uint8Array, options: ReadOptions = {}): ReadDocument {
    const { file } = options;
    const text = decode(source, file);
    const doctype = readDoctype(text, file);
    const loadInclude = options.loadInclude ?? localIncludes(file, options.includeDirs);
    const includes: SourceFile[] = [];
    const load: IncludeLoader = (systemId) => includes[includes.push(loadInclude(systemId)) - 1];
    const entities = new Entities(doctype?.entities ?? new Map(), options.configDir ?? CONFIG_DIRECTORY, load);
    // The space keeps a misplaced XML declaration misplaced.
    const body = doctype
        ? `${text.slice(0, doctype.start)} ${lineEndsOf(text.slice(doctype.start, doctype.end))}${text.slice(doctype.end)}`
        : text;
    const main = { text: body, file };
    entities.prepare(main);
    const builder = new TreeBuilder(entities);
    builder.read(main);

    const root = builder.root!;
    if (root.name !== ROOT) {
        refuse(
            "xml",
            `The root element is <${root.name}>, not <${ROOT}>. Give the server's whole configuration file.`,
            root.place!,
        );
    }
    if (doctype?.comments.length) {
        root.comments = [...(root.comments ?? []), ...doctype.comments];
    }
    const dtdPath = doctype?.systemId ?? DTD_PATHS.unix;
    const findings = doctype ? checkDoctype(doctype, builder.standalone, text, file) : [];
    if (entities.usedConfigDir && options.configDir === undefined && /^[a-z]:/i.test(dtdPath)) {
        const message = `&configdir; is read as ${CONFIG_DIRECTORY}, but the DOCTYPE is a Windows one. Give the folder with --config-dir (configDir in a program).`;
        findings.push(finding("entity", "warning", message, "DOCTYPE", root.place));
    }
    const marker = options.keepMarkers ? undefined : stripMarkers(root);
    return { root, dtdPath, findings, ...(marker && { marker }), ...(includes.length > 0 && { includes }) };
}

function checkDoctype(doctype: Doctype, standalone: boolean, text: string, file?: string): Finding[] {
    const findings: Finding[] = [];
    const report = (message: string, offset: number): number =>
        findings.push(finding("doctype", "error", message, "DOCTYPE", { file, line: lineAt(text, offset) }));
    if (doctype.name !== ROOT) {
        report(`The DOCTYPE is for <${doctype.name}>. Write <!DOCTYPE ${ROOT} …>.`, doctype.start);
    }
    if (standalone && doctype.systemId !== undefined) {
        report('The file says standalone="yes", but takes its defaults from the DTD. Remove standalone.', 0);
    }
    for (const [name, value] of DTD_ENTITIES) {
        const declared = doctype.entities.get(name);
        if (declared && declared.value !== value) {
            report(
                `The entity "${name}" changes a default of the DTD, and it is not known whether the server follows it. Remove it, and write the attribute on each element.`,
                declared.offset,
            );
        }
    }
    return findings;
}
