const tectia = require("pulumi-tectia");
const { hosts, deployer, dtdPath } = require("./inventory.json");
const { policyOf } = require("./policy");

new tectia.ServerConfig("ssh", { policy: policyOf(tectia, deployer, dtdPath, Number(process.env.REVISION)), hosts });
