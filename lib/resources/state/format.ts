// How a plan and a state are written in Pulumi's inputs and outputs. A change to it takes a new format number.
//
// A dynamic provider cannot mark a value as secret, so all that is secret lives under SECRET_KEYS, which always are.
// The rest is laid out for the engine's diff: a text stays under one key, so that a change to it shows line by line.
import { isDeepStrictEqual } from "node:util";
import { brotliCompressSync, brotliDecompressSync, constants } from "node:zlib";
import type { RolloutOptions } from "../../deploy/types";
import { Files, isSecretName, namesIn } from "../../document/files/names";
import { MASK } from "../../document/tree";
import type { Template } from "../../document/write";
import { Adopt, Entry, Held, isCredential, Plan, Seen, Settings, State, Value } from "./plan";

/** The second has managed files. A release that knows only the first would deploy the text without them. */
const [PLAIN_FORMAT, FILES_FORMAT] = [1, 2];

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
    /** The managed files that are no secret, by name, as `storedContent` writes them. */
    readonly files?: Readonly<Record<string, string>>;
    /** The engine sorts the keys of `hosts`. */
    readonly order: readonly string[];
    readonly hosts: Readonly<Record<string, StoredHost>>;
    /** A `SecretTable` of the hidden arguments. */
    readonly credentials: string;
    /** A `SecretTable` of the values that are cut out of the texts and, under `filesKey`, of the secret files. */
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
    /** A `SecretTable` of the parts of `seen` that could betray a secret, and of the salt. */
    readonly secretStatus: string;
    /** Where present, it holds `hosts`, `found` and `files`, compressed. */
    readonly packed?: string;
}

/** No host can have these names. */
const SHARED = "";
const leavingKey = (index: number): string => `__leaving${index}`;
const filesKey = (host: string): string => `__files ${host}`;

const BINARY = "base64:";

/** Text stays text, so that the engine's diff shows it. */
function storedContent(content: Buffer): string {
    const text = content.toString("latin1");
    return /[^\n -~]/.test(text) || text.startsWith(BINARY) ? BINARY + content.toString("base64") : text;
}

const contentOf = (stored: string): Buffer =>
    stored.startsWith(BINARY) ? Buffer.from(stored.slice(BINARY.length), "base64") : Buffer.from(stored);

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
    const files: Record<string, string> = {};
    const secretFiles = new Map<Files | undefined, string[]>();
    for (const own of new Set(plan.hosts.map(({ template }) => template.files))) {
        const all = [...(own ?? [])].map(([name, content]) => [name, storedContent(content)]);
        Object.assign(files, Object.fromEntries(all.filter(([name]) => !isSecretName(name))));
        secretFiles.set(
            own,
            all
                .filter(([name]) => isSecretName(name))
                .map((pair) => pair.join(" "))
                .sort(),
        );
    }
    const hosts = plan.hosts.map((entry): [string, StoredHost] => {
        const { name, values, template } = entry;
        const standalone = sharedNames.some((key) => values[key] === undefined);
        const own = Object.keys(values).filter((key) => standalone || !isShared(entry, key));
        const holder = holders.get(template.text);
        holders.set(template.text, holder ?? name);
        policySecrets.set(name, template.secrets);
        policySecrets.set(filesKey(name), secretFiles.get(template.files)!);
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
        format: plan.hosts.some(({ template }) => template.files?.size) ? FILES_FORMAT : PLAIN_FORMAT,
        stack: { project: plan.project, name: plan.stack },
        rollout: plan.rollout,
        ...(plan.adopt && { adopt: plan.adopt }),
        shared,
        ...(plan.template && { policy: plan.template.text }),
        ...(Object.keys(files).length > 0 && { files }),
        order: plan.hosts.map(({ name }) => name),
        hosts: Object.fromEntries(hosts),
        credentials: credentials.toString(),
        policySecrets: policySecrets.toString(),
    };
}

function checkFormat({ format }: StoredPlan): void {
    if (format !== PLAIN_FORMAT && format !== FILES_FORMAT) {
        throw new Error(
            `This resource's state has format ${format}, and this release of pulumi-tectia reads formats ${PLAIN_FORMAT} and ${FILES_FORMAT}. Install the release that last updated the stack, or a later one.`,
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
    const templates = new Map<string, Map<string, Template>>();
    const shown = new Map(Object.entries(stored.files ?? {}).map(([name, text]) => [name, contentOf(text)]));
    const templateOf = (
        text: string,
        secrets: readonly string[] = [],
        secretFiles: readonly string[] = [],
    ): Template => {
        const variants = templates.get(text) ?? templates.set(text, new Map()).get(text)!;
        const key = JSON.stringify([secrets, secretFiles]);
        if (!variants.has(key)) {
            const files = new Map([
                ...[...(shown.size > 0 ? namesIn(text) : [])].flatMap((name) =>
                    shown.has(name) ? [[name, shown.get(name)!] as const] : [],
                ),
                ...secretFiles.map(
                    (row) => [row.split(" ", 1)[0], contentOf(row.slice(row.indexOf(" ") + 1))] as const,
                ),
            ]);
            variants.set(key, { text, secrets, ...(files.size > 0 && { files }) });
        }
        return variants.get(key)!;
    };
    const hosts = order.map((name): Entry => {
        const { policy, samePolicyAs, standalone, ...own } = stored.hosts[name];
        const text = policy ?? (samePolicyAs === undefined ? stored.policy : stored.hosts[samePolicyAs].policy);
        return {
            name,
            ...reveal(name, own, standalone ? undefined : shared),
            template: templateOf(text!, policySecrets.get(name), policySecrets.get(filesKey(name))),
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
    const secretStatus = new SecretTable<Seen | Pick<State, "salt">>();
    secretStatus.set(SHARED, { salt: state.salt });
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
    const bulk = JSON.stringify({ hosts: stored.hosts, found: stored.found, files: stored.files });
    if (bulk.length <= MOST_UNPACKED) {
        return stored;
    }
    const params = { [constants.BROTLI_PARAM_QUALITY]: 5, [constants.BROTLI_PARAM_LGWIN]: 24 };
    return {
        ...stored,
        hosts: {},
        found: [],
        ...(stored.files && { files: {} }),
        packed: brotliCompressSync(bulk, { params }).toString("base64"),
    };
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
    const secretStatus = SecretTable.parse<Seen & Pick<State, "salt">>(stored.secretStatus);
    const all = plan.hosts.map((entry): Held => {
        const { found, ...shown } = stored.seen[entry.name];
        const text = found === undefined ? undefined : stored.found[found];
        return { ...entry, seen: withoutUndefined({ ...shown, ...secretStatus.get(entry.name), found: text }) };
    });
    return {
        ...plan,
        ...secretStatus.get(SHARED),
        hosts: all.slice(0, stored.order.length),
        leaving: all.slice(stored.order.length).map((held, index) => ({ ...held, name: stored.leaving[index] })),
    };
}

/** The engine's wire format has no `undefined`. */
export function withoutUndefined<T extends object>(value: T): T {
    return Object.fromEntries(Object.entries(value).filter(([, field]) => field !== undefined)) as T;
}
