// What the engine would fail on with a stack trace, said before it gets there.
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { getRootDirectory } from "@pulumi/pulumi/metadata";
import type { CustomResourceOptions } from "@pulumi/pulumi/resource";

export function problemsForEngine(opts: CustomResourceOptions): string[] {
    const problems = (["import", "id"] as const)
        .filter((option) => opts[option] !== undefined)
        .map(
            (option) =>
                `${option}: a ServerConfig cannot be read from an id. Remove the option: the first \`pulumi up\` takes each host's file over, and keeps the original. \`tectia-policy import\` turns that file into a policy.`,
        );
    // Only a program that the engine started shares its folder with the provider: not an inline one, nor a test.
    if (process.env.PULUMI_NODEJS_MONITOR && ![process.cwd(), getRootDirectory()].some(findsProvider)) {
        const { version } = module.require("../../../package.json") as { version: string };
        problems.push(
            `Pulumi loads pulumi-tectia from the project itself, and here only another package has it, as is usual under pnpm. Add pulumi-tectia ${version} to the dependencies in the project's own package.json, and install.`,
        );
    }
    return problems;
}

function findsProvider(folder: string): boolean {
    try {
        createRequire(`${resolve(folder)}/`).resolve("pulumi-tectia/provider");
        return true;
    } catch {
        return false;
    }
}
