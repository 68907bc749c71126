import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import ts from "typescript";
import * as tectia from "../lib";
import { PAGES } from "../scripts/reference";
import { blocksOf } from "./support/manual";
import { CHECKOUT, useProject } from "./support/project";

const read = (page: string) => readFileSync(join(CHECKOUT, page), "utf8");

describe("the docs", () => {
    const project = useProject();

    it("have generated pages that match the source (npm run docs)", () => {
        PAGES.forEach((page, file) => assert.ok(readFileSync(file, "utf8") === page(), `${file} is out of date`));
    });

    it("link only to files and headings that exist", () => {
        const pages = readdirSync(join(CHECKOUT, "docs")).filter((name) => name.endsWith(".md"));
        const anchorsOf = (page: string) =>
            read(page)
                .match(/^#+ .*/gm)!
                .map((line) =>
                    line
                        .replace(/^#+ |[^\w -]/g, "")
                        .replaceAll(" ", "-")
                        .toLowerCase(),
                );
        for (const page of ["README.md", "examples/README.md", ...pages.map((name) => `docs/${name}`)]) {
            for (const [link, file, anchor] of read(page).matchAll(/\]\((?!https:)([^)#\s]*)(?:#([^)\s]+))?\)/g)) {
                const target = file ? join(dirname(page), file) : page;
                assert.ok(
                    existsSync(join(CHECKOUT, target)) && (!anchor || anchorsOf(target).includes(anchor)),
                    `${page}: ${link}`,
                );
            }
        }
    });

    it("show recipes that compile", () => {
        const prelude = `import * as pulumi from "@pulumi/pulumi";
            import * as tectia from "pulumi-tectia";
            declare const acmeKey: string, oldKey: string, newKey: string, pem: string;`;
        const snippets = ["recipes", "files"].flatMap((page) => blocksOf(`docs/${page}.md`, "ts"));
        assert.ok(snippets.length >= 4);
        assert.deepEqual(project().typeErrors([project().write("recipes.ts", [prelude, ...snippets].join("\n"))]), []);
    });

    it("show policies that compile and are valid", async () => {
        const snippets = ["constructs", "components", "migration", "standards"]
            .flatMap((page) =>
                [...read(`docs/${page}.md`).matchAll(/```ts\n([^]*?)```/g)].map(([, code]) =>
                    code.replace(/^import .*/, ""),
                ),
            )
            .filter((code) => code.includes("new tectia.Policy("));
        const files = snippets.map((code, index) =>
            project().write(`snippet${index}.ts`, `import * as tectia from "pulumi-tectia";\n${code}`),
        );
        assert.deepEqual(project().typeErrors(files), []);

        const policies: tectia.Policy[] = [];
        const recording = {
            ...tectia,
            Policy: Object.assign(
                function (props: tectia.PolicyProps) {
                    return policies[policies.push(new tectia.Policy(props)) - 1];
                },
                {
                    fromFile: (_path: string, options?: tectia.FromXmlOptions) =>
                        tectia.Policy.fromFile(join(CHECKOUT, "examples/migration/fleet/sftp01.xml"), options),
                },
            ),
        };
        for (const code of snippets) {
            const exported: any = {};
            new Function(
                "tectia",
                "exports",
                ts.transpile(code, { module: ts.ModuleKind.CommonJS, target: ts.ScriptTarget.ES2022 }),
            )(recording, exported);
            exported.auditors?.("audit");
        }
        assert.equal(policies.length, snippets.length);
        for (const policy of policies) {
            assert.match(
                await new tectia.Policy({ include: [policy, ...(policy.name ? [tectia.baseline()] : [])] }).toXml(),
                /<secsh-server>/,
            );
        }
    });
});
