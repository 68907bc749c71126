// Resolves and checks a ServerConfig's arguments, other than the policies themselves.
import { isPolicy, Policy } from "../../constructs/policy";
import { ONE_BASTION, problemsOfRollout, problemsOfTarget } from "../../deploy/settings";
import type { RolloutOptions } from "../../deploy/types";
import { didYouMean } from "../../document/nearest";
import { PENDING } from "../../document/tree";
import { USE_A_CERTIFICATE } from "../../keys/private-key";
import { Adopt, isCredential, Settings, targetOf, Value } from "../state/plan";
import type { FileArgs, HostArgs, ProxyArgs, RolloutArgs, ServerConfigArgs } from "./args";
import { Resolved, Resolver } from "./resolve";

export interface ReadHost extends Settings {
    readonly name: string;
    readonly policy?: Policy;
}

export interface ReadArgs {
    readonly shared: Settings;
    readonly policy?: Policy;
    /** Absent when even their names are not known yet. */
    readonly hosts?: readonly ReadHost[];
    readonly rollout: RolloutOptions;
    readonly adopt?: Adopt;
    readonly problems: readonly string[];
    readonly warnings: readonly string[];
}

/** A list holds the words to choose from. `apart` is read by other code. */
type Kind = "string" | "number" | "boolean" | "strings" | "apart" | string[] | { readonly [name: string]: Kind };
type Shape<T> = Readonly<Record<keyof T, Kind>>;

const LOGIN: Shape<ProxyArgs> = {
    host: "string",
    port: "number",
    user: "string",
    password: "string",
    privateKey: "string",
    privateKeyPassword: "string",
    agentSocketPath: "string",
    hostKey: "strings",
    knownHostsFile: "string",
};

const SHARED: Shape<Omit<ServerConfigArgs, "hosts" | "rollout" | "adopt">> = {
    policy: "apart",
    path: "string",
    file: { owner: "string", group: "string", mode: "string" } satisfies Shape<FileArgs>,
    dtdPath: "string",
    reloadCommand: "string",
    restartCommand: "string",
    proveLoad: "boolean",
    verifyCommand: "string",
    confirmTimeoutSeconds: "number",
    onDestroy: ["keep", "restore"],
    takeOver: "boolean",
    rootShell: "string",
    proxy: LOGIN,
    transport: ["ssh2", "openssh"],
    sshConfigFile: "string",
    timeoutSeconds: "number",
    retries: "number",
};

const HOST: Shape<HostArgs> = { ...LOGIN, sudo: "boolean", sudoPassword: "string", ...SHARED };
const RESOURCE: Shape<ServerConfigArgs> = { ...SHARED, hosts: "apart", rollout: "apart", adopt: "apart" };
const ROLLOUT: Shape<RolloutArgs> = {
    canary: "number",
    concurrency: "number",
    maxFailures: "number",
    onFailure: ["stop", "rollback"],
};

/** What other tools call our arguments. */
const SYNONYMS = new Map([
    ["dialErrorLimit", "retries"],
    ["perDialTimeout", "timeoutSeconds"],
    ["passphrase", "privateKeyPassword"],
    ["username", "user"],
    ["address", "host"],
    ["hostname", "host"],
    ["bastion", "proxy"],
]);

interface Fields extends Settings {
    readonly values: Record<string, Value>;
    readonly hidden: string[];
    readonly apart: Record<string, unknown>;
    /** Whether every value is known and well formed. */
    whole: boolean;
}

export function readArgs(args: unknown, resolver: Resolver): Promise<ReadArgs> {
    return new ArgsReader(resolver).read(args);
}

class ArgsReader {
    private readonly problems: string[] = [];
    private readonly warnings: string[] = [];
    /** Problems that many hosts may have in common, with those hosts. */
    private readonly common = new Map<string, string[]>();

    constructor(private readonly resolver: Resolver) {}

    async read(args: unknown): Promise<ReadArgs> {
        const shared = await this.fields({ value: args, known: true, secret: false }, RESOURCE, "");
        const policy = this.policy(shared.apart.policy, "policy");
        const rollout = await this.fields(await this.resolver.resolve(shared.apart.rollout ?? {}), ROLLOUT, "rollout");
        if (rollout.hidden.length > 0) {
            this.problems.push("rollout: it is shown in the output, so it cannot be a secret. Use pulumi.unsecret.");
        } else if (rollout.whole) {
            this.problems.push(...problemsOfRollout(rollout.values));
        }
        const adopt = await this.adopt(shared.apart.adopt);
        const hosts = isRecord(args) ? await this.hosts(shared, policy) : [];
        for (const [problem, [first, ...others]] of this.common) {
            this.problems.push(`hosts.${first}${others.length ? ` and ${others.length} more` : ""}: ${problem}`);
        }
        const { problems, warnings } = this;
        return { shared, policy, hosts, rollout: rollout.values, adopt, problems, warnings };
    }

    private async adopt(input: unknown): Promise<Adopt | undefined> {
        const { value, known, secret } = await this.leaf(input, false);
        const isId = (item: unknown): boolean => typeof item === "string" && /^[\da-f]{8}$/.test(item);
        if (secret) {
            this.problems.push("adopt: it is shown in the output, so it cannot be a secret. Use pulumi.unsecret.");
        } else if (!known) {
            return [PENDING];
        } else if (
            Array.isArray(value) ? value.every(isId) : [undefined, "any", "sameEffect"].includes(value as string)
        ) {
            return value as Adopt | undefined;
        } else {
            this.problems.push(
                `adopt: it is ${JSON.stringify(value)}. Give "any", "sameEffect", or a list of the ids that a refusal printed, such as ["3f9a1c2e"].`,
            );
        }
        return undefined;
    }

    private async hosts(shared: Fields, sharedPolicy?: Policy): Promise<ReadHost[] | undefined> {
        const { value, known, secret } = await this.resolver.resolve(shared.apart.hosts);
        if (!known) {
            return undefined;
        }
        if (!(value instanceof Map) && !isRecord(value)) {
            this.problems.push(`hosts: it is ${describe(value)}. Give the hosts by name: { web1: { host: "…" } }.`);
            return [];
        }
        const named: [unknown, unknown][] = value instanceof Map ? [...value] : Object.entries(value);
        const number = named.find(([name]) => /^(0|[1-9]\d*)$/.test(String(name)))?.[0];
        if (number !== undefined && named.length > 1 && !(value instanceof Map)) {
            this.warnings.push(
                `hosts: JavaScript puts names such as "${number}" first, in numeric order, and the rollout follows that. To keep the order written, give hosts as a Map.`,
            );
        }
        if (named.length === 0) {
            this.warnings.push("hosts: there are none, so the policy goes nowhere.");
        }
        const hosts: ReadHost[] = [];
        for (const [name, input] of named) {
            if (typeof name !== "string" || !/^(?!__)\P{Cc}{1,200}$/u.test(name)) {
                this.problems.push(
                    `hosts: ${JSON.stringify(name)} cannot name a host. Give 1 to 200 printable characters that do not start with "__".`,
                );
                continue;
            }
            const own = await this.fields(await this.resolver.resolve(input, secret), HOST, `hosts.${name}`);
            const policy = this.policy(own.apart.policy, `hosts.${name}.policy`) ?? sharedPolicy;
            const host = { name, ...inherit(own, shared), policy };
            const problems = own.whole && shared.whole ? problemsOfHost(host) : [];
            if (own.whole && own.apart.policy === undefined && shared.apart.policy === undefined) {
                problems.push("there is no policy. Give `policy` to the ServerConfig, or to this host.");
            }
            problems.forEach((problem) => this.common.set(problem, [...(this.common.get(problem) ?? []), name]));
            hosts.push(host);
        }
        return hosts;
    }

    private policy(value: unknown, at: string): Policy | undefined {
        if (value === undefined || isPolicy(value)) {
            return value;
        }
        this.problems.push(
            `${at}: it is not a Policy. Give new Policy({ … }), Policy.fromXml(text) or Policy.fromFile(path), and not inside an output: the values in a policy take outputs.`,
        );
        return undefined;
    }

    private async fields(object: Resolved, shape: Record<string, Kind>, at: string): Promise<Fields> {
        const fields: Fields = { values: {}, hidden: [], apart: {}, whole: true };
        await this.collect(object, shape, at, "", fields);
        return fields;
    }

    private async collect(
        object: Resolved,
        shape: Record<string, Kind>,
        at: string,
        prefix: string,
        into: Fields,
    ): Promise<void> {
        const refuse = (place: string, problem: string): void => {
            into.whole = false;
            this.problems.push(`${place || "the arguments"}: ${problem}`);
        };
        if (!object.known) {
            into.whole = false;
            into.values[prefix + Object.keys(shape)[0]] = PENDING;
            return;
        }
        if (!isRecord(object.value)) {
            const chain = shape === LOGIN && Array.isArray(object.value) ? ` ${ONE_BASTION}` : "";
            return refuse(at, `it is ${describe(object.value)}. Give an object with ${someOf(shape)}.${chain}`);
        }
        if (shape.host && object.value.host === undefined) {
            refuse(at, "it has no `host`. Give the machine's name or address.");
        }
        for (const [key, input] of Object.entries(object.value)) {
            const place = at ? `${at}.${key}` : key;
            const kind = Object.hasOwn(shape, key) ? shape[key] : undefined;
            if (kind === undefined) {
                refuse(place, `there is no such argument.${remedyFor(key, shape)}`);
                continue;
            }
            if (kind === "apart") {
                into.apart[key] = input;
                continue;
            }
            const field = await this.leaf(input, object.secret);
            if (field.known && field.value === undefined) {
                continue;
            }
            if (typeof kind === "object" && !Array.isArray(kind)) {
                await this.collect(field, kind, place, `${key}.`, into);
            } else if (!field.known) {
                into.whole = false;
                into.values[prefix + key] = PENDING;
            } else if (fits(field.value, kind)) {
                into.values[prefix + key] = field.value;
                into.hidden.push(...(field.secret || isCredential(key) ? [prefix + key] : []));
            } else {
                const isShown = Array.isArray(kind) && typeof field.value === "string" && !field.secret;
                const given = isShown ? JSON.stringify(field.value) : describe(field.value);
                refuse(place, `it is ${given}. Give ${key === "mode" ? 'octal digits, as in "0644"' : wanted(kind)}.`);
            }
        }
    }

    /** A list is unknown, or secret, when one of its items is. */
    private async leaf(input: unknown, inSecret: boolean): Promise<Resolved> {
        const outer = await this.resolver.resolve(input, inSecret);
        if (!Array.isArray(outer.value)) {
            return outer;
        }
        const items = await Promise.all(Array.from(outer.value, (item) => this.resolver.resolve(item)));
        return {
            value: items.map(({ value }) => value),
            known: items.every(({ known }) => known),
            secret: outer.secret || items.some(({ secret }) => secret),
        };
    }
}

/** A host's own bastion must not be offered the shared bastion's credentials. Its own `sudo` replaces a shared `rootShell`. */
function inherit(own: Settings, shared: Settings): Settings {
    const isProxy = (name: string): boolean => name.startsWith("proxy.");
    const ownProxy = Object.keys(own.values).some(isProxy);
    const replaced = (name: string): boolean =>
        name === "rootShell" ? own.values.sudo !== undefined : ownProxy && isProxy(name);
    const inherited = (name: string): boolean => own.values[name] === undefined && !replaced(name);
    return {
        values: { ...Object.fromEntries(Object.entries(shared.values).filter(([n]) => inherited(n))), ...own.values },
        hidden: [...shared.hidden.filter(inherited), ...own.hidden].sort(),
    };
}

function problemsOfHost(host: ReadHost): string[] {
    const fitsDoctype = !/["#]/.test(String(host.values.dtdPath));
    const own = fitsDoctype ? [] : ['dtdPath goes into the DOCTYPE, which cannot hold " or #. Link the DTD elsewhere.'];
    return [...problemsOfTarget(targetOf(host)), ...own];
}

function fits(value: unknown, kind: Kind): value is Value {
    if (Array.isArray(kind)) {
        return kind.includes(value as string);
    }
    if (kind === "strings") {
        return [value].flat().every((item) => typeof item === "string");
    }
    return typeof value === kind && (kind !== "number" || Number.isFinite(value));
}

function wanted(kind: Kind): string {
    if (Array.isArray(kind)) {
        return kind.map((word) => `"${word}"`).join(" or ");
    }
    return kind === "strings" ? "a string, or a list of strings" : kind === "boolean" ? "true or false" : `a ${kind}`;
}

/** Says what a value is without showing it. */
function describe(value: unknown): string {
    if (value === undefined || value === null || (typeof value === "number" && !Number.isFinite(value))) {
        return String(value);
    }
    if (typeof value === "object") {
        return Array.isArray(value) ? "a list" : Buffer.isBuffer(value) ? "a Buffer" : "an object";
    }
    return `a ${typeof value}`;
}

function someOf(shape: Record<string, Kind>): string {
    return shape.hosts ? "policy and hosts" : `${Object.keys(shape).slice(0, 3).join(", ")} and so on`;
}

function remedyFor(key: string, shape: Record<string, Kind>): string {
    if (shape === LOGIN && (SYNONYMS.get(key) ?? key) === "proxy") {
        return ` ${ONE_BASTION}`;
    }
    if (shape.host && /^(user)?cert/i.test(key)) {
        return ` ${USE_A_CERTIFICATE}`;
    }
    if (shape.hosts && Object.hasOwn(HOST, key)) {
        return " Give it to each host.";
    }
    const group = ["file", "rollout"].find((name) =>
        Object.hasOwn(name === "file" ? (SHARED.file as object) : ROLLOUT, key),
    );
    if (group || Object.hasOwn(RESOURCE, key)) {
        return group ? ` It belongs in \`${group}\`.` : " It belongs to the ServerConfig itself.";
    }
    return didYouMean(SYNONYMS.get(key) ?? key, Object.keys(shape));
}

function isRecord(value: unknown): value is Record<string, unknown> {
    return Object.prototype.toString.call(value) === "[object Object]";
}
