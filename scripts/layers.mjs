// An ESLint rule that holds each part of lib/ to what it may import. docs/architecture.md gives the reasons.
import { dirname, join, relative, resolve, sep } from "node:path";

const LIB = join(import.meta.dirname, "../lib");

const FORMAT = ["schema", "keys", "document", "host-lists"];
const MODEL = [...FORMAT, "analysis/logic", "analysis/model"];
const LOGINS = [...MODEL, "analysis/logins"];
const OPTIONS = [...FORMAT, "constructs/mapping", "constructs/options"];
const DEPLOY = [...FORMAT, "deploy"];
const TRANSPORT = [...DEPLOY, "deploy/host", "deploy/transport"];
const SESSION = [...TRANSPORT, "deploy/content", "deploy/session"];
const STATE = [...DEPLOY, "deploy/content", "resources/state"];

/**
 * The parts that each part may import besides itself. A file belongs to the longest name that leads to it, and
 * `name/*` stands for that part with all parts inside it.
 */
const LAYERS = {
    "host-lists": [],
    schema: [],
    keys: [],
    document: ["schema", "keys"],

    "analysis/logic": ["schema"],
    "analysis/model": MODEL,
    "analysis/logins": MODEL,
    "analysis/explain": LOGINS,
    "analysis/diff": LOGINS,
    "analysis/guarantees": LOGINS,
    "analysis/lint": [...LOGINS, "analysis/guarantees"],
    "analysis/audit": [...LOGINS, "analysis/guarantees", "analysis/lint"],
    "analysis/report": [...LOGINS, "analysis/guarantees", "analysis/lint", "analysis/audit", "analysis/survey"],
    "analysis/survey": [...LOGINS, "analysis/diff"],
    "analysis/who": LOGINS,

    "constructs/mapping": FORMAT,
    "constructs/options": [...OPTIONS, "constructs/listener"],
    "constructs/listener": OPTIONS,
    constructs: OPTIONS,
    "constructs/compose": [...OPTIONS, "constructs"],
    "constructs/synthesis": [...OPTIONS, "constructs", "constructs/compose", "analysis/guarantees", "analysis/audit"],
    "constructs/policy": [...OPTIONS, "constructs", "constructs/compose", "constructs/synthesis"],
    "constructs/public": [...FORMAT, "constructs/*"],

    components: ["constructs/public"],
    importer: [...FORMAT, "constructs/*", "analysis/diff"],
    questions: [...FORMAT, "analysis/*", "constructs/*"],

    deploy: [...FORMAT, "deploy/transport/host-keys"],
    "deploy/content": DEPLOY,
    "deploy/host": DEPLOY,
    "deploy/transport": TRANSPORT,
    "deploy/session": SESSION,
    "deploy/protocol": [...SESSION, "analysis/*"],
    "deploy/fleet": [...SESSION, "deploy/protocol"],
    "deploy/index": ["deploy/*"],

    "resources/state": STATE,
    "resources/program": [
        ...STATE,
        "analysis/*",
        "constructs/*",
        "deploy/transport/algorithms",
        "deploy/transport/host-keys",
        "deploy/transport/private-keys",
    ],
    "resources/provider": [...STATE, "analysis/*", "deploy/index"],

    cli: [...FORMAT, "analysis/*", "constructs/*", "questions", "importer", "deploy/*"],
    index: ["analysis/*", "constructs/public", "components", "questions", "resources/program"],
};

/** Packages that only one part may load. The first prefix that fits counts. Any part may name their types. */
const PACKAGES = {
    "@pulumi/": "resources/program",
    "ssh2/lib/protocol/keyParser": "keys",
    ssh2: "deploy/transport",
    "pulumi-tectia": "no part",
};

const within = (path, name) => path === name || path.startsWith(`${name}/`);

const inLib = (file) =>
    relative(LIB, file)
        .split(sep)
        .join("/")
        .replace(/\.[jt]s$/, "");

/** Importing a folder means its index. */
function partOf(path) {
    const names = Object.keys(LAYERS).filter((name) => within(`${path}/index`.replace(/^\//, ""), name));
    return names.sort((a, b) => b.length - a.length)[0];
}

function problemOf(file, source, isType) {
    const own = inLib(file);
    const part = partOf(own);
    if (!source.startsWith(".")) {
        const home = Object.entries(PACKAGES).find(([prefix]) => source.startsWith(prefix))?.[1];
        return home && !isType && !within(own, home) ? `Of lib/, ${home} may load ${source}.` : undefined;
    }
    const path = inLib(resolve(dirname(file), source));
    const target = partOf(path);
    const admits = (name) =>
        name.endsWith("/*") ? within(path, name.slice(0, -2)) : name === target || (name === path && !(name in LAYERS));
    const allowed = path === "../package.json" || target === part || LAYERS[part].some(admits);
    return allowed ? undefined : `lib/${part} may import only: ${[...new Set([part, ...LAYERS[part]])].join(", ")}.`;
}

export default {
    create(context) {
        if (!partOf(inLib(context.filename))) {
            return {
                Program: (node) => context.report({ node, message: "Give this folder a row in scripts/layers.mjs." }),
            };
        }
        const check = (node, isType = false) => {
            const source = node?.value ?? node?.quasis?.[0].value.cooked;
            const message = typeof source === "string" && problemOf(context.filename, source, isType);
            if (message) {
                context.report({ node, message });
            }
        };
        return {
            "ImportDeclaration, ExportNamedDeclaration, ExportAllDeclaration, ImportExpression": (node) =>
                check(node.source, (node.importKind ?? node.exportKind) === "type"),
            TSImportType: (node) => check(node.source, true),
            "CallExpression:matches([callee.name=require], [callee.property.name=require])": (node) =>
                check(node.arguments[0]),
        };
    },
};
