import { AuthBlock, ConnectionSettings, Input, never, Policy } from "../constructs/public";
import type { BreakGlass } from "./break-glass";
import { checkOptions, exceptionsOf, isBreakGlass } from "./options";
import { plainKeyBlock } from "./plain-key";

export interface BaselineProps {
    /**
     * The oldest server that gets the policy. `"6.4"` takes the names known in 6.4.6, and `"6.6"` those in 6.6.6.
     * @default "6.4"
     */
    readonly release?: "6.4" | "6.6";
    /**
     * Turns FIPS mode on, and leaves out the algorithms that it is likely to lack. A host that was installed without
     * it needs its host key made anew.
     * @default false
     */
    readonly fips?: boolean;
    /**
     * Closes a connection that is idle for this long.
     * @default 900
     */
    readonly idleTimeoutSeconds?: Input<number>;
    /**
     * Emergency accounts that may log in although they are privileged. They are included too.
     * @default none
     */
    readonly except?: BreakGlass | readonly BreakGlass[];
}

/**
 * A safe ground for any policy: no privileged login, keys for everyone whom no other block takes, and failures logged.
 * Its `defaults` give strong algorithms and an idle timeout, and deny SFTP, tunnels, X11 and agent forwarding. The
 * terminal and commands stay, so that the deployer still gets in.
 *
 * @example
 * new tectia.Policy({ include: [tectia.baseline({ release: "6.6" })] });
 */
export function baseline(props: BaselineProps = {}): Policy {
    checkOptions("baseline", props, [], ["release", "fips", "idleTimeoutSeconds", "except"]);
    const { release = "6.4", fips = false, idleTimeoutSeconds = 900 } = props;
    if (release !== "6.4" && release !== "6.6") {
        throw new TypeError(
            `tectia.baseline: release is ${JSON.stringify(release)}. Use "6.4", or "6.6" for 6.6.6 and later.`,
        );
    }
    if (typeof fips !== "boolean") {
        throw new TypeError(`tectia.baseline: fips is ${JSON.stringify(fips)}. Use true or false.`);
    }
    if (![props.except ?? []].flat().every(isBreakGlass)) {
        throw new TypeError("tectia.baseline: an exception must be made by tectia.breakGlass(…).");
    }
    const { include, stated } = exceptionsOf(props.except);
    return new Policy({
        name: "baseline",
        include,
        ...(fips && { cryptoMode: "fips" }),
        logging: [{ events: ["Auth_method_failure"], facility: "auth", severity: "warning" }],
        authentication: [
            new AuthBlock("baseline.no-privileged", {
                match: { privileged: true },
                action: "deny",
                placement: "first",
            }),
            plainKeyBlock("baseline", "keys", { placement: "last" }),
        ],
        defaults: {
            connection: release === "6.4" ? OLDEST_ALGORITHMS : currentAlgorithms(fips),
            service: {
                idleTimeoutSeconds,
                sftp: "deny",
                x11: "deny",
                agent: "deny",
                localTunnels: "deny",
                remoteTunnels: "deny",
            },
        },
        guarantees: [
            never("baseline.no-privileged-login", { match: { privileged: true }, ...stated }),
            never("baseline.needs-credential", { methods: [] }),
        ],
    });
}

const CTR_CIPHERS = ["aes256-ctr", "aes192-ctr", "aes128-ctr"];
const SHA2_MACS = ["hmac-sha2-512", "hmac-sha2-256"];
const GROUP_EXCHANGE = "diffie-hellman-group-exchange-sha256";

/** No host-key list: the strong ones of 6.4 all end in `@ssh.com`, which only Tectia's own clients have. */
const OLDEST_ALGORITHMS: ConnectionSettings = { ciphers: CTR_CIPHERS, macs: SHA2_MACS, kex: [GROUP_EXCHANGE] };

function currentAlgorithms(fips: boolean): ConnectionSettings {
    const unlessFips = <T>(...names: T[]): T[] => (fips ? [] : names);
    return {
        ciphers: ["aes256-gcm@openssh.com", "aes128-gcm@openssh.com", ...CTR_CIPHERS],
        macs: ["hmac-sha2-512-etm@openssh.com", "hmac-sha2-256-etm@openssh.com", ...SHA2_MACS],
        kex: [
            ...unlessFips({ name: "mlkem768x25519-sha256", allowMissing: true }),
            ...unlessFips("curve25519-sha256"),
            "ecdh-sha2-nistp384",
            "ecdh-sha2-nistp256",
            "diffie-hellman-group16-sha512",
            GROUP_EXCHANGE,
        ],
        hostKeyAlgorithms: [
            ...unlessFips("ssh-ed25519"),
            ...["ecdsa-sha2-nistp521", "ecdsa-sha2-nistp384", "ecdsa-sha2-nistp256"].flatMap((name) => [
                name,
                `x509v3-${name}`,
            ]),
            "rsa-sha2-512",
            "rsa-sha2-256",
            "x509v3-rsa2048-sha256",
        ],
    };
}
