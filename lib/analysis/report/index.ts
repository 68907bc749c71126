import { matchesEveryone } from "../../document/credentials";
import { Finding, formatPlace } from "../../document/finding";
import { MASK, PolicyDocument, StatedGuarantee } from "../../document/tree";
import { count, listNames } from "../../host-lists";
import { GuaranteeResult, guaranteeResults } from "../guarantees";
import { premises } from "../guarantees/premises";
import { Review, review } from "../lint";
import { FleetReview } from "../lint/fleet";
import { selectorWords, whoWords } from "../logins/wording";
import { SERVICE_KINDS } from "../model/decision";
import { allows, cite, listed, visible, within } from "../model/elements";
import { describeAssumptions } from "../model/facts";
import { Model, modelOf } from "../model/model";
import type { Variant } from "../survey";
import { diagram } from "./diagram";
import { badge, Content, lines, Markup, markup, small, STYLE, table } from "./html";
import { inventory } from "./inventory";
import { matrix } from "./matrix";

const STATUS = {
    holds: badge("yes", "Proved"),
    broken: badge("bad", "Broken"),
    unproved: badge("bad", "Not proved"),
    pending: badge("unknown", "Waiting"),
};
const SEVERITY = { error: badge("bad", "Error"), warning: badge("unknown", "Warning"), info: badge("limited", "Note") };

/** What a report says of a fleet. */
export interface FleetReport {
    readonly variants: readonly Variant[];
    readonly reviews: FleetReview;
    readonly unread: readonly { readonly host: string; readonly message: string }[];
}

/**
 * One HTML page that needs nothing else. The document must be valid.
 * @param validation Its findings from validation.
 */
export function renderReport(document: PolicyDocument, validation: readonly Finding[], title = ""): string {
    return page(title, [document], review(document, validation), sections(document));
}

/** The same, with a part for each variant, and each finding once. */
export function renderFleetReport({ variants, reviews, unread }: FleetReport, title = ""): string {
    const rows = variants.map(({ hosts, lines: differences }, index) => [
        markup`<b>Variant ${index + 1}</b>`,
        hosts.join(", "),
        index === 0 ? "The largest" : lines(differences),
    ]);
    const missing = unread.map(({ host, message }) => [badge("bad", "Not read"), host, message]);
    const parts = variants.map(
        (
            { hosts, document },
            index,
        ) => markup`<h1 class="variant">Variant ${index + 1}: ${count(hosts.length, "host")}</h1>
<p>Lines, listeners' addresses and guarantees are those of ${hosts[0]}.</p>
${sections(document)}`,
    );
    const body = markup`<h2>Hosts</h2>
<p>Hosts are one variant when their policies have the same effect, apart from their own addresses, host keys and RADIUS names.</p>
${table("results", ["Variant", "Hosts", "How it differs from the largest"], [...rows, ...missing])}
${parts}<h1 class="variant">All hosts</h1>`;
    return page(
        title,
        variants.map(({ document }) => document),
        reviews,
        body,
    );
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
    return [...describeAssumptions(facts), ...guaranteeResults(document).flatMap((result) => result.assumptions)];
}

function page(title: string, documents: readonly PolicyDocument[], reviewed: Review, body: Markup): string {
    const results = documents.flatMap(guaranteeResults);
    const assumptions = [...new Set(documents.flatMap(assumptionsOf))];
    const number = (severity: string): number =>
        reviewed.findings.filter((found) => found.severity === severity).length;
    const proved = results.filter(({ status }) => status === "holds").length;
    const heading = `SSH access report${title && `: ${title}`}`;
    return markup`<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${heading}</title>
<style>${STYLE}</style>
</head>
<body>
<h1>${heading}</h1>
<p>Guarantees proved: ${proved} of ${results.length}. Errors: ${number("error")}. Warnings: ${number("warning")}.
Accepted findings: ${reviewed.accepted.length}. Worked out from the policy by a model of Tectia SSH Server, not observed on a server.</p>
${body}
<h2>Findings</h2>
${findings(reviewed)}
<h2>Assumptions</h2>
<p>The vendor's manual, as far as it was read, does not confirm these facts. This page may rest on them.</p>
<ul>${assumptions.map((text) => markup`<li>${text}</li>\n`)}</ul>
</body>
</html>
`.text;
}

function sections(document: PolicyDocument): Markup {
    const model = modelOf(document);
    const results = guaranteeResults(document);
    const extensions = model.extensions.map(({ name }) => name);
    return markup`${extensions.length > 0 && markup`<p>${badge("unknown", "Unknown")} Extensions could change any answer below: ${listed(extensions)}.</p>`}
<h2>Who gets what</h2>
<p>A login gets the first row that it fits, and nothing from any other.</p>
${matrix(model)}
<h2>Authentication chains</h2>
<p>A login enters the first block that it fits, at each depth, and never goes back. Failing a block's methods refuses it.</p>
${diagram(model)}
<h2>Guarantees</h2>
${results.length > 0 ? guarantees(document.guarantees!, results) : markup`<p>The policy states none.</p>`}
${inventory(document)}
<h2>Connections</h2>
${connections(model)}`;
}

function promiseWords(stated: StatedGuarantee): string {
    const { kind, match, methods, requests = ["login"], exceptRequests, secret } = stated;
    const end = `${stated.withoutChroot ? " without a chroot" : ""}${stated.withoutManagedKey ? " without a managed key" : ""}.`;
    const show = (items: readonly string[], conjunction: string): string =>
        secret ? MASK : listed(items, conjunction);
    const who = selectorWords(match, Infinity);
    const able = methods && (methods.length === 0 ? "with no credential" : `able to pass only ${show(methods, "and")}`);
    const limits = [who, able].filter(Boolean).join("; ");
    const logins = `${kind === "never" ? "No" : "Every"} login${limits && ` (${limits})`}`;
    if (exceptRequests) {
        return `${logins} is granted ${kind === "never" ? "anything" : "everything"} but ${show(exceptRequests, "and") || "the login"}${end}`;
    }
    return requests.join() === "login"
        ? `${logins} gets in${end}`
        : `${logins} is granted ${show(requests, kind === "never" ? "or" : "and")}${end}`;
}

function guarantees(stated: readonly StatedGuarantee[], results: readonly GuaranteeResult[]): Markup {
    const rows = stated.map((guarantee, index) => {
        const { name, except, reason, place } = guarantee;
        const { status, message } = results[index];
        return [
            STATUS[status],
            lines([
                markup`<b>${name}</b>`,
                small([place?.component && `component ${place.component}, `, formatPlace(place)]),
            ]),
            lines([
                promiseWords(guarantee),
                except.length > 0 && markup`<b>Exception:</b> ${selectorWords(except, Infinity) || "everyone"}`,
                reason !== undefined && markup`<b>Reason:</b> ${reason}`,
                status !== "holds" && message,
            ]),
        ];
    });
    return table("results", ["Result", "Name", "Promise"], rows);
}

function connections(model: Model): Markup {
    const { items } = model.connections;
    const rows = items.map((at): Content[] => {
        const names = (family: string): string =>
            within(at, family)
                .map(({ element }) => visible(element, "name"))
                .join(", ");
        const algorithms = ["cipher", "mac", "kex", "hostkey-algorithm"].map(
            (family) => names(family) && `${family}: ${names(family)}`,
        );
        return [
            allows(at) ? badge("yes", "Allow") : badge("bad", "Deny"),
            lines([whoWords(at, Infinity) || "anyone", small(cite(at))]),
            allows(at) && (algorithms.some(Boolean) ? lines(algorithms) : "built-in"),
        ];
    });
    if (!items.some(({ element }) => matchesEveryone(element))) {
        rows.push([badge("yes", "Allow"), "anyone whom no rule matches", "built-in"]);
    }
    return table("results", ["Action", "From where", "Algorithms"], rows);
}

function findings({ findings: open, accepted }: Review): Markup {
    const row = (found: Finding & { hosts?: string[] }, reason?: string): Content[] => [
        reason === undefined ? SEVERITY[found.severity] : badge("no", "Accepted"),
        lines([markup`<b>${found.rule}</b>`, small(found.path), small(formatPlace(found))]),
        lines([
            found.message,
            found.hosts && small(`${count(found.hosts.length, "host")}: ${listNames(found.hosts, 50)}`),
            reason !== undefined && markup`<b>Accepted because:</b> ${reason}`,
        ]),
    ];
    const rows = [...open.map((found) => row(found)), ...accepted.map(({ finding, reason }) => row(finding, reason))];
    return rows.length > 0 ? table("results", ["Severity", "Rule", "Finding"], rows) : markup`<p>There are none.</p>`;
}
