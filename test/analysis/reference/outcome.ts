// A second, naive reading of the fact sheet (1.1, 1.2, 1.7, 1.8): all that the server does for a login.
import { Logins } from "./logins";
import { Reading } from "./reading";
import { authorities, firstMatch, hasName, selects, State } from "./selectors";
import { Grant, grants, Request } from "./services";
import { all, isExtended, Node, node, one, remembered, valueOf } from "./tree";

/** One way in: a choice of a method at each block, after which the server admits the login. */
export interface Way {
    readonly connection?: Node;
    readonly blocks: readonly Node[];
    /** The element of each method that the client picked, in order. */
    readonly steps: readonly Node[];
    /** The methods that the user must be able to pass, in order. */
    readonly methods: readonly string[];
    readonly account?: string;
    readonly group?: { readonly name: string; readonly assigned: boolean; readonly selector?: () => number };
    readonly rule?: Node;

    grants(request: Request): Grant;
}

const DEFAULT_METHODS = ["gssapi", "publickey", "keyboard-interactive", "password"].map((name) => node(`auth-${name}`));
const DEFAULT_LISTENER = node("listener", { id: "l0" });
const defaultBlock = remembered<Node, Node>(() => node("authentication", {}, DEFAULT_METHODS));
const DEFAULT_SERVICES = node("services", {}, [
    node("rule", {}, [node("subsystem", { type: "sftp", application: "sft-server-g3" })]),
]);

export const methodOf = ({ name }: Node): string => name.slice("auth-".length);
const methodsOf = (block: Node): Node[] => block.children.filter(({ name }) => name.startsWith("auth-"));

/** Here an extension may turn its element's action round. */
const allows = (element: Node, { reading }: State): boolean =>
    (valueOf(element, "action") === "allow") !== (isExtended(element) && reading.differs("extension"));

/** Whether the method takes the login's key. That the user holds it is a matter of `Way.methods`. */
function takesKey(method: Node, state: State): boolean {
    const owner = { publickey: "certificate", hostbased: "host-certificate" }[methodOf(method)];
    if (!owner) {
        return true;
    }
    const { logins, reading } = state;
    if (method.attributes["require-dns-match"] === "yes" && !hasName(state) && reading.differs("dns-match")) {
        return false;
    }
    if (logins.value("certified", owner)) {
        const vouch = (some: Node[]) =>
            logins.are("caList", (names) => some.some(({ attributes }) => names.includes(attributes.name)), owner);
        const trusted = authorities(state).filter((authority) => valueOf(authority, "trusted") === "yes");
        return vouch(trusted) || (vouch(authorities(state)) && reading.differs("untrusted-ca"));
    }
    return !method.attributes["signature-algorithms"]?.split(",").every((name) => name.startsWith("x509v3-"));
}

type Chain = Pick<Way, "blocks" | "steps"> & { readonly state: State };

/** What a login meets on all its ways, whether they admit it or not. */
export interface Trail {
    /** What the server knew each time that it tried selectors. */
    readonly states: State[];
    /** The rule of each connection that was accepted, or none. */
    readonly connections: (Node | undefined)[];
}

function enter(block: Node, { blocks, steps, state: before }: Chain, trail?: Trail): Chain[] {
    const [mapper, user] = [one(block, "mapper"), one(block, "set-user")];
    const isEmpty = blocks.length === 0 && methodsOf(block).length === 0 && !one(block, "authentication");
    const offered = isEmpty && before.reading.differs("empty-block-admits") ? DEFAULT_METHODS : methodsOf(block);
    const picks = offered.length > 0 ? offered.filter((method) => takesKey(method, before)).map((it) => [it]) : [[]];
    if (picks.length === 0 || (mapper && !before.logins.value("succeeds", mapper.attributes.command))) {
        return [];
    }
    return picks.flatMap((picked: Node[]) => {
        const state = {
            ...before,
            passed: [...before.passed, ...picked.map(methodOf)],
            account: user?.attributes.name ?? before.account,
            writers: [...all(block, "set-blackboard", "mapper").reverse(), ...before.writers],
        };
        const chain = { blocks: [...blocks, block], steps: [...steps, ...picked], state };
        trail?.states.push(state);
        const child = firstMatch(all(block, "authentication"), state);
        return child === "error" ? [] : child ? enter(child, chain, trail) : allows(block, state) ? [chain] : [];
    });
}

function serve(services: Node, { blocks, state }: Chain): Pick<Way, "group" | "rule"> | "error" {
    const [groups, rules] = [all(services, "group"), all(services, "rule")];
    const ruleOf = (name?: string) => rules.find(({ attributes }) => [undefined, name].includes(attributes.group));
    const assigned = blocks.findLast(({ attributes }) => attributes["set-group"])?.attributes["set-group"];
    if (assigned) {
        return { group: { name: assigned, assigned: true }, rule: ruleOf(assigned) };
    }
    const joined = firstMatch(groups, state);
    const name = joined === "error" ? undefined : joined?.attributes.name;
    const main = joined === "error" ? joined : ruleOf(name);
    const rival = firstMatch(rules, state, ({ attributes }) => {
        const group = groups.find((it) => it.attributes.name === attributes.group);
        return group ? selects(group, state) : attributes.group === undefined;
    });
    const rule = rival !== main && state.reading.differs("first-group") ? rival : main;
    const selector = () =>
        all(joined as Node, "selector").findIndex((one) => selects(node("group", {}, [one]), state) === true);
    return rule === "error" ? rule : { group: name ? { name, assigned: false, selector } : undefined, rule };
}

/** By privilege, and by the reading of the tunnels' order. */
const grantsOf = remembered((rule: Node | undefined) =>
    remembered((request: Request) =>
        [false, true].map((privileged) => [false, true].map((order) => grants(rule, request, privileged, order))),
    ),
);

export function listenerOf(policy: Node, logins: Logins): Node | undefined {
    const listeners = all(one(policy, "params"), "listener");
    const id = logins.value("listener");
    return (listeners.length > 0 ? listeners : [DEFAULT_LISTENER]).find(({ attributes }) => attributes.id === id);
}

/** Every way in, for a user who can pass every method. With none, the login is refused. */
export function waysIn(policy: Node, logins: Logins, reading: Reading, trail?: Trail): Way[] {
    const params = one(policy, "params");
    const listener = listenerOf(policy, logins);
    const start: State = { logins, reading, params, listener, passed: [], writers: [] };
    const onlyIpv4 = one(params, "address-family")?.attributes.type === "inet";
    if (!listener || (onlyIpv4 && logins.are("ip", (ip) => ip.includes(":")))) {
        return [];
    }
    trail?.states.push(start);
    const connection = firstMatch(all(one(policy, "connections"), "connection"), start);
    if (connection === "error" || (connection && !allows(connection, start))) {
        return [];
    }
    trail?.connections.push(connection);
    const blocks = all(one(policy, "authentication-methods"), "authentication");
    const first = blocks.length > 0 ? firstMatch(blocks, start) : defaultBlock(policy);
    if (first === "error" || !first) {
        return [];
    }
    return enter(first, { blocks: [], steps: [], state: start }, trail).flatMap((chain) => {
        const { state } = chain;
        const served = serve(one(policy, "services") ?? DEFAULT_SERVICES, chain);
        if (served === "error") {
            return [];
        }
        const granted = (request: Request): Grant => {
            const privileged = request.request.startsWith("remote") && logins.value("privileged", state.account);
            const [main, rival] = grantsOf(served.rule)(request)[Number(privileged)];
            return rival !== main && reading.differs("tunnel-order") ? rival : main;
        };
        const methods = state.passed.filter((method) => method !== "none");
        return [{ ...chain, ...served, connection, methods, account: state.account, grants: granted }];
    });
}

export const within = (ways: readonly Way[], methods: readonly string[]): Way[] =>
    ways.filter((way) => way.methods.every((method) => methods.includes(method)));

/** The client picks its way, so one that grants the request is enough. */
export function verdict(ways: readonly Way[], request: Request): Grant {
    const answers = ways.map((way) => way.grants(request));
    return answers.includes(true) || (answers.includes(undefined) ? undefined : false);
}
