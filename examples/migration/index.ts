import * as pulumi from "@pulumi/pulumi";
import * as tectia from "pulumi-tectia";
// Written by: npx tectia-policy import fleet > policy.ts
import policies from "./policy";

const hosts = new pulumi.Config().requireObject<Record<string, tectia.HostArgs>>("hosts");

export const { status } = new tectia.ServerConfig("ssh", {
    hosts: Object.fromEntries(Object.entries(hosts).map(([name, host]) => [name, { ...host, policy: policies[name] }])),
    proveLoad: true,
    adopt: "sameEffect",
});
