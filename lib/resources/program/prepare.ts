// The program's side of a ServerConfig: from its arguments to a plan that has passed every check that needs no host.
import type { Output } from "@pulumi/pulumi";
import { lint } from "../../analysis/lint";
import { remember } from "../../analysis/model/elements";
import type { Policy } from "../../constructs/policy";
import { synthesize } from "../../constructs/synthesis/synthesize";
import { formatFinding, hasErrors, Severity } from "../../document/finding";
import { PENDING } from "../../document/tree";
import { Template } from "../../document/write";
import { Grouped } from "../../host-lists";
import { endpointOf, Plan } from "../state/plan";
import { placesOf, Source } from "../state/sources";
import { templateOf } from "../state/texts";
import { lockoutOf } from "./lockouts";
import { problemOfFiles } from "./managed-files";
import { problemsOfKeys } from "./private-keys";
import { readArgs, ReadHost } from "./read-args";
import { Resolver } from "./resolve";

export interface Prepared {
    /** Absent when there is an error. */
    readonly plan?: Omit<Plan, "project" | "stack">;
    /** Whether even the names of the hosts are unknown in this preview. */
    readonly hostsUnknown: boolean;
    /** Each distinct one once, however many hosts and policies have it. */
    readonly messages: Readonly<Record<Severity, readonly string[]>>;
    /** With a plan, the findings of its hosts are here and not in `messages`: only the provider knows which are new. */
    readonly sources: readonly Source[];
    /** Every output that was read. */
    readonly outputs: readonly Output<unknown>[];
}

/** Under Pulumi's mocks nothing logs in, so any text may stand in for a key. */
export async function prepare(args: unknown, isMocked = false): Promise<Prepared> {
    const resolver = new Resolver();
    const { shared, policy, hosts, rollout, adopt, problems, warnings } = await readArgs(args, resolver);
    const messages = {
        error: new Set([
            ...problems,
            ...duplicatesAmong(hosts ?? []),
            ...(isMocked ? [] : problemsOfKeys(hosts ?? [])),
        ]),
        warning: new Set(warnings),
        info: new Set(resolver.pending ? ["Some arguments are not known yet. They are checked before the apply."] : []),
    };
    const outputs = new Set(resolver.outputs);
    const users = new Map<Policy | undefined, ReadHost[]>([[policy, []]]);
    hosts?.forEach((host) => (users.get(host.policy) ?? users.set(host.policy, []).get(host.policy)!).push(host));
    const templates = new Map<Policy | undefined, Template>();
    const lockouts = new Grouped();
    const sources = new Map<string, Source>();
    for (const [each, itsHosts] of users) {
        if (!each) {
            continue;
        }
        const { document, findings, outputs: read } = await synthesize(each);
        read.forEach((output) => outputs.add(output));
        const isValid = !hasErrors(findings);
        const own = { places: placesOf(document), findings: isValid ? lint(document, findings) : findings };
        const shown = own.findings.map(formatFinding);
        const source = remember(sources, JSON.stringify([own.places, shown]), () => ({ ...own, hosts: [] }));
        itsHosts.forEach(({ name }) => source.hosts.push(name));
        if (/^[a-z]:[\\/]/i.test(document.dtdPath)) {
            messages.error.add("A policy for Windows cannot be deployed. Write its file with `tectia-policy synth`.");
        }
        if (isValid) {
            templates.set(each, templateOf(document));
        }
        for (const host of isValid && problems.length === 0 ? itsHosts : []) {
            const lockout = lockoutOf(document, host) ?? (templates.get(each)!.files && problemOfFiles(document, host));
            if (lockout) {
                lockouts.add(host.name, lockout);
            }
        }
    }
    lockouts.lines().forEach((line) => messages.error.add(line));
    const isRefused = messages.error.size > 0 || [...sources.values()].some(({ findings }) => hasErrors(findings));
    const isForProvider = (source: Source): boolean => !isRefused && !isMocked && source.hosts.length > 0;
    for (const { findings } of [...sources.values()].filter((source) => !isForProvider(source))) {
        findings.forEach((found) => messages[found.severity].add(formatFinding(found)));
    }

    const entries = (hosts ?? []).map(({ policy: own, ...host }) => ({
        ...host,
        template: templates.get(own) ?? { text: PENDING, secrets: [] },
    }));
    return {
        plan:
            messages.error.size > 0
                ? undefined
                : { shared, rollout, adopt, template: templates.get(policy), hosts: entries },
        hostsUnknown: hosts === undefined,
        messages: { error: [...messages.error], warning: [...messages.warning], info: [...messages.info] },
        sources: [...sources.values()].filter(isForProvider),
        outputs: [...outputs],
    };
}

function duplicatesAmong(hosts: readonly ReadHost[]): string[] {
    const first = new Map<string | undefined, string>();
    return hosts.flatMap((host) => {
        const place = endpointOf(host);
        if (place === undefined || !first.has(place)) {
            first.set(place, host.name);
            return [];
        }
        return `hosts.${host.name}: it names the same file on the same machine as hosts.${first.get(place)}. Remove one.`;
    });
}
