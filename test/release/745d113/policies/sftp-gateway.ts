import * as tectia from "../../../../lib";

const admins = new tectia.Group("admins", { match: { user: ["deploy", "ops-*"], ip: "10.0.0.0/8" } });

export default new tectia.Policy({
    include: [
        tectia.baseline(),
        tectia.allowFrom("partners", { ip: ["10.0.0.0/8", "198.51.100.0/24", "203.0.113.7"] }),
        tectia.sftpOnly("partners", { match: { user: "partner-*" }, chroot: "/srv/sftp/%username%" }),
    ],
    services: [
        new tectia.ServiceRule({ group: admins, terminal: "allow" }),
        new tectia.ServiceRule({ terminal: "deny", placement: "last" }),
    ],
    guarantees: [tectia.never("outside-shell", { except: { ip: "10.0.0.0/8" }, request: ["terminal", "command"] })],
    banner: "Authorised partners only. Transfers are logged.",
});
