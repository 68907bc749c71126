import * as pulumi from "@pulumi/pulumi";
import * as tectia from "pulumi-tectia";
import { policyFor } from "./policy";

const hosts = new pulumi.Config().requireObject<Record<string, tectia.HostArgs>>("hosts");
const shared = policyFor(pulumi.getStack());

/** Each host listens only on the address that it is reached at. */
function withListener(host: tectia.HostArgs): tectia.HostArgs {
    const listeners = [new tectia.Listener("admin", { address: host.host })];
    return { ...host, policy: new tectia.Policy({ include: [shared], listeners }) };
}

export const { status } = new tectia.ServerConfig("ssh", {
    hosts: Object.fromEntries(Object.entries(hosts).map(([name, host]) => [name, withListener(host)])),
    proveLoad: true,
    adopt: "sameEffect",
    rollout: { canary: 1, concurrency: 8, onFailure: "rollback" },
});
