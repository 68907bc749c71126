// The program's side of a ServerConfig: from its arguments to a plan that has passed every check that needs no host.
import type { Output } from "@pulumi/pulumi";
import type { Policy } from "../constructs/policy";
import { synthesize } from "../constructs/synthesize";
import { Finding, formatFinding, hasErrors, Severity } from "../document/finding";
import { PENDING, PolicyDocument } from "../document/tree";
import { Template, writeTemplate } from "../document/write";
import { lockoutsOf } from "./lockouts";
import { Plan, placeOf, portOf } from "./plan";
import { readArgs, ReadHost } from "./read-args";
import { Resolver } from "./resolve";

export interface Prepared {
    /** Absent when there is an error. */
    readonly plan?: Omit<Plan, "project" | "stack">;
    /** Whether even the names of the hosts are unknown in this preview. */
    readonly hostsUnknown: boolean;
    /** Each distinct one once, however many hosts and policies have it. */
    readonly messages: Readonly<Record<Severity, readonly string[]>>;
    /** Every output that was read. */
    readonly outputs: readonly Output<unknown>[];
}

export async function prepare(args: unknown): Promise<Prepared> {
    const resolver = new Resolver();
    const { shared, policy, hosts, rollout, problems, warnings } = await readArgs(args, resolver);
    const messages = {
        error: new Set([...problems, ...duplicatesAmong(hosts ?? [])]),
        warning: new Set(warnings),
        info: new Set(resolver.pending ? ["Some arguments are not known yet. They are checked before the apply."] : []),
    };
    const outputs = new Set(resolver.outputs);
    const report = (findings: readonly Finding[]): void =>
        findings.forEach((found) => messages[found.severity].add(formatFinding(found)));

    const documents = new Map<Policy | undefined, PolicyDocument>();
    const templates = new Map<Policy | undefined, Template>();
    for (const each of new Set([policy, ...(hosts ?? []).map((host) => host.policy)])) {
        if (each) {
            const synthesized = await synthesize(each);
            synthesized.outputs.forEach((output) => outputs.add(output));
            report(synthesized.findings);
            if (/^[a-z]:[\\/]/i.test(synthesized.document.dtdPath)) {
                messages.error.add(
                    "A policy for Windows cannot be deployed. Write its file with `tectia-policy synth`.",
                );
            }
            if (!hasErrors(synthesized.findings)) {
                documents.set(each, synthesized.document);
                templates.set(each, writeTemplate(synthesized.document));
            }
        }
    }
    if (problems.length === 0) {
        const valid = (hosts ?? []).filter((host) => documents.has(host.policy));
        const lockouts = lockoutsOf(valid.map((host) => ({ ...host, document: documents.get(host.policy)! })));
        lockouts.forEach((lockout) => messages.error.add(lockout));
    }
    const entries = (hosts ?? []).map(({ policy: own, ...host }) => ({
        ...host,
        template: templates.get(own) ?? { text: PENDING, secrets: [] },
    }));
    return {
        plan:
            messages.error.size > 0 ? undefined : { shared, rollout, template: templates.get(policy), hosts: entries },
        hostsUnknown: hosts === undefined,
        messages: { error: [...messages.error], warning: [...messages.warning], info: [...messages.info] },
        outputs: [...outputs],
    };
}

function duplicatesAmong(hosts: readonly ReadHost[]): string[] {
    const first = new Map<string, string>();
    return hosts.flatMap((host) => {
        const place = JSON.stringify([placeOf(host), portOf(host), host.values.sshConfigFile]);
        if (host.values.host === undefined || place.includes(PENDING) || !first.has(place)) {
            first.set(place, host.name);
            return [];
        }
        return `hosts.${host.name}: it names the same file on the same machine as hosts.${first.get(place)}. Remove one.`;
    });
}
