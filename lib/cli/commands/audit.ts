import { Command, Option } from "commander";
import type * as analysis from "../../analysis/audit";
import type * as situation from "../../analysis/logins/situation";
import type * as survey from "../../analysis/survey";
import { formatPlace } from "../../document/finding";
import { printable } from "../../document/printable";
import { count, listNames } from "../../host-lists";
import { StandardName, STANDARDS } from "../../schema/standards";
import { EXIT, printJson, printResult, Unanswerable } from "../outcome";
import { documentIn, fleetOf, readEach, SOURCE_HELP, SourceOptions, unreadLines, withSourceOptions } from "../sources";

interface AuditOptions extends SourceOptions {
    readonly standard: StandardName;
    readonly json?: boolean;
}

/** A control as some hosts have it. The witness and the line are those of the first. */
type Result = analysis.Control & { readonly hosts: string[] };

const GRAVEST_FIRST = ["not-met", "undecided", "excepted", "met", "outside"] as const;
const byGravity = (a: Result, b: Result): number => GRAVEST_FIRST.indexOf(a.status) - GRAVEST_FIRST.indexOf(b.status);
const words = (status: string): string => status.replace("-", " ");

export function auditCommand(): Command {
    const command = new Command("audit")
        .description(
            "hold policies against a hardening standard; status 1 on a control that is not met, else 2 on one that is undecided",
        )
        .argument("<source...>", SOURCE_HELP)
        .addOption(
            new Option("--standard <name>", "the standard").choices(Object.keys(STANDARDS)).makeOptionMandatory(),
        )
        .option("--json", "print { controls }");
    return withSourceOptions(command).action(run);
}

async function run(sources: string[], options: AuditOptions): Promise<void> {
    const { audit } = module.require("../../analysis/audit") as typeof analysis;
    const { textKey } = module.require("../../analysis/survey") as typeof survey;
    const fleet = await fleetOf(sources, options);
    const known = new Map<unknown, analysis.Control[]>();
    const byId = new Map<string, Map<string, Result>>();
    let read = 0;
    const unread = await readEach(fleet, options, async (member) => {
        const { document } = await documentIn(member);
        const key = member.policy ?? textKey(document);
        for (const control of known.get(key) ?? known.set(key, audit(document, options.standard)).get(key)!) {
            const results = byId.get(control.id) ?? byId.set(control.id, new Map()).get(control.id)!;
            const same = JSON.stringify([
                control.status,
                control.evidence.replace(/ \([^()]*:\d+\)/g, ""),
                control.reason,
            ]);
            (results.get(same) ?? results.set(same, { ...control, hosts: [] }).get(same)!).hosts.push(member.host);
        }
        read++;
    });
    if (read === 0) {
        throw fleet.isMany ? new Unanswerable(unreadLines(unread).join("\n")) : unread[0].error;
    }
    const controls = [...byId.values()].map((results) =>
        [...results.values()].sort((a, b) => byGravity(a, b) || b.hosts.length - a.hosts.length),
    );
    if (options.json) {
        printJson({
            standard: options.standard,
            controls: controls.map((results) => {
                const hosts = results.filter(({ status }) => status === results[0].status).flatMap((one) => one.hosts);
                return { ...results[0], hosts, ...(fleet.isMany && { results }) };
            }),
            ...(unread.length > 0 && { failed: unread.map(({ host, message }) => ({ host, message })) }),
        });
    } else {
        const sections = [
            [heading(options.standard, controls, read, unread.length, fleet.isMany)],
            ...controls
                .toSorted(([a], [b]) => byGravity(a, b))
                .map((results) => linesOf(results, fleet.isMany && read)),
            unreadLines(unread),
            closing(controls.flat()),
        ].filter(({ length }) => length > 0);
        printResult(sections.map((lines) => lines.map(printable).join("\n")).join("\n\n"));
    }
    const has = (status: string): boolean => controls.some(([worst]) => worst.status === status);
    process.exitCode = has("not-met") ? EXIT.no : has("undecided") || unread.length > 0 ? EXIT.unanswered : EXIT.fine;
}

function heading(standard: StandardName, controls: Result[][], read: number, unread: number, isMany: boolean): string {
    const totals = GRAVEST_FIRST.map((status) => [
        controls.filter(([worst]) => worst.status === status).length,
        words(status),
    ])
        .filter(([total]) => total !== 0)
        .map((pair) => pair.join(" "));
    const where = isMany ? `, on ${unread > 0 ? `${read} of ` : ""}${count(read + unread, "host")}` : "";
    return `${STANDARDS[standard]}${where}: ${totals.join(", ")}.`;
}

/** @param total The number of hosts, for a fleet. */
function linesOf(results: readonly Result[], total: number | false): string[] {
    const { describeLogin } = module.require("../../analysis/logins/situation") as typeof situation;
    const [{ id, title, status }] = results;
    const details = ({ evidence, reason, witness, remedy, ...place }: Result): string[] =>
        [
            evidence,
            reason && `reason  ${reason}`,
            formatPlace(place) && `at      ${formatPlace(place)}`,
            witness && !reason && `login   ${describeLogin(witness)}`,
            remedy && `remedy  ${remedy}`,
        ].filter((line): line is string => Boolean(line));
    const where = (one: Result): string =>
        `${words(one.status)} on ${count(one.hosts.length, "host")}: ${listNames(one.hosts, one.status === "met" ? undefined : Infinity)}`;
    const body = results.flatMap((one) =>
        total && one.hosts.length < total ? [where(one), ...details(one).map((line) => `  ${line}`)] : details(one),
    );
    const everywhere = total && results.length === 1 ? ` (${total > 1 ? "all " : ""}${count(total, "host")})` : "";
    return [`${words(status).padEnd(9)}  ${id}  ${title}${everywhere}`, ...body.map((line) => `    ${line}`)];
}

function closing(results: readonly Result[]): string[] {
    const assumptions = [...new Set(results.flatMap((one) => one.assumptions ?? []))];
    return [
        ...(assumptions.length > 0 ? ["The proofs assume:", ...assumptions.map((text) => `  ${text}`), ""] : []),
        "The standard was not written for Tectia. This is evidence for an assessor, not a certification.",
    ];
}
