import { list, one } from "../mapping/children";
import { Input } from "../mapping/inputs";
import { shape } from "../mapping/shape";
import { attr, text } from "../mapping/values";
import { FileOrText, fileOrTextFields, single } from "./common";

/** How users' and client hosts' certificates are checked. */
export interface CertificateValidation {
    /** The certificate authorities. Certificate login needs only these. */
    readonly caCertificates?: readonly CaCertificate[];
    /** Directories from which revocation lists and intermediate certificates are fetched. */
    readonly ldapServers?: readonly LdapServer[];
    /** Services that are asked whether a certificate is revoked. */
    readonly ocspResponders?: readonly OcspResponder[];
    /** Revocation lists to fetch ahead of need. */
    readonly crlPrefetch?: readonly CrlPrefetch[];
    /** Renews revocation lists before they expire. */
    readonly crlAutoUpdate?: CrlAutoUpdate;
    /** The file that keeps certificates and revocation lists across restarts. */
    readonly cacheFile?: Input<string>;
    /**
     * Demands that certificates follow the US Department of Defense's rules.
     * @default false
     */
    readonly dodPki?: Input<boolean>;
    /** An HTTP proxy for these look-ups: `http://user@host:port/net/mask,…`, with the networks reached directly. */
    readonly httpProxyUrl?: Input<string>;
    /** A SOCKS server for these look-ups, in the same form. */
    readonly socksServerUrl?: Input<string>;
    /**
     * The size of the cache.
     * @default 35
     */
    readonly cacheSizeMegabytes?: Input<number>;
    /**
     * The largest revocation list that is taken.
     * @default 11
     */
    readonly maxCrlSizeMegabytes?: Input<number>;
    /**
     * The wait for an LDAP, HTTP or OCSP answer.
     * @default 60
     */
    readonly externalSearchTimeoutSeconds?: Input<number>;
    /**
     * The largest LDAP answer that is taken.
     * @default 11
     */
    readonly maxLdapResponseMegabytes?: Input<number>;
    /**
     * Closes an LDAP connection that is idle for this long.
     * @default 30
     */
    readonly ldapIdleTimeoutSeconds?: Input<number>;
    /**
     * The most certificates in a chain.
     * @default 10
     */
    readonly maxPathLength?: Input<number>;
}

export interface CaCertificate extends FileOrText {
    /** The name by which a selector's `caList` refers to it. */
    readonly name: Input<string>;
    /**
     * Turns revocation checks off for it.
     * @default false
     */
    readonly disableCrls?: Input<boolean>;
    /**
     * How long an expired revocation list is still used.
     * @default 0
     */
    readonly useExpiredCrlsSeconds?: Input<number>;
    /**
     * True makes it a trust anchor; false makes it an intermediate only [unconfirmed].
     * @default true
     */
    readonly trusted?: Input<boolean>;
}

export interface LdapServer {
    /** Its address or host name. */
    readonly address: Input<string>;
    /**
     * Its port.
     * @default 389
     */
    readonly port?: Input<number>;
}

export interface OcspResponder {
    /** Its URL. */
    readonly url: Input<string>;
    /** How long its answer is reused. */
    readonly validityPeriodSeconds?: Input<number>;
    /** The element's text, which the format allows and the manual was not seen to explain. */
    readonly text?: Input<string>;
}

export interface CrlPrefetch {
    /** Where the list is. */
    readonly url: Input<string>;
    /**
     * How often it is fetched.
     * @default 3600
     */
    readonly intervalSeconds?: Input<number>;
}

export interface CrlAutoUpdate {
    /** How long before its expiry a list is renewed. */
    readonly updateBeforeSeconds?: Input<number>;
    /**
     * The least time between two renewals.
     * @default 30
     */
    readonly minimumIntervalSeconds?: Input<number>;
}

/** @internal */
export const certificateValidationShape = shape<CertificateValidation>("cert-validation", {
    httpProxyUrl: attr("http-proxy-url"),
    socksServerUrl: attr("socks-server-url"),
    cacheSizeMegabytes: attr("cache-size"),
    maxCrlSizeMegabytes: attr("max-crl-size"),
    externalSearchTimeoutSeconds: attr("external-search-timeout"),
    maxLdapResponseMegabytes: attr("max-ldap-response-length"),
    ldapIdleTimeoutSeconds: attr("ldap-idle-timeout"),
    maxPathLength: attr("max-path-length"),
    ldapServers: list(shape<LdapServer>("ldap-server", { address: attr("address"), port: attr("port") })),
    ocspResponders: list(
        shape<OcspResponder>("ocsp-responder", {
            url: attr("url"),
            validityPeriodSeconds: attr("validity-period"),
            text,
        }),
    ),
    cacheFile: one(single("cert-cache-file", "file")),
    crlAutoUpdate: one(
        shape<CrlAutoUpdate>("crl-auto-update", {
            updateBeforeSeconds: attr("update-before"),
            minimumIntervalSeconds: attr("minimum-interval"),
        }),
    ),
    crlPrefetch: list(shape<CrlPrefetch>("crl-prefetch", { url: attr("url"), intervalSeconds: attr("interval") })),
    dodPki: one(single("dod-pki", "enable")),
    caCertificates: list(
        shape<CaCertificate>("ca-certificate", {
            name: attr("name"),
            ...fileOrTextFields,
            disableCrls: attr("disable-crls"),
            useExpiredCrlsSeconds: attr("use-expired-crls"),
            trusted: attr("trusted"),
        }),
    ),
});
