const tectia = require("pulumi-tectia");
const { argsFor } = require("./args");

exports.status = new tectia.ServerConfig("ssh", argsFor(tectia, require("./input.json"))).status;
