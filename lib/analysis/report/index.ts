// One HTML page, which needs nothing else, on one policy or on a fleet. The answer comes first, and long lists last.
import { Finding } from "../../document/finding";
import { SourceFile } from "../../document/read/includes";
import { PolicyDocument } from "../../document/tree";
import { count, firstLines, listNames } from "../../host-lists";
import { guaranteeResults } from "../guarantees";
import { premises } from "../guarantees/premises";
import { Review, review } from "../lint";
import { FleetReview } from "../lint/fleet";
import { SERVICE_KINDS } from "../model/decision";
import { listed } from "../model/elements";
import { describeAssumptions } from "../model/facts";
import { modelOf } from "../model/model";
import { Variant, Variants } from "../survey";
import { Claim, Claims, findingClaim, guaranteeClaims } from "./claims";
import { reportDate } from "./date";
import { diagram } from "./diagram";
import { digestNotes, digestsOf } from "./digests";
import { Host, hostsSection, hostWords, Unread, variantsSection, digestLines } from "./hosts";
import { badge, Content, lines, Markup, markup, plain, row, small } from "./html";
import { authorities, managedKeys } from "./inventory";
import { Matrix, matrix } from "./matrix";
import { differences, entry, Section, table, whole } from "./section";
import { connections, settings } from "./settings";
import { STYLE } from "./style";

export interface Heading {
    readonly title?: string;
    readonly date?: string;
}

/** One host's policy, which must be valid. */
export interface Subject {
    /** Absent for a policy that names none. */
    readonly host?: string;
    readonly document: PolicyDocument;
    readonly review: Review;
    /** Those that were read, the main one first. None for a program. */
    readonly files?: readonly SourceFile[];
}

/** @param validation The document's findings from validation. */
export function renderReport(document: PolicyDocument, validation: readonly Finding[], heading: Heading = {}): string {
    const report = new Report(heading);
    report.add({ document, review: review(document, validation) });
    return report.ofOne();
}

/** A matrix with this much markup fills some five pages, and comes after the verdicts. */
const LONG_MATRIX = 50_000;

interface Part {
    readonly access: Matrix;
    /** The sections after the matrix, the same ones for every policy. */
    readonly details: readonly Section[];
    readonly warning: Content;
}

/** Takes hosts one at a time, and keeps one policy of those that are written alike. */
export class Report {
    private readonly date: string;
    private readonly hosts: Host[] = [];
    private readonly variants = new Variants();
    private readonly reviews = new FleetReview();
    private readonly guarantees = new Claims();
    private readonly assumptions = new Set<string>();

    /** @throws RangeError for a heading that is not valid. */
    constructor(private readonly heading: Heading) {
        this.date = reportDate(heading.date);
    }

    add({ host = "", document, review: reviewed, files }: Subject): void {
        const [digests, guarantees] = [digestsOf(document, files), guaranteeClaims(document)];
        this.variants.add(host, document);
        this.hosts.push({ name: host, digests });
        this.reviews.add(host, reviewed);
        this.guarantees.add(host, guarantees);
        guaranteeResults(document).forEach(({ assumptions }) => assumptions.forEach((one) => this.assumptions.add(one)));
    }

    ofOne(): string {
        const variants = this.variants.list();
        const [{ name, digests }] = this.hosts;
        const { access, details, warning } = this.partOf(variants[0].document);
        const { counts, sections } = this.verdicts(() => undefined);
        const summary: Content[][] = [
            ["Host", name],
            ["Made from", [digestLines(digests), small(digestNotes(digests))]],
            ["Unconfined grants", riskWords(access)],
            ...counts,
        ];
        const isLong = access.section.entries.reduce((sum, { rows }) => sum + rows.text.length, 0) > LONG_MATRIX;
        const first = isLong ? [...sections, access.section] : [access.section, ...sections];
        return this.page(summary, variants, markup`${warning}${whole([...first, ...details])}`);
    }

    /** At least one host must have been added. */
    ofFleet(unread: readonly Unread[]): string {
        const variants = this.variants.list();
        const parts = variants.map(({ document }) => this.partOf(document));
        const sectionsOf = ({ access, details }: Part): Section[] => [access.section, ...details];
        const { counts, sections } = this.verdicts((hosts) => hostWords(hosts, variants));
        const missing = unread.length > 0 && [" ", badge("bad", `${unread.length} more not read`)];
        const risks = parts.map(({ access }) => riskWords(access));
        const byVariant = [...new Set(risks)].map((words) => {
            const numbers = risks.flatMap((one, index) => (one === words ? String(index + 1) : []));
            return numbers.length === risks.length ? words : `Variant ${listNames(numbers, 20)}: ${words}`;
        });
        const summary: Content[][] = [
            ["Hosts", [`${this.hosts.length}, in ${count(variants.length, "variant")}.`, missing]],
            ["Unconfined grants", lines(firstLines(byVariant, 8))],
            ...counts,
        ];
        const bodies = variants.map(({ hosts }, index) => {
            const [own, base] = [parts[index], parts[0]].map(sectionsOf);
            return markup`<h1 class="part">Variant ${index + 1}: ${count(hosts.length, "host")}</h1>
<p>Lines and listeners' addresses are those of ${hosts[0]}.</p>
${parts[index].warning}${index === 0 ? whole(own) : differences(own, base, "variant 1")}`;
        });
        const body = markup`${whole([variantsSection(variants, unread), ...sections])}${bodies}<h1 class="part">All hosts</h1>
${whole([hostsSection(this.hosts, variants)])}`;
        return this.page(summary, variants, body);
    }

    private partOf(document: PolicyDocument): Part {
        const model = modelOf(document);
        const access = matrix(model);
        const extensions = [...new Set(model.extensions.map(({ name }) => name))];
        return {
            access,
            details: [
                settings(model, access.served),
                connections(model),
                diagram(model),
                authorities(document, this.date),
                access.lists,
                managedKeys(document),
            ],
            warning:
                extensions.length > 0 &&
                markup`<p>${badge("unknown", "Unknown")} Extensions could change any answer below: ${listed(extensions)}.</p>`,
        };
    }

    /** The summary's lines, and the tables behind them. */
    private verdicts(where: (hosts: readonly string[]) => string | undefined): {
        counts: Content[][];
        sections: Section[];
    } {
        const { findings, accepted } = this.reviews;
        const bySeverity = ["error", "warning", "info"].flatMap((one) => findings.filter(({ severity }) => severity === one));
        const found = [...bySeverity.map((finding) => ({ finding, reason: undefined })), ...accepted].map(
            ({ finding, reason }) => ({ ...findingClaim(finding, reason), hosts: finding.hosts }),
        );
        const kinds = [
            { title: "Findings", headings: ["Severity", "Rule", "Finding"], claims: found },
            { title: "Guarantees", headings: ["Result", "Name", "Promise"], claims: this.guarantees.all },
        ];
        return {
            counts: kinds.map(({ title, claims }) => [title, tally(claims)]),
            sections: kinds.map(({ claims, ...section }) => ({
                ...section,
                kind: "results",
                entries: claims.map((claim) => entry("", [claim.badge, claim.name, [claim.text, small(where([...claim.hosts]))]])),
            })),
        };
    }

    private page(summary: readonly Content[][], variants: readonly Variant[], body: Markup): string {
        const assumptions = new Set([...variants.flatMap(({ document }) => assumptionsOf(document)), ...this.assumptions]);
        const heading = plain(`SSH access report${this.heading.title ? `: ${this.heading.title}` : ""}`);
        const facts = [["Date", this.date], ...summary].filter(([, value]) => value).map((cells) => row(cells));
        return markup`<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${heading}</title>
<style>${STYLE}@page { @bottom-left { content: "SSH access report, ${this.date}"; font: 9px system-ui, sans-serif; } }</style>
</head>
<body>
<h1>${heading}</h1>
<p>Worked out from the policy by a model of Tectia SSH Server, not observed on a server. It is evidence for an assessor, not a certification.</p>
${table("summary", [], facts)}${body}
<h2>Unconfirmed facts about the server</h2>
<p>The vendor's manual, as far as it was read, does not confirm these. This page may rest on them.</p>
<ul>${[...assumptions].map((text) => markup`<li>${text}</li>\n`)}</ul>
</body>
</html>
`.text;
    }
}

/** How many have each verdict. */
function tally(claims: readonly Claim[]): Content {
    const verdicts = [...new Map(claims.map((claim) => [claim.verdict, claim.badge]))];
    const counted = verdicts.map(([verdict, shown]) => {
        const { length } = claims.filter((claim) => claim.verdict === verdict);
        return markup`<span class="tally">${length} ${shown}</span> `;
    });
    return claims.length > 0 ? counted : "None.";
}

function riskWords({ served }: Matrix): string {
    const risky = served.filter(({ risks }) => risks.length > 0).map(({ name, risks }) => `${name} (${risks.join(", ")})`);
    return risky.length > 0 ? `${listNames(risky, 8)}.` : "None is marked in “Who gets what”.";
}

function assumptionsOf(document: PolicyDocument): string[] {
    const model = modelOf(document);
    const facts = premises(model, ["login", ...SERVICE_KINDS]);
    if (model.services.groups.length > 1) {
        facts.add("first-group");
    }
    if (model.authentication.top.blocks.some(({ empty }) => empty)) {
        facts.add("empty-block-admits");
    }
    return describeAssumptions(facts);
}

