// Fact sheet 1.9 and 1.10: what a rule grants.
import type { Login } from "../../../lib/analysis/logins/login";
import { all, isExtended, Node, one, valueOf } from "./tree";
import { inAddresses, inRanges } from "./values";

export type Request = Pick<Login, "origin" | "peer" | "dns"> & { readonly request: string };
/** `undefined` where the sources do not say. */
export type Grant = boolean | undefined;

const HOSTS = ["10.1.0.1", "10.1.0.2"];
const PEERS = ["10.2.0.1", "10.2.0.2"];
const tunnels = (kind: string) =>
    HOSTS.flatMap((host) => [80, 2001, 2002, 2003].map((port) => `${kind}:${host}:${port}`));

/** One of each kind that the random policies can tell apart. */
export const REQUESTS: readonly Request[] = [
    ...["login", "terminal", "sftp", "subsystem:backup", "x11", "agent"].map((request) => ({ request })),
    ...["ls", "LS", "id", "ID", "cat"].map((line) => ({ request: `command:${line}` })),
    ...tunnels("local").flatMap((request) => PEERS.map((origin) => ({ request, origin }))),
    ...tunnels("remote").flatMap((request) => [undefined, ...PEERS].map((peer) => ({ request, peer }))),
];

export const kindOf = ({ request }: Request): string => request.split(":")[0];
const lineOf = ({ attributes }: Node): string | undefined =>
    attributes.application ?? attributes["application-case-sensitive"];
export const isForced = (command: Node): boolean => valueOf(command, "action") === "forced";

const allows = (element: Node): boolean => valueOf(element, "action") === "allow";
/** It is not known which of several contrary elements counts. */
const agreed = (grants: Grant[]): Grant => (grants.every((grant) => grant === grants[0]) ? grants[0] : undefined);

/** Whether a command element is about this line. */
function covers(command: Node, line: string): boolean {
    const own = lineOf(command);
    const exact = isForced(command) || !command.attributes.application;
    return own === undefined || (exact ? own === line : own.toLowerCase() === line.toLowerCase());
}

function grantsCommand(commands: Node[], line: string, shell: boolean): Grant {
    const allowing = commands.filter(allows);
    return agreed([
        ...(allowing.length > 0 ? [allowing.some((command) => covers(command, line))] : []),
        ...commands
            .filter((command) => !allows(command))
            .map((command) =>
                isForced(command) ? covers(command, line) : shell && !covers(command, line) && undefined,
            ),
    ]);
}

function grantsTunnel(rule: Node, asked: Request, privileged: boolean, rivalOrder: boolean): boolean {
    const [, kind, host, port] = /^(\w+):(.*):(\d+)$/.exec(asked.request)!;
    const elements = all(rule, `tunnel-${kind}`);
    const fits = (ends: Node[], name: string) =>
        ends.length === 0 ||
        ends.some(
            ({ attributes: { address, port: ports } }) =>
                (!address || inAddresses(address, asked.dns?.[name] ?? name)) &&
                (!ports || inRanges(ports, Number(port))),
        );
    const there = elements.filter((element) => fits(all(element, "dst", "listen"), host));
    const from = (source = "") => there.find((element) => fits(all(element, "src"), source));
    const otherwise = !(rivalOrder ? elements.slice(-1) : elements).some(allows);
    const decides = (element?: Node) => (element ? allows(element) : otherwise);
    if (kind === "local") {
        return decides(from(asked.origin));
    }
    const opening = there.find((element) => allows(element) || !one(element, "src"));
    const mayBind = Number(port) >= 1024 || privileged || opening?.attributes["disable-privilege-check"] === "yes";
    return decides(opening) && mayBind && (asked.peer === undefined || decides(from(asked.peer)));
}

/** An extension on a rule, or on its terminal, may mean anything for that. Others mean nothing here. */
export function grants(rule: Node | undefined, asked: Request, privileged: boolean, rivalOrder: boolean): Grant {
    const kind = kindOf(asked);
    if (kind === "login" || !rule || isExtended(rule)) {
        return kind === "login" || undefined;
    }
    const terminal = one(rule, "terminal");
    const shell = !terminal || allows(terminal);
    const commands = all(rule, "command");
    switch (kind) {
        case "terminal":
            return terminal && isExtended(terminal)
                ? undefined
                : shell && (commands.length === 0 || agreed(commands.map((command) => !isForced(command))));
        case "command":
            return commands.length === 0
                ? shell
                : grantsCommand(commands, asked.request.slice("command:".length), shell);
        case "x11":
        case "agent": {
            const element = one(rule, `tunnel-${kind}`);
            return element ? allows(element) && (shell || undefined) : shell;
        }
        case "sftp":
        case "subsystem": {
            const elements = subsystems(rule, asked.request.replace("subsystem:", ""));
            const granted = elements.length > 0 ? agreed(elements.map(allows)) : kind === "sftp" ? undefined : false;
            return granted && (commands.some(isForced) ? undefined : true);
        }
        default:
            return grantsTunnel(rule, asked, privileged, rivalOrder);
    }
}

export const subsystems = (rule: Node | undefined, type: string): Node[] =>
    all(rule, "subsystem").filter(({ attributes }) => attributes.type === type);
