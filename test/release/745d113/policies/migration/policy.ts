import { join } from "node:path";
import * as tectia from "../../../../../lib";

export default new tectia.Policy({
    include: [tectia.Policy.fromFile(join(__dirname, "ssh-server-config.xml"))],
    guarantees: [
        tectia.never("no-root", { match: { privileged: true } }),
        tectia.never("unix-team-only", { except: [{ user: "deploy" }, { group: "wheel" }], request: "terminal" }),
    ],
});
