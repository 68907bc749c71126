// Runs the very text that is printed, so that the check covers the generator and the formatter too.
import { compileFunction } from "node:vm";
import { transform } from "esbuild";
import { Construct } from "../constructs/mapping/construct";
import * as tectia from "../constructs/public";
import { adoptPlaces } from "../constructs/synthesis/from-document";
import { render } from "../constructs/synthesis/render";
import { PolicyDocument } from "../document/tree";
import { validateDocument } from "../document/validate";

export async function defaultExportOf(source: string, secrets: ReadonlyMap<string, string>): Promise<unknown> {
    class Config {
        requireSecret(key: string): string | undefined {
            return secrets.get(key);
        }
    }
    const { code } = await transform(source, { loader: "ts", format: "cjs" });
    const loaded = { exports: { default: undefined } };
    const load = (name: string): object => (name === "pulumi-tectia" ? tectia : { Config });
    compileFunction(`"use strict";\n${code}`, ["module", "require"])(loaded, load);
    return loaded.exports.default;
}

/** @throws PolicyError unless the policy is valid, and says what the document says. */
export function checkAgainst(document: PolicyDocument, policy: Construct): void {
    const made = render(policy);
    adoptPlaces(document, made.document, [...made.findings, ...validateDocument(made.document)]);
}
