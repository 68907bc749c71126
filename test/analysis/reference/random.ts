// Seeded random policies, grown from the table of the format, and single changes to them.
import fc from "fast-check";
import { readXml } from "../../../lib/document/read";
import { PolicyDocument } from "../../../lib/document/tree";
import { validateDocument } from "../../../lib/document/validate";
import { ELEMENTS, ROOT } from "../../../lib/schema/elements";
import { ACCOUNTS, EVERYONE, MAPPERS, PORTS } from "./logins";
import { waysIn } from "./outcome";
import { Reading } from "./reading";
import { all, everyNode, Node, one, remembered, TEXT, xmlOf } from "./tree";

const GROUPS = ["g0", "g1", "g2"];
const ENDS = ["10.1.0.1", "10.1.0.2"];
const TUNNEL_PORTS = ["80", "80-2001", "2001-2002"];
const SIGNATURES = ["ssh-rsa,x509v3-sign-rsa", "ssh-dss,x509v3-sign-dss"];
const mostly = (usual: string, ...others: string[]) => [usual, usual, ...others];

/** Values by `ELEMENT@attribute`, or by attribute. Any other gets values that fit its type. */
const VALUES: Record<string, string[]> = {
    "listener@id": Object.keys(PORTS),
    "listener@address": ["192.0.2.1", "192.0.2.2"],
    "listener@port": Object.values(PORTS).flat(),
    "address-family@type": ["any", "inet"],
    "ca-certificate@name": ["corp", "partner"],
    "settings@signature-algorithms": SIGNATURES,
    "signature-algorithms": [...SIGNATURES, "x509v3-sign-rsa"],
    "cipher@name": ["aes128-ctr", "aes256-ctr", "arcfour"],
    "mac@name": ["hmac-sha2-256", "hmac-md5"],
    "kex@name": ["diffie-hellman-group14-sha1", "diffie-hellman-group-exchange-sha256"],
    "hostkey-algorithm@name": ["ssh-rsa", "ssh-dss"],
    [`log-events@${TEXT}`]: ["Login_success", "Logout", "Logout Connect"],
    "connection@name": ["c0", "c1", "c2", "c3"],
    "authentication@name": ["b0", "b1", "b2", "b3", "b4", "b5"],
    "set-group": GROUPS,
    "set-user@name": ACCOUNTS,
    "mapper@command": MAPPERS,
    "set-blackboard@field": ["role"],
    "set-blackboard@value": ["r1", "r2"],
    "group@name": GROUPS,
    "rule@group": GROUPS,
    action: mostly("allow", "deny"),
    "connection@action": ["allow", ...mostly("allow", "deny")],
    "command@action": ["allow", "deny", "forced"],
    "command@application": ["ls", "id"],
    "application-case-sensitive": ["ls", "id"],
    "subsystem@type": mostly("sftp", "backup"),
    allowed: ["V1", "V1,V2", "V2,V1"],
    "allowed-case-sensitive": ["V1", "V3"],
    "src@address": ["10.2.0.1", "10.2.0.2"],
    "dst@address": ENDS,
    "dst@port": TUNNEL_PORTS,
    "listen@address": ENDS,
    "listen@port": TUNNEL_PORTS,
    "allow-undefined": mostly("yes", "no"),
};
const BY_TYPE: Record<string, string[]> = {
    integer: ["7", "19"],
    octal: ["027", "077"],
    url: ["http://u1.example/", "http://u2.example/"],
    "loose-yes-no": ["yes", "no"],
};

const CERTIFICATE_TESTS = [
    "field:ca-list pattern:corp",
    "field:ca-list pattern-case-sensitive:partner",
    "field:subject-name pattern:CN=%username%",
    "field:subject-name pattern:CN=a",
    "field:altname-email pattern:*@corp",
];
/** The tests of selectors, each with all its attributes but `allow-undefined`. */
export const TESTS: Record<string, Record<string, string>[]> = Object.fromEntries(
    Object.entries({
        user: ["name:a*", "name:*b", "name:a,b", "name-case-sensitive:a", "name-regexp:[Aa][Bb]?", "id:1", "id:1-3"],
        "user-group": ["name:g", "name:h", "name:g,h"],
        "user-privileged": ["", "value:yes", "value:no"],
        "user-password-change-needed": ["", "value:no"],
        ip: [
            ...["10.0.0.0/31", "10.0.0.1-10.0.0.2", "10.0.0.3", "10.0.0.0/30"].map((range) => `address:${range}`),
            ...["fqdn:*.corp", "fqdn:pc.corp"],
        ],
        interface: ["id:l0", "id:l1", "port:22", "port:23-2222", "address:192.0.2.1"],
        "publickey-passed": ["", "length:1024-2048", "length:2048-4096"],
        certificate: CERTIFICATE_TESTS,
        "host-certificate": CERTIFICATE_TESTS.filter((test) => !test.includes("%")),
        blackboard: ["field:role pattern:r1", "field:role pattern:r1,r2", "field:role regexp:[Rr][23]"],
    }).map(([name, tests]) => [
        name,
        tests.map((test) => Object.fromEntries((test.match(/\S+/g) ?? []).map((pair) => pair.split(":")))),
    ]),
);

/** What the reference gives no meaning: hosts of tunnels by name, a peer's port, and computed blackboard values. */
const LEFT_OUT = new RegExp(`^((src|dst)@fqdn.*|src@port|set-blackboard@(file|${TEXT}))$`);

/** The chance that an attribute is written. */
const CHANCES: Record<string, number> = {
    "set-blackboard@value": 1,
    "listener@port": 0.8,
    "rule@group": 0.8,
    "command@application": 0.7,
    "subsystem@application": 0.8,
    "allow-undefined": 0.9,
    "set-group": 0.12,
    action: 0.7,
    allowed: 0.7,
    file: 0.8,
    port: 0.6,
    address: 0.5,
};

/** How many of each child an element has on average, by `PARENT>CHILD` or by child. */
const MEANS: Record<string, number> = {
    ...{ params: 0.9, connections: 0.6, "authentication-methods": 0.95, services: 0.95 },
    ...{ listener: 1.2, "cert-validation": 0.7, "ca-certificate": 1.3, private: 1, externalkey: 1 },
    ...{ connection: 1.8, cipher: 0.8, selector: 0.75, "group>selector": 1.2 },
    ...{ user: 0.3, "user-group": 0.25, "user-privileged": 0.12, ip: 0.25, interface: 0.12 },
    ...{ "user-password-change-needed": 0.03, "host-certificate": 0.03, blackboard: 0.1 },
    ...{ "publickey-passed": 0.15, certificate: 0.15 },
    ...{ "authentication-methods>authentication": 1.8, authentication: 0.9, mapper: 0.12, "set-user": 0.15 },
    ...{ "auth-publickey": 0.65, "auth-password": 0.45, "auth-keyboard-interactive": 0.25 },
    ...{ "auth-hostbased": 0.08, "auth-gssapi": 0.06, "auth-none": 0.03 },
    ...{ "set-blackboard": 0.08, "login-restrictions": 0.06, "radius-server": 1.3, "radius-shared-secret": 1 },
    ...{ group: 1.8, rule: 2, terminal: 0.6, subsystem: 1, command: 0.6, "tunnel-local": 0.8, "tunnel-remote": 0.6 },
    ...{ dst: 0.9, listen: 0.9, "log-events": 1.3 },
};
const USUAL = 0.2;
const DEEPEST_BLOCK = 4;
/** A policy that tells more sets of logins apart costs as much as dozens of others, and is drawn again. */
const MOST_CLASSES = 150;

const particlesOf = (name: string) => {
    const content = ELEMENTS.get(name)?.content ?? "empty";
    return typeof content === "string" ? [[]] : content;
};

function attributesOf(name: string): string[] {
    const { attributes = {}, content } = ELEMENTS.get(name) ?? {};
    const names = TESTS[name]
        ? ["allow-undefined"]
        : [...Object.keys(attributes), ...(content === "text" ? [TEXT] : [])];
    return names.filter((attribute) => !LEFT_OUT.test(`${name}@${attribute}`));
}

function valuesOf({ name, attributes }: Node, attribute: string): readonly string[] {
    const spec = ELEMENTS.get(name)?.attributes[attribute];
    const typed = spec?.type.kind === "enum" ? spec.type.values : BY_TYPE[spec?.type.kind ?? ""];
    if (name === "listener" && attribute === "port") {
        return PORTS[attributes.id];
    }
    return (
        VALUES[`${name}@${attribute}`] ??
        VALUES[attribute] ?? [...(typed ?? ["/t1", "/t2"]), ...(spec?.default ? [spec.default] : [])]
    );
}

/** The elements that make a policy invalid, or put it outside what the reference reads. */
function faultsOf(policy: Node, document: PolicyDocument): Node[] {
    const nodes = everyNode(policy);
    const starts = xmlOf(policy)
        .split("\n")
        .flatMap((line, index) => (/^ *<\//.test(line) ? [] : [index + 1]));
    const listeners = all(one(policy, "params"), "listener");
    const identity = ({ name, attributes }: Node) => (name === "ca-certificate" ? attributes.name : name);
    const repeated = ({ children }: Node) =>
        children.filter(
            (child, at) =>
                /^(auth-|ca-cert)/.test(child.name) &&
                children.findIndex((it) => identity(it) === identity(child)) < at,
        );
    return [
        ...validateDocument(document)
            .filter(({ severity, rule }) => severity === "error" && rule !== "without-credential")
            .map(({ line }) => nodes[starts.indexOf(line!)]),
        // The built-in listener counts as l0.
        ...(listeners.some(({ attributes }) => attributes.id === "l0") ? [] : listeners),
        ...listeners.filter(({ attributes: { id, port = "22" } }) => !PORTS[id]?.includes(port)),
        ...nodes.filter(({ name, attributes }) => name === "set-blackboard" && !attributes.value),
        ...nodes.filter(({ attributes }) => attributes.application && attributes["application-case-sensitive"]),
        ...nodes.flatMap(repeated),
    ];
}

export const documentOf = (policy: Node): PolicyDocument => readXml(xmlOf(policy), { file: "/policy.xml" });
export const isSound = (policy: Node): boolean => faultsOf(policy, documentOf(policy)).length === 0;
export const without = (node: Node, keys: number[]): Node => ({
    ...node,
    children: node.children.filter(({ key }) => !keys.includes(key)).map((child) => without(child, keys)),
});

/** The ways in of each set of logins that the policy treats alike. */
const classesOf = remembered((policy: Node) =>
    EVERYONE.split((logins) => waysIn(policy, logins, new Reading(() => false))),
);

/** The elements that are not in a connection rule, a block or a service rule that no way in passes. */
const liveKeys = remembered((policy: Node): Set<number> => {
    const ways = classesOf(policy).flat();
    const used = new Set(ways.flatMap(({ connection, blocks, rule }) => [connection, ...blocks, rule]));
    const unused = everyNode(policy).filter(
        (it) => /^(connection|authentication|rule)$/.test(it.name) && !used.has(it),
    );
    return new Set(
        everyNode(
            without(
                policy,
                unused.map(({ key }) => key),
            ),
        ).map(({ key }) => key),
    );
});

export class Random {
    private readonly numbers: Iterator<number>;
    private keys = 0;

    constructor(seed: number) {
        const stream = fc.infiniteStream(fc.noBias(fc.nat(2 ** 30 - 1)), { noHistory: true });
        [this.numbers] = fc.sample(stream, { seed, numRuns: 1 });
    }

    readonly fraction = (): number => this.numbers.next().value / 2 ** 30;
    readonly pick = <Item>(items: readonly Item[]): Item => items[Math.floor(this.fraction() * items.length)];

    /** An element with random attributes and children. It may not be valid. */
    element(name: string, depth = 0): Node {
        const attributes = { ...(TESTS[name] && this.pick(TESTS[name])) };
        const node: Node = { key: this.keys++, name, attributes, children: [] };
        const spec = ELEMENTS.get(name);
        for (const attribute of attributesOf(name)) {
            const chance = CHANCES[`${name}@${attribute}`] ?? CHANCES[attribute] ?? USUAL;
            if (spec!.attributes[attribute]?.required || this.fraction() < chance) {
                attributes[attribute] = this.pick(valuesOf(node, attribute));
            }
        }
        for (const { names, min, max } of this.pick(particlesOf(name))) {
            const children = names.flatMap((child) => {
                const mean = MEANS[`${name}>${child}`] ?? MEANS[child] ?? USUAL;
                const spread = mean > 1 ? this.pick([-1, 0, 0, 1]) : 0;
                const count =
                    child === "authentication" && depth >= DEEPEST_BLOCK ? 0 : mean + spread + this.fraction();
                return Array.from({ length: count }, () => this.element(child, depth + 1));
            });
            const needed = min > 0 || (name === "selector" && this.fraction() < 0.95);
            if (needed && children.length === 0) {
                children.push(this.element(name === "selector" ? this.pick(["user", "ip"]) : names[0], depth + 1));
            }
            node.children.push(...children.slice(0, max));
        }
        return node;
    }

    /** A valid policy. Most admit someone, and end in a block and a rule for everyone. One in ten has an extension. */
    policy(): Node {
        let policy = this.element(ROOT);
        if (this.fraction() < 0.9) {
            const last = this.element("rule");
            delete last.attributes.group;
            one(policy, "services")?.children.push(last);
        }
        if (this.fraction() < 0.6) {
            const last = this.element("authentication", 2);
            const children = last.children.filter(({ name }) => name !== "selector");
            one(policy, "authentication-methods")?.children.push({ ...last, children });
        }
        if (this.fraction() < 0.1) {
            this.extend(this.pick(everyNode(policy)));
        }
        for (let faults; (faults = faultsOf(policy, documentOf(policy))).length > 0;) {
            policy = faults.includes(policy)
                ? this.element(ROOT)
                : without(
                      policy,
                      faults.map(({ key }) => key),
                  );
        }
        const classes = classesOf(policy);
        return classes.length <= MOST_CLASSES && (classes.flat().length > 0 || this.fraction() < 0.1)
            ? policy
            : this.policy();
    }

    /** A valid policy that differs from this one in one attribute, one element, or the order of two. Mostly, that is in use. */
    mutation(policy: Node): Node {
        const live = this.fraction() < 0.8 ? liveKeys(policy) : undefined;
        for (;;) {
            const copy = structuredClone(policy);
            const nodes = everyNode(copy).filter(({ key }) => live?.has(key) ?? true);
            const edit = this.pick([
                ...Array<(node: Node) => void>(12).fill(this.rewrite),
                ...[this.insert, this.remove, this.swap].flatMap((it) => [it, it, it, it, it]),
                this.extend,
            ]);
            edit.call(this, this.pick(nodes));
            // Listeners are matched by id, and the built-in one has none.
            const [had, has] = [policy, copy].map((it) => all(one(it, "params"), "listener").length > 0);
            if (had === has && xmlOf(copy) !== xmlOf(policy) && isSound(copy)) {
                return copy;
            }
        }
    }

    private rewrite(node: Node): void {
        const { name, attributes } = node;
        if (TESTS[name] && this.fraction() < 0.7) {
            Object.keys(attributes).forEach((key) => key !== "allow-undefined" && delete attributes[key]);
            Object.assign(attributes, this.pick(TESTS[name]));
            return;
        }
        const attribute = this.pick(attributesOf(name).filter((key) => `${name}@${key}` !== "listener@id"));
        if (attribute && this.fraction() < 0.25) {
            delete attributes[attribute];
        } else if (attribute) {
            attributes[attribute] = this.pick(valuesOf(node, attribute));
        }
    }

    private insert({ name, children }: Node): void {
        const child = this.pick(particlesOf(name).flatMap((sequence) => sequence.flatMap(({ names }) => names)));
        if (child) {
            children.splice(this.fraction() * (children.length + 1), 0, this.element(child, DEEPEST_BLOCK - 1));
        }
    }

    private remove({ children }: Node): void {
        children.splice(this.fraction() * children.length, 1);
    }

    private swap({ children }: Node): void {
        const at = Math.floor(this.fraction() * (children.length - 1));
        children.splice(at, 2, ...children.slice(at, at + 2).reverse());
    }

    private extend({ name, attributes, children }: Node): void {
        if (particlesOf(name)[0].length > 0 && this.fraction() < 0.5) {
            children.push(this.element("novelty"));
        } else {
            attributes.novelty = this.pick(["n1", "n2"]);
        }
    }
}
