import * as tectia from "../../../../lib";

// These stand in for the stack's configuration.
const networks = ["10.0.0.0/8"];
const blockedNames = ["*.blocked.example.com"];
const admins = new tectia.Group("admins", { match: { user: ["deploy"] } });

export default new tectia.Policy({
    listeners: [new tectia.Listener("main", { port: 22 })],
    connections: [
        ...blockedNames.map(
            (fqdn, n) =>
                new tectia.ConnectionRule(`blocked-${n}`, {
                    match: { ip: { fqdn, allowUndefined: true } },
                    action: "deny",
                }),
        ),
        new tectia.ConnectionRule("office", { match: { ip: networks }, ciphers: ["aes256-ctr"] }),
        new tectia.ConnectionRule("others", { action: "deny" }),
    ],
    authentication: [
        new tectia.AuthBlock("no-root", { match: { privileged: true }, action: "deny" }),
        new tectia.AuthBlock("keys", { methods: { publickey: {} } }),
    ],
    services: [
        new tectia.ServiceRule({ group: admins, terminal: "allow", sftp: "allow" }),
        new tectia.ServiceRule({
            terminal: "deny",
            sftp: { chroot: "%homedir%" },
            localTunnels: "deny",
            remoteTunnels: "deny",
        }),
    ],
    banner: "Authorised use only.",
});
