// Accounts that may do one thing. Each adds an ordinary rule, and a guarantee that catches a rule put ahead of it.
import {
    Group,
    Input,
    Match,
    never,
    OneOrMany,
    Policy,
    RequestName,
    ServiceRule,
    ServiceSettings,
} from "../constructs/public";
import { checkName, checkOptions, Exceptions, exceptionsOf, mapInput } from "./options";

export interface SinglePurposeProps extends Exceptions {
    /** The logins that get this, and nothing else. */
    readonly match: Match;
}

export interface SftpOnlyProps extends SinglePurposeProps {
    /**
     * The folder to confine them to. `false` confines them to none, as Windows needs.
     * @default "%homedir%"
     */
    readonly chroot?: Input<string> | false;
}

/** A host and port that a tunnel may reach. Give `fqdn` or `address`. */
export type Destination = ({ readonly fqdn: Input<string> } | { readonly address: Input<string> }) & {
    readonly port: Input<number | string>;
};

export interface JumpHostProps extends SinglePurposeProps {
    /** Where their tunnels may go. A name takes wildcards, an address a mask, and a port a range. */
    readonly to: readonly Destination[];
}

export interface ForcedCommandProps extends SinglePurposeProps {
    /** What runs, whatever they ask for. What they asked for is in `SSH2_ORIGINAL_COMMAND`. */
    readonly command: Input<string>;
}

/** Every field is said, so that no policy's `defaults` can add a service. */
const NOTHING: ServiceSettings = {
    terminal: "deny",
    commands: "deny",
    sftp: "deny",
    subsystems: [],
    x11: "deny",
    agent: "deny",
    localTunnels: "deny",
    remoteTunnels: "deny",
};

function singlePurpose(
    kind: string,
    name: string,
    props: SinglePurposeProps,
    service: ServiceSettings,
    exceptRequest: OneOrMany<Input<RequestName>>,
    jailed = false,
): Policy {
    const { match } = props;
    const { include, stated } = exceptionsOf(props.yieldsTo);
    return new Policy({
        name: `${kind}(${name})`,
        include,
        services: [new ServiceRule({ group: new Group(`${kind}.${name}`, { match }), ...NOTHING, ...service })],
        guarantees: [
            never(`${kind}.${name}.nothing-else`, { match, exceptRequest, ...stated }),
            ...(jailed
                ? [never(`${kind}.${name}.jailed`, { match, request: exceptRequest, withoutChroot: true, ...stated })]
                : []),
        ],
    });
}

/**
 * File transfer, and nothing else.
 *
 * @example
 * tectia.sftpOnly("partners", { match: { group: "partners" }, chroot: "/srv/sftp/%username%" });
 */
export function sftpOnly(name: string, props: SftpOnlyProps): Policy {
    checkName("sftpOnly", name);
    checkOptions("sftpOnly", props, ["match"], ["chroot", "yieldsTo"]);
    const { chroot = "%homedir%" } = props;
    return singlePurpose(
        "sftpOnly",
        name,
        props,
        { sftp: chroot === false ? "allow" : { action: "allow", chroot } },
        "sftp",
        chroot !== false,
    );
}

/**
 * Local tunnels to the listed destinations, and no shell.
 *
 * @example
 * tectia.jumpHost("dba", { match: { group: "dba" }, to: [{ fqdn: "*.db.example.com", port: 22 }] });
 */
export function jumpHost(name: string, props: JumpHostProps): Policy {
    checkName("jumpHost", name);
    checkOptions("jumpHost", props, ["match", "to"], ["yieldsTo"]);
    const dst = [props.to].flat();
    const requests = dst.map((destination) => {
        checkOptions(
            "jumpHost: a destination",
            destination,
            ["fqdn" in Object(destination) ? "fqdn" : "address", "port"],
            [],
        );
        const host = "fqdn" in destination ? destination.fqdn : destination.address;
        return mapInput(host, (text) =>
            mapInput(
                destination.port,
                (port): RequestName => `local:${String(text).includes(":") ? `[${text}]` : text}:${port}`,
            ),
        );
    });
    return singlePurpose("jumpHost", name, props, { localTunnels: [{ action: "allow", dst }, "deny"] }, requests);
}

/**
 * One command, whatever the client asks for: for backup and automation accounts.
 *
 * @example
 * tectia.forcedCommand("backup", { match: { user: "backup" }, command: "/usr/local/bin/send-backup" });
 */
export function forcedCommand(name: string, props: ForcedCommandProps): Policy {
    checkName("forcedCommand", name);
    checkOptions("forcedCommand", props, ["match", "command"], ["yieldsTo"]);
    // What a program does with the client's line among its arguments is not known, so then any command is promised.
    const request = mapInput(props.command, (line): RequestName =>
        /^\s*[^\s$%]+\s.*SSH2?_ORIGINAL_COMMAND/is.test(line) ? "command" : `command:${line}`,
    );
    return singlePurpose(
        "forcedCommand",
        name,
        props,
        { commands: { action: "forced", application: props.command } },
        request,
    );
}
