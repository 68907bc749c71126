// A bank's fleet as years of editing by hand leave it: one file, five variants, and each host's own values.

export type BankVariant = "standard" | "jsmith-terminal" | "revoked-partner" | "leftover-rule" | "weak-ciphers";

export interface BankOptions {
    /** An account that may also log in from loopback with a key, and run commands. */
    readonly deployer?: string;
    /** Where a host's internal listener is. The DMZ listener keeps its own address, and takes the same port. */
    readonly listener?: (host: string, index: number) => { address: string; port: number };
    /** Gives every host the standard file, with its own values. */
    readonly withoutDrift?: boolean;
    /** Mends what lint finds in the standard file. */
    readonly mended?: boolean;
    /** Holds the keys, the certificate and the banner that the files name. */
    readonly folder?: string;
}

export interface BankFile {
    readonly host: string;
    readonly variant: BankVariant;
    readonly xml: string;
}

export const RADIUS_SECRET = "example-Tr0ub4dor-radius";

/** Of every 20 hosts, 10 are standard, and the others are these. */
const DRIFTED: Record<Exclude<BankVariant, "standard">, number[]> = {
    "jsmith-terminal": [1, 6, 12, 17],
    "revoked-partner": [3, 11, 15],
    "leftover-rule": [5, 19],
    "weak-ciphers": [8],
};

const PARTNERS = [
    ["acme", "198.51.100.10", "payments/acme"],
    ["borealis", "198.51.100.16/29", "payments/borealis"],
    ["cobalt", "198.51.100.33", "cards/cobalt"],
    ["dunmore", "198.51.100.40-198.51.100.43", "payroll/dunmore"],
    ["eastgate", "198.51.100.64/28", "clearing/eastgate"],
    ["fabrikam", "198.51.100.90", "payments/fabrikam"],
    ["globex", "198.51.100.101", "fx/globex"],
    ["halcyon", "198.51.100.128/27", "custody/halcyon"],
    ["ironwood", "203.0.113.5", "payroll/ironwood"],
    ["juniper", "203.0.113.18", "cards/juniper"],
    ["kestrel", "203.0.113.32/30", "clearing/kestrel"],
    ["lumen", "203.0.113.47", "statements/lumen"],
    ["meridian", "203.0.113.80/29", "fx/meridian"],
    ["northwind", "203.0.113.99", "payments/northwind"],
    ["oakhill", "203.0.113.140", "statements/oakhill"],
];

const REVOKED = ["initech", "203.0.113.200", "payments/initech"];

/** The same `count` always gives the same files, and a larger one starts with them. */
export function bankFleet(count: number, options: BankOptions = {}): BankFile[] {
    return Array.from({ length: count }, (_, index) => {
        const host = `sftp${String(index + 1).padStart(2, "0")}`;
        const [variant = "standard"] =
            Object.entries(DRIFTED).find(([, at]) => !options.withoutDrift && at.includes(index % 20)) ?? [];
        const file = { host, variant: variant as BankVariant };
        const written = bankFile(file, index, options);
        const xml = restyled(options.mended ? mended(written) : written, index);
        return { ...file, xml: xml.replaceAll('file="/etc/ssh2', () => `file="${options.folder ?? "/etc/ssh2"}`) };
    });
}

/** A key block takes no certificate, a card's two tests are nested, and the deployer's rule says what it means. */
function mended(xml: string): string {
    const plainKey = '<authentication><selector><publickey-passed allow-undefined="yes" /></selector></authentication>';
    const selector = (test: string): string => `<selector>${test} allow-undefined="yes" /></selector>`;
    return xml
        .replace(/(name="(?:deployer-key|partner-keys)")(>\n.*\n.*\n)/g, `$1 action="deny"$2      ${plainKey}\n`)
        .replace(
            /(name="own-card")>\s*<selector>\s*(.*) \/>\s*(.*) \/>\s*<\/selector>/,
            `$1 action="deny">\n        ${selector("$2")}\n        <authentication>${selector("$3")}</authentication>`,
        )
        .replace(
            '<rule group="deployer" />',
            '<rule group="deployer" idle-timeout="900"><subsystem type="sftp" action="deny" /></rule>',
        );
}

/** What editors and colleagues do to a file without changing its effect. */
function restyled(xml: string, index: number): string {
    switch (index % 7) {
        case 2:
            return xml
                .replace(/^( {2})+/gm, (indent) => "\t".repeat(indent.length / 2))
                .replace(/<listener (id="\w+") (.*) \/>/g, "<listener $2 $1/>");
        case 4:
            return xml
                .replace(/^ *<!-- .* -->\n/gm, "")
                .replace("<params>", "<!-- Rebuilt after the disk failure, INC-20931. -->\n  <params>");
        case 6:
            return xml.replace(/( *<terminal action="deny" \/>\n)( *<subsystem .*\n)/g, "$2$1");
        default:
            return xml;
    }
}

function bankFile(
    { host, variant }: Omit<BankFile, "xml">,
    index: number,
    { deployer, listener }: BankOptions,
): string {
    const subnet = `${Math.floor(index / 200)}.${(index % 200) + 11}`;
    const { address, port } = listener?.(host, index) ?? { address: `10.20.${subnet}`, port: 22 };
    const only = (wanted: BankVariant, text: string): string => (variant === wanted ? text : "");
    const deploying = (text: string): string => (deployer === undefined ? "" : text);
    const partners = variant === "revoked-partner" ? PARTNERS.toSpliced(8, 0, REVOKED) : PARTNERS;
    // Here a partner was added at the end. No account is in two partners' groups, so that changes nothing.
    const listed = index % 10 === 9 ? [...partners.toSpliced(2, 1), partners[2]] : partners;
    const radiusServer = (server: string): string => `
          <radius-server address="${server}" timeout="5" client-nas-identifier="${host}.bank.example">
            <radius-shared-secret>${RADIUS_SECRET}</radius-shared-secret>
          </radius-server>`;
    const partnerGroup = ([name, from]: string[]): string => `
    <group name="partner-${name}">
      <selector><user name="sftp_${name}" /><ip address="${from}" /></selector>
    </group>`;
    const partnerRule = ([name, , folder]: string[]): string => `
    <rule group="partner-${name}" idle-timeout="300">
      <terminal action="deny" />
      <subsystem type="sftp" application="sft-server-g3" chroot="/srv/sftp/${folder}" />
      <tunnel-local action="deny" /><tunnel-remote action="deny" />
    </rule>`;

    return `<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE secsh-server SYSTEM "/opt/tectia/share/auxdata/ssh-server-ng/ssh-server-ng-config-1.dtd">
<!-- File transfer gateway. Owner: Unix Engineering. Every change needs a ticket. -->
<secsh-server>
  <params>
    <crypto-lib mode="fips" />
    <settings resolve-client-hostname="no" />
    <hostkey>
      <private file="/etc/ssh2/keys/${host}_rsa" />
    </hostkey>
    <!-- Staff come in on the inside, and partners through the DMZ. -->
    <listener id="internal" address="${address}" port="${port}" />
    <listener id="dmz" address="172.16.${subnet}" port="${port}" />
    <logging>
      <!-- The SOC collects the auth facility. -->
      <log-events facility="auth" severity="informational">
        Auth_method_success Auth_method_failure Auth_methods_completed
      </log-events>
    </logging>
    <limits max-connections="200" max-processes="20" />
    <cert-validation>
      <ocsp-responder url="http://ocsp.bank.example/" validity-period="600" />
      <!-- Issues the staff's smart cards. -->
      <ca-certificate name="staff-ca" file="/etc/ssh2/ca/staff-ca.crt" />
    </cert-validation>
  </params>

  <connections>${deploying(`
    <connection name="from-deployer">
      <selector><ip address="127.0.0.0/8" /></selector>
    </connection>`)}
    <connection name="from-dmz" tcp-keepalive="yes">
      <selector>
        <interface id="dmz" />
        <ip address="198.51.100.0/24" />
        <ip address="203.0.113.0/24" />
      </selector>
      <cipher name="aes256-ctr" />
      <cipher name="aes128-ctr" />${only(
          "weak-ciphers",
          `
      <!-- Dunmore's mainframe knows nothing newer. Temporary, CHG-2207. -->
      <cipher name="aes128-cbc" />
      <cipher name="3des-cbc" />`,
      )}
      <mac name="hmac-sha2-256" />
      <mac name="hmac-sha2-512" />
      <kex name="diffie-hellman-group-exchange-sha256" />
    </connection>
    <connection name="from-inside">
      <selector>
        <interface id="internal" />
        <ip address="10.0.0.0/8" />
      </selector>
      <cipher name="aes256-ctr" />
      <mac name="hmac-sha2-512" />
      <kex name="diffie-hellman-group-exchange-sha256" />
    </connection>
    <!-- Without this, whoever matches nothing above is let in. -->
    <connection name="from-elsewhere" action="deny" />
  </connections>

  <authentication-methods login-grace-time="60">
    <banner-message file="/etc/ssh2/banner.txt" />${deploying(`
    <authentication name="deployer-key">
      <selector><user name="${deployer}" /><ip address="127.0.0.0/8" /></selector>
      <auth-publickey />
    </authentication>`)}
    <!-- Root logs in at the console only. -->
    <authentication name="no-root" action="deny">
      <selector><user-privileged value="yes" /></selector>
    </authentication>
    <!-- Partners' keys are kept where they cannot change them. -->
    <authentication name="partner-keys">
      <selector><interface id="dmz" /><user name="sftp_*" /></selector>
      <auth-publickey authorized-keys-directory="/etc/ssh2/partner-keys/%U" />
    </authentication>
    <authentication name="nobody-else-in-dmz" action="deny">
      <selector><interface id="dmz" /></selector>
    </authentication>
    <!-- Administrators: a smart card that is issued to the account. -->
    <authentication name="smart-card" action="deny">
      <selector><user-group name="unixadm" /></selector>
      <auth-publickey />
      <authentication name="own-card">
        <selector>
          <certificate field="ca-list" pattern="staff-ca" />
          <certificate field="altname-upn" pattern="%username%@bank.example" />
        </selector>
      </authentication>
    </authentication>
    <!-- Other staff: the token, through RADIUS. -->
    <authentication name="token">
      <selector><user-group name="staff" /></selector>
      <auth-keyboard-interactive max-tries="2">
        <submethod-radius>${["10.1.8.21", "10.2.8.21"].map(radiusServer).join("")}
        </submethod-radius>
      </auth-keyboard-interactive>
    </authentication>
    <authentication name="nobody-else" action="deny" />
  </authentication-methods>

  <services>${deploying(`
    <group name="deployer">
      <selector><user name="${deployer}" /><ip address="127.0.0.0/8" /></selector>
    </group>`)}
    <!-- Only from the jump hosts. -->
    <group name="admins">
      <selector><user-group name="unixadm" /><ip address="10.9.0.0/24" /></selector>${only(
          "jsmith-terminal",
          `
      <!-- For the storage migration, CHG-4411. -->
      <selector><user name="jsmith" /></selector>`,
      )}
    </group>
    <group name="operators">
      <selector><user-group name="payops" /><interface id="internal" /></selector>
    </group>
    <!-- Partners: one account each, from the addresses in their contract. -->${listed.map(partnerGroup).join("")}
${deploying(`
    <rule group="deployer" />`)}
    <rule group="admins" idle-timeout="900">
      <terminal action="allow" />
      <subsystem type="sftp" application="sft-server-g3" />
      <tunnel-agent action="deny" /><tunnel-x11 action="deny" />
      <tunnel-local action="deny" /><tunnel-remote action="deny" />
    </rule>${only(
        "leftover-rule",
        `
    <!-- The core banking project. -->
    <rule group="contractors">
      <terminal action="allow" />
    </rule>`,
    )}
    <!-- Payment operations look after every partner's folder. -->
    <rule group="operators" idle-timeout="900">
      <terminal action="deny" />
      <subsystem type="sftp" application="sft-server-g3" chroot="/srv/sftp" />${only(
          "leftover-rule",
          `
      <tunnel-local action="allow"><dst address="10.30.0.15" port="1521" /></tunnel-local>`,
      )}
      <tunnel-local action="deny" /><tunnel-remote action="deny" />
    </rule>${listed.map(partnerRule).join("")}
    <!-- Everyone else gets nothing. -->
    <rule>
      <terminal action="deny" />
      <subsystem type="sftp" action="deny" />
      <tunnel-local action="deny" /><tunnel-remote action="deny" />
    </rule>
  </services>
</secsh-server>
`;
}
