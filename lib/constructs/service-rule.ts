import type { Group } from "./group";
import { filled, many, one } from "./mapping/children";
import { Construct, constructorArguments } from "./mapping/construct";
import { constructShape } from "./mapping/constructs";
import { Input, List, OneOrMany } from "./mapping/inputs";
import { allRestricting, handledElsewhere, restricting, shape } from "./mapping/shape";
import { attr, commaList, reference } from "./mapping/values";
import { Action, actionField, Placeable, single } from "./options/common";
import { sftpField, Subsystem, SubsystemSettings, subsystemsField } from "./options/subsystems";
import { LocalTunnelRule, localTunnelsField, RemoteTunnelRule, remoteTunnelsField } from "./options/tunnels";

export interface Terminal {
    /**
     * Whether the user gets a shell.
     * @default "allow"
     */
    readonly action?: Input<Action>;
    /** The folder to confine the shell to (Unix). It must hold the shell and its libraries. */
    readonly chroot?: Input<string>;
}

export interface CommandRule {
    /**
     * `"allow"` with an application refuses all others [unconfirmed]. `"forced"` runs it whatever the client asks for.
     * @default "allow"
     */
    readonly action?: Input<Action | "forced">;
    /** The command line. Case is ignored [unconfirmed]. */
    readonly application?: Input<string>;
    /** Like `application`, but case counts. */
    readonly applicationCaseSensitive?: Input<string>;
    /** The folder to confine it to (Unix). */
    readonly chroot?: Input<string>;
    /**
     * Says that a forced command on Windows needs a terminal [unconfirmed].
     * @default false
     */
    readonly interactive?: Input<boolean>;
}

/** The environment variables that the client may set. Give one of these. */
export interface Environment {
    /** Names, with `*` as a wildcard. Case is ignored [unconfirmed]. */
    readonly allowed?: List<Input<string>>;
    /**
     * Like `allowed`, but case counts.
     * @default TERM, PATH, TZ, LANG and LC_*
     */
    readonly allowedCaseSensitive?: List<Input<string>>;
}

/** What a service rule gives to those it applies to. */
export interface ServiceSettings {
    /**
     * A shell. Denying it also denies X11, agent forwarding, and commands that are not allowed by name.
     * @default allowed [unconfirmed]
     */
    readonly terminal?: Input<Action> | Terminal;
    /**
     * File transfer.
     * @default not known, so always say it
     */
    readonly sftp?: Input<Action> | SubsystemSettings;
    /** Other subsystems. */
    readonly subsystems?: readonly Subsystem[];
    /**
     * Remote commands, which include OpenSSH's `scp` [unconfirmed].
     * @default as `terminal`
     */
    readonly commands?: OneOrMany<Input<Action> | CommandRule>;
    /**
     * X11 forwarding.
     * @default "allow"
     */
    readonly x11?: Input<Action>;
    /**
     * Agent forwarding.
     * @default "allow"
     */
    readonly agent?: Input<Action>;
    /**
     * Tunnels from the client through the server. In a list, the first that fits decides [unconfirmed].
     * @default allowed [unconfirmed]
     */
    readonly localTunnels?: OneOrMany<Input<Action> | LocalTunnelRule>;
    /**
     * Ports opened on the server. In a list, the first that fits decides [unconfirmed].
     * @default "allow"
     */
    readonly remoteTunnels?: OneOrMany<Input<Action> | RemoteTunnelRule>;
    /** The environment variables that the client may set. */
    readonly environment?: OneOrMany<Environment>;
    /**
     * Closes a connection that is idle for this long. 0 never does.
     * @default 0
     */
    readonly idleTimeoutSeconds?: Input<number>;
    /**
     * Prints the message of the day at login.
     * @default true
     */
    readonly printMotd?: Input<boolean>;
}

export interface ServiceRuleProps extends ServiceSettings, Placeable {
    /**
     * Who the rule applies to: a `Group`, or the name of one in `groups` or in a `setGroup`.
     * @default everyone
     */
    readonly group?: Group | Input<string>;
}

/**
 * What a logged-in user may do. Only the first rule that matches applies: later rules add nothing to it.
 *
 * @example
 * new tectia.ServiceRule({ group: admins, terminal: "allow", sftp: "allow" });
 * new tectia.ServiceRule({ terminal: "deny", sftp: { chroot: "%homedir%" }, localTunnels: "deny", remoteTunnels: "deny" });
 */
export class ServiceRule extends Construct<"ServiceRule"> {
    constructor(props?: ServiceRuleProps);
    constructor(...args: unknown[]) {
        super(...constructorArguments("ServiceRule", args));
    }
}

const chroot = restricting(attr("chroot"));

const command = shape<CommandRule>(
    "command",
    {
        action: actionField,
        ...allRestricting({
            application: attr("application"),
            applicationCaseSensitive: attr("application-case-sensitive"),
        }),
        chroot,
        interactive: attr("interactive"),
    },
    { short: "action", notEmpty: true },
);

const environment = shape<Environment>(
    "environment",
    allRestricting({ allowed: commaList("allowed"), allowedCaseSensitive: commaList("allowed-case-sensitive") }),
);

/** @internal */
export const serviceRuleShape = constructShape<ServiceRuleProps>("ServiceRule", "rule", {
    group: reference("group", "Group"),
    idleTimeoutSeconds: restricting(attr("idle-timeout")),
    printMotd: attr("print-motd"),
    environment: filled(many(environment)),
    terminal: restricting(
        one(shape<Terminal>("terminal", { action: actionField, chroot }, { short: "action", notEmpty: true })),
    ),
    sftp: sftpField,
    subsystems: subsystemsField,
    commands: filled(many(command)),
    x11: restricting(one(single("tunnel-x11", "action"))),
    agent: restricting(one(single("tunnel-agent", "action"))),
    localTunnels: localTunnelsField,
    remoteTunnels: remoteTunnelsField,
    placement: handledElsewhere,
});
