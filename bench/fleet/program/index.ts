import { readFileSync } from "node:fs";
import * as tectia from "pulumi-tectia";
import { policyOf } from "./policy";

const { hosts, deployer, dtdPath, keys } = JSON.parse(readFileSync("inventory.json", "utf8"));
const policy = policyOf(
    deployer,
    dtdPath,
    Number(process.env.REVISION),
    keys && [tectia.keyLogin("partners", { keys })],
);

new tectia.ServerConfig("ssh", { policy, hosts, proveLoad: true });
