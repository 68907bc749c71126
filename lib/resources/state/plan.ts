// What a ServerConfig asks for, and what it remembers, as plain data.
import { isDeepStrictEqual } from "node:util";
import { addressOf } from "../../deploy/settings";
import type { Connection, FileSettings, Reached, RolloutOptions, Target } from "../../deploy/types";
import { Files, isSecretName } from "../../document/files/names";
import { PENDING } from "../../document/tree";
import type { Template } from "../../document/write";

export type Value = string | number | boolean | readonly string[];

/** Arguments by their flat names, such as `user`, `file.mode` and `proxy.host`. */
export interface Settings {
    readonly values: Readonly<Record<string, Value>>;
    /** The names whose values are secret. */
    readonly hidden: readonly string[];
}

/** One host, with the shared arguments filled in. */
export interface Entry extends Settings {
    readonly name: string;
    readonly template: Template;
}

/** Which files that no deploy wrote may be replaced. A list holds the ids of the approved changes. */
export type Adopt = "any" | "sameEffect" | readonly string[];

export interface Plan {
    readonly project: string;
    readonly stack: string;
    readonly rollout: RolloutOptions;
    readonly adopt?: Adopt;
    readonly shared: Settings;
    readonly template?: Template;
    /** In rollout order. */
    readonly hosts: readonly Entry[];
}

/** What we know of a host beyond what it was given. */
export interface Seen {
    readonly digest?: string;
    readonly loaded?: "verified" | "assumed";
    /** What `proveLoad` added to the text. */
    readonly marker?: string;
    readonly reached?: Reached;
    readonly original?: string;
    /** Why the next update must visit it: a failure, or the drift that a refresh found. */
    readonly unsettled?: string;
    /** The masked text that a refresh found in place of ours. */
    readonly found?: string;
    /** Set when what was cut out of `found` is just the secrets of our own text. */
    readonly sameSecrets?: boolean;
}

/** A host with the arguments that it was last given. After a stopped rollout those are not the program's. */
export interface Held extends Entry {
    readonly seen: Seen;
}

export interface State extends Plan {
    readonly hosts: readonly Held[];
    /** Files that the program no longer names, and whose originals are still to be restored. */
    readonly leaving: readonly Held[];
    /** A secret, from which secret files get their names on the hosts. */
    readonly salt?: string;
}

const CREDENTIALS = ["password", "privateKey", "privateKeyPassword", "sudoPassword"];

/** Whether an argument is secret even when the program did not mark it. */
export function isCredential(name: string): boolean {
    return CREDENTIALS.includes(name.replace(/^proxy\./, ""));
}

const FILE_SETTINGS: Readonly<Record<keyof FileSettings, true>> = {
    path: true,
    file: true,
    dtdPath: true,
    reloadCommand: true,
    restartCommand: true,
    proveLoad: true,
    verifyCommand: true,
    confirmTimeoutSeconds: true,
    takeOver: true,
};

/** Whether an argument says how to reach the host, and not what to do there. */
export function isConnection(name: string): boolean {
    return name !== "onDestroy" && !Object.hasOwn(FILE_SETTINGS, name.split(".")[0]);
}

export function targetOf({ name, values }: Pick<Entry, "name" | "values">, reached?: Reached): Target {
    const connection: Record<string, unknown> = {};
    const settings: Record<string, unknown> = {};
    for (const [key, value] of Object.entries(values)) {
        const [first, second] = key.split(".");
        if (first !== "onDestroy") {
            const part = isConnection(first) ? connection : settings;
            part[first] = second ? { ...(part[first] as object), [second]: value } : value;
        }
    }
    return { name, connection: connection as unknown as Connection, settings, reached };
}

/** The machine and the path, as the program names them. The host itself recognises another name for them. */
export function placeOf({ values }: Settings): string {
    const proxy = values["proxy.host"] && { host: values["proxy.host"] };
    return addressOf({ connection: { host: values.host, proxy }, settings: { path: values.path } } as Target);
}

/** Equal for two entries that are written to reach one file. Nothing while a preview lacks a part of it. */
export function endpointOf(settings: Settings): string | undefined {
    const { sshConfigFile, "proxy.port": proxyPort = 22 } = settings.values;
    const endpoint = JSON.stringify([placeOf(settings), portOf(settings), proxyPort, sshConfigFile]);
    return settings.values.host === undefined || endpoint.includes(PENDING) ? undefined : endpoint;
}

function portOf({ values }: Settings): Value {
    return values.port ?? 22;
}

/** On a machine that we reach directly, another port is another listener. Behind a forward, it is another machine. */
export function isSamePlace(held: Held, entry: Entry): boolean {
    return placeOf(held) === placeOf(entry) && (portOf(held) === portOf(entry) || !held.seen.reached?.forwarded);
}

const secretFiles = new WeakMap<Template, Files>();

/** The text stands for the other files, since their names hold their digests. */
export function secretFilesOf(template: Template): Files {
    if (!secretFiles.has(template)) {
        secretFiles.set(template, new Map([...(template.files ?? [])].filter(([name]) => isSecretName(name))));
    }
    return secretFiles.get(template)!;
}

/** Deeply equal for two that give a host the same. */
export const contentOf = (template: Template): unknown => [template.text, template.secrets, secretFilesOf(template)];

/** Whether the host already holds what the entry asks for, so that an update need not connect to it. */
export function isSettled(held: Held | undefined, entry: Entry): boolean {
    const onHost = ({ values, template }: Entry): unknown[] => {
        const { onDestroy, ...rest } = values;
        return [rest, contentOf(template)];
    };
    return held !== undefined && !held.seen.unsettled && isDeepStrictEqual(onHost(held), onHost(entry));
}

/** Whether a file that no deploy wrote is read and judged before any host is written to. */
export function readsFirst({ adopt = "any" }: Pick<Plan, "adopt">): boolean {
    return adopt !== "any";
}

export function byName<T extends Entry>(entries: readonly T[]): Map<string, T> {
    return new Map(entries.map((entry) => [entry.name, entry]));
}
