// Which keys a host may present: its pins, or its lines in known_hosts. ssh2 knows neither.
import { createHmac } from "node:crypto";
import { readFileSync } from "node:fs";
import { isIPv6, SocketAddress } from "node:net";
import { homedir } from "node:os";
import { join } from "node:path";
import { keyOfBlob, withoutArmour } from "../../keys/public-keys";
import { Failure, messageOf } from "../errors";
import { Login } from "../types";

export interface Pin {
    readonly fingerprint: string;
    /** Both are absent when only the fingerprint was given. */
    readonly type?: string;
    readonly line?: string;
}

export interface Trust {
    readonly accepted: readonly Pin[];
    readonly revoked: readonly Pin[];
    /** Whether a `@cert-authority` line covers the host. */
    readonly hasAuthority?: boolean;
    /** Where the keys came from, for messages. */
    readonly source: string;
}

interface KnownHost {
    readonly marker?: string;
    /** Takes the spellings of one name. */
    readonly matches: (names: readonly string[]) => boolean;
    readonly pin: Pin;
}

/** Takes a fingerprint, a `.pub` line, a line of known_hosts, or the RFC 4716 form of Tectia's `hostkey.pub`. */
export function parsePin(text: string): Pin | undefined {
    const fingerprint = /^\s*(SHA256:[A-Za-z0-9+/]{43})=?\s*$/.exec(text)?.[1];
    if (fingerprint) {
        return { fingerprint };
    }
    const encoded = /^\s*(?:[^\s@]+[ \t]+)?\S+[ \t]+(AAAA[A-Za-z0-9+/]+=*)(?:[ \t].*)?\s*$/.exec(
        withoutArmour(text),
    )?.[1];
    const pin = encoded ? keyOfBlob(Buffer.from(encoded, "base64")) : undefined;
    return pin && /^(ssh|ecdsa|sk)-[\w@.-]+$/.test(pin.type) ? pin : undefined;
}

/** An IPv6 address as ssh writes it. Any other name stays as it is. */
function canonical(host: string): string {
    const [address, ...zone] = host.split("%");
    return isIPv6(address) ? [new SocketAddress({ address, family: "ipv6" }).address, ...zone].join("%") : host;
}

function matcherOf(hosts: string): KnownHost["matches"] {
    if (hosts.startsWith("|1|")) {
        const [, , salt, hash] = hosts.split("|");
        const key = Buffer.from(salt, "base64");
        return (names) => names.some((name) => createHmac("sha1", key).update(name).digest("base64") === hash);
    }
    const patterns = hosts.split(",").map((pattern) => {
        const name = pattern.replace(/^!/, "").replace(/[^[\]]+/, canonical);
        const literal = name.replace(/[^\w*?]/g, "\\$&");
        const expression = new RegExp(`^${literal.replaceAll("*", ".*").replaceAll("?", ".")}$`, "i");
        return { negated: pattern.startsWith("!"), expression };
    });
    return (names) => {
        const fitting = patterns.filter(({ expression }) => names.some((name) => expression.test(name)));
        return fitting.length > 0 && !fitting.some(({ negated }) => negated);
    };
}

export function knownHostsName(host: string, port: number): string {
    return port === 22 ? host.toLowerCase() : `[${host.toLowerCase()}]:${port}`;
}

export function expandHome(path: string): string {
    return path.startsWith("~/") ? join(homedir(), path.slice(2)) : path;
}

/** Reads each known_hosts file once. */
export class HostKeys {
    private readonly files = new Map<string, KnownHost[]>();

    trustFor({ host, hostKey, knownHostsFile }: Login, ports: readonly number[]): Trust {
        if (hostKey !== undefined) {
            return { accepted: [hostKey].flat().flatMap((pin) => parsePin(pin) ?? []), revoked: [], source: "hostKey" };
        }
        const paths = knownHostsFile ? [knownHostsFile] : ["~/.ssh/known_hosts", "/etc/ssh/ssh_known_hosts"];
        const entries = paths.flatMap((path) => this.read(expandHome(path), knownHostsFile !== undefined));
        // A hash cannot be respelled, so the name is also tried as it was given.
        const spellings = [...new Set([canonical(host), host])];
        const listed = (port: number, marker?: string): Pin[] => {
            const names = spellings.map((spelling) => knownHostsName(spelling, port));
            return entries.filter((entry) => entry.marker === marker && entry.matches(names)).map(({ pin }) => pin);
        };
        const accepted = [...new Set(ports)].flatMap((port) => listed(port));
        return {
            // As in OpenSSH, a line with no port serves a port that has no line.
            accepted: accepted.length > 0 ? accepted : listed(22),
            revoked: entries.filter(({ marker }) => marker === "@revoked").map(({ pin }) => pin),
            hasAuthority: [...ports, 22].some((port) => listed(port, "@cert-authority").length > 0),
            source: paths[0],
        };
    }

    private read(path: string, required: boolean): KnownHost[] {
        let entries = this.files.get(path);
        if (!entries) {
            let text = "";
            try {
                text = readFileSync(path, "utf8");
            } catch (error) {
                if (required || (error as NodeJS.ErrnoException).code !== "ENOENT") {
                    throw new Failure("host-key", `Cannot read the known hosts: ${messageOf(error)}.`);
                }
            }
            entries = text.split("\n").flatMap((line) => {
                const [, marker, hosts, key] = /^\s*(?:(@\S+)\s+)?([^\s#]\S*)\s+(.*)/.exec(line) ?? [];
                const pin = key ? parsePin(key) : undefined;
                return pin ? [{ marker, matches: matcherOf(hosts), pin }] : [];
            });
            this.files.set(path, entries);
        }
        return entries;
    }
}

export function accepts({ accepted, revoked }: Trust, key: Pin): boolean {
    const same = ({ fingerprint }: Pin): boolean => fingerprint === key.fingerprint;
    return accepted.some(same) && !revoked.some(same);
}

export function refusalOf(trust: Trust, key: Required<Pin>): Failure {
    const shown = `${key.type} ${key.fingerprint}`;
    const pin = `Compare it with the host's own key, at its console. If they agree, pin it: hostKey: "${key.line}".`;
    if (trust.revoked.some(({ fingerprint }) => fingerprint === key.fingerprint)) {
        return new Failure("host-key", `The host key ${shown} is revoked in ${trust.source}.`);
    }
    if (trust.hasAuthority && trust.accepted.length === 0) {
        const cause = `${trust.source} has only a @cert-authority line for this host, and the built-in client cannot check a certificate`;
        return new Failure(
            "host-key",
            `The host key ${shown} is unknown: ${cause}. Use transport: "openssh", or pin the key. ${pin}`,
        );
    }
    return new Failure(
        "host-key",
        trust.accepted.length === 0
            ? `The host key ${shown} is unknown: there is no hostKey, and ${trust.source} has no key for this host. ${pin}`
            : `The host key ${shown} is not the one in ${trust.source}: this may be another machine. ${pin}`,
    );
}
