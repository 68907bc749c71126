// The constructs as users see them. Components are built on this alone.
export { PolicyError } from "../document/finding";
export type { Finding, Severity } from "../document/finding";
export type { CipherName, HostKeyAlgorithmName, KexName, MacName } from "../schema/algorithms";
export type { Platform } from "../schema/paths";
export { disjoint } from "./assumption";
export type { Assumption, DisjointProps } from "./assumption";
export type { StandardName } from "../schema/standards";
export { AuthBlock } from "./auth-block";
export type { AuthBlockProps, BlackboardEntry, LoginRestrictions } from "./auth-block";
export type {
    AuthFileModes,
    AuthMethods,
    GssapiMethod,
    HostbasedMethod,
    KeyboardInteractiveMethod,
    OptionalMethod,
    PasswordMethod,
    PublicKeyMethod,
    Retries,
} from "./options/auth-methods";
export type {
    CaCertificate,
    CertificateValidation,
    CrlAutoUpdate,
    CrlPrefetch,
    LdapServer,
    OcspResponder,
} from "./options/certificate-validation";
export type { Action, FileOrText, Placement } from "./options/common";
export { ConnectionRule } from "./connection-rule";
export type { Algorithm, ConnectionRuleProps, ConnectionSettings, Rekey } from "./connection-rule";
export type { Extension, ExtensionElement } from "./mapping/extensions";
export { Group } from "./group";
export type { GroupProps } from "./group";
export { always, never } from "./guarantee";
export type { Guarantee, GuaranteeProps, MethodName, RequestName } from "./guarantee";
export type { Input, List, OneOrMany } from "./mapping/inputs";
export { Listener } from "./listener";
export type { ListenerProps } from "./listener";
export { managedFile, managedKeys } from "./options/managed-file";
export type { ManagedFile, ManagedFileProps, ManagedKeys } from "./options/managed-file";
export { Policy } from "./policy";
export type { AcceptedFinding, FromXmlOptions, PolicyProps } from "./policy";
export type { RuleDefaults } from "./compose/defaults";
export { everyone } from "./options/selector";
export type {
    AccountMatch,
    CertificateFieldMatch,
    CertificateMatch,
    Everyone,
    FlagMatch,
    IpMatch,
    ListenerMatch,
    Match,
    PatternMatch,
    PublicKeyMatch,
    Selector,
} from "./options/selector";
export type {
    DomainPolicy,
    ExternalKey,
    Limits,
    LogEvents,
    Pam,
    ProtocolParameters,
    ServantLifetime,
    ServerHostKey,
} from "./options/server-params";
export type { ServerSettings } from "./options/server-settings";
export { ServiceRule } from "./service-rule";
export type { CommandRule, Environment, ServiceRuleProps, ServiceSettings, Terminal } from "./service-rule";
export type {
    AixLamSubmethod,
    GenericSubmethod,
    PamSubmethod,
    PasswordSubmethod,
    RadiusServer,
    RadiusSubmethod,
    SecurIdSubmethod,
    Submethod,
} from "./options/submethods";
export type { Subsystem, SubsystemAttribute, SubsystemSettings } from "./options/subsystems";
export type { LocalTunnelRule, RemoteTunnelRule, TunnelEnd, TunnelListen } from "./options/tunnels";
