import * as tectia from "../../../../lib";

const COMPANY_NETWORKS = ["10.0.0.0/8", "fd00::/8"];

/** What the security team demands of every server. Teams add their own rules, and cannot undo these. */
function companyPolicy(): tectia.Policy {
    return new tectia.Policy({
        name: "companyPolicy",
        include: [tectia.baseline({ idleTimeoutSeconds: 600 }), tectia.allowFrom("company", { ip: COMPANY_NETWORKS })],
        banner: "Company system. Use is monitored.",
        guarantees: [
            tectia.never("no-passwords", { methods: ["password"], reason: "Security standard, section 4." }),
            tectia.never("no-remote-tunnels", { request: "remote", reason: "They bypass the firewall." }),
        ],
    });
}

export default new tectia.Policy({
    include: [
        companyPolicy(),
        tectia.forcedCommand("backup", { match: { user: "backup" }, command: "/usr/local/bin/send-backup" }),
    ],
});
