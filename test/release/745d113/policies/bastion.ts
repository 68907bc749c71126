import * as tectia from "../../../../lib";

const staff = { group: "staff" };
const deployer = { user: "deploy", ip: "10.1.0.0/16", privileged: false };
const glass = tectia.breakGlass("console", {
    user: "root",
    ip: "10.9.0.0/28",
    reason: "Recovery from the console room while RADIUS is down.",
});

export default new tectia.Policy({
    include: [
        tectia.baseline({ release: "6.6", except: glass }),
        tectia.multiFactor("staff", {
            match: staff,
            secondFactor: {
                type: "radius",
                servers: [{ address: "radius.example.com", sharedSecret: { file: "/etc/ssh2/radius.secret" } }],
            },
            yieldsTo: glass,
        }),
        tectia.jumpHost("staff", { match: staff, to: [{ address: "10.20.0.0/16", port: 22 }], yieldsTo: glass }),
    ],
    services: [
        new tectia.ServiceRule({ group: new tectia.Group("deployer", { match: deployer }), terminal: "allow" }),
        new tectia.ServiceRule({ terminal: "deny", placement: "last" }),
    ],
    guarantees: [tectia.never("shell", { except: [deployer, glass.login], request: "terminal" })],
});
