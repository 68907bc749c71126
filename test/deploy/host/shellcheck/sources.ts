// The places in lib/ that hold shell text, so that none of them can go unchecked.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { sh } from "../../../../lib/deploy/host/quote";
import { CHECKOUT } from "../../../support/project";

export interface ShellBlock {
    readonly place: string;
    /** The text around its `${…}`, as it is sent. */
    readonly pieces: readonly string[];
}

function nodesInLibrary<T extends ts.Node>(isWanted: (node: ts.Node) => node is T): T[] {
    const found: T[] = [];
    const visit = (node: ts.Node): void => {
        if (isWanted(node)) {
            found.push(node);
        }
        ts.forEachChild(node, visit);
    };
    for (const file of ts.sys.readDirectory(join(CHECKOUT, "lib"), [".ts"])) {
        visit(ts.createSourceFile(file, readFileSync(file, "utf8"), ts.ScriptTarget.Latest, true));
    }
    return found;
}

/** As a stack frame names it. */
function placeOf(node: ts.Node): string {
    const file: ts.SourceFile = node.getSourceFile();
    return `${file.fileName}:${file.getLineAndCharacterOfPosition(node.getStart()).line + 1}:`;
}

function piecesOf(template: ts.TemplateLiteral): string[] {
    const literals: ts.TemplateLiteralLikeNode[] = ts.isTemplateExpression(template)
        ? [template.head, ...template.templateSpans.map(({ literal }) => literal)]
        : [template];
    return literals.map(({ text, rawText }) => sh(Object.assign([text], { raw: [rawText!] })));
}

/** Every template with the tag `sh`. */
export function shellBlocks(): ShellBlock[] {
    return nodesInLibrary(ts.isTaggedTemplateExpression)
        .filter(({ tag }) => tag.getText() === "sh")
        .map((block) => ({ place: placeOf(block), pieces: piecesOf(block.template) }));
}

/** Every call of `Shell.request`: each brings a few lines of shell of its own. */
export function requestPlaces(): string[] {
    return nodesInLibrary(ts.isCallExpression)
        .map(({ expression }) => expression)
        .filter(ts.isPropertyAccessExpression)
        .filter(({ name }) => name.text === "request")
        .map(({ name }) => placeOf(name));
}
