import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import ts from "typescript";
import * as tectia from "../lib";
import { PAGES } from "../scripts/reference";
import { CHECKOUT, useProject } from "./support/project";

const read = (page: string) => readFileSync(join(CHECKOUT, page), "utf8");

describe("the docs", () => {
    const project = useProject();

    it("have generated pages that match the source (npm run docs)", () => {
        PAGES.forEach((page, file) => assert.ok(readFileSync(file, "utf8") === page(), `${file} is out of date`));
    });

    it("link only to files that exist", () => {
        for (const page of [
            "README.md",
            "examples/README.md",
            ...readdirSync(join(CHECKOUT, "docs"))
                .filter((name) => name.endsWith(".md"))
                .map((name) => `docs/${name}`),
        ]) {
            for (const [, target] of read(page).matchAll(/\]\((?!https:|#)([^)#\s]+)/g)) {
                assert.ok(existsSync(join(CHECKOUT, dirname(page), target)), `${page} links to ${target}`);
            }
        }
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
