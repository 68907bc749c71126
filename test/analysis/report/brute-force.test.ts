// Seeded random policies: the report's matrix must show each way in that trying every login finds, and no other.
import assert from "node:assert/strict";
import { renderReport } from "../../../lib/analysis/report";
import { EVERYONE } from "../reference/logins";
import { methodOf, Way, waysIn } from "../reference/outcome";
import { documentOf } from "../reference/random";
import { everyReading } from "../reference/reading";
import { forSeeds } from "../reference/runs";
import { Grant, kindOf, Request, REQUESTS } from "../reference/services";
import { shrinking } from "../reference/shrink";
import { all, hasExtension, Node } from "../reference/tree";
import { textOf as plain } from "./page";

const COLUMNS = ["terminal", "command", "sftp", "x11", "agent", "local", "remote"];

interface Row {
    readonly text: string;
    readonly who: string;
    /** Each chain as its steps, and each step as its alternatives. */
    readonly chains: string[][][];
    readonly methods: string;
    readonly more: boolean;
    readonly services: string[];
}

/** Each group's rows, in the order of its selectors. */
function rowsOf(policy: Node): Map<string, Row[]> {
    const [body] = /(?<=<table class="matrix">[^]*?<tbody>)[^]*?(?=<\/tbody>)/.exec(
        renderReport(documentOf(policy), []),
    )!;
    const rows = new Map<string, Row[]>();
    for (const html of body.match(/<tr[^]*?<\/tr>/g)!) {
        const [who, , methods = "", ...services] = html.match(/<td[^]*?<\/td>/g)!;
        if (methods.includes("as in the row above")) {
            const above = [...rows.values()].at(-1)!;
            above.push(above.at(-1)!);
            continue;
        }
        const lines = (methods.replace(/<small>.*?<\/small>/g, "").match(/<div>.*?<\/div>/g) ?? []).map((line) =>
            plain(line).replace(" ▲", ""),
        );
        const isMore = (line: string) => /perhaps|further/.test(line);
        const chains = lines
            .filter((line) => !isMore(line))
            .map((line) => line.split(", then ").map((step) => step.split(/(?:, | or )(?![^(]*\))/)));
        const key = `${/<b>(.*?)<\/b>/.exec(who)![1].replace(" else", "")} ${who.includes("by authentication")}`;
        const row = {
            text: plain(html),
            who: plain(who),
            chains,
            methods: plain(methods),
            more: lines.some(isMore),
            services: services.map(plain),
        };
        rows.set(key, [...(rows.get(key) ?? []), row]);
    }
    return rows;
}

const NONE = "no credential";

function stepsOf({ steps }: Way): string[] {
    const words = steps.map((step) => {
        const submethods = step.children.map(({ name }) => name.replace("submethod-", "")).join(", ");
        return step.name === "auth-none" ? NONE : methodOf(step) + (submethods && ` (${submethods})`);
    });
    return words.length > 0 ? words : [NONE];
}

const pathsOf = (chain: string[][]): string[] =>
    chain
        .reduce<string[][]>((paths, step) => paths.flatMap((path) => step.map((it) => [...path, it])), [[]])
        .map(wordsOf);
const wordsOf = (steps: string[]): string => steps.filter((step) => step !== NONE).join(", then ") || NONE;

/** A cell's answer is about opening a port. That a low one needs privilege is no limit of the policy's. */
const isListed = ({ request, peer }: Request): boolean => !peer && !/^remote.*:80$/.test(request);

function checkServices(row: Row, way: Way, grants: Grant[]): void {
    COLUMNS.forEach((kind, column) => {
        const own = grants.filter((_grant, at) => kindOf(REQUESTS[at]) === kind && isListed(REQUESTS[at]));
        const cell = row.services[column];
        assert.ok(!/^No\b/.test(cell) || own.every((grant) => grant === false), `a false No for ${kind}: ${row.text}`);
        assert.ok(!/^Yes\b/.test(cell) || own.every(Boolean), `a false Yes for ${kind}: ${row.text}`);
    });
    const jail = all(way.rule, "terminal")[0]?.attributes.chroot;
    assert.ok(!/^Yes/.test(row.services[0]) || row.services[0].includes(jail ?? ""), `a jail is left out: ${row.text}`);
}

function checkReport(policy: Node): string[] {
    const rows = rowsOf(policy);
    const real = new Set<string>();
    let doubtful = hasExtension(policy);
    EVERYONE.split((logins) =>
        everyReading((reading) => {
            const ways = waysIn(policy, logins, reading).map((way) => ({
                way,
                grants: REQUESTS.map(way.grants),
                privileged: logins.value("privileged", way.account),
            }));
            doubtful ||= reading.doubtful || !reading.main;
            // By the rival reading of groups, a login comes to the row of its rule.
            ways.forEach(({ way }) =>
                real.add(`${way.rule?.attributes.group ?? "Everyone"} false ${wordsOf(stepsOf(way))}`),
            );
            for (const { way, grants, privileged } of reading.main ? ways : []) {
                const key = `${way.group?.name ?? "Everyone"} ${way.group?.assigned ?? false}`;
                const [own = [], words] = [rows.get(key), wordsOf(stepsOf(way))];
                const row = own[own.length > 1 ? way.group!.selector!() : 0];
                assert.ok(row, `no row: ${key}`);
                const shown = row.chains.flatMap(pathsOf).includes(words);
                assert.ok(shown || row.more, `a way in is hidden: ${words}, in ${row.text}`);
                const account = !way.account || row.more || row.methods.includes(`runs as ${way.account}`);
                assert.ok(account, `an account is hidden: ${way.account}, in ${row.text}`);
                assert.ok(!privileged || !row.who.includes("no privileged"), `privilege is hidden: ${row.text}`);
                checkServices(row, way, grants);
                real.add(`${key} ${words}`);
            }
        }),
    );
    return [...rows].flatMap(([key, own]) =>
        own.map(({ chains, more, text }) => {
            const unreal = chains.flatMap(pathsOf).filter((words) => !real.has(`${key} ${words}`));
            assert.ok(doubtful || unreal.length === 0, `no login takes a way: ${unreal}, in ${text}`);
            return more ? "cut short" : (["no way", "one chain"][chains.length] ?? "several chains");
        }),
    );
}

describe("the report, against brute force", () => {
    it("shows each way in, in its row, with what the row's rule grants", () => {
        forSeeds(50, ["no way", "one chain", "several chains"], (random) => shrinking([random.policy()], checkReport));
    });
});
