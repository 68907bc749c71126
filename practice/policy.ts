// How a practice host judges a login. It is small, and shares nothing with lib/analysis, so that one can test the other.
import ipaddr from "ipaddr.js";
import { attribute, child, childrenNamed, Element } from "../lib/document/tree";

/** Practice hosts resolve every client to a name that fits this. Nothing else can know that, so a rule on it is a surprise. */
export const LOCKOUT_FQDN = "*.practice.test";

const CLIENT_NAME = "deployer.practice.test";

export interface Client {
    readonly address: string;
    readonly port: number;
    readonly user: string;
    readonly groups: readonly string[];
    readonly privileged: boolean;
}

export interface Admission {
    readonly connects: boolean;
    /** Each entry lists alternatives, and every entry must be passed. Absent when the login is denied. */
    readonly methods?: readonly (readonly string[])[];
    /** The folder of keys that takes the place of the account's own. */
    readonly keysDirectory?: string;
    readonly commands: boolean;
    /** The command of each subsystem that the rule allows, by type. SFTP is not among them. */
    readonly subsystems: ReadonlyMap<string, string>;
    /** A forced command, which the built-in server runs for any subsystem. What Tectia does then is unknown. */
    readonly forced?: string;
    /** By element name. An empty list leaves the server's own. */
    readonly algorithms: Readonly<Record<"cipher" | "mac" | "kex", readonly string[]>>;
}

const DEFAULT_METHODS = ["publickey", "password", "keyboard-interactive"];

function fitsPattern(patterns: string | undefined, value: string): boolean {
    const expression = (pattern: string): string =>
        pattern
            .replace(/[^\w*?]/g, "\\$&")
            .replaceAll("*", ".*")
            .replaceAll("?", ".");
    return patterns?.split(",").some((pattern) => new RegExp(`^${expression(pattern)}$`, "i").test(value)) ?? false;
}

function fitsAddress(ranges: string | undefined, address: string): boolean {
    const number = (text: string): number =>
        ipaddr
            .parse(text)
            .toByteArray()
            .reduce((sum, byte) => sum * 256 + byte);
    return (ranges?.split(",") ?? []).some((range) => {
        if (range.includes(":")) {
            return false;
        }
        const [low, high = low] = range.split("-");
        return range.includes("/")
            ? ipaddr.parse(address).match(ipaddr.parseCIDR(range))
            : number(low) <= number(address) && number(address) <= number(high);
    });
}

function fits(test: Element, client: Client): boolean {
    const { address, fqdn, port, name = test.attributes["name-case-sensitive"] } = test.attributes;
    switch (test.name) {
        case "ip":
            return fitsAddress(address, client.address) || fitsPattern(fqdn, CLIENT_NAME);
        case "interface":
            return port === undefined || Number(port) === client.port;
        case "user":
            return fitsPattern(name, client.user);
        case "user-group":
            return client.groups.some((group) => fitsPattern(name, group));
        case "user-privileged":
            return (attribute(test, "value") === "yes") === client.privileged;
        case "publickey-passed":
            // Practice hosts know only plain keys, and this test stands below a publickey block.
            return true;
        default:
            return false;
    }
}

function firstMatch(parent: Element | undefined, name: string, client: Client): Element | undefined {
    const selects = ({ children }: Element): boolean =>
        [...new Set(children.map(({ name }) => name))].every((name) =>
            children.some((test) => test.name === name && fits(test, client)),
        );
    return childrenNamed(parent, name).find((candidate) => {
        const selectors = childrenNamed(candidate, "selector");
        return selectors.length === 0 || selectors.some(selects);
    });
}

function loginFor(root: Element | undefined, client: Client): Pick<Admission, "methods" | "keysDirectory"> {
    const top = child(root, "authentication-methods");
    if (!child(top, "authentication")) {
        return { methods: [DEFAULT_METHODS] };
    }
    let keysDirectory: string | undefined;
    const steps: string[][] = [];
    let last: Element | undefined;
    for (let block; (block = firstMatch(last ?? top, "authentication", client)); last = block) {
        steps.push(block.children.flatMap(({ name }) => /^auth-(.*)/.exec(name)?.[1] ?? []));
        keysDirectory ??= child(block, "auth-publickey")?.attributes["authorized-keys-directory"];
    }
    const asked = steps.filter(({ length }) => length > 0);
    const admits = last && attribute(last, "action") === "allow";
    return { methods: admits ? (asked.length > 0 ? asked : [DEFAULT_METHODS]) : undefined, keysDirectory };
}

export function admissionOf(root: Element | undefined, client: Client): Admission {
    const connection = firstMatch(child(root, "connections"), "connection", client);
    const names = (kind: string): string[] => childrenNamed(connection, kind).map(({ attributes }) => attributes.name);
    const services = child(root, "services");
    const group = firstMatch(services, "group", client)?.attributes.name;
    const rule = childrenNamed(services, "rule").find(({ attributes }) => (attributes.group ?? group) === group);
    const commands = childrenNamed(rule, "command");
    const subsystems = childrenNamed(rule, "subsystem")
        .filter((one) => attribute(one, "action") === "allow" && one.attributes.type !== "sftp")
        .map(({ attributes: { type, application = "false" } }) => [type, application] as const);
    return {
        subsystems: new Map(subsystems),
        forced: commands.find(({ attributes }) => attributes.action === "forced")?.attributes.application,
        connects: connection?.attributes.action !== "deny",
        ...loginFor(root, client),
        commands:
            commands.length > 0
                ? commands.some(
                      (command) => attribute(command, "action") === "allow" && !command.attributes.application,
                  )
                : child(rule, "terminal")?.attributes.action !== "deny",
        algorithms: { cipher: names("cipher"), mac: names("mac"), kex: names("kex") },
    };
}
