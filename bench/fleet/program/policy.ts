import * as tectia from "pulumi-tectia";

/** A policy of 100 service rules. Each revision gives another text, which a reload is enough for. */
export function policyOf(
    deployer: string,
    dtdPath: string,
    revision: number,
    include: tectia.Policy[] = [],
): tectia.Policy {
    const teams = Array.from({ length: 98 }, (_, n) => {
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
        include,
        dtdPath,
        banner: `Authorised use only. Revision ${revision}.`,
        authentication: [new tectia.AuthBlock("keys", { methods: { publickey: {} } })],
        services: [
            new tectia.ServiceRule({ group: deployers, terminal: "allow", sftp: "allow" }),
            ...teams,
            new tectia.ServiceRule({ terminal: "deny", sftp: "deny", localTunnels: "deny", remoteTunnels: "deny" }),
        ],
    });
}
