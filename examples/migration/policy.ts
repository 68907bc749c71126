import * as pulumi from "@pulumi/pulumi";
import * as tectia from "pulumi-tectia";

const config = new pulumi.Config();

/** A host's own values, and how it differs from most. */
interface Host {
    name: string;
    internalAddress: string;
    dmzAddress: string;
    // In the connection rule "from-dmz", ciphers also has "aes128-cbc", "3des-cbc".
    extraFromDmzCiphers?: true;
    // In the group "admins", match also has { user: "jsmith" }.
    extraAdminsMatch?: true;
    // In the service rule "operators", localTunnels also has { dst: { address: "10.30.0.15", port: 1521 } }.
    extraOperatorsLocalTunnels?: true;
    // The policy also has the service rule "partner-initech".
    withPartnerInitech?: true;
}

const hosts: Host[] = [
    { name: "sftp01", internalAddress: "10.20.0.11", dmzAddress: "172.16.0.11" },
    { name: "sftp02", internalAddress: "10.20.0.12", dmzAddress: "172.16.0.12", extraAdminsMatch: true },
    { name: "sftp03", internalAddress: "10.20.0.13", dmzAddress: "172.16.0.13" },
    { name: "sftp04", internalAddress: "10.20.0.14", dmzAddress: "172.16.0.14", withPartnerInitech: true },
    { name: "sftp05", internalAddress: "10.20.0.15", dmzAddress: "172.16.0.15" },
    { name: "sftp06", internalAddress: "10.20.0.16", dmzAddress: "172.16.0.16", extraOperatorsLocalTunnels: true },
    { name: "sftp07", internalAddress: "10.20.0.17", dmzAddress: "172.16.0.17", extraAdminsMatch: true },
    { name: "sftp08", internalAddress: "10.20.0.18", dmzAddress: "172.16.0.18" },
    { name: "sftp09", internalAddress: "10.20.0.19", dmzAddress: "172.16.0.19", extraFromDmzCiphers: true },
    { name: "sftp10", internalAddress: "10.20.0.20", dmzAddress: "172.16.0.20" },
];

interface Partner {
    name: string;
    ip: string;
    chroot: string;
}

const partners = (host: Host): Partner[] => [
    // Partners: one account each, from the addresses in their contract.
    { name: "acme", ip: "198.51.100.10", chroot: "/srv/sftp/payments/acme" },
    { name: "borealis", ip: "198.51.100.16/29", chroot: "/srv/sftp/payments/borealis" },
    { name: "cobalt", ip: "198.51.100.33", chroot: "/srv/sftp/cards/cobalt" },
    { name: "dunmore", ip: "198.51.100.40-198.51.100.43", chroot: "/srv/sftp/payroll/dunmore" },
    { name: "eastgate", ip: "198.51.100.64/28", chroot: "/srv/sftp/clearing/eastgate" },
    { name: "fabrikam", ip: "198.51.100.90", chroot: "/srv/sftp/payments/fabrikam" },
    { name: "globex", ip: "198.51.100.101", chroot: "/srv/sftp/fx/globex" },
    { name: "halcyon", ip: "198.51.100.128/27", chroot: "/srv/sftp/custody/halcyon" },
    ...when(host.withPartnerInitech, { name: "initech", ip: "203.0.113.200", chroot: "/srv/sftp/payments/initech" }),
    { name: "ironwood", ip: "203.0.113.5", chroot: "/srv/sftp/payroll/ironwood" },
    { name: "juniper", ip: "203.0.113.18", chroot: "/srv/sftp/cards/juniper" },
    { name: "kestrel", ip: "203.0.113.32/30", chroot: "/srv/sftp/clearing/kestrel" },
    { name: "lumen", ip: "203.0.113.47", chroot: "/srv/sftp/statements/lumen" },
    { name: "meridian", ip: "203.0.113.80/29", chroot: "/srv/sftp/fx/meridian" },
    { name: "northwind", ip: "203.0.113.99", chroot: "/srv/sftp/payments/northwind" },
    { name: "oakhill", ip: "203.0.113.140", chroot: "/srv/sftp/statements/oakhill" },
];

function partnerRule(partner: Partner): tectia.ServiceRule {
    return new tectia.ServiceRule({
        group: new tectia.Group(`partner-${partner.name}`, { match: { user: `sftp_${partner.name}`, ip: partner.ip } }),
        idleTimeoutSeconds: 300,
        terminal: "deny",
        sftp: { chroot: partner.chroot },
        localTunnels: "deny",
        remoteTunnels: "deny",
    });
}

// File transfer gateway. Owner: Unix Engineering. Every change needs a ticket.
function policyFor(host: Host): tectia.Policy {
    // Only from the jump hosts.
    const admins = new tectia.Group("admins", {
        match: [
            { group: "unixadm", ip: "10.9.0.0/24" },
            // For the storage migration, CHG-4411.
            ...when(host.extraAdminsMatch, { user: "jsmith" }),
        ],
    });
    const operators = new tectia.Group("operators", { match: { group: "payops", listener: "internal" } });

    return new tectia.Policy({
        // On sftp05: Rebuilt after the disk failure, INC-20931.
        cryptoMode: "fips",
        settings: { resolveClientHostname: false },
        hostKeys: [{ privateKey: { file: `/etc/ssh2/keys/${host.name}_rsa` } }],
        listeners: [
            // Staff come in on the inside, and partners through the DMZ.
            new tectia.Listener("internal", { address: host.internalAddress }),
            new tectia.Listener("dmz", { address: host.dmzAddress }),
        ],
        logging: [
            // The SOC collects the auth facility.
            {
                facility: "auth",
                severity: "informational",
                events: ["Auth_method_success", "Auth_method_failure", "Auth_methods_completed"],
            },
        ],
        limits: { maxConnections: 200, maxProcesses: 20 },
        certificateValidation: {
            ocspResponders: [{ url: "http://ocsp.bank.example/", validityPeriodSeconds: 600 }],
            caCertificates: [
                // Issues the staff's smart cards.
                { name: "staff-ca", file: "/etc/ssh2/ca/staff-ca.crt" },
            ],
        },
        connections: [
            new tectia.ConnectionRule("from-dmz", {
                match: { listener: "dmz", ip: ["198.51.100.0/24", "203.0.113.0/24"] },
                tcpKeepalive: true,
                ciphers: [
                    "aes256-ctr",
                    "aes128-ctr",
                    // Dunmore's mainframe knows nothing newer. Temporary, CHG-2207.
                    ...when(host.extraFromDmzCiphers, "aes128-cbc", "3des-cbc"),
                ],
                macs: ["hmac-sha2-256", "hmac-sha2-512"],
                kex: ["diffie-hellman-group-exchange-sha256"],
            }),
            new tectia.ConnectionRule("from-inside", {
                match: { listener: "internal", ip: "10.0.0.0/8" },
                ciphers: ["aes256-ctr"],
                macs: ["hmac-sha2-512"],
                kex: ["diffie-hellman-group-exchange-sha256"],
            }),
            // Without this, whoever matches nothing above is let in.
            new tectia.ConnectionRule("from-elsewhere", { action: "deny", placement: "catch-all" }),
        ],
        loginGraceTimeSeconds: 60,
        banner: { file: "/etc/ssh2/banner.txt" },
        authentication: [
            // Root logs in at the console only.
            new tectia.AuthBlock("no-root", { match: { privileged: true }, action: "deny" }),
            // Partners' keys are kept where they cannot change them.
            new tectia.AuthBlock("partner-keys", {
                match: { listener: "dmz", user: "sftp_*" },
                methods: { publickey: { authorizedKeysDirectory: "/etc/ssh2/partner-keys/%U" } },
            }),
            new tectia.AuthBlock("nobody-else-in-dmz", { match: { listener: "dmz" }, action: "deny" }),
            // Administrators: a smart card that is issued to the account.
            new tectia.AuthBlock("smart-card", {
                match: { group: "unixadm" },
                action: "deny",
                methods: { publickey: {} },
                children: [
                    new tectia.AuthBlock("own-card", {
                        match: { certificate: { caList: "staff-ca", altnameUpn: "%username%@bank.example" } },
                    }),
                ],
            }),
            // Other staff: the token, through RADIUS.
            new tectia.AuthBlock("token", {
                match: { group: "staff" },
                methods: {
                    keyboardInteractive: {
                        maxTries: 2,
                        submethods: [
                            {
                                type: "radius",
                                servers: [
                                    {
                                        address: "10.1.8.21",
                                        timeoutSeconds: 5,
                                        clientNasIdentifier: `${host.name}.bank.example`,
                                        sharedSecret: { text: config.requireSecret("radiusSharedSecret") },
                                    },
                                    {
                                        address: "10.2.8.21",
                                        timeoutSeconds: 5,
                                        clientNasIdentifier: `${host.name}.bank.example`,
                                        sharedSecret: { text: config.requireSecret("radiusSharedSecret") },
                                    },
                                ],
                            },
                        ],
                    },
                },
            }),
            new tectia.AuthBlock("nobody-else", { action: "deny", placement: "catch-all" }),
        ],
        services: [
            new tectia.ServiceRule({
                group: admins,
                idleTimeoutSeconds: 900,
                terminal: "allow",
                sftp: "allow",
                x11: "deny",
                agent: "deny",
                localTunnels: "deny",
                remoteTunnels: "deny",
            }),
            // On sftp06: Left out, because its group does not exist:
            // <!-- The core banking project. -->
            // <rule group="contractors">
            //   <terminal action="allow" />
            // </rule>
            // Payment operations look after every partner's folder.
            new tectia.ServiceRule({
                group: operators,
                idleTimeoutSeconds: 900,
                terminal: "deny",
                sftp: { chroot: "/srv/sftp" },
                localTunnels: [
                    ...when(host.extraOperatorsLocalTunnels, { dst: { address: "10.30.0.15", port: 1521 } }),
                    "deny",
                ],
                remoteTunnels: "deny",
            }),
            ...partners(host).map(partnerRule),
            // Everyone else gets nothing.
            new tectia.ServiceRule({
                terminal: "deny",
                subsystems: [{ type: "sftp", action: "deny" }],
                localTunnels: "deny",
                remoteTunnels: "deny",
                placement: "catch-all",
            }),
        ],
    });
}

/** The items, on the hosts that the condition holds for. */
function when<const Items extends unknown[]>(condition: boolean | undefined, ...items: Items): Items | [] {
    return condition ? items : [];
}

export default Object.fromEntries(hosts.map((host) => [host.name, policyFor(host)]));
