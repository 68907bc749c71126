// Logging in with the system's ssh.
import { once } from "node:events";
import { Duplex } from "node:stream";
import { text } from "node:stream/consumers";
import { ParsedKey } from "ssh2";
import { Failure, messageOf, quoted } from "../errors";
import { DEFAULTS } from "../settings";
import { Connection } from "../types";
import { within } from "../wait";
import { expandHome, knownHostsName, parsePin } from "./host-keys";
import { ClientFacts, Ending, Link, Ports } from "./link";
import { Helpers, optionPath } from "./openssh-helpers";
import { refusingPrompts, startSsh, stopSsh } from "./openssh-prompts";

export interface OpenSshRequest {
    readonly connection: Connection;
    readonly ports: Ports;
    readonly command: string;
    /** Whether `command` names a subsystem. */
    readonly isSubsystem?: boolean;
    readonly key?: ParsedKey;
    readonly tunnel?: (host: string, port: number) => Promise<Duplex>;
}

/** These win over the user's configuration. A login that rode a master connection would prove nothing. */
const FIXED_OPTIONS = [
    "ControlMaster=no",
    "ControlPath=none",
    "BatchMode=yes",
    "StrictHostKeyChecking=yes",
    "NoHostAuthenticationForLocalhost=no",
    "UpdateHostKeys=no",
    "CheckHostIP=no",
    "ClearAllForwardings=yes",
    "ForwardAgent=no",
    "ForwardX11=no",
    "PermitLocalCommand=no",
    "RemoteCommand=none",
    "RequestTTY=no",
    "ConnectionAttempts=1",
    // Only this level logs the fingerprint of an unknown key.
    "LogLevel=DEBUG1",
];

/** Where the user names the keys, nothing else vouches for a host. */
const NO_OTHER_TRUST = ["GlobalKnownHostsFile=/dev/null", "VerifyHostKeyDNS=no"];

const METHODS = ["publickey", "gssapi", "hostbased"];
const SSH_FAILED = 255;

function baseArguments({ sshConfigFile, user }: Connection): string[] {
    return [...(sshConfigFile ? ["-F", expandHome(sshConfigFile)] : []), ...(user ? ["-l", user] : [])];
}

/** What the user's configuration makes of a host, as `ssh -G` prints it. */
export async function openSshSettings(connection: Connection): Promise<Map<string, string>> {
    const { host, port, timeoutSeconds = DEFAULTS.timeoutSeconds } = connection;
    const ssh = startSsh(["-G", "-T", ...baseArguments(connection), ...(port ? ["-p", String(port)] : []), "--", host]);
    try {
        const [stdout, stderr, [status]] = await within(
            timeoutSeconds,
            Promise.all([text(ssh.stdout), text(ssh.stderr), once(ssh, "close")]),
            () => new Error(`it did not read its configuration within ${timeoutSeconds} s`),
        );
        if (status !== 0) {
            throw new Error(stderr);
        }
        return new Map([...stdout.matchAll(/^(\S+) (.*)$/gm)].map(([, name, value]) => [name, value]));
    } catch (error) {
        throw new Failure("settings", `Cannot run the system's ssh${quoted(messageOf(error))}`);
    } finally {
        stopSsh(ssh);
    }
}

async function optionsFor(request: OpenSshRequest, settings: Map<string, string>, helpers: Helpers): Promise<string[]> {
    const { connection, ports, key, tunnel } = request;
    const { hostKey, knownHostsFile, agentSocketPath, timeoutSeconds = DEFAULTS.timeoutSeconds } = connection;
    const hostname = settings.get("hostname") ?? connection.host;
    const options = [...FIXED_OPTIONS, `ConnectTimeout=${timeoutSeconds}`];
    // Only where it is set: an ssh before 8.5 lacks the option, and our IgnoreUnknown would displace the user's.
    const noOtherTrust = [...NO_OTHER_TRUST, ...(settings.has("knownhostscommand") ? ["KnownHostsCommand=none"] : [])];
    if (hostKey !== undefined) {
        options.push(...helpers.pins([hostKey].flat().flatMap((pin) => parsePin(pin) ?? [])), ...noOtherTrust);
    } else if (knownHostsFile !== undefined) {
        options.push(`UserKnownHostsFile=${optionPath(expandHome(knownHostsFile))}`, ...noOtherTrust);
    }
    if (ports.dial !== ports.knownAs[0] && !settings.has("hostkeyalias")) {
        options.push(`HostKeyAlias=${knownHostsName(hostname, ports.knownAs[0])}`);
    }
    if (key) {
        options.push(...(await helpers.agent(key)));
    } else if (agentSocketPath) {
        options.push(`IdentityAgent=${optionPath(agentSocketPath)}`);
    }
    return tunnel ? [...options, ...(await helpers.tunnel(await tunnel(hostname, ports.dial)))] : options;
}

export async function runWithOpenSsh(request: OpenSshRequest): Promise<Link> {
    const { connection, ports, command } = request;
    const settings = await openSshSettings({ ...connection, port: ports.dial });
    const helpers = new Helpers();
    const options = await optionsFor(request, settings, helpers).catch((error) => {
        helpers.close();
        throw error;
    });
    const args = [...baseArguments(connection), "-p", String(ports.dial), ...options.flatMap((one) => ["-o", one])];
    args.push(...(request.isSubsystem ? ["-s"] : []));
    // In a file, ssh's own words cannot be mixed up with the host's.
    args.push("-E", helpers.path("log"), "--", connection.host, command);
    let lastLog = "";
    const log = (): string => (lastLog = helpers.read("log") || lastLog);
    const jumps = !request.tunnel && (settings.has("proxyjump") || settings.has("proxycommand"));
    const ssh = startSsh(args, jumps ? refusingPrompts(helpers) : {});
    let errors = "";
    ssh.stderr.on("data", (chunk: Buffer) => (errors += errors.length < 65_536 ? chunk.toString() : ""));
    ssh.stdin.on("error", () => undefined);
    const ended = new Promise<Ending>((resolve) => {
        ssh.on("error", (error) => resolve({ failure: new Failure("settings", `Cannot run ssh: ${error.message}.`) }));
        ssh.on("close", (status) => resolve(endingOf(status, log(), errors, helpers.read("asked"))));
    }).finally(() => helpers.close());
    const listed = (name: string): string[] => settings.get(name)?.split(",") ?? [];
    const client = (): ClientFacts => ({
        passed: [...log().matchAll(/^Authenticated .*using "([\w-]+)"/gm)].map(([, name]) =>
            name.replace(/^gssapi.*/, "gssapi"),
        ),
        available: METHODS,
        algorithms: {
            kex: listed("kexalgorithms"),
            cipher: listed("ciphers"),
            mac: listed("macs"),
            "hostkey-algorithm": listed("hostkeyalgorithms"),
        },
    });
    const identification = (): string | undefined => {
        const [, protocol, software] = /Remote protocol version (\S+), remote software version (.*)/.exec(log()) ?? [];
        return protocol && `SSH-${protocol}-${software}`;
    };
    const close = (): void => {
        // Read once more, before the file goes.
        log();
        stopSsh(ssh);
        helpers.close();
    };
    return { stdin: ssh.stdin, stdout: ssh.stdout, stderr: ssh.stderr, ended, client, identification, close };
}

function jumpFailure(asked: string, errors: string): Failure {
    const cause = asked
        ? `A jump host wants an answer, and nothing may prompt${quoted(asked.replace(/[:?]?\s*$/, ""))}`
        : `ssh refused the key of a jump host${quoted(errors)}`;
    const isAboutKey = !asked || asked.includes("continue connecting");
    const remedy = isAboutKey
        ? "Check its key, and add it to known_hosts: hostKey is for the last host alone."
        : "Give it a key in an agent, or log in to it first, with ControlMaster and ControlPersist.";
    return new Failure(isAboutKey ? "host-key" : "credential", `${cause} ${remedy}`, { atBastion: true });
}

function endingOf(status: number | null, own: string, errors: string, asked: string): Ending {
    if (status !== SSH_FAILED) {
        return { status: status ?? undefined };
    }
    if (/^Authenticated to /m.test(own)) {
        return /^subsystem request failed/m.test(own) ? { status } : {};
    }
    if (asked || /Host key verification failed/.test(errors)) {
        return { failure: jumpFailure(asked, errors) };
    }
    // A jump host's ssh writes to standard error.
    const log = `${errors}\n${own}`.replace(/^(debug1:|OpenSSH_).*$/gm, "");
    const said = quoted(log.replace(/^@.*$/gm, ""));
    if (/Host key verification failed/.test(log)) {
        const fingerprint = /Server host key: (\S+ \S+)/.exec(own)?.[1];
        const remedy = "Read the key at the host's console, and pin it with hostKey or add it to known_hosts.";
        const message = `ssh refused the host key${fingerprint ? ` ${fingerprint}` : ""}${said} ${remedy}`;
        return { failure: new Failure("host-key", message) };
    }
    if (/Permission denied \(|Too many authentication failures/.test(log)) {
        const remedy = /Too many authentication failures/.test(log)
            ? ' Each key of an agent counts as a try. Give privateKey, or set IdentityFile and "IdentitiesOnly yes" for ssh.'
            : "";
        return {
            failure: new Failure("credential", `The server refused the login${said}${remedy}`, {
                hasRemedy: remedy !== "",
            }),
        };
    }
    const connection = /Connection refused|No route to host/.test(log)
        ? "refused"
        : /timed out/.test(log)
          ? "silent"
          : /Connection (closed|reset)|Broken pipe/.test(log)
            ? "dropped"
            : undefined;
    return { failure: new Failure("unreachable", `ssh could not log in${said}`, { connection }) };
}
