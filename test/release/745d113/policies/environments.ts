import * as tectia from "../../../../lib";

/** Developers get a shell in staging. In production, it is proved that only the operators do. */
export function policyFor(environment: string): tectia.Policy {
    const operators = [{ user: "deploy" }, { group: "ops" }];
    const isStaging = environment === "staging";
    const shell = new tectia.Group("shell", { match: isStaging ? [...operators, { group: "developers" }] : operators });
    return new tectia.Policy({
        name: environment,
        include: [tectia.baseline({ idleTimeoutSeconds: isStaging ? 3600 : 600 })],
        services: [
            new tectia.ServiceRule({ group: shell, terminal: "allow", sftp: "allow" }),
            new tectia.ServiceRule({ terminal: "deny", placement: "last" }),
        ],
        guarantees: isStaging ? [] : [tectia.never("operators-only", { except: operators, request: "terminal" })],
    });
}

export function withListener(shared: tectia.Policy, address: string): tectia.Policy {
    return new tectia.Policy({ include: [shared], listeners: [new tectia.Listener("admin", { address })] });
}
