import { basename } from "node:path";
import { Command } from "commander";
import { FleetReview } from "../../analysis/lint/fleet";
import type * as analysis from "../../analysis/report";
import type * as survey from "../../analysis/survey";
import { EXIT, printMessage, printResult, Unanswerable } from "../outcome";
import {
    documentIn,
    Fleet,
    fleetOf,
    readEach,
    SOURCE_HELP,
    SourceOptions,
    unreadLines,
    withSourceOptions,
} from "../sources";
import { reviewer } from "./lint";

export function reportCommand(): Command {
    const command = new Command("report")
        .description("print one self-contained HTML page that tells an auditor who can do what")
        .argument("<source...>", SOURCE_HELP)
        .option("--title <text>", "what the page calls the policy (default: the file's name)");
    return withSourceOptions(command).action(
        async (sources: string[], options: SourceOptions & { readonly title?: string }) => {
            const fleet = await fleetOf(sources, options);
            const title = options.title ?? options.host ?? (sources.length > 1 ? "" : basename(sources[0]));
            await (fleet.isMany ? reportFleet : reportOne)(fleet, options, title);
        },
    );
}

const report = (): typeof analysis => module.require("../../analysis/report") as typeof analysis;

async function reportOne(fleet: Fleet, options: SourceOptions, title: string): Promise<void> {
    const [unread] = await readEach(fleet, options, async (member) => {
        const { document, findings } = await documentIn(member);
        printResult(report().renderReport(document, findings, title));
    });
    if (unread) {
        throw unread.error;
    }
}

async function reportFleet(fleet: Fleet, options: SourceOptions, title: string): Promise<void> {
    const variants = new (module.require("../../analysis/survey") as typeof survey).Variants();
    const [reviews, review] = [new FleetReview(), reviewer()];
    const unread = await readEach(fleet, options, async (member) => {
        reviews.add(member.host, await review(member));
        variants.add(member.host, (await documentIn(member)).document);
    });
    unreadLines(unread).forEach(printMessage);
    const listed = variants.list();
    if (listed.length === 0) {
        throw new Unanswerable("No source could be read, so there is no report.");
    }
    printResult(report().renderFleetReport({ variants: listed, reviews, unread }, title));
    process.exitCode = unread.length > 0 ? EXIT.unanswered : EXIT.fine;
}
