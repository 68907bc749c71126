import { basename } from "node:path";
import { Command } from "commander";
import type * as analysis from "../../analysis/report";
import { SourceFile } from "../../document/read/includes";
import { StandardName, STANDARDS } from "../../schema/standards";
import { EXIT, printMessage, printResult, Unanswerable } from "../outcome";
import {
    documentIn,
    fleetOf,
    Member,
    readEach,
    SOURCE_HELP,
    SourceOptions,
    unreadLines,
    withSourceOptions,
} from "../sources";
import { repeated } from "../sources/options";
import { reviewer } from "./lint";

interface ReportFlags extends SourceOptions {
    readonly title?: string;
    readonly date?: string;
    readonly standard?: StandardName[];
}

export function reportCommand(): Command {
    const command = new Command("report")
        .description("print one self-contained HTML page that tells an auditor who can do what")
        .argument("<source...>", SOURCE_HELP)
        .option("--title <text>", "what the page calls the policy (default: the file's name)")
        .option("--date <day>", "the page's date, as YYYY-MM-DD (default: that of SOURCE_DATE_EPOCH, or today)")
        .option(
            "--standard <name>",
            `also show the controls of this standard: ${Object.keys(STANDARDS).join(", ")}; repeatable`,
            repeated(String),
        );
    return withSourceOptions(command).action(async (sources: string[], options: ReportFlags) => {
        const title = options.title ?? options.host ?? (sources.length > 1 ? "" : basename(sources[0]));
        const report = newReport({ title, date: options.date, standards: options.standard });
        const fleet = await fleetOf(sources, options);
        const review = reviewer();
        let read = 0;
        const unread = await readEach(fleet, options, async (member) => {
            const { document } = await documentIn(member);
            // A module's lone policy is named after its file, which is no host.
            const host = member.policy && !fleet.isMany && !fleet.origins[0].listed ? undefined : member.host;
            report.add({ host, document, review: await review(member), files: filesOf(member) });
            read++;
        });
        if (!fleet.isMany && unread.length > 0) {
            throw unread[0].error;
        }
        unreadLines(unread).forEach(printMessage);
        if (read === 0) {
            throw new Unanswerable("No source could be read, so there is no report.");
        }
        printResult(fleet.isMany ? report.ofFleet(unread) : report.ofOne());
        process.exitCode = unread.length > 0 ? EXIT.unanswered : EXIT.fine;
    });
}

function newReport(options: analysis.Options): analysis.Report {
    const { Report } = module.require("../../analysis/report") as typeof analysis;
    try {
        return new Report(options);
    } catch (error) {
        throw error instanceof RangeError ? new Unanswerable(error.message) : error;
    }
}

function filesOf(member: Member): SourceFile[] {
    if (!member.file) {
        return [];
    }
    const { root, includes = [] } = member.file;
    const distinct = new Map(includes.map((one) => [one.file, one]));
    return [{ file: root.place?.file ?? member.host, bytes: member.bytes }, ...distinct.values()];
}
