import { readFileSync } from "node:fs";
import * as tectia from "pulumi-tectia";
import { policyOf } from "./policy";

const { hosts, deployer, dtdPath } = JSON.parse(readFileSync("inventory.json", "utf8"));
const policy = policyOf(deployer, dtdPath, Number(process.env.REVISION));

new tectia.ServerConfig("ssh", { policy, hosts, proveLoad: true });
