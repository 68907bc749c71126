// The build strips what is marked @internal, and does not check the declarations that are left.
import assert from "node:assert/strict";
import { join } from "node:path";
import ts from "typescript";
import { CHECKOUT, useProject } from "../support/project";

const CONSUMER = `
import * as tectia from "pulumi-tectia";
import { handler } from "pulumi-tectia/provider";

const policy: tectia.Policy = new tectia.Policy({ include: [tectia.baseline()] });
export const config = new tectia.ServerConfig("ssh", { policy, hosts: { web1: { host: "web1.example.com" } } });
export const provider = handler();
`;

describe("the published types", () => {
    const project = useProject();

    it("compile without skipLibCheck, every file of them, in a user's CommonJS and ES modules", () => {
        const declarations: string[] = ts.sys.readDirectory(join(CHECKOUT, "dist"), [".d.ts"]);
        const consumers: string[] = ["consumer.cts", "consumer.mts"].map((name) => project().write(name, CONSUMER));
        const options: ts.CompilerOptions = {
            strict: true,
            noEmit: true,
            skipLibCheck: false,
            module: ts.ModuleKind.Node16,
            target: ts.ScriptTarget.ES2022,
            types: [],
        };
        const host: ts.CompilerHost = ts.createCompilerHost(options);
        const program: ts.Program = ts.createProgram([...declarations, ...consumers], options, host);
        assert.equal(ts.formatDiagnostics(ts.getPreEmitDiagnostics(program), host), "");
    });
});
