// What the server does besides granting and refusing, under the names that a diff gives to it.
import { attributeSpec } from "../../../lib/schema/elements";
import { Way } from "./outcome";
import { isForced, Request, REQUESTS, subsystems } from "./services";
import { all, Node, one, remembered, TEXT, valueOf } from "./tree";

/** For each setting, how it departs from the built-in one, as `PATH=VALUE`. One that does not apply is left out. */
export type Settings = Map<string, readonly string[]>;

/** Marks a fact that probably has no effect, such as a list of no events. */
export const PERHAPS = "?";
const IDLE = /^(log-events|servant-lifetime|dod-pki|login-restrictions|environment)$/;

/** Attributes that another part of the outcome covers. */
const ELSEWHERE =
    /^(command@(action|application.*)|(subsystem|terminal)@action|subsystem@type|listener@id|.*@novelty)$/;
/** Elements that say nothing by standing there. */
const HOLDERS = new RegExp(
    "^(crypto-lib|address-family|settings|domain-policy|logging|limits|cert-validation|" +
        "pluggable.*|protocol-parameters|auth-.*|rekey|terminal|subsystem|command|novelty)$",
);
const LISTS = /^(allowed.*|log-events@#text)$/;

function attributeFacts(node: Node | undefined, key: string): string[] {
    const value = node?.attributes[key];
    if (value === undefined || value === attributeSpec(node!.name, key)?.default) {
        return [];
    }
    const name = `${node!.name}@${key}`;
    return (LISTS.test(key) || LISTS.test(name) ? value.split(/[, ]/).sort() : [value]).map(
        (item) => `${name}=${item}`,
    );
}

const factsOf: (node: Node) => string[] = remembered((node: Node) => {
    const keys = Object.keys(node.attributes).filter((key) => !ELSEWHERE.test(`${node.name}@${key}`));
    const own = [
        ...(IDLE.test(node.name) ? [PERHAPS] : HOLDERS.test(node.name) ? [] : [`${node.name}=`]),
        ...keys.sort().flatMap((key) => attributeFacts(node, key)),
        ...node.children.flatMap(factsOf),
    ];
    return node.name === "log-events" && !node.attributes[TEXT] ? [`${PERHAPS}${own}`] : own;
});
const facts = (nodes: readonly Node[]): string[] => nodes.flatMap(factsOf);

const SERVER = `crypto-lib address-family settings domain-policy logging limits cert-validation hostkey listener
    pluggable-authentication-modules protocol-parameters`.split(/\s+/);

export function serverSettings(policy: Node): Settings {
    const [params, section] = [one(policy, "params"), one(policy, "authentication-methods")];
    const settings = new Map([
        ...SERVER.map((name) => [name, facts(all(params, name))] as const),
        ...["banner-message", "auth-file-modes"].map((name) => [name, facts(all(section, name))] as const),
        ["login-grace-time", attributeFacts(section, "login-grace-time")],
    ]);
    return one(params, "listener") ? settings : settings.set("listener", ["listener="]);
}

const ALGORITHMS = {
    ciphers: "cipher",
    MACs: "mac",
    "key exchanges": "kex",
    "host key algorithms": "hostkey-algorithm",
};

export const connectionSettings = remembered(
    (connection?: Node): Settings =>
        new Map([
            ...Object.entries(ALGORITHMS).map(([title, name]) => [title, facts(all(connection, name))] as const),
            ["rekey", facts(all(connection, "rekey"))],
            ["tcp-keepalive", attributeFacts(connection, "tcp-keepalive")],
        ]),
);

const endingAt = remembered<Node, Map<string, Settings>>(() => new Map());

/** Ways through the same elements get the same object. */
export function settingsOf(way: Way): Settings {
    const path = [way.connection?.key, way.rule?.key, ...way.steps.map(({ name }) => name)].join();
    const known = endingAt(way.blocks.at(-1)!);
    return known.get(path) ?? known.set(path, collect(way)).get(path)!;
}

function collect({ connection, blocks, steps, account, rule }: Way): Settings {
    const options = (name: string) =>
        steps.filter((step) => step.name === name).flatMap((step, at) => factsOf(step).map((fact) => `${at}:${fact}`));
    const inBlocks = (name: string) => facts(blocks.flatMap((block) => all(block, name)));
    const settings: Settings = new Map([
        ...connectionSettings(connection),
        ...steps.map(({ name }) => [`${name} options`, options(name)] as const),
        ...["mapper", "set-blackboard", "login-restrictions"].map((name) => [name, inBlocks(name)] as const),
        ["repeat-block", blocks.flatMap((block) => attributeFacts(block, "repeat-block"))],
        ["set-user", account ? [`set-user@name=${account}`] : []],
    ]);
    return new Map([...settings, ...(rule ? ruleSettings(rule) : [])]);
}

const ruleSettings = remembered((rule: Node): Settings => {
    const commands = all(rule, "command").filter((command) => valueOf(command, "action") !== "deny");
    const forced = commands.filter(isForced);
    const running = (type: string) => subsystems(rule, type).filter((it) => valueOf(it, "action") === "allow");
    return new Map([
        ...["idle-timeout", "print-motd"].map((key) => [key, attributeFacts(rule, key)] as const),
        ["environment", facts(all(rule, "environment"))],
        ["terminal chroot", facts(all(rule, "terminal"))],
        ...["sftp", "backup"].map((type) => [`subsystem ${type}`, facts(running(type))] as const),
        [
            "forced command",
            forced.flatMap((command) => [
                ...["application", "application-case-sensitive"].flatMap((key) =>
                    attributeFacts(command, key).map((fact) => fact.replace("-case-sensitive", "")),
                ),
                ...factsOf(command),
            ]),
        ],
        ["command options", facts(commands.filter((command) => !isForced(command)))],
    ]);
});

/** The service that a setting is about. It counts only for those who are granted that. */
const SERVICE_OF: Readonly<Record<string, RegExp>> = {
    "terminal chroot": /^terminal/,
    "subsystem sftp": /^sftp/,
    "subsystem backup": /^subsystem/,
    "forced command": /^command/,
    "command options": /^command/,
};

/** Whether a setting bears on each of these ways: they all use its method, or are all granted one request of its service. */
export function applies(setting: string, ways: readonly Way[]): boolean {
    const service = SERVICE_OF[setting];
    const granted = (asked: Request) => service.test(asked.request) && ways.every((way) => way.grants(asked));
    return service
        ? REQUESTS.some(granted)
        : !/^auth-.* options$/.test(setting) || ways.every((way) => settingsOf(way).has(setting));
}

/** The settings in which the order is known to count. */
export const ORDERED = new Set([...Object.keys(ALGORITHMS), "auth-keyboard-interactive options", "mapper"]);
