// The options that become the `params` block: the server itself.
import { Listener, listenerShape } from "../listener";
import { filled, list, many, one, wrapped } from "../mapping/children";
import { Input, List, OneOrMany } from "../mapping/inputs";
import { Fields, restricting, shape } from "../mapping/shape";
import { attr, commaList, words } from "../mapping/values";
import { CertificateValidation, certificateValidationShape } from "./certificate-validation";
import { fileOrText, FileOrText, single } from "./common";
import { ServerSettings, serverSettingsShape } from "./server-settings";

/** The options of a policy that concern the server itself. */
export interface ServerParams {
    /**
     * Where the server takes connections.
     * @default port 22 on all addresses [unconfirmed]
     */
    readonly listeners?: readonly Listener[];
    /**
     * The keys that identify the server. Of two with one algorithm, only the first is used.
     * @default /etc/ssh2/hostkey
     */
    readonly hostKeys?: readonly ServerHostKey[];
    /**
     * The cryptographic library. Changing it restarts the server.
     * @default "standard"
     */
    readonly cryptoMode?: Input<"standard" | "fips">;
    /**
     * IPv4 (`"inet"`), IPv6 (`"inet6"`), or both.
     * @default "any"
     */
    readonly addressFamily?: Input<"any" | "inet" | "inet6">;
    /** Minor settings. */
    readonly settings?: ServerSettings;
    /** How a Windows user name without a domain is looked up. */
    readonly domainPolicy?: DomainPolicy;
    /** Events to log otherwise than the server does by default. */
    readonly logging?: readonly LogEvents[];
    /** How many connections the server takes. Changing them restarts the server. */
    readonly limits?: Limits;
    /** How certificates are checked. */
    readonly certificateValidation?: CertificateValidation;
    /** PAM settings for the whole server (Unix). */
    readonly pam?: Pam;
    /** Tuning of the protocol's implementation. */
    readonly protocolParameters?: ProtocolParameters;
}

/** A `privateKey`, with at most one of `publicKey` and `certificate`; or an `externalKey` alone. */
export interface ServerHostKey {
    /** The private key. Inline text is always treated as a secret. */
    readonly privateKey?: FileOrText;
    /**
     * The public key.
     * @default derived at each start
     */
    readonly publicKey?: FileOrText;
    /** The key's X.509 certificate. */
    readonly certificate?: FileOrText;
    /** A key that a provider holds, such as a hardware module. */
    readonly externalKey?: ExternalKey;
    /**
     * Announces the key to clients, for rotation (release 6.4.19 and later).
     * @default false
     */
    readonly advertise?: Input<boolean>;
}

export interface ExternalKey {
    /** The provider, such as `"software"`. */
    readonly type: Input<string>;
    /** Its settings, such as `"directory(/etc/ssh2/hostkeys)"`. */
    readonly initInfo?: Input<string>;
}

export interface DomainPolicy {
    /**
     * The domains to try, in order. It may hold `%default%` and `%localmachine%` [unconfirmed].
     * @default the default domain, then the local machine
     */
    readonly windowsDomainPrecedence?: List<Input<string>>;
}

export interface LogEvents {
    /** The events' names, such as `"Auth_method_failure"`. */
    readonly events: List<Input<string>>;
    /**
     * The syslog facility. `"discard"` logs nothing.
     * @default "normal"
     */
    readonly facility?: Input<
        "normal" | "daemon" | "user" | "auth" | `local${0 | 1 | 2 | 3 | 4 | 5 | 6 | 7}` | "discard"
    >;
    /**
     * The level. `"notice"` and `"critical"` are for Unix, and the two `"security-…"` for Windows.
     * @default "notice"
     */
    readonly severity?: Input<
        "informational" | "notice" | "warning" | "error" | "critical" | "security-success" | "security-failure"
    >;
}

export interface Limits {
    /**
     * The connections that each servant process takes.
     * @default 256
     */
    readonly maxConnections?: Input<number>;
    /**
     * The servant processes: up to 40 in release 6.2, and 2048 from 6.3.
     * @default 40
     */
    readonly maxProcesses?: Input<number>;
    /**
     * When a servant is retired.
     * @default never
     */
    readonly servantLifetime?: OneOrMany<ServantLifetime>;
}

export interface ServantLifetime {
    /** The connections that a servant handles in all. */
    readonly totalConnections?: Input<number>;
}

export interface Pam {
    /**
     * The PAM service.
     * @default "ssh-server-g3"
     */
    readonly serviceName?: Input<string>;
    /** The path of the PAM library. */
    readonly dllPath?: Input<string>;
    /**
     * Runs PAM's account and session management for shells, commands and subsystems.
     * @default false
     */
    readonly callsWithCommands?: Input<boolean>;
}

export interface ProtocolParameters {
    /** The threads that the protocol library uses [unconfirmed]. */
    readonly threads?: Input<number>;
}

const hostKey = shape<ServerHostKey>("hostkey", {
    advertise: attr("advertise"),
    privateKey: one(fileOrText("private")),
    publicKey: one(fileOrText("public")),
    certificate: one(fileOrText("x509-certificate")),
    externalKey: one(shape<ExternalKey>("externalkey", { type: attr("type"), initInfo: attr("init-info") })),
});

/** @internal */
export const serverParamsFields: Fields<ServerParams> = {
    cryptoMode: restricting(one(single("crypto-lib", "mode"))),
    addressFamily: one(single("address-family", "type")),
    settings: one(serverSettingsShape),
    pam: one(
        shape<Pam>("pluggable-authentication-modules", {
            serviceName: attr("service-name"),
            dllPath: attr("dll-path"),
            callsWithCommands: attr("pam-calls-with-commands"),
        }),
    ),
    protocolParameters: one(shape<ProtocolParameters>("protocol-parameters", { threads: attr("threads") })),
    hostKeys: list(hostKey),
    listeners: filled(list(listenerShape)),
    domainPolicy: one(
        shape<DomainPolicy>("domain-policy", { windowsDomainPrecedence: commaList("windows-domain-precedence") }),
    ),
    logging: wrapped(
        "logging",
        list(shape<LogEvents>("log-events", { facility: attr("facility"), severity: attr("severity"), events: words })),
    ),
    limits: one(
        shape<Limits>("limits", {
            maxConnections: attr("max-connections"),
            maxProcesses: attr("max-processes"),
            servantLifetime: many(
                shape<ServantLifetime>("servant-lifetime", { totalConnections: attr("total-connections") }),
            ),
        }),
    ),
    certificateValidation: one(certificateValidationShape),
};
