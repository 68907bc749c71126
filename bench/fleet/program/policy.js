// A policy of about 20 KB. Each revision gives another text, which a reload is enough for.
exports.policyOf = (tectia, deployer, dtdPath, revision) => {
    const teams = Array.from({ length: 52 }, (_, n) => {
        const group = new tectia.Group(`team-${n}`, { match: { group: `team-${n}`, ip: `10.${n}.0.0/16` } });
        return new tectia.ServiceRule({
            group,
            terminal: "deny",
            sftp: { chroot: `/srv/team-${n}` },
            localTunnels: "deny",
            remoteTunnels: "deny",
        });
    });
    const deployers = new tectia.Group("deployers", { match: { user: deployer } });
    return new tectia.Policy({
        dtdPath,
        banner: `Authorised use only. Revision ${revision}.`,
        authentication: [new tectia.AuthBlock("keys", { methods: { publickey: {} } })],
        services: [
            new tectia.ServiceRule({ group: deployers, terminal: "allow", sftp: "allow" }),
            ...teams,
            new tectia.ServiceRule({ terminal: "deny", sftp: "deny", localTunnels: "deny", remoteTunnels: "deny" }),
        ],
    });
};
