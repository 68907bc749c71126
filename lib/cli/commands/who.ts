import { Command } from "commander";
import { QuestionError } from "../../analysis/logins/login";
import type * as survey from "../../analysis/survey";
import type * as analysis from "../../analysis/who";
import { printable } from "../../document/printable";
import { count, listNames } from "../../host-lists";
import { EXIT, printJson, printResult, Unanswerable } from "../outcome";
import { documentIn, fleetOf, readEach, SOURCE_HELP, SourceOptions, unreadLines, withSourceOptions } from "../sources";
import { repeated } from "../sources/options";

interface WhoOptions extends SourceOptions, Omit<analysis.Account, "groups"> {
    readonly group?: string[];
    readonly json?: boolean;
}

type Way = analysis.WayIn & { readonly hosts: string[] };

export function whoCommand(): Command {
    const command = new Command("who")
        .description("list every way in for an account; status 1 when there is none")
        .argument("<source...>", SOURCE_HELP)
        .requiredOption("--user <name>", "the login name")
        .option("--group <name>", "a group that the user is in; repeatable", repeated(String))
        .option("--privileged", "the user is root or an administrator (default: only root is)")
        .option("--request <request>", "only the ways that grant this, such as terminal, sftp or local:10.0.0.0/8:*")
        .option("--json", "print { ways, undecided }");
    return withSourceOptions(command).action(who);
}

async function who(sources: string[], options: WhoOptions): Promise<void> {
    const { anonymousKey } = module.require("../../analysis/survey") as typeof survey;
    const { contradictions, waysIn } = module.require("../../analysis/who") as typeof analysis;
    const { user, group: groups, privileged, request } = options;
    const answers = new Map<string, analysis.WaysIn>();
    const ways = new Map<string, Way>();
    const doubts = new Map<string, string[]>();
    const contradicted = new Set<string>();
    const read: string[] = [];
    const unread = await readEach(await fleetOf(sources, options), options, async (member) => {
        const { document } = await documentIn(member);
        const key = anonymousKey(document);
        const answer =
            answers.get(key) ?? answers.set(key, waysIn(document, { user, groups, privileged, request })).get(key)!;
        for (const way of answer.ways) {
            const same = JSON.stringify(way);
            (ways.get(same) ?? ways.set(same, { hosts: [], ...way }).get(same)!).hosts.push(member.host);
        }
        answer.undecided.forEach((message) =>
            (doubts.get(message) ?? doubts.set(message, []).get(message)!).push(member.host),
        );
        contradictions(document, { user, groups, privileged }).forEach((one) => contradicted.add(one));
        read.push(member.host);
    });
    const badlyAsked = unread.find(({ error }) => error instanceof QuestionError);
    if (badlyAsked) {
        throw new Unanswerable(badlyAsked.message);
    }
    const found = [...ways.values()].sort((a, b) => b.hosts.length - a.hosts.length);
    if (options.json) {
        const undecided = [
            ...[...doubts].map(([message, hosts]) => ({ hosts, message })),
            ...unread.map(({ host, message }) => ({ hosts: [host], message: `Not read: ${message}` })),
        ];
        printJson({ ways: found, undecided, ...(contradicted.size > 0 && { contradicts: [...contradicted] }) });
    } else if (read.length === 0) {
        throw new Unanswerable(unreadLines(unread).join("\n"));
    } else {
        const open = [...doubts].map(([message, hosts]) => `  ${listNames(hosts)}: ${message}`);
        const tested = [...new Set([...answers.values()].flatMap(({ testedGroups }) => testedGroups))];
        const sections = [
            [heading(options, found, read.length, doubts.size + unread.length > 0)],
            ...byHosts(found),
            open.length > 0 ? ["Undecided:", ...open] : [],
            unreadLines(unread),
            contradicted.size > 0
                ? [
                      "The policy assumes that there is no such account, so its guarantees may not cover it:",
                      ...[...contradicted].map((one) => `  ${one}`),
                  ]
                : [],
            groups === undefined && tested.length > 0
                ? [`The rules ask about ${listNames(tested, 10)}. If ${user} is in any of these, say so with --group.`]
                : [],
        ];
        printResult(
            sections
                .filter(({ length }) => length > 0)
                .map((lines) => lines.map(printable).join("\n"))
                .join("\n\n"),
        );
    }
    process.exitCode = found.length > 0 ? EXIT.fine : doubts.size + unread.length > 0 ? EXIT.unanswered : EXIT.no;
}

function heading(
    { user: name, group, request }: WhoOptions,
    ways: readonly Way[],
    read: number,
    isOpen: boolean,
): string {
    const hosts = new Set(ways.flatMap((way) => way.hosts)).size;
    const user = `${name}, in ${group ? `the ${group.length > 1 ? "groups" : "group"} ${listNames(group)}` : "no group"},`;
    const what = request === undefined ? "in" : request;
    return hosts > 0
        ? `${user} gets ${what} on ${hosts} of ${count(read, "host")}.`
        : `${user} gets ${what} on none of ${count(read, "host")}${isOpen ? ", as far as could be told" : ""}.`;
}

/** Ways that the same hosts have stand together, and those that differ only in their methods on one line. */
function byHosts(ways: readonly Way[]): string[][] {
    const sections = new Map<string, { hosts: string[]; lines: Map<string, Way[]> }>();
    for (const way of ways) {
        const [key, line] = [way.hosts.join(), JSON.stringify({ ...way, hosts: 0, methods: 0 })];
        const { lines } = sections.get(key) ?? sections.set(key, { hosts: way.hosts, lines: new Map() }).get(key)!;
        lines.set(line, [...(lines.get(line) ?? []), way]);
    }
    return [...sections.values()].map(({ hosts, lines }) => [
        ...`${count(hosts.length, "host")}: ${hosts.join(", ")}`.match(/\S.{0,110}(?= |$)|\S+/g)!,
        ...[...lines.values()].flatMap((alike) => {
            const [{ from, grants, conditions = [], runsAs }] = alike;
            const methods = alike.map((way) => way.methods.join(", then ") || "no credential");
            return [
                `  from ${from}`,
                `    by    ${methods.join("; or ")}`,
                ...conditions.map((condition) => `    only  ${condition}`),
                ...(runsAs === undefined ? [] : [`    as    ${runsAs}`]),
                `    gets  ${grants.join(", ") || "no service"}`,
            ];
        }),
    ]);
}
