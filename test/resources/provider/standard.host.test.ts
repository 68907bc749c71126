import assert from "node:assert/strict";
import * as tectia from "../../../lib";
import { prepare } from "../../../lib/resources/program/prepare";
import { fileOf, hostsOf, practice, Resource } from "../driver";

describe("ServerConfig with standards", () => {
    const start = practice();

    it("deploys a policy that is held to all four, once the deployer is excepted", async () => {
        const { hosts } = await start({ hostKeyTypes: ["ecdsa"] });
        // The practice account is privileged when the tests run as root.
        const reason = "The pipeline has only a key.";
        const glass = tectia.breakGlass("deployer", { user: hosts[0].connection.user, ip: "127.0.0.1", reason });
        const excepting = (...control: string[]) => ({ except: [{ control, match: glass.login, reason }] });
        const argsWith = (cis: tectia.StandardProps) => ({
            hosts: hostsOf(hosts),
            policy: new tectia.Policy({
                include: [
                    tectia.baseline({ release: "6.6", except: glass }),
                    tectia.allowFrom("here", { ip: "127.0.0.0/8" }),
                    tectia.multiFactor("staff", { yieldsTo: glass }),
                    tectia.standard(
                        "disa-srg",
                        excepting("SRG-OS-000105-GPOS-00052", "SRG-OS-000106-GPOS-00053", "SRG-OS-000109-GPOS-00056"),
                    ),
                    tectia.standard("pci-dss", excepting("2.2.6", "8.2.2", "8.4.1", "8.4.2", "8.4.3", "8.5.1")),
                    tectia.standard("cis", cis),
                    tectia.standard("bsi"),
                ],
                banner: "Authorised use only.",
                services: [new tectia.ServiceRule({ terminal: "deny", placement: "last" })],
            }),
        });
        assert.match((await prepare(argsWith({}))).messages.error.join(), /cis 5\.1\.20 .* is not met/);
        await new Resource().up(argsWith(excepting("5.1.20")));
        assert.equal(hosts[0].loaded, fileOf(hosts[0]));
        assert.match(fileOf(hosts[0]), /idle-timeout="600"/);
    });
});
