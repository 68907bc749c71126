// Day one: deploy the file as it is, and promise what it is believed to do.
// When you want it as constructs: npx tectia-policy import ssh-server-config.xml > imported.ts
import { join } from "node:path";
import * as tectia from "pulumi-tectia";

export default new tectia.Policy({
    include: [tectia.Policy.fromFile(join(__dirname, "ssh-server-config.xml"))],
    guarantees: [
        tectia.never("no-root", { match: { privileged: true } }),
        tectia.never("unix-team-only", { except: [{ user: "deploy" }, { group: "wheel" }], request: "terminal" }),
    ],
});
