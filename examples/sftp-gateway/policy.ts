import * as tectia from "pulumi-tectia";

// One row for each partner. Its account, sftp_NAME, and its folder are made by other means; a deploy warns if not.
const partners = [
    {
        name: "acme",
        addresses: ["198.51.100.0/24"],
        keys: ["ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIGiYP/uQcj5PD2cWu9nxsgl+oc+0rv2YdUXjshhb8zlX"],
    },
    {
        name: "globex",
        addresses: ["203.0.113.7", "203.0.113.9"],
        // Two keys, while they change over.
        keys: [
            "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIBsTARazYNejdiVbO31R23DElpvNIQSdG/kTeCrY5Mae",
            "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIOjLGwrMyR2y7F8zw0Q6nDUv2s+lbcDxpQGyVVD0lEIc",
        ],
    },
];

const accountOf = ({ name }: { name: string }): string => `sftp_${name}`;
const accounts = { user: partners.map(accountOf) };
const fromOwnAddresses = partners.map((partner) => ({ user: accountOf(partner), ip: partner.addresses }));

const inside = "10.0.0.0/8";
const admins = new tectia.Group("admins", { match: { user: ["deploy", "ops-*"], ip: inside } });

export default new tectia.Policy({
    include: [
        tectia.baseline(),
        tectia.allowFrom("partners", { ip: [inside, ...partners.flatMap(({ addresses }) => addresses)] }),
        tectia.keyLogin("partners", {
            keys: Object.fromEntries(partners.map((partner) => [accountOf(partner), partner.keys])),
        }),
        tectia.sftpOnly("partners", { match: fromOwnAddresses, chroot: "/srv/sftp/%username%" }),
    ],
    services: [
        new tectia.ServiceRule({ group: admins, terminal: "allow" }),
        new tectia.ServiceRule({ terminal: "deny", placement: "last" }),
    ],
    guarantees: [
        tectia.never("outside-shell", { except: { ip: inside }, request: ["terminal", "command"] }),
        tectia.never("partner-from-elsewhere", { match: accounts, except: fromOwnAddresses, exceptRequest: [] }),
    ],
    banner: { file: tectia.managedFile("banner.txt", { source: "./banner.txt" }) },
});
