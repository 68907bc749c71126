// What `validate` and `lint` share: the findings of one policy, or of a fleet with each finding once.
import type { Review } from "../../analysis/lint";
import { FleetReview } from "../../analysis/lint/fleet";
import { Finding, formatFinding } from "../../document/finding";
import { printable } from "../../document/printable";
import { count, listNames } from "../../host-lists";
import { EXIT, findingsOf, printJson, printResult } from "../outcome";
import { fleetOf, Member, readEach, SourceOptions, Unread, unreadLines } from "../sources";

export interface Findings extends Review {
    readonly unread: readonly Unread[];
}

/** A policy that is not valid has its errors as its findings. */
export async function findingsIn(
    sources: readonly string[],
    options: SourceOptions,
    review: (member: Member) => Promise<Review>,
): Promise<Findings> {
    const fleet = await fleetOf(sources, options);
    const reviews: [string, Review][] = [];
    const failed = await readEach(
        fleet,
        options,
        async (member) => void reviews.push([member.host, await review(member)]),
    );
    const unread = failed.filter(({ host, error }) => {
        const isInvalid = (error as Error | undefined)?.name === "PolicyError";
        return !(isInvalid && reviews.push([host, { findings: [...findingsOf(error)], accepted: [] }]));
    });
    if (!fleet.isMany && unread.length > 0) {
        throw unread[0].error;
    }
    const all = new FleetReview();
    reviews.forEach(([host, one]) => all.add(host, one));
    return { ...(fleet.isMany ? { findings: all.findings, accepted: all.accepted } : reviews[0][1]), unread };
}

export function printFindings({ findings, unread }: Findings, json?: boolean): void {
    if (json) {
        return printJson({
            findings,
            ...(unread.length > 0 && { failed: unread.map(({ host, message }) => ({ host, message })) }),
        });
    }
    const lines = findings.flatMap((found: Finding & { hosts?: string[] }) => [
        formatFinding(found),
        ...(found.hosts ? [printable(`    ${count(found.hosts.length, "host")}: ${listNames(found.hosts)}`)] : []),
    ]);
    printResult([...lines, ...unreadLines(unread)].join("\n") || "No findings.");
}

export function statusOf({ findings, unread }: Findings, fails: (found: Finding) => boolean): number {
    return findings.some(fails) ? EXIT.no : unread.length > 0 ? EXIT.unanswered : EXIT.fine;
}
