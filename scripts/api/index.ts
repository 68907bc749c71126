// `npm run api` writes the reports in api/ from dist/. With --check it writes nothing, and fails when they differ.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { createPatch } from "diff";
import { commandLineReport } from "./command-line";
import { typesReport } from "./types";

const ROOT = join(__dirname, "../..");
const FOLDER = join(ROOT, "api");

interface Manifest {
    readonly exports: Record<string, string | { readonly types: string }>;
    readonly bin: Record<string, string>;
}

/** Texts by file name. */
type Reports = Map<string, string>;

/** One for each entry point and program that package.json publishes. */
function builtReports(): Reports {
    const manifest: Manifest = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
    const reports: Reports = new Map();
    for (const [entry, files] of Object.entries(manifest.exports)) {
        if (typeof files !== "string") {
            const name: string = entry === "." ? "index" : basename(entry);
            reports.set(`${name}.api.md`, typesReport(ROOT, join(ROOT, files.types)));
        }
    }
    for (const [name, script] of Object.entries(manifest.bin)) {
        reports.set(`${name}.md`, commandLineReport(name, join(ROOT, script)));
    }
    return reports;
}

function storedReports(): Reports {
    const names: string[] = existsSync(FOLDER) ? readdirSync(FOLDER) : [];
    return new Map(names.map((name) => [name, readFileSync(join(FOLDER, name), "utf8")]));
}

function write(built: Reports): void {
    rmSync(FOLDER, { recursive: true, force: true });
    mkdirSync(FOLDER);
    built.forEach((text, name) => writeFileSync(join(FOLDER, name), text));
}

function check(built: Reports): void {
    const stored: Reports = storedReports();
    const patches: string[] = [...new Set([...stored.keys(), ...built.keys()])]
        .filter((name) => stored.get(name) !== built.get(name))
        .map((name) => createPatch(`api/${name}`, stored.get(name) ?? "", built.get(name) ?? "", "stored", "built"));
    if (patches.length > 0) {
        console.error(patches.join("\n"));
        console.error("The public API differs from its report. If that is meant, run `npm run api` and commit api/.");
        process.exitCode = 1;
    }
}

if (process.argv.includes("--check")) {
    check(builtReports());
} else {
    write(builtReports());
}
