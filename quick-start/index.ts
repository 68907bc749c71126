// `npm run demo` runs this on practice hosts. For your own hosts:
//
//   npm run setup && pulumi stack init
//   pulumi config set --path 'networks[0]' 10.0.0.0/8
//   pulumi config set --path 'admins[0]' deploy
//   pulumi config set --path hosts.web1.host web1.example.com
//   pulumi config set --path hosts.web1.user deploy
//   pulumi config set --path hosts.web1.sudo true
//   pulumi config set --secret privateKey < ~/.ssh/id_ed25519
//   pulumi up
//   pulumi config set adopt '["3f9a1c2e"]' && pulumi up    # with the ids that the first `up` printed
import * as pulumi from "@pulumi/pulumi";
import * as tectia from "pulumi-tectia";

const config = new pulumi.Config();
const networks = config.requireObject<string[]>("networks");
const blockedNames = config.getObject<string[]>("blockedNames") ?? [];
const hosts = config.requireObject<Record<string, tectia.HostArgs>>("hosts");
// Without a key, the SSH agent is used.
const privateKey = config.getSecret("privateKey");

// The deploying account is one of these: a denied terminal denies its commands too.
const admins = new tectia.Group("admins", { match: { user: config.requireObject<string[]>("admins") } });

const policy = new tectia.Policy({
    listeners: [new tectia.Listener("main", { port: config.getNumber("port") ?? 22 })],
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
    defaults: { service: { idleTimeoutSeconds: 900 } },
    banner: "Authorised use only.",
});

const ssh = new tectia.ServerConfig("ssh", {
    policy,
    // A change stays only once a new login shows that the server has loaded it.
    proveLoad: true,
    // A hand-written file is replaced only if its effect stays the same. The refusal gives the ids that approve more.
    adopt: config.getObject<string[] | "any">("adopt") ?? "sameEffect",
    hosts: Object.fromEntries(Object.entries(hosts).map(([name, host]) => [name, { privateKey, ...host }])),
});

export const status = ssh.status;
