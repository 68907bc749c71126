// What a team writes. In its own project it imports "@example/ssh-policy".
import * as pulumi from "@pulumi/pulumi";
import * as tectia from "pulumi-tectia";
import { companyPolicy } from "./src";

const hosts = new pulumi.Config().requireObject<Record<string, tectia.HostArgs>>("hosts");

const policy = new tectia.Policy({
    include: [
        companyPolicy(),
        tectia.forcedCommand("backup", { match: { user: "backup" }, command: "/usr/local/bin/send-backup" }),
    ],
});

export const { status } = new tectia.ServerConfig("ssh", { policy, hosts, proveLoad: true, adopt: "sameEffect" });
