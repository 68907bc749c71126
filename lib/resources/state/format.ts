// How a plan and a state are written in Pulumi's inputs and outputs. Change FORMAT when that changes.
//
// A dynamic provider cannot mark a value as secret, so all that is secret lives under SECRET_KEYS, which always are.
// The rest is laid out for the engine's diff: a text stays under one key, so that a change to it shows line by line.
import { isDeepStrictEqual } from "node:util";
import { brotliCompressSync, brotliDecompressSync, constants } from "node:zlib";
import type { RolloutOptions } from "../../deploy/types";
import { MASK } from "../../document/tree";
import type { Template } from "../../document/write";
import { Adopt, Entry, Held, isCredential, Plan, Seen, Settings, State, Value } from "./plan";

const FORMAT = 1;

export const SECRET_KEYS = ["credentials", "policySecrets", "secretStatus"];

type Shown = Readonly<Record<string, Value>>;

/** The arguments in which a host differs from `shared`, and these. */
type StoredHost = Shown & {
    readonly policy?: string;
    /** The host whose text it shares. With neither this nor `policy`, it has the shared text. */
    readonly samePolicyAs?: string;
    /** Set where it lacks one of the shared arguments. It then lists all of its own. */
    readonly standalone?: true;
};

export interface StoredPlan {
    readonly format: number;
    readonly stack: { readonly project: string; readonly name: string };
    readonly rollout: RolloutOptions;
    readonly adopt?: Adopt;
    readonly shared: Shown;
    readonly policy?: string;
    /** The engine sorts the keys of `hosts`. */
    readonly order: readonly string[];
    readonly hosts: Readonly<Record<string, StoredHost>>;
    /** A `SecretTable` of the hidden arguments. */
    readonly credentials: string;
    /** A `SecretTable` of the values that are cut out of the texts. */
    readonly policySecrets: string;
}

/** `token` tells apart resources of one name. */
export interface NamedResource {
    readonly name: string;
    readonly token: string;
}

/** What the engine sends. */
export interface Inputs extends StoredPlan {
    readonly __provider?: string;
    /** True, or unknown while any value is. It also carries the dependencies. */
    readonly resolved: unknown;
    /** What the program tells `check`, which takes it out. */
    readonly run?: NamedResource & {
        readonly preview: boolean;
        /** `Source[]` as JSON, which the engine passes on far faster than a structure. */
        readonly sources?: string;
    };
}

type StoredSeen = Omit<Seen, "found"> & { readonly found?: number };

export interface StoredState extends StoredPlan {
    /** The names of the hosts that `hosts` holds under `leavingKey`. */
    readonly leaving: readonly string[];
    readonly seen: Readonly<Record<string, StoredSeen>>;
    /** Each distinct text that a refresh found. */
    readonly found: readonly string[];
    /** A `SecretTable` of the parts of `seen` that could betray a secret. */
    readonly secretStatus: string;
    /** Where present, it holds `hosts` and `found`, compressed. */
    readonly packed?: string;
}

/** No host can have these names. */
const SHARED = "";
const leavingKey = (index: number): string => `__leaving${index}`;

/** Values by host, as JSON that holds each distinct one once. */
class SecretTable<T> {
    private readonly owners = new Map<string, string[]>();

    set(key: string, value: T): void {
        const text = JSON.stringify(value);
        if (text !== "{}" && text !== "[]") {
            (this.owners.get(text) ?? this.owners.set(text, []).get(text)!).push(key);
        }
    }

    toString(): string {
        return `[${[...this.owners].map(([text, keys]) => `[${text},${JSON.stringify(keys)}]`).join(",")}]`;
    }

    static parse<T>(text: string): Map<string, T> {
        let rows: [T, string[]][];
        try {
            rows = JSON.parse(text);
        } catch {
            // The parser's own message would quote the text.
            throw new Error("The secrets in this resource's state are damaged. Import a backup of the state.");
        }
        return new Map(rows.flatMap(([value, keys]) => keys.map((key): [string, T] => [key, value])));
    }
}

export function encodePlan(plan: Plan): StoredPlan {
    const credentials = new SecretTable<Shown>();
    const policySecrets = new SecretTable<readonly string[]>();
    const show = (key: string, { values, hidden }: Settings, names: string[]): Shown => {
        const secret = names.filter((name) => hidden.includes(name)).sort();
        credentials.set(key, Object.fromEntries(secret.map((name) => [name, values[name]])));
        return Object.fromEntries(names.map((name) => [name, secret.includes(name) ? MASK : values[name]]));
    };
    const sharedNames = Object.keys(plan.shared.values);
    const shared = show(SHARED, plan.shared, sharedNames);
    const isShared = (entry: Entry, name: string): boolean =>
        isDeepStrictEqual(entry.values[name], plan.shared.values[name]) &&
        entry.hidden.includes(name) === plan.shared.hidden.includes(name);

    const holders = new Map<string, string>(plan.template ? [[plan.template.text, SHARED]] : []);
    const hosts = plan.hosts.map((entry): [string, StoredHost] => {
        const { name, values, template } = entry;
        const standalone = sharedNames.some((key) => values[key] === undefined);
        const own = Object.keys(values).filter((key) => standalone || !isShared(entry, key));
        const holder = holders.get(template.text);
        holders.set(template.text, holder ?? name);
        policySecrets.set(name, template.secrets);
        return [
            name,
            {
                ...show(name, entry, own),
                ...(standalone && { standalone }),
                ...(holder === undefined ? { policy: template.text } : holder !== SHARED && { samePolicyAs: holder }),
            },
        ];
    });
    return {
        format: FORMAT,
        stack: { project: plan.project, name: plan.stack },
        rollout: plan.rollout,
        ...(plan.adopt && { adopt: plan.adopt }),
        shared,
        ...(plan.template && { policy: plan.template.text }),
        order: plan.hosts.map(({ name }) => name),
        hosts: Object.fromEntries(hosts),
        credentials: credentials.toString(),
        policySecrets: policySecrets.toString(),
    };
}

function checkFormat({ format }: StoredPlan): void {
    if (format !== FORMAT) {
        throw new Error(
            `This resource's state has format ${format}, and this release of pulumi-tectia reads format ${FORMAT}. Install the release that last updated the stack, or a later one.`,
        );
    }
}

export function decodePlan(stored: StoredPlan, order = stored.order): Plan {
    checkFormat(stored);
    const credentials = SecretTable.parse<Shown>(stored.credentials);
    const policySecrets = SecretTable.parse<readonly string[]>(stored.policySecrets);
    const reveal = (key: string, shown: Shown, inherited?: Settings): Settings => ({
        values: { ...inherited?.values, ...shown, ...credentials.get(key) },
        hidden: [
            ...(inherited?.hidden.filter((name) => shown[name] === undefined) ?? []),
            ...Object.keys(credentials.get(key) ?? {}),
        ].sort(),
    });
    const shared = reveal(SHARED, stored.shared);

    // Hosts with one text and the same secrets get one object, so that work on it can be done once.
    const templates = new Map<string, Map<readonly string[] | undefined, Template>>();
    const templateOf = (text: string, secrets?: readonly string[]): Template => {
        const variants = templates.get(text) ?? templates.set(text, new Map()).get(text)!;
        return variants.get(secrets) ?? variants.set(secrets, { text, secrets: secrets ?? [] }).get(secrets)!;
    };
    const hosts = order.map((name): Entry => {
        const { policy, samePolicyAs, standalone, ...shown } = stored.hosts[name];
        const text = policy ?? (samePolicyAs === undefined ? stored.policy : stored.hosts[samePolicyAs].policy);
        return {
            name,
            ...reveal(name, shown, standalone ? undefined : shared),
            template: templateOf(text!, policySecrets.get(name)),
        };
    });
    return {
        project: stored.stack.project,
        stack: stored.stack.name,
        rollout: stored.rollout,
        adopt: stored.adopt,
        shared,
        // The shared text only saves space: each host has its own secrets for it.
        template: stored.policy === undefined ? undefined : { text: stored.policy, secrets: [] },
        hosts,
    };
}

/** A digest lets a guess at a secret be tested, and a port or a path may be a secret itself. */
export function hasSecretStatus({ template, hidden, seen }: Held): boolean {
    return template.secrets.length > 0 || !hidden.every(isCredential) || seen.unsettled !== undefined;
}

export function encodeState(state: State): StoredState {
    const all = [...state.hosts, ...state.leaving.map((held, index) => ({ ...held, name: leavingKey(index) }))];
    const secretStatus = new SecretTable<Seen>();
    const texts = new Map<string, number>();
    const seen = all.map((held): [string, StoredSeen] => {
        const { loaded, unsettled, found, ...telling } = held.seen;
        if (found !== undefined && !texts.has(found)) {
            texts.set(found, texts.size);
        }
        const shown = { loaded, unsettled, found: found === undefined ? undefined : texts.get(found) };
        if (hasSecretStatus(held)) {
            secretStatus.set(held.name, telling);
        }
        return [held.name, withoutUndefined(hasSecretStatus(held) ? shown : { ...shown, ...telling })];
    });
    return {
        ...encodePlan({ ...state, hosts: all }),
        order: state.hosts.map(({ name }) => name),
        leaving: state.leaving.map(({ name }) => name),
        seen: Object.fromEntries(seen),
        found: [...texts.keys()],
        secretStatus: secretStatus.toString(),
    };
}

/** The state after a failure travels in a gRPC header, and the engine drops one of over 12 MB. */
const MOST_UNPACKED = 2_000_000;

/** Makes a large state small. Only texts that differ from host to host make it large, and those are much alike. */
export function packState(stored: StoredState): StoredState {
    const bulk = JSON.stringify({ hosts: stored.hosts, found: stored.found });
    if (bulk.length <= MOST_UNPACKED) {
        return stored;
    }
    const params = { [constants.BROTLI_PARAM_QUALITY]: 5, [constants.BROTLI_PARAM_LGWIN]: 24 };
    return { ...stored, hosts: {}, found: [], packed: brotliCompressSync(bulk, { params }).toString("base64") };
}

function unpack(stored: StoredState): StoredState {
    const bulk = stored.packed && brotliDecompressSync(Buffer.from(stored.packed, "base64")).toString();
    return bulk ? { ...stored, ...JSON.parse(bulk) } : stored;
}

export function decodeState(given: StoredState): State {
    checkFormat(given);
    const stored = unpack(given);
    const leavingKeys = stored.leaving.map((_, index) => leavingKey(index));
    const plan = decodePlan(stored, stored.order.concat(leavingKeys));
    const secretStatus = SecretTable.parse<Seen>(stored.secretStatus);
    const all = plan.hosts.map((entry): Held => {
        const { found, ...shown } = stored.seen[entry.name];
        const text = found === undefined ? undefined : stored.found[found];
        return { ...entry, seen: withoutUndefined({ ...shown, ...secretStatus.get(entry.name), found: text }) };
    });
    return {
        ...plan,
        hosts: all.slice(0, stored.order.length),
        leaving: all.slice(stored.order.length).map((held, index) => ({ ...held, name: stored.leaving[index] })),
    };
}

/** The engine's wire format has no `undefined`. */
export function withoutUndefined<T extends object>(value: T): T {
    return Object.fromEntries(Object.entries(value).filter(([, field]) => field !== undefined)) as T;
}
