import ts from "typescript";
import * as tectia from "../../lib";

/** The default export of a module, run without the importer's own machinery. */
export function exportOf(source: string, secrets: Record<string, string> = {}): any {
    const exported: any = {};
    class Config {
        requireSecret = (key: string) => secrets[key];
    }
    new Function(
        "exports",
        "require",
        ts.transpile(source, { module: ts.ModuleKind.CommonJS, target: ts.ScriptTarget.ES2022 }),
    )(exported, (name: string) => (name === "pulumi-tectia" ? tectia : { Config }));
    return exported.default;
}
