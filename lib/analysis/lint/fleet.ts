// The findings of many hosts, each once.
import { Finding } from "../../document/finding";
import { remember } from "../model/elements";
import type { Review } from "./index";

/** A finding as the first of its hosts has it. */
export type FleetFinding<Found extends Finding = Finding> = Found & { readonly hosts: string[] };

/** Two hosts have one finding when it differs only in the files and lines that it cites. */
function keyOf({ rule, severity, path, message }: Finding, reason = ""): string {
    return JSON.stringify([rule, severity, path, message.replace(/ \([^()]*:\d+\)|, at \S+:\d+/g, ""), reason]);
}

export class FleetReview {
    private readonly open = new Map<string, FleetFinding<Review["findings"][number]>>();
    private readonly taken = new Map<string, { finding: FleetFinding; reason: string }>();

    get findings(): FleetFinding<Review["findings"][number]>[] {
        return [...this.open.values()];
    }

    get accepted(): { finding: FleetFinding; reason: string }[] {
        return [...this.taken.values()];
    }

    add(host: string, { findings, accepted }: Review): void {
        const entries = [
            ...findings.map((found) => remember(this.open, keyOf(found), () => ({ ...found, hosts: [] }))),
            ...accepted.map(
                ({ finding, reason }) =>
                    remember(this.taken, keyOf(finding, reason), () => ({ finding: { ...finding, hosts: [] }, reason }))
                        .finding,
            ),
        ];
        new Set(entries).forEach(({ hosts }) => hosts.push(host));
    }
}
