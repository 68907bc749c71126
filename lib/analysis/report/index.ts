// One HTML page, which needs nothing else, on one policy or on a fleet. The answer comes first, and long lists last.
import { Finding } from "../../document/finding";
import { SourceFile } from "../../document/read/includes";
import { PolicyDocument, StatedAssumption } from "../../document/tree";
import { count, firstLines, listNames } from "../../host-lists";
import { isStandard, noSuchStandard, StandardName, STANDARDS } from "../../schema/standards";
import { audit } from "../audit";
import { guaranteeResults } from "../guarantees";
import { premises } from "../guarantees/premises";
import { Review, review } from "../lint";
import { FleetReview } from "../lint/fleet";
import { describeAssumed } from "../logins/assumed";
import { SERVICE_KINDS } from "../model/decision";
import { listed, remember, signature } from "../model/elements";
import { describeAssumptions } from "../model/facts";
import { modelOf } from "../model/model";
import { Variant, Variants } from "../survey";
import { assumedClaims, Claims, controlClaims, findingClaim, guaranteeClaims } from "./claims";
import { reportDate } from "./date";
import { diagram } from "./diagram";
import { digestNotes, digestsOf } from "./digests";
import { Host, hostsSection, hostWords, Unread, variantsSection, digestLines } from "./hosts";
import { badge, Content, lines, Markup, markup, plain, row, small } from "./html";
import { authorities, managedKeys } from "./inventory";
import { Matrix, matrix } from "./matrix";
import { differences, Section, table, whole } from "./section";
import { connections, settings } from "./settings";
import { STYLE } from "./style";

export interface Options {
    readonly title?: string;
    readonly date?: string;
    /** Beside those that a policy includes. */
    readonly standards?: readonly StandardName[];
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
export function renderReport(document: PolicyDocument, validation: readonly Finding[], options: Options = {}): string {
    const report = new Report(options);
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
    private readonly guarantees = new Claims({ title: "Guarantees", headings: ["Result", "Name", "Promise"] });
    private readonly assumed = new Claims({
        title: "Assumed of the accounts",
        intro: "The policy's owner says so, and nothing here checks it. The proofs, findings and rows of this page leave out any account that contradicts it.",
        headings: ["Status", "Name", "Assumption"],
    });
    private readonly controls = new Map<StandardName, Claims>();
    private readonly assumedBy = new Map<string, readonly StatedAssumption[]>();
    /** The unconfirmed facts that proofs rest on. */
    private readonly premises = new Set<string>();

    /** @throws RangeError for an option that is not valid. */
    constructor(private readonly options: Options) {
        this.date = reportDate(options.date);
        const wrong = [options.standards ?? []].flat().filter((name) => !isStandard(name));
        if (wrong.length > 0) {
            throw new RangeError(`Cannot make the report: ${noSuchStandard(wrong[0])}`);
        }
    }

    add({ host = "", document, review: reviewed, files }: Subject): void {
        // Whatever can fail comes first, so that a host is either whole or absent.
        const standards = new Set(
            [document.standards?.map(({ name }) => name) ?? [], this.options.standards ?? []].flat(),
        );
        const audits = [...standards].map((name) => ({ name, controls: audit(document, name) }));
        const [digests, guarantees] = [digestsOf(document, files), guaranteeClaims(document)];
        // Hosts are grouped by what their servers do, whatever their owners assume.
        this.variants.add(host, document.assumed?.length ? { ...document, assumed: [] } : document);
        this.assumedBy.set(host, document.assumed ?? []);
        this.hosts.push({ name: host, digests });
        this.reviews.add(host, reviewed);
        this.guarantees.add([host], guarantees);
        this.assumed.add([host], assumedClaims(document));
        for (const { name, controls } of audits) {
            remember(this.controls, name, () => controlsOf(name)).add([host], controlClaims(document, controls));
        }
        const own = document.assumed?.map(describeAssumed) ?? [];
        [...guaranteeResults(document), ...audits.flatMap(({ controls }) => controls)]
            .flatMap(({ assumptions = [] }) => assumptions.filter((one) => !own.includes(one)))
            .forEach((one) => this.premises.add(one));
    }

    ofOne(): string {
        const variants = this.variants.list();
        const [{ name, digests }] = this.hosts;
        const { access, details, warning } = this.partOf(variants[0]);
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
        const parts = variants.map((variant) => this.partOf(variant));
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

    private partOf({ hosts, document }: Variant): Part {
        // A row may leave out only the accounts that every one of these hosts rules out.
        const keyOf = ({ matches }: StatedAssumption): string =>
            JSON.stringify(matches.map((selectors) => selectors.map((one) => signature(one))));
        const assumed = this.assumedBy
            .get(hosts[0])!
            .filter((stated) => hosts.every((host) => this.assumedBy.get(host)!.map(keyOf).includes(keyOf(stated))));
        const model = modelOf(assumed.length > 0 ? { ...document, assumed } : document);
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
        const findings = new Claims({ title: "Findings", headings: ["Severity", "Rule", "Finding"] });
        this.reviews.findings.forEach((found) => findings.add(found.hosts, [findingClaim(found)]));
        this.reviews.accepted.forEach(({ finding, reason }) =>
            findings.add(finding.hosts, [findingClaim(finding, reason)]),
        );
        const all = [
            ...this.controls.values(),
            findings,
            this.guarantees,
            ...(this.assumed.isEmpty ? [] : [this.assumed]),
        ];
        return {
            counts: all.map((claims) => [
                claims.frame.title,
                claims.tally(claims === findings ? 0 : this.hosts.length),
            ]),
            sections: all.map((claims) => claims.section(where)),
        };
    }

    private page(summary: readonly Content[][], variants: readonly Variant[], body: Markup): string {
        const assumptions = new Set([...variants.flatMap(({ document }) => assumptionsOf(document)), ...this.premises]);
        const heading = plain(`SSH access report${this.options.title ? `: ${this.options.title}` : ""}`);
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

function controlsOf(name: StandardName): Claims {
    return new Claims({
        title: `Controls: ${name}`,
        intro: `${STANDARDS[name]}. It was not written for Tectia, so the mapping is this tool's own. “Outside” means that the policy cannot settle the control.`,
        headings: ["Status", "Control", "Evidence"],
    });
}

function riskWords({ served }: Matrix): string {
    const risky = served
        .filter(({ risks }) => risks.length > 0)
        .map(({ name, risks }) => `${name} (${risks.join(", ")})`);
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
