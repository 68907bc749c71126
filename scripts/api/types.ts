// The declarations that one entry point of the package exposes, as API Extractor reports them.
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Extractor, ExtractorConfig, ExtractorLogLevel, ExtractorResult, IConfigFile } from "@microsoft/api-extractor";

function configuration(root: string, entryPoint: string, folder: string): IConfigFile {
    // A warning in the report would name the file and line of a declaration, and change when that moves.
    const silent = { default: { logLevel: ExtractorLogLevel.None, addToApiReportFile: false } };
    return {
        projectFolder: root,
        mainEntryPointFilePath: entryPoint,
        newlineKind: "lf",
        compiler: {
            overrideTsconfig: {
                compilerOptions: { strict: true, module: "node16", target: "es2022", types: ["node"] },
                files: [entryPoint],
            },
        },
        apiReport: {
            enabled: true,
            reportFileName: "report",
            reportFolder: folder,
            reportTempFolder: folder,
            includeForgottenExports: true,
        },
        messages: {
            extractorMessageReporting: silent,
            tsdocMessageReporting: silent,
        },
    };
}

/** `entryPoint` is a built `.d.ts` file. The types that it reaches without exporting them are reported too. */
export function typesReport(root: string, entryPoint: string): string {
    const folder: string = mkdtempSync(join(tmpdir(), "tectia-api-"));
    try {
        const config: ExtractorConfig = ExtractorConfig.prepare({
            configObject: configuration(root, entryPoint, folder),
            configObjectFullPath: undefined,
            packageJsonFullPath: join(root, "package.json"),
        });
        const result: ExtractorResult = Extractor.invoke(config, {
            localBuild: true,
            messageCallback: (message) => (message.handled = message.logLevel !== ExtractorLogLevel.Error),
        });
        if (!result.succeeded) {
            throw new Error(`API Extractor could not read ${entryPoint}.`);
        }
        return readFileSync(join(folder, "report.api.md"), "utf8");
    } finally {
        rmSync(folder, { recursive: true, force: true });
    }
}
