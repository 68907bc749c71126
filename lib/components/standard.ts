import { Algorithm, Match, Policy, PolicyProps, StandardName } from "../constructs/public";
import { checkOptions } from "./options";

/** Logins that one control does not apply to. `audit` and the report show it. */
export interface ControlException {
    /** The control's id as `audit` prints it, or several. */
    readonly control: string | readonly string[];
    /** The only logins that it excuses. A setting of the whole server takes `tectia.everyone`. */
    readonly match: Match;
    /** Why it exists, for the assessor. */
    readonly reason: string;
}

export interface StandardProps {
    /**
     * The exceptions, such as one for the deploying account, which cannot give a second factor.
     * @default none
     */
    readonly except?: readonly ControlException[];
}

/**
 * Brings the values that a hardening standard asks for, and makes it an error for the composed policy to miss one of its
 * controls. It adds no way in, so use it beside `baseline()`. Passing is evidence, not a certification.
 *
 * @example
 * tectia.standard("pci-dss", {
 *     except: [{ control: ["8.4.1", "8.4.2", "8.4.3", "8.5.1"], match: { user: "deploy" }, reason: "The pipeline's key." }],
 * });
 */
export function standard(name: StandardName, props: StandardProps = {}): Policy {
    if (typeof name !== "string" || !Object.hasOwn(VALUES, name)) {
        throw new TypeError(
            `tectia.standard: there is no standard ${JSON.stringify(name)}. Use one of: ${Object.keys(VALUES).join(", ")}.`,
        );
    }
    checkOptions("standard", props, [], ["except"]);
    return new Policy({ name: `standard(${name})`, ...VALUES[name], standard: { name, ...props } });
}

/** Names that an older release, or FIPS mode, may lack. */
const ifPresent = (...names: string[]): Algorithm<string>[] => names.map((name) => ({ name, allowMissing: true }));

// Every list keeps one order, so that the result does not depend on which standard is included first.
const GCM = ifPresent("aes256-gcm@openssh.com", "aes128-gcm@openssh.com");
const CTR = ["aes256-ctr", "aes192-ctr", "aes128-ctr"];
const SHA2 = ["hmac-sha2-512", "hmac-sha2-256"];
const MACS = [...ifPresent(...SHA2.map((name) => `${name}-etm@openssh.com`)), ...SHA2];
const CLASSIC_KEX = [
    ...ifPresent("ecdh-sha2-nistp521", "ecdh-sha2-nistp384", "ecdh-sha2-nistp256", "diffie-hellman-group16-sha512"),
    "diffie-hellman-group-exchange-sha256",
];
/** One is required: what a server does that lacks them all is not known. */
const ECDSA = [
    ...ifPresent("ecdsa-sha2-nistp521", "ecdsa-sha2-nistp384"),
    "ecdsa-sha2-nistp256",
    ...ifPresent(...[521, 384, 256].map((bits) => `x509v3-ecdsa-sha2-nistp${bits}`)),
];
const STRONG = {
    ciphers: [...GCM, ...CTR],
    macs: MACS,
    kex: [...ifPresent("mlkem768x25519-sha256", "curve25519-sha256"), ...CLASSIC_KEX],
};
const NO_FORWARDING = { x11: "deny", agent: "deny", localTunnels: "deny", remoteTunnels: "deny" } as const;

const VALUES: Record<StandardName, PolicyProps> = {
    "disa-srg": {
        cryptoMode: "fips",
        defaults: {
            connection: { ciphers: [...GCM, "aes256-ctr", "aes128-ctr"], macs: MACS },
            authentication: { failureDelaySeconds: 4 },
            service: { idleTimeoutSeconds: 600 },
        },
    },
    cis: {
        loginGraceTimeSeconds: 60,
        defaults: { connection: { ...STRONG, tcpKeepalive: true }, service: NO_FORWARDING },
    },
    "pci-dss": {
        loginGraceTimeSeconds: 60,
        defaults: {
            connection: {
                ...STRONG,
                hostKeyAlgorithms: [
                    ...ifPresent("ssh-ed25519"),
                    ...ECDSA,
                    ...ifPresent("rsa-sha2-512", "rsa-sha2-256", "x509v3-rsa2048-sha256"),
                ],
            },
            service: { ...NO_FORWARDING, idleTimeoutSeconds: 900 },
        },
    },
    bsi: { defaults: { connection: { ciphers: CTR, macs: SHA2, kex: CLASSIC_KEX, hostKeyAlgorithms: ECDSA } } },
};
