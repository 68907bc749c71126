import * as pulumi from "@pulumi/pulumi";
import * as tectia from "pulumi-tectia";
import policy from "./policy";

const hosts = new pulumi.Config().requireObject<Record<string, tectia.HostArgs>>("hosts");

export const { status } = new tectia.ServerConfig("ssh", { policy, hosts, proveLoad: true, adopt: "sameEffect" });
