// The format of ssh-server-config.xml as one table. A test holds it to the vendor's DTD.
import {
    address,
    addressRanges,
    algorithm,
    allowDeny,
    bitRange,
    count,
    defaulted,
    id,
    idRanges,
    idref,
    integer,
    looseYesNo,
    nonEmpty,
    octal,
    oneOf,
    patterns,
    port,
    portRange,
    regexp,
    required,
    since,
    text,
    url,
    yesNo,
} from "./attributes";
import { AlgorithmFamily, AttributeSpec, ElementSpec, Particle } from "./types";

type Attributes = ElementSpec["attributes"];

const one = (...names: string[]): Particle => ({ names, min: 1, max: 1 });
const optional = (...names: string[]): Particle => ({ names, min: 0, max: 1 });
const any = (...names: string[]): Particle => ({ names, min: 0, max: Infinity });
const some = (...names: string[]): Particle => ({ names, min: 1, max: Infinity });

const empty = (attributes: Attributes = {}): ElementSpec => ({ content: "empty", attributes });
const withText = (attributes: Attributes): ElementSpec => ({ content: "text", attributes });
const parent = (sequence: Particle[], attributes: Attributes = {}, once?: string[]): ElementSpec => ({
    content: [sequence],
    attributes,
    once,
});

export const ROOT = "secsh-server";

const SELECTOR_KINDS = [
    "interface",
    "certificate",
    "host-certificate",
    "ip",
    "user",
    "user-group",
    "user-privileged",
    "blackboard",
    "publickey-passed",
    "user-password-change-needed",
] as const;

export const METHOD_ELEMENTS = [
    "auth-publickey",
    "auth-hostbased",
    "auth-password",
    "auth-keyboard-interactive",
    "auth-gssapi",
    "auth-none",
] as const;

const SINGLE_PARAMS = [
    "crypto-lib",
    "address-family",
    "settings",
    "domain-policy",
    "logging",
    "limits",
    "cert-validation",
    "pluggable-authentication-modules",
    "protocol-parameters",
];
const SINGLE_CERT_SETTINGS = ["cert-cache-file", "crl-auto-update", "dod-pki"];
const SINGLE_SERVICES = ["terminal", "tunnel-agent", "tunnel-x11"];

const allowMissing = { "allow-missing": defaulted(yesNo, "no", "allow-missing") };
const allowUndefined = { "allow-undefined": defaulted(yesNo, "no", "allow-undefined-value") };
const tunnelAction = { action: defaulted(allowDeny, "allow", "tunnel-action") };
const fileOrText = withText({ file: nonEmpty });
const hostMatch = { address: addressRanges, fqdn: patterns, "fqdn-regexp": regexp };
const valueMatch = { pattern: nonEmpty, "pattern-case-sensitive": nonEmpty, regexp };
const account = empty({
    name: patterns,
    "name-case-sensitive": patterns,
    "name-regexp": regexp,
    id: idRanges,
    ...allowUndefined,
});
const certificate = empty({
    field: required(
        oneOf(
            "ca-list",
            "issuer-name",
            "subject-name",
            "serial-number",
            "altname-email",
            "altname-upn",
            "altname-ip",
            "altname-fqdn",
            "extended-key-usage",
        ),
    ),
    ...valueMatch,
    "ignore-prefix": yesNo,
    "ignore-suffix": yesNo,
    explicit: yesNo,
    ...allowUndefined,
});
const algorithmElement = (family: AlgorithmFamily): ElementSpec =>
    empty({ name: required(algorithm(family)), ...allowMissing });
const signatureAlgorithms = { "signature-algorithms": algorithm("hostkey-algorithm", true) };

const TABLE: Record<string, ElementSpec> = {
    [ROOT]: parent([
        optional("params"),
        optional("connections"),
        optional("authentication-methods"),
        optional("services"),
    ]),

    params: parent([any("hostkey", "listener", ...SINGLE_PARAMS)], {}, SINGLE_PARAMS),
    "crypto-lib": empty({ mode: defaulted(oneOf("fips", "standard"), "standard", "crypto-lib-mode") }),
    "address-family": empty({ type: defaulted(oneOf("any", "inet", "inet6"), "any", "address-family-type") }),
    settings: empty({
        ...signatureAlgorithms,
        "proxy-scheme": text,
        "xauth-path": text,
        "x11-listen-address": defaulted(oneOf("localhost", "any"), "localhost", "x11-listen-address"),
        "pam-account-checking-only": defaulted(yesNo, "no", "pam-account-checking-only"),
        "ignore-aix-rlogin": defaulted(yesNo, "no", "ignore-aix-rlogin"),
        "ignore-aix-login": defaulted(yesNo, "no", "ignore-aix-login"),
        "record-ptyless-sessions": defaulted(yesNo, "yes", "record-ptyless-sessions"),
        "user-config-dir": text,
        "default-path": text,
        "windows-logon-type": defaulted(
            oneOf("batch", "interactive", "network", "network-cleartext"),
            "interactive",
            "windows-logon-type",
        ),
        "windows-terminal-mode": defaulted(oneOf("console", "stream"), "console", "windows-terminal-mode"),
        "ignore-nisplus-no-permission": defaulted(yesNo, "no", "ignore-nisplus-no-permission"),
        "resolve-client-hostname": defaulted(yesNo, "yes", "resolve-client-hostname"),
        "quiet-login": defaulted(yesNo, "no", "quiet-login"),
        "default-domain": text,
    }),
    "pluggable-authentication-modules": empty({
        "service-name": defaulted(text, "ssh-server-g3", "pam-service-name"),
        "dll-path": text,
        "pam-calls-with-commands": defaulted(yesNo, "no", "pam-command-action"),
    }),
    "protocol-parameters": empty({ threads: count }),
    hostkey: {
        content: [[one("private"), optional("public", "x509-certificate")], [one("externalkey")]],
        attributes: { advertise: since("6.4.19", defaulted(yesNo, "no")) },
    },
    private: fileOrText,
    public: fileOrText,
    "x509-certificate": fileOrText,
    externalkey: empty({ type: required(nonEmpty), "init-info": text }),
    listener: empty({ id: required(id), port: defaulted(port, "22"), address }),
    "domain-policy": empty({ "windows-domain-precedence": text }),
    logging: parent([any("log-events")]),
    "log-events": withText({
        facility: defaulted(
            oneOf(
                "normal",
                "daemon",
                "user",
                "auth",
                "local0",
                "local1",
                "local2",
                "local3",
                "local4",
                "local5",
                "local6",
                "local7",
                "discard",
            ),
            "normal",
            "log-event-facility",
        ),
        severity: defaulted(
            oneOf("informational", "notice", "warning", "error", "critical", "security-success", "security-failure"),
            "notice",
            "log-event-severity",
        ),
    }),
    limits: parent([any("servant-lifetime")], {
        "max-connections": integer(1, undefined, 256),
        "max-processes": integer(1, 2048, 40),
    }),
    "servant-lifetime": empty({ "total-connections": integer(1, 4_000_000_000) }),

    "cert-validation": parent(
        [any("ldap-server", "ocsp-responder", "crl-prefetch", "ca-certificate", ...SINGLE_CERT_SETTINGS)],
        {
            "http-proxy-url": url,
            "socks-server-url": url,
            "cache-size": defaulted(count, "35", "cert-cache-size"),
            "max-crl-size": defaulted(count, "11", "max-crl-size"),
            "external-search-timeout": defaulted(count, "60", "external-search-timeout"),
            "max-ldap-response-length": defaulted(count, "11", "max-ldap-response-length"),
            "ldap-idle-timeout": defaulted(count, "30", "ldap-idle-timeout"),
            "max-path-length": defaulted(count, "10", "max-path-length"),
        },
        SINGLE_CERT_SETTINGS,
    ),
    "ca-certificate": withText({
        name: required(nonEmpty),
        file: nonEmpty,
        "disable-crls": defaulted(yesNo, "no", "disable-crls"),
        "use-expired-crls": defaulted(count, "0", "use-expired-crls"),
        trusted: defaulted(yesNo, "yes"),
    }),
    "cert-cache-file": empty({ file: required(nonEmpty) }),
    "crl-auto-update": empty({
        "update-before": count,
        "minimum-interval": defaulted(count, "30", "crl-update-min-interval"),
    }),
    "crl-prefetch": empty({ url: required(url), interval: defaulted(count, "3600", "crl-prefetch-interval") }),
    "ldap-server": empty({ address: required(nonEmpty), port: defaulted(port, "389", "ldap-server-port") }),
    "ocsp-responder": withText({ url: required(url), "validity-period": count }),
    "dod-pki": empty({ enable: defaulted(yesNo, "no", "dod-pki") }),

    // Declared by the DTD, which lets no element contain them.
    "password-cache": parent([any("access")], {
        file: text,
        "max-passwords": defaulted(count, "2000", "password-cache-max-passwords"),
        "expiration-time": defaulted(count, "0", "password-cache-expiration-time"),
        "cache-by-default": defaulted(yesNo, "no", "password-cache-by-default"),
    }),
    access: empty({ user: required(text), action: defaulted(allowDeny, "allow", "access-action") }),

    connections: parent([some("connection")]),
    connection: parent(
        [any("selector"), optional("rekey"), any("cipher"), any("mac"), any("kex"), any("hostkey-algorithm")],
        {
            name: id,
            action: defaulted(allowDeny, "allow", "connection-action"),
            "tcp-keepalive": defaulted(yesNo, "no", "tcp-keepalive"),
        },
    ),
    rekey: empty({
        seconds: defaulted(count, "3600", "rekey-interval-seconds"),
        bytes: defaulted(integer(0, Number.MAX_SAFE_INTEGER), "1000000000", "rekey-interval-bytes"),
    }),
    cipher: algorithmElement("cipher"),
    mac: algorithmElement("mac"),
    kex: algorithmElement("kex"),
    "hostkey-algorithm": algorithmElement("hostkey-algorithm"),

    selector: parent([any(...SELECTOR_KINDS)]),
    interface: empty({ id: idref, address: addressRanges, port: portRange, ...allowUndefined }),
    "publickey-passed": empty({ length: bitRange, ...allowUndefined }),
    certificate,
    "host-certificate": certificate,
    ip: empty({ ...hostMatch, ...allowUndefined }),
    user: account,
    "user-group": account,
    "user-privileged": empty({ value: defaulted(yesNo, "yes", "user-privileged-value"), ...allowUndefined }),
    "user-password-change-needed": empty({
        value: defaulted(yesNo, "yes", "user-password-change-needed-value"),
        ...allowUndefined,
    }),
    blackboard: empty({ field: required(nonEmpty), ...valueMatch, ...allowUndefined }),

    "authentication-methods": parent([optional("banner-message"), optional("auth-file-modes"), any("authentication")], {
        "login-grace-time": defaulted(count, "600", "login-grace-time-seconds"),
    }),
    "banner-message": fileOrText,
    "auth-file-modes": empty({
        strict: defaulted(yesNo, "yes", "strict-modes"),
        "mask-bits": defaulted(octal, "022", "mask-bits"),
        "dir-mask-bits": octal,
    }),
    authentication: parent(
        [
            any("selector"),
            any("set-blackboard", "login-restrictions"),
            any(...METHOD_ELEMENTS),
            optional("mapper"),
            optional("set-user"),
            any("authentication"),
        ],
        {
            name: id,
            action: defaulted(allowDeny, "allow", "authentication-action"),
            "set-group": nonEmpty,
            "repeat-block": defaulted(yesNo, "no"),
        },
    ),
    "set-user": empty({ name: required(nonEmpty) }),
    mapper: empty({ command: required(nonEmpty) }),
    "login-restrictions": empty({
        "ignore-password-expiration": looseYesNo,
        "ignore-aix-rlogin": looseYesNo,
        "ignore-aix-login": looseYesNo,
        "ignore-nisplus-no-permission": looseYesNo,
    }),
    "set-blackboard": withText({ field: required(nonEmpty), value: text, file: nonEmpty }),
    "auth-publickey": empty({
        "require-dns-match": defaulted(yesNo, "no", "auth-publickey-require-dns-match"),
        ...signatureAlgorithms,
        "authorization-file": nonEmpty,
        "authorized-keys-directory": nonEmpty,
        "openssh-authorized-keys-file": text,
        ...allowMissing,
    }),
    "auth-hostbased": empty({
        "require-dns-match": defaulted(yesNo, "no", "auth-hostbased-require-dns-match"),
        "disable-authorization": defaulted(yesNo, "no"),
        ...allowMissing,
    }),
    "auth-password": empty({
        "failure-delay": defaulted(count, "2", "auth-password-failure-delay"),
        "max-tries": defaulted(count, "3", "auth-password-max-tries"),
        ...allowMissing,
    }),
    "auth-keyboard-interactive": parent(
        [
            any(
                "submethod-pam",
                "submethod-password",
                "submethod-securid",
                "submethod-radius",
                "submethod-aix-lam",
                "submethod-generic",
            ),
        ],
        {
            "failure-delay": defaulted(count, "2", "auth-kbdint-failure-delay"),
            "max-tries": defaulted(count, "3", "auth-kbdint-max-tries"),
        },
    ),
    "submethod-pam": empty({ "service-name": text, "dll-path": text }),
    "submethod-password": empty(),
    "submethod-securid": empty({ "dll-path": text }),
    "submethod-radius": parent([some("radius-server")]),
    "radius-server": parent([one("radius-shared-secret")], {
        address: required(nonEmpty),
        port: defaulted(port, "1812", "radius-server-port"),
        timeout: defaulted(count, "10", "radius-server-timeout"),
        "client-nas-identifier": text,
    }),
    "radius-shared-secret": fileOrText,
    "submethod-aix-lam": empty({ "enable-password-change": defaulted(yesNo, "no", "aix-lam-password-change") }),
    "submethod-generic": empty({ name: required(nonEmpty), params: text }),
    "auth-gssapi": empty({
        "dll-path": text,
        "allow-ticket-forwarding": defaulted(yesNo, "no", "gssapi-ticket-forwarding-policy"),
        ...allowMissing,
    }),
    "auth-none": empty(allowMissing),

    services: parent([any("group"), some("rule")]),
    group: parent([some("selector")], { name: required(id) }),
    rule: parent(
        [any("environment", "subsystem", "command", "tunnel-local", "tunnel-remote", ...SINGLE_SERVICES)],
        {
            group: nonEmpty,
            "idle-timeout": defaulted(count, "0", "idle-timeout"),
            "print-motd": defaulted(yesNo, "yes", "print-motd"),
        },
        SINGLE_SERVICES,
    ),
    environment: empty({ allowed: text, "allowed-case-sensitive": text }),
    terminal: empty({ action: defaulted(allowDeny, "allow", "terminal-action"), chroot: nonEmpty }),
    subsystem: parent([any("attribute")], {
        type: required(nonEmpty),
        action: defaulted(allowDeny, "allow", "subsystem-action"),
        audit: defaulted(yesNo, "yes", "subsystem-audit"),
        "exec-directly": looseYesNo,
        application: nonEmpty,
        chroot: nonEmpty,
    }),
    attribute: empty({ name: required(nonEmpty), value: text }),
    "tunnel-x11": empty(tunnelAction),
    "tunnel-agent": empty(tunnelAction),
    "tunnel-local": parent([any("src", "dst")], tunnelAction),
    "tunnel-remote": parent([any("src", "listen")], {
        ...tunnelAction,
        "disable-privilege-check": since("6.6", yesNo),
    }),
    src: empty({ ...hostMatch, port: portRange }),
    dst: empty({ ...hostMatch, port: portRange }),
    listen: empty({ address: addressRanges, port: portRange }),
    command: empty({
        action: defaulted(oneOf("allow", "deny", "forced"), "allow", "command-action"),
        interactive: defaulted(yesNo, "no", "interactive-command-action"),
        application: nonEmpty,
        "application-case-sensitive": nonEmpty,
        chroot: nonEmpty,
    }),
};

export const ELEMENTS: ReadonlyMap<string, ElementSpec> = new Map(Object.entries(TABLE));

export function attributeSpec(element: string, name: string): AttributeSpec | undefined {
    const attributes = ELEMENTS.get(element)?.attributes;
    return attributes && Object.hasOwn(attributes, name) ? attributes[name] : undefined;
}

const CHILD_NAMES = new Map(
    [...ELEMENTS].map(([name, { content }]) => [
        name,
        typeof content === "string" ? [] : content.flat().flatMap(({ names }) => names),
    ]),
);

/** The names that an element's children may have. */
export function childNames(element: string): readonly string[] {
    return CHILD_NAMES.get(element) ?? [];
}

/** The entities that the DTD declares, which a file may refer to. */
export const DTD_ENTITIES: ReadonlyMap<string, string> = new Map(
    [...ELEMENTS.values()]
        .flatMap(({ attributes }) => Object.values(attributes))
        .flatMap((spec): [string, string][] => (spec.entity && spec.default ? [[spec.entity, spec.default]] : [])),
);
