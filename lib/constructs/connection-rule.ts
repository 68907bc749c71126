import { CipherName, HostKeyAlgorithmName, KexName, MacName } from "../schema/algorithms";
import { filled, list, one } from "./mapping/children";
import { Construct, constructorArguments } from "./mapping/construct";
import { constructShape } from "./mapping/constructs";
import { Input, List } from "./mapping/inputs";
import { Field, handledElsewhere, shape } from "./mapping/shape";
import { attr } from "./mapping/values";
import { Action, actionField, Placeable } from "./options/common";
import { Match } from "./options/selector";
import { matchField } from "./options/selector-shape";

/** The long form of an algorithm. */
export interface Algorithm<Name extends string> {
    /** The name that SSH negotiates. */
    readonly name: Input<Name>;
    /**
     * Lets the server start although it lacks the algorithm.
     * @default false
     */
    readonly allowMissing?: Input<boolean>;
}

/** When session keys are renewed. 0 turns a trigger off [unconfirmed]. */
export interface Rekey {
    /**
     * After this time.
     * @default 3600
     */
    readonly seconds?: Input<number>;
    /**
     * After this much traffic.
     * @default 1000000000
     */
    readonly bytes?: Input<number>;
}

/** What a connection rule gives to those it applies to. */
export interface ConnectionSettings {
    /**
     * Whether the client may go on to authentication.
     * @default "allow"
     */
    readonly action?: Input<Action>;
    /**
     * Sends TCP keepalives, so that dead connections are noticed.
     * @default false
     */
    readonly tcpKeepalive?: Input<boolean>;
    /** When session keys are renewed. */
    readonly rekey?: Rekey;
    /**
     * The ciphers offered.
     * @default the server's list
     */
    readonly ciphers?: List<Input<CipherName> | Algorithm<CipherName>>;
    /**
     * The message authentication codes offered.
     * @default the server's list
     */
    readonly macs?: List<Input<MacName> | Algorithm<MacName>>;
    /**
     * The key exchanges offered.
     * @default the server's list
     */
    readonly kex?: List<Input<KexName> | Algorithm<KexName>>;
    /**
     * The host key algorithms offered.
     * @default the server's list
     */
    readonly hostKeyAlgorithms?: List<Input<HostKeyAlgorithmName> | Algorithm<HostKeyAlgorithmName>>;
}

export interface ConnectionRuleProps extends ConnectionSettings, Placeable {
    /**
     * Which connections. Only `ip` and `listener` are known at this stage.
     * @default everyone
     */
    readonly match?: Match;
}

/**
 * Admits or refuses a connection, and sets its algorithms. The first rule that matches is the only one used.
 * A connection that matches none is allowed, so end an allow-list with a deny.
 *
 * @example
 * new tectia.ConnectionRule("office", { match: { ip: "10.0.0.0/8" }, ciphers: ["aes256-ctr"] });
 * new tectia.ConnectionRule("others", { action: "deny" });
 */
export class ConnectionRule extends Construct<"ConnectionRule"> {
    constructor(name: string, props?: ConnectionRuleProps);
    constructor(props?: ConnectionRuleProps);
    constructor(...args: unknown[]) {
        super(...constructorArguments("ConnectionRule", args));
    }
}

function algorithms(element: string): Field {
    return filled(
        list(
            shape<Algorithm<string>>(
                element,
                { name: attr("name"), allowMissing: attr("allow-missing") },
                { short: "name" },
            ),
        ),
    );
}

/** @internal */
export const connectionRuleShape = constructShape<ConnectionRuleProps>(
    "ConnectionRule",
    "connection",
    {
        match: matchField,
        action: actionField,
        tcpKeepalive: attr("tcp-keepalive"),
        rekey: one(shape<Rekey>("rekey", { seconds: attr("seconds"), bytes: attr("bytes") })),
        ciphers: algorithms("cipher"),
        macs: algorithms("mac"),
        kex: algorithms("kex"),
        hostKeyAlgorithms: algorithms("hostkey-algorithm"),
        placement: handledElsewhere,
    },
    { nameAttribute: "name" },
);
