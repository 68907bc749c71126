// A second, naive reading of the fact sheet, over a universe small enough to try every login. It shares no code with lib/.
import fc from "fast-check";
import { Login } from "../../lib/analysis/logins/login";
import { LoginMethod } from "../../lib/analysis/model/methods";
import { Parts } from "./support";

/** One login of each class that the tests below can tell apart. */
const USERS = ["a", "A", "ab", "b", "x"];
const ADDRESSES = ["10.0.0.0", "10.0.0.1", "10.0.0.2", "10.0.0.3", "fd00::1"];
const METHODS: LoginMethod[] = ["publickey", "password"];

const TESTS: Record<string, (login: Login) => boolean> = {
    'user name="a*"': ({ user }) => /^a/i.test(user),
    'user name="*b"': ({ user }) => /b$/i.test(user),
    'user name-case-sensitive="a"': ({ user }) => user === "a",
    'user-group name="g"': ({ groups }) => groups!.includes("g"),
    'user-group name="g,h"': ({ groups }) => groups!.length > 0,
    'user-group name="h"': ({ groups }) => groups!.includes("h"),
    'user-privileged value="yes"': ({ privileged }) => privileged!,
    'user-privileged value="no"': ({ privileged }) => !privileged,
    'ip address="10.0.0.0/31"': ({ ip }) => /^10.0.0.[01]$/.test(ip),
    'ip address="10.0.0.1-10.0.0.2"': ({ ip }) => /^10.0.0.[12]$/.test(ip),
    'ip address="10.0.0.3"': ({ ip }) => ip === "10.0.0.3",
    'ip address="10.0.0.0/30"': ({ ip }) => /^10.0.0.[0-3]$/.test(ip),
};
const PORTS: Record<string, number[]> = { "1": [1], "1-2": [1, 2], "2-3": [2, 3] };
export const REQUESTS = ["login", "terminal", "sftp", "x11", "local:db:1", "local:db:2", "local:db:3", "local:db:4"];

export type Selectors = string[][];
interface Block {
    selectors: Selectors;
    methods: LoginMethod[];
    allow: boolean;
    setGroup: number | undefined;
    children: Block[];
}
interface Rule {
    group: number | undefined;
    terminal: boolean;
    sftp: boolean;
    tunnels: { allow: boolean; port: string | undefined }[];
}
export interface Small {
    connections: { selectors: Selectors; allow: boolean }[];
    blocks: Block[];
    groups: Selectors[];
    rules: Rule[];
    last: Rule;
}
/** For each fact that has a rival reading, whether the rival is followed. */
export interface Reading {
    emptyBlock: boolean;
    groupOrder: boolean;
    tunnels: boolean;
}

const subsets = <Item>(items: Item[]): Item[][] =>
    items.reduce<Item[][]>((sets, item) => [...sets, ...sets.map((set) => [...set, item])], [[]]);
export const READINGS: Reading[] = subsets([0, 1, 2]).map((on) => ({
    emptyBlock: on.includes(0),
    groupOrder: on.includes(1),
    tunnels: on.includes(2),
}));
export const PEOPLE: Login[] = USERS.flatMap((user) =>
    ADDRESSES.flatMap((ip) =>
        subsets(["g", "h"]).flatMap((groups) => [false, true].map((privileged) => ({ user, ip, groups, privileged }))),
    ),
);
export const LOGINS: Login[] = PEOPLE.flatMap((person) => subsets(METHODS).map((methods) => ({ ...person, methods })));

const mostly = fc.constantFrom(true, true, true, false);
const groupNumber = fc.option(fc.nat(2), { nil: undefined });
const selectorsOf = (tests: string[], minLength: number) =>
    fc.array(fc.array(fc.constantFrom(...tests), { minLength: 1, maxLength: 2 }), { minLength, maxLength: 2 });
export const selectors = selectorsOf(Object.keys(TESTS), 0);
export const methods = fc.subarray(METHODS);
const block = (depth: number): fc.Arbitrary<Block> =>
    fc.record({
        selectors,
        methods,
        allow: mostly,
        setGroup: fc.constantFrom(undefined, undefined, undefined, 0, 2),
        children: depth === 0 ? fc.constant([]) : fc.array(block(depth - 1), { maxLength: 2 }),
    });
const tunnel = fc.record({ allow: fc.boolean(), port: fc.constantFrom(undefined, ...Object.keys(PORTS)) });
const rule = fc.record({
    group: groupNumber,
    terminal: fc.boolean(),
    sftp: fc.boolean(),
    tunnels: fc.array(tunnel, { maxLength: 3 }),
});
export const small: fc.Arbitrary<Small> = fc.record({
    connections: fc.array(
        fc.record({
            selectors: selectorsOf(
                Object.keys(TESTS).filter((test) => test.startsWith("ip")),
                0,
            ),
            allow: mostly,
        }),
        { maxLength: 3 },
    ),
    blocks: fc.array(block(2), { minLength: 1, maxLength: 3 }),
    groups: fc.array(selectorsOf(Object.keys(TESTS), 1), { minLength: 3, maxLength: 3 }),
    rules: fc.array(rule, { maxLength: 4 }),
    last: rule.map((one) => ({ ...one, group: undefined })),
});

export function selectorXml(list: Selectors): string {
    return list.map((tests) => `<selector>${tests.map((test) => `<${test}/>`).join("")}</selector>`).join("");
}

export function partsOf({ connections, blocks, groups, rules, last }: Small): Parts {
    const action = (allow: boolean) => `action="${allow ? "allow" : "deny"}"`;
    const named = (attribute: string, group?: number) => (group === undefined ? "" : `${attribute}="g${group}"`);
    const blockXml = (one: Block): string =>
        `<authentication ${action(one.allow)} ${named("set-group", one.setGroup)}>${selectorXml(one.selectors)}${one.methods.map((method) => `<auth-${method}/>`).join("")}${one.children.map(blockXml).join("")}</authentication>`;
    const tunnelXml = ({ allow, port }: Rule["tunnels"][0]) =>
        `<tunnel-local ${action(allow)}>${port ? `<dst port="${port}"/>` : ""}</tunnel-local>`;
    const ruleXml = (one: Rule) =>
        `<rule ${named("group", one.group)}><terminal ${action(one.terminal)}/><subsystem type="sftp" application="s" ${action(one.sftp)}/>${one.tunnels.map(tunnelXml).join("")}</rule>`;
    return {
        connections: connections
            .map((one) => `<connection ${action(one.allow)}>${selectorXml(one.selectors)}</connection>`)
            .join(""),
        auth: blocks.map(blockXml).join(""),
        services:
            groups.map((one, index) => `<group name="g${index}">${selectorXml(one)}</group>`).join("") +
            [...rules, last].map(ruleXml).join(""),
    };
}

export function fits(list: Selectors, login: Login): boolean {
    const kind = (test: string) => test.slice(0, test.indexOf(" "));
    return (
        list.length === 0 ||
        list.some((tests) =>
            tests.every((test) => tests.some((other) => kind(other) === kind(test) && TESTS[other](login))),
        )
    );
}

/** The requests that the login is granted. */
export function granted(policy: Small, login: Login, reading: Reading): string[] {
    if (policy.connections.find((one) => fits(one.selectors, login))?.allow === false) {
        return [];
    }
    let current = policy.blocks.find((one) => fits(one.selectors, login));
    if (
        !current ||
        (reading.emptyBlock && current.methods.length + current.children.length + login.methods!.length === 0)
    ) {
        return [];
    }
    let assigned: number | undefined;
    for (let next: Block | undefined = current; next; next = next.children.find((one) => fits(one.selectors, login))) {
        current = next;
        assigned = current.setGroup ?? assigned;
        if (current.methods.length > 0 && !current.methods.some((method) => login.methods!.includes(method))) {
            return [];
        }
    }
    const joined = assigned ?? policy.groups.findIndex((one) => fits(one, login));
    const applies = (group: number) =>
        reading.groupOrder && assigned === undefined ? fits(policy.groups[group], login) : group === joined;
    const { terminal, sftp, tunnels } =
        policy.rules.find(({ group }) => group === undefined || applies(group)) ?? policy.last;
    const otherwise = reading.tunnels ? !tunnels.at(-1)?.allow : !tunnels.some(({ allow }) => allow);
    const reaches = (asked: number) =>
        tunnels.find(({ port }) => !port || PORTS[port].includes(asked))?.allow ?? otherwise;
    const answers = [true, terminal, sftp, terminal, ...[1, 2, 3, 4].map(reaches)];
    return current.allow ? REQUESTS.filter((_request, index) => answers[index]) : [];
}
