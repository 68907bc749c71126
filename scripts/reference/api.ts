// docs/reference.md: every public name, from its declaration and its comment.
import { join } from "node:path";
import ts from "typescript";
import { code, GENERATED, table } from "./markdown";

const ROOT = join(__dirname, "../..");

export function apiPage(): string {
    const entry = join(ROOT, "lib/index.ts");
    const program = ts.createProgram([entry], {
        strict: true,
        module: ts.ModuleKind.Node16,
        target: ts.ScriptTarget.ES2023,
        types: [],
    });
    const checker = program.getTypeChecker();
    const exported = checker
        .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)!)!)
        .map((symbol) => checker.getAliasedSymbol(symbol))
        .sort((a, b) => a.name.localeCompare(b.name, "en"));
    const names = new Set(exported.map(({ name }) => name));

    const prose = (symbol: ts.Symbol): string => ts.displayPartsToString(symbol.getDocumentationComment(checker));
    const tag = (symbol: ts.Symbol, name: string): string =>
        ts.displayPartsToString(symbol.getJsDocTags(checker).find((found) => found.name === name)?.text);
    const linked = (type: string): string =>
        code(type) +
        [...new Set(type.match(/\b[A-Z]\w+/g))]
            .filter((name) => names.has(name) && !/^(Input|List|OneOrMany)$/.test(name))
            .map((name) => ` [${name}](#${name.toLowerCase()})`)
            .join(",");
    const signature = (node: ts.SignatureDeclaration): string =>
        `(${node.parameters.map((parameter) => parameter.getText()).join(", ")})${node.type ? `: ${node.type.getText()}` : ""}`;

    const fields = (symbol: ts.Symbol): string[] => {
        const type = checker.getDeclaredTypeOfSymbol(symbol);
        const bases = (type.getBaseTypes() ?? []).filter((base) => names.has(base.symbol?.name));
        const rows = type
            .getProperties()
            .filter(({ name }) => !bases.some((base) => base.getProperty(name)))
            .filter((field) => !field.getJsDocTags(checker).some(({ name }) => name === "internal"))
            .map((field) => {
                if (prose(field) === "") {
                    throw new Error(`${symbol.name}.${field.name} has no comment. Say what it means.`);
                }
                const declared = (field.declarations?.[0] as ts.PropertySignature).type!.getText();
                const optional = field.flags & ts.SymbolFlags.Optional;
                return [
                    code(field.name + (optional ? "?" : "")),
                    linked(declared),
                    prose(field),
                    tag(field, "default"),
                ];
            });
        return [
            ...bases.map((base) => `Has all of [${base.symbol.name}](#${base.symbol.name.toLowerCase()}).`),
            table(["Field", "Type", "Meaning", "Default"], rows),
        ];
    };
    const members = (node: ts.ClassDeclaration): string[] => {
        const name = node.name!.text;
        const constructors = node.members.filter(ts.isConstructorDeclaration);
        const shown = constructors.length > 1 ? constructors.filter(({ body }) => !body) : constructors;
        const rows = node.members
            .filter(
                (member) =>
                    (ts.isMethodDeclaration(member) || ts.isPropertyDeclaration(member)) &&
                    prose(checker.getSymbolAtLocation(member.name)!),
            )
            .map((member) => {
                const owner = ts.getCombinedModifierFlags(member) & ts.ModifierFlags.Static ? name : "";
                const call = ts.isMethodDeclaration(member) ? signature(member) : "";
                return [
                    code(`${owner}.${member.name!.getText()}${call}`),
                    prose(checker.getSymbolAtLocation(member.name!)!),
                ];
            });
        return [
            shown.map((constructor) => `- ${linked(`new ${name}${signature(constructor)}`)}`).join("\n"),
            table(["Member", "Meaning"], rows),
        ];
    };
    const section = (given: ts.Symbol): string => {
        // A class that is exported lazily is documented where it is declared.
        const declaredClass = given.flags & ts.SymbolFlags.Variable ? checker.getTypeOfSymbol(given).symbol : undefined;
        const symbol = declaredClass && declaredClass.flags & ts.SymbolFlags.Class ? declaredClass : given;
        const node = symbol.declarations![0];
        const body = ts.isInterfaceDeclaration(node)
            ? fields(symbol)
            : ts.isClassDeclaration(node)
              ? members(node)
              : ts.isFunctionDeclaration(node)
                ? [linked(symbol.name + signature(node))]
                : ts.isTypeAliasDeclaration(node)
                  ? [linked(node.type.getText())]
                  : [];
        const example = tag(symbol, "example");
        return [`### ${symbol.name}`, prose(symbol), ...body, example && `\`\`\`ts\n${example}\n\`\`\``]
            .filter(Boolean)
            .join("\n\n");
    };

    const isValue = ({ flags }: ts.Symbol): boolean => Boolean(flags & ts.SymbolFlags.Value);
    return (
        [
            "# Reference",
            `${GENERATED} "[unconfirmed]" marks what no Tectia manual was seen to say.`,
            "## Classes, functions and values",
            ...exported.filter(isValue).map(section),
            "## Options and results",
            ...exported.filter((symbol) => !isValue(symbol)).map(section),
        ].join("\n\n") + "\n"
    );
}
