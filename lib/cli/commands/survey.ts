import { existsSync, mkdirSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import type * as analysis from "../../analysis/survey";
import type { HostFacts } from "../../deploy";
import { printable } from "../../document/printable";
import { PolicyDocument } from "../../document/tree";
import { MANAGED_COMMENT, writeXml } from "../../document/write";
import { count, firstLines, Grouped, listNames } from "../../host-lists";
import { EXIT, printJson, printResult, Unanswerable } from "../outcome";
import {
    documentIn,
    fleetOf,
    includesOf,
    Member,
    readEach,
    SOURCE_HELP,
    SourceOptions,
    unreadLines,
    withSourceOptions,
} from "../sources";
import { missingSecrets } from "../sources/run-module";

interface SurveyOptions extends SourceOptions {
    readonly against?: string;
    readonly save?: string;
    readonly json?: boolean;
}

const LINES_SHOWN = 4;
const HOSTS_SHOWN = 6;

export function surveyCommand(): Command {
    const command = new Command("survey")
        .description("group hosts into variants with the same effect; status 1 on more than one, or on drift")
        .argument("<source...>", SOURCE_HELP)
        .option("--against <policy>", "say how each host differs from this policy, or from its own in this record")
        .option("--save <dir>", "keep a copy of each host's file there, as HOST.xml")
        .option("--json", "print { variants, failed }");
    return withSourceOptions(command).action(survey);
}

async function survey(sources: string[], options: SurveyOptions): Promise<void> {
    const { Drift, Variants } = module.require("../../analysis/survey") as typeof analysis;
    const wanted = options.against === undefined ? undefined : await readWanted(options.against, options);
    const [variants, drift] = [new Variants(), new Drift()];
    const notes = new Grouped();
    const facts: object[] = [];
    const each = async (member: Member): Promise<void> => {
        const { host } = member;
        if (options.save !== undefined) {
            save(options.save, member);
        }
        if (member.file && member.facts) {
            facts.push({ host, ...member.facts });
            notesOn(member.facts, member.file.dtdPath).forEach((note) => notes.add(host, note));
        }
        const { document } = await documentIn(member);
        return wanted ? drift.add(host, document, wanted.policyFor(host)) : variants.add(host, document);
    };
    const unread = await readEach(await fleetOf(sources, options), options, each, true);
    const found = wanted ? drift.list() : variants.list();
    const absent = options.host === undefined ? [...(wanted?.unasked ?? [])] : [];
    const ownValues = [...drift.ownValues];
    if (options.json) {
        printJson({
            variants: found.map(({ hosts, diff, id }) => ({ hosts, diff, id })),
            failed: unread.map(({ host, message }) => ({ host, message })),
            ...(wanted && {
                ownValues: ownValues.map(({ hosts, lines, id }) => ({ hosts, message: lines.join("; "), id })),
            }),
            ...(absent.length > 0 && { notSurveyed: absent }),
            ...(facts.length > 0 && { facts }),
        });
    } else if (found.length === 0) {
        throw new Unanswerable(unreadLines(unread).join("\n"));
    } else {
        const met = notes.lines().map((line) => `  ${line}`);
        const sections = [
            heading(found, options.against, unread.length).split("\n"),
            ...found.map((variant) => variantLines(variant, options.against)),
            ...(wanted?.byHost ? ownValues.map((change) => variantLines(change)) : [ownValuesNote(ownValues)]),
            absent.length > 0 ? [`Not surveyed, though the policy has them: ${listNames(absent, 20)}`] : [],
            met.length > 0 ? ["A deploy would meet:", ...met] : [],
            unreadLines(unread),
        ];
        printResult(
            sections
                .filter(({ length }) => length > 0)
                .map((lines) => lines.map(printable).join("\n"))
                .join("\n\n"),
        );
    }
    // One policy for all cannot hold each host's own values, so only a record's can drift.
    const differs = found.some(isSure) || (wanted?.byHost && ownValues.length > 0);
    const isOpen = unread.length > 0 || found.some(({ diff }) => diff.undecided);
    process.exitCode = differs ? EXIT.no : isOpen ? EXIT.unanswered : EXIT.fine;
}

async function readWanted(
    source: string,
    options: SourceOptions,
): Promise<{ byHost: boolean; unasked: Set<string>; policyFor(host: string): PolicyDocument }> {
    const fleet = await fleetOf([source], {});
    const policies = new Map<string, PolicyDocument>();
    const [unread] = await readEach(
        fleet,
        options,
        async (member) => void policies.set(member.host, (await documentIn(member)).document),
    );
    if (unread) {
        throw unread.error;
    }
    const [only] = fleet.isMany ? [] : policies.values();
    const unasked = new Set(only ? [] : policies.keys());
    return {
        unasked,
        byHost: fleet.isMany,
        policyFor(host) {
            const name = policies.has(host) ? host : host.replace(/:\d+$/, "");
            const policy = only ?? policies.get(name);
            unasked.delete(name);
            if (!policy) {
                throw new Unanswerable(
                    `${source} has no policy for a host of this name. Add one, or name the host as it does.`,
                );
            }
            return policy;
        },
    };
}

/** A file with includes is saved whole, so that the copy stands alone. It may hold secrets. */
function save(folder: string, member: Member): void {
    if (!member.file) {
        return;
    }
    const path = join(folder, `${member.host.replace(/[\\/]/g, "_").replace(/\.xml$/i, "")}.xml`);
    const source = member.file.root.place?.file ?? "";
    if (existsSync(path) && existsSync(source) && realpathSync(path) === realpathSync(source)) {
        throw new Unanswerable(`--save would replace ${path}, which is the source. Give another folder.`);
    }
    const isSplit = includesOf(member.file.root).size > 0;
    const content = isSplit ? writeXml(member.file).replace(MANAGED_COMMENT, "Saved with its includes.") : member.bytes;
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    // A file that is there already would keep its mode.
    rmSync(path, { force: true });
    writeFileSync(path, content, { mode: 0o600, flag: "wx" });
}

/** One policy for all has no host's own values, so they are no drift. */
function ownValuesNote(changes: readonly { readonly hosts: readonly string[] }[]): string[] {
    const hosts = changes.flatMap((change) => change.hosts);
    const note = `${count(hosts.length, "host")}: deploying this one policy would replace their own addresses, host keys or RADIUS names.`;
    return hosts.length > 0 ? [note, "    --json lists each with its id."] : [];
}

function notesOn({ version, obstacles, hasDtd, unchecked }: HostFacts, dtdPath: string): string[] {
    return [
        version !== undefined && `the server is ${version}`,
        hasDtd === false && `there is no DTD at ${dtdPath}, so a new file could not be checked. Set dtdPath.`,
        obstacles?.noWayToRestart && "there is no known way to restart the server. Set restartCommand.",
        obstacles?.auditedSudo &&
            "sudo has log_subcmds or intercept on, so a deploy is refused. Exempt the account in sudoers.",
        unchecked !== undefined && `not checked: ${unchecked}`,
    ].filter((note) => typeof note === "string");
}

const isSure = ({ diff: { gained, lost, changed } }: analysis.Variant): boolean =>
    gained.length + lost.length + changed.length > 0;

function heading(variants: readonly analysis.Variant[], against: string | undefined, unread: number): string {
    const hosts = (some: readonly analysis.Variant[]): number => some.reduce((sum, one) => sum + one.hosts.length, 0);
    const all = count(hosts(variants), "host");
    const differing = hosts(variants.filter(isSure));
    const open = hosts(variants.filter((one) => !isSure(one) && one.diff.undecided));
    const answer =
        against === undefined
            ? `${all} in ${count(variants.length, "variant")}`
            : `${differing} of ${all} ${differing === 1 ? "differs" : "differ"} from ${against}`;
    const rest = [open > 0 && `${open} undecided`, unread > 0 && `${unread} not read`].filter(Boolean).join(" and ");
    const secrets =
        missingSecrets.size > 0 &&
        `\nGive these secrets in PULUMI_CONFIG to compare them: ${[...missingSecrets].join(", ")}.`;
    return `${answer}${rest && `, and ${rest}`}.${secrets || ""}`;
}

const hostLine = (hosts: readonly string[]): string => `    ${listNames(hosts, HOSTS_SHOWN)}`;

function variantLines(
    { hosts, lines, id }: Pick<analysis.Variant, "hosts" | "lines" | "id">,
    against?: string,
): string[] {
    const [
        first = against === undefined
            ? "the largest variant, with which the others are compared"
            : "the same effect as the policy",
        ...others
    ] = firstLines(lines, id ? Infinity : LINES_SHOWN);
    const start = `${count(hosts.length, "host")}${id ? ` [${id}]` : ""}: `;
    return [start + first, ...others.map((line) => " ".repeat(start.length) + line), hostLine(hosts)];
}
