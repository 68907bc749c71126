import * as tectia from "../../lib";

/** A small, realistic policy. */
export function office(props: tectia.PolicyProps = {}): tectia.Policy {
    const admins = new tectia.Group("admins", { match: { group: "wheel", ip: "10.0.0.0/8" } });
    return new tectia.Policy({
        include: [tectia.baseline(), tectia.sftpOnly("partners", { match: { group: "partners" } })],
        services: [
            new tectia.ServiceRule({ group: admins, terminal: "allow" }),
            new tectia.ServiceRule({ terminal: "deny", placement: "last" }),
        ],
        guarantees: [
            tectia.never("outside-shell", {
                except: { ip: "10.0.0.0/8" },
                request: "terminal",
                reason: "Shells stay inside.",
            }),
            tectia.always("ops-get-in", { match: { user: "ops", privileged: false }, methods: ["publickey"] }),
        ],
        ...props,
    });
}
