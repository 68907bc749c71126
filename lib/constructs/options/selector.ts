// The types of `match`. selector-shape.ts maps them to XML.
import type { Listener } from "../listener";
import { Construct } from "../mapping/construct";
import { Input, OneOrMany } from "../mapping/inputs";

/** The type of `everyone`. */
export type Everyone = Construct<"everyone">;

/** Says on purpose that a rule applies to all. */
export const everyone: Everyone = new Construct("everyone", undefined, {}, {});

/** Who a rule applies to: one selector, or a list of which any may fit. */
export type Match = Selector | Everyone | readonly (Selector | Everyone)[];

/** Every key must fit. A list under a key gives alternatives. */
export interface Selector {
    /** The listener that took the connection, or its name. */
    readonly listener?: OneOrMany<Listener | Input<string> | ListenerMatch>;
    /** The client: an address, `address/bits` or `low-high`. Use the long form for a host name. */
    readonly ip?: OneOrMany<Input<string> | IpMatch>;
    /** The login name, in which `*` is any run of characters and `?` is one. Case is ignored [unconfirmed]. */
    readonly user?: OneOrMany<Input<string> | AccountMatch>;
    /** An operating-system group of the user, with the same wildcards. */
    readonly group?: OneOrMany<Input<string> | AccountMatch>;
    /** Whether the account is root or an administrator. */
    readonly privileged?: OneOrMany<Input<boolean> | FlagMatch>;
    /** Whether the account's password has expired (Unix). */
    readonly passwordChangeNeeded?: OneOrMany<Input<boolean> | FlagMatch>;
    /** The user has passed with a plain public key, not a certificate. */
    readonly publicKey?: OneOrMany<true | PublicKeyMatch>;
    /** Fields of the user's certificate. They exist only in the `children` of a `publickey` block, and later. */
    readonly certificate?: CertificateMatch;
    /** Fields of the client host's certificate, after `hostbased`. */
    readonly hostCertificate?: CertificateMatch;
    /** Patterns for the connection's stored data, by field name. Every field must fit [unconfirmed]. */
    readonly blackboard?: Readonly<Record<string, OneOrMany<Input<string> | PatternMatch>>>;
}

/** What every long form of a test has. */
export interface UndefinedData {
    /**
     * When the server lacks the data: true makes the test not fit, and false ends the login with an error.
     * @default false
     */
    readonly allowUndefined?: Input<boolean>;
}

/** A listener, by `name`, or by `address` and `port`. */
export interface ListenerMatch extends UndefinedData {
    /** The listener, or its name. */
    readonly name?: Listener | Input<string>;
    /** The server's address that the client reached. */
    readonly address?: Input<string>;
    /** The server's port that the client reached. */
    readonly port?: Input<number | string>;
}

/** A host. Give one of these. */
export interface HostMatch {
    /** An address, `address/bits` or `low-high`. */
    readonly address?: Input<string>;
    /** A host name, with `*` and `?` as wildcards. It is only as trustworthy as DNS. */
    readonly fqdn?: Input<string>;
    /** An egrep expression that the whole host name fits. */
    readonly fqdnRegexp?: Input<string>;
}

/** The client's address or host name. */
export interface IpMatch extends HostMatch, UndefinedData {}

/** A user or a group. Give one of these. */
export interface AccountMatch extends UndefinedData {
    /** The name, with `*` and `?` as wildcards. Case is ignored [unconfirmed]. */
    readonly name?: Input<string>;
    /** Like `name`, but case counts. */
    readonly nameCaseSensitive?: Input<string>;
    /** An egrep expression that the whole name fits. */
    readonly nameRegexp?: Input<string>;
    /** The numeric id, or `"low-high"`. */
    readonly id?: Input<number | string>;
}

/** A property of the account that is true or false. */
export interface FlagMatch extends UndefinedData {
    /** The value that fits. */
    readonly value: Input<boolean>;
}

/** The plain public key that the user passed with. */
export interface PublicKeyMatch extends UndefinedData {
    /** The key's length in bits, as `"low-high"` [unconfirmed]. */
    readonly lengthBits?: Input<number | string>;
}

/** A value. Give one of these. */
export interface PatternMatch extends UndefinedData {
    /** The value, with `*` and `?` as wildcards. Case is ignored [unconfirmed]. */
    readonly pattern?: Input<string>;
    /** Like `pattern`, but case counts. */
    readonly patternCaseSensitive?: Input<string>;
    /** An egrep expression that the whole value fits. */
    readonly regexp?: Input<string>;
}

/** One field of a certificate. */
export interface CertificateFieldMatch extends PatternMatch {
    /** Lets a distinguished name have more components at its start [unconfirmed]. */
    readonly ignorePrefix?: Input<boolean>;
    /** Lets a distinguished name have more components at its end [unconfirmed]. */
    readonly ignoreSuffix?: Input<boolean>;
    /** Demands that the certificate really lists the key usage [unconfirmed]. */
    readonly explicit?: Input<boolean>;
}

/** Every field must fit [unconfirmed]. A list gives alternatives. `%username%` in a pattern is the login name. */
export interface CertificateMatch {
    /** The name of one of the policy's `caCertificates`. */
    readonly caList?: OneOrMany<Input<string> | CertificateFieldMatch>;
    /** The issuer's distinguished name. */
    readonly issuerName?: OneOrMany<Input<string> | CertificateFieldMatch>;
    /** The subject's distinguished name, such as `"C=FI, O=Example, CN=%username%"`. */
    readonly subjectName?: OneOrMany<Input<string> | CertificateFieldMatch>;
    /** The serial number. */
    readonly serialNumber?: OneOrMany<Input<string> | CertificateFieldMatch>;
    /** An e-mail address among the alternative names. */
    readonly altnameEmail?: OneOrMany<Input<string> | CertificateFieldMatch>;
    /** A Windows user principal name among the alternative names. */
    readonly altnameUpn?: OneOrMany<Input<string> | CertificateFieldMatch>;
    /** An IP address among the alternative names. */
    readonly altnameIp?: OneOrMany<Input<string> | CertificateFieldMatch>;
    /** A host name among the alternative names. */
    readonly altnameFqdn?: OneOrMany<Input<string> | CertificateFieldMatch>;
    /** A purpose of the key, by name or OID. */
    readonly extendedKeyUsage?: OneOrMany<Input<string> | CertificateFieldMatch>;
}
