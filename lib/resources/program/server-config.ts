import { randomUUID } from "node:crypto";
// The SDK's index would add over half a second and 60 MB to every run. The engine's own host has these loaded already.
import { RunError } from "@pulumi/pulumi/errors";
import * as log from "@pulumi/pulumi/log";
import { getProject, getStack } from "@pulumi/pulumi/metadata";
import { all, Output, output, secret, unsecret } from "@pulumi/pulumi/output";
import { CustomResource, CustomResourceOptions, Resource } from "@pulumi/pulumi/resource";
import { getEngine, isDryRun } from "@pulumi/pulumi/runtime/settings";
import { count, firstLines } from "../../host-lists";
import { Contents } from "../state/contents";
import {
    decodePlan,
    decodeState,
    encodePlan,
    hasSecretStatus,
    Inputs,
    SECRET_KEYS,
    StoredState,
    withoutUndefined,
} from "../state/format";
import type { HostStatus, ServerConfigArgs } from "./args";
import { problemsForEngine } from "./engine-checks";
import { prepare } from "./prepare";

const TYPE = "pulumi-nodejs:dynamic/tectia:ServerConfig";

/** All the code that a stack's state holds. It must never change: the engine would see a new provider. */
const PROVIDER = `module.exports = require("module").createRequire(process.cwd() + "/")("pulumi-tectia/provider");`;

const PLAN_KEYS = [
    "format",
    "stack",
    "rollout",
    "adopt",
    "shared",
    "policy",
    "files",
    "order",
    "hosts",
    "credentials",
    "policySecrets",
];
const INPUT_KEYS = [...PLAN_KEYS, "resolved", "run"];
const OUTPUT_KEYS = ["leaving", "seen", "found", "secretStatus", "packed"];

const MESSAGES_SHOWN = 200;

/**
 * A policy on one or more hosts. `pulumi up` checks it, puts it in place, has the server load it and logs in again.
 * Where any of that fails, the host goes back to its previous file.
 *
 * @example
 * new tectia.ServerConfig("ssh", {
 *     policy,
 *     proveLoad: true,
 *     hosts: { web1: { host: "web1.example.com", user: "deploy", privateKey, hostKey, sudo: true } },
 * });
 */
export class ServerConfig extends CustomResource {
    /** The file's text, by host. It is a secret when a policy holds one. */
    readonly xml: Output<Record<string, string>>;

    /** What each host holds. It is a secret when a policy holds one, since a digest lets a guess be tested. */
    readonly status: Output<Record<string, HostStatus>>;

    constructor(name: string, args: ServerConfigArgs, opts: CustomResourceOptions = {}) {
        const inputs = inputsOf(name, args, opts);
        const passed = inputs.catch((): Record<string, unknown> => ({}));
        const props = {
            __provider: PROVIDER,
            ...Object.fromEntries(INPUT_KEYS.map((key) => [key, passed.then((values) => values[key])])),
            ...Object.fromEntries(OUTPUT_KEYS.map((key) => [key, undefined])),
        };
        const asked = opts.additionalSecretOutputs ?? [];
        super(TYPE, name, props, {
            ...opts,
            additionalSecretOutputs: [...SECRET_KEYS, ...asked],
            // Errors stop the registration from here: the SDK would reword those that it met in a property.
            dependsOn: inputs.then(() => opts.dependsOn ?? []) as Promise<Resource[]>,
        });

        // These two are worked out here, so that the state need not hold a text for each host.
        const raw = this as unknown as Record<string, Output<unknown>>;
        const fields = Object.fromEntries([...PLAN_KEYS, ...OUTPUT_KEYS].map((key) => [key, raw[key]]));
        const stored = unsecret(all(fields)) as unknown as Output<StoredState>;
        this.xml = stored.apply((state) => xmlOf(state, asked.includes("xml")));
        this.status = stored.apply((state) => statusOf(state, asked.includes("status")));
    }
}

async function inputsOf(
    name: string,
    args: ServerConfigArgs,
    opts: CustomResourceOptions,
): Promise<Record<string, unknown>> {
    const { plan, hostsUnknown, messages, sources, outputs } = await prepare(args, getEngine() === undefined);
    const errors = [...messages.error, ...problemsForEngine(opts)];
    if (opts.ignoreChanges?.length) {
        errors.push("ignoreChanges: it could pair one run's text with another's secrets. Remove the option.");
    }
    const list = (lines: readonly string[], noun: string): string =>
        [`ServerConfig "${name}" has ${count(lines.length, noun)}:`, ...firstLines(lines, MESSAGES_SHOWN)].join("\n  ");
    // Not logged against the resource: that would wait until it has been deployed.
    if (messages.info.length > 0) {
        await log.info(list(messages.info, "note"));
    }
    if (messages.warning.length > 0) {
        await log.warn(list(messages.warning, "warning"));
    }
    if (!plan || errors.length > 0) {
        // The SDK prints the stack of an error that comes after the program's last line.
        const message = list(errors, "error");
        throw Object.assign(new RunError(message), { stack: message });
    }
    const stored = encodePlan({ ...plan, project: getProject(), stack: getStack() });
    const resolved = unsecret(all([...outputs]).apply(() => true));
    const inputs: Partial<Record<keyof Inputs, unknown>> = {
        ...stored,
        ...(hostsUnknown && { hosts: resolved, order: resolved }),
        credentials: secret(stored.credentials),
        policySecrets: secret(stored.policySecrets),
        resolved,
        run: { preview: isDryRun(), name, token: randomUUID(), sources: JSON.stringify(sources) },
    };
    return inputs;
}

function xmlOf(stored: StoredState, isSecret: boolean): Output<Record<string, string>> {
    const { hosts, salt } = stored.seen ? decodeState(stored) : { ...decodePlan(stored), salt: undefined };
    const contents = new Contents(salt);
    const xml = Object.fromEntries(hosts.map((entry) => [entry.name, contents.heldBy(entry).text]));
    const holdsSecret = hosts.some(
        ({ template, hidden }) =>
            template.secrets.length > 0 || hidden.includes("dtdPath") || (template.files && hidden.includes("path")),
    );
    return isSecret || holdsSecret ? secret(xml) : output(xml);
}

function statusOf(stored: StoredState, isSecret: boolean): Output<Record<string, HostStatus>> {
    // Under Pulumi's mocks, the inputs are all that comes back.
    const hosts = stored.seen ? decodeState(stored).hosts : [];
    const status = Object.fromEntries(
        hosts.map(({ name, seen: { digest, loaded, reached, original } }) => [
            name,
            withoutUndefined({ digest, loaded, port: reached?.port, original }),
        ]),
    );
    return isSecret || hosts.some(hasSecretStatus) ? secret(status) : output(status);
}
