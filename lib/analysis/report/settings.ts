// The settings that assessors ask for, by the value that takes effect.
import { matchesEveryone } from "../../document/credentials";
import { managedOn } from "../../document/files/elements";
import { Element, isSecret, Located, MASK, PENDING, TEXT } from "../../document/tree";
import { listNames } from "../../host-lists";
import { whoWords } from "../logins/wording";
import { allows, remember, visible, within } from "../model/elements";
import { Model } from "../model/model";
import { badge, bold, Content, lines, markup, row, source } from "./html";
import { entry, Entry, Section } from "./section";

/** A setting's value in one place. */
interface Value {
    readonly words: Content;
    /** The rule, block or CA that has it. Absent for the whole server. */
    readonly scope?: string;
    /** Absent for a built-in value. */
    readonly from?: Element;
}

/** A group that some login gets to, and its rule. */
export interface Served {
    readonly name: string;
    readonly rule?: Located;
}

const MOST_SCOPES = 20;
const ALGORITHMS = { cipher: "Ciphers", mac: "MACs", kex: "Key exchange", "hostkey-algorithm": "Host key algorithms" };

const unknown = (why: string): Content => [badge("unknown", "Unknown"), " ", why];
const BUILT_IN_LIST = unknown("The list depends on the server's release");

/** An element that is left out counts as one with no attributes. */
const orEmpty = (at: Located | undefined, name: string): Element =>
    at?.element ?? { name, attributes: {}, children: [] };

function valueOf(element: Element, name: string, words: (text: string) => Content, scope?: string): Value {
    const text = visible(element, name);
    return {
        words: text === PENDING ? unknown("Only a deploy knows it.") : text === MASK ? MASK : words(text),
        scope,
        from: element.attributes[name] === undefined ? undefined : element,
    };
}

function duration(text: string): string {
    const seconds = Number(text);
    return seconds >= 120 && seconds % 60 === 0 ? `${text} s (${seconds / 60} minutes)` : `${text} s`;
}

const limit = (text: string): Content => (Number(text) === 0 ? badge("bad", "No limit") : duration(text));

/** A block with no name goes by the one that it is in. */
function nameOf({ element, position, parent }: Located): string {
    if (element.attributes.name !== undefined) {
        return visible(element, "name");
    }
    return parent?.element.name === element.name ? nameOf(parent) : `${element.name} ${position}`;
}

export function settings(model: Model, served: readonly Served[]): Section {
    const { params, authentication, services } = model;
    const idle = served.map(({ name, rule }) =>
        rule || !services.section
            ? valueOf(orEmpty(rule, "rule"), "idle-timeout", limit, name)
            : { words: unknown("No service rule applies"), scope: name },
    );
    const fips = (mode: string): string => (mode === "fips" ? "On" : "Off");
    const all: [string, Value[]][] = [
        [
            "Time to log in",
            [valueOf(orEmpty(authentication.section, "authentication-methods"), "login-grace-time", limit)],
        ],
        ["Idle timeout", idle],
        ...tries(model),
        ["Logging", logging(model)],
        ["Banner", [banner(within(authentication.section, "banner-message")[0]?.element)]],
        ["FIPS mode", [valueOf(orEmpty(within(params, "crypto-lib")[0], "crypto-lib"), "mode", fips)]],
        ["Revocation", revocation(model)],
        ...transport(model),
        ["Users' signature algorithms", signatures(model)],
    ];
    return {
        title: "Settings",
        intro: "The values that take effect. One marked “(built-in)” is not written in the policy.",
        kind: "settings",
        headings: ["Setting", "Value", "For"],
        entries: all.flatMap(([name, values]) => (values.length > 0 ? entryOf(name, values) : [])),
    };
}

/** Each distinct value once, with all that have it. */
function entryOf(name: string, values: readonly Value[]): Entry {
    const alike = new Map<string, Value[]>();
    values.forEach((value) => remember(alike, `${!value.from} ${markup`${value.words}`.text}`, () => []).push(value));
    const rows = [...alike.values()].map((some, index) => {
        const [{ words, from }] = some;
        const scopes = [...new Set(some.flatMap(({ scope }) => scope ?? []))];
        const cells = [
            index === 0 && bold(name),
            [words, !from && " (built-in)"],
            [listNames(scopes, MOST_SCOPES) || "the whole server", from && scopes.length <= 1 && source(from.place)],
        ];
        return row(cells, cells.length, index > 0 ? "further" : undefined);
    });
    return {
        name,
        rows: markup`${rows}`,
        unsaid: [...alike.values()].map((some) => [...new Set(some.map(({ scope }) => scope))]),
    };
}

/** The elements of these methods in every block, or the built-in ones. */
function methodsOf({ authentication }: Model, ...names: string[]): { element: Element; scope: string }[] {
    const below = (at: Located | undefined): ReturnType<typeof methodsOf> =>
        within(at, "authentication").flatMap((block) => [
            ...within(block, ...names).map(({ element }) => ({ element, scope: nameOf(block) })),
            ...below(block),
        ]);
    return authentication.builtIn
        ? names.map((name) => ({ element: orEmpty(undefined, name), scope: "everyone" }))
        : below(authentication.section);
}

function tries(model: Model): [string, Value[]][] {
    const methods = methodsOf(model, "auth-password", "auth-keyboard-interactive");
    const each = (name: string, words: (text: string) => Content): Value[] =>
        methods.map(({ element, scope }) =>
            valueOf(element, name, words, `${element.name.slice("auth-".length)} in ${scope}`),
        );
    return [
        ["Tries in one connection", each("max-tries", String)],
        ["Delay after a failed try", each("failure-delay", duration)],
    ];
}

function logging({ params }: Model): Value[] {
    const written = within(within(params, "logging")[0], "log-events").map(({ element }): Value => {
        const [facility, severity] = ["facility", "severity"].map((name) => visible(element, name));
        const where = facility === "discard" ? badge("bad", "Discarded") : `Facility ${facility}, severity ${severity}`;
        return { words: where, scope: visible(element, TEXT).replaceAll(" ", ", ") || "no event", from: element };
    });
    const rest = unknown("Each event keeps its own facility and severity");
    return [...written, { words: rest, scope: written.length > 0 ? "all other events" : "all events" }];
}

function banner(element: Element | undefined): Value {
    if (!element) {
        return { words: "None" };
    }
    const quoted = (text: string): Content => markup`<q>${lines(text.trim().split(/\s*\n\s*/))}</q>`;
    const isHidden = isSecret(element, "file") || managedOn(element)?.isSecret;
    const content = element.content && !isHidden && element.content.toString();
    const file = element.attributes.file !== undefined && visible(element, "file");
    const text = element.text?.trim() && (isSecret(element, TEXT) ? MASK : quoted(element.text));
    const ofFile =
        file &&
        (content ? [`The file ${file}:`, quoted(content)] : [`The file ${file}, whose text is not shown here.`]);
    return { words: ofFile || text ? lines([...(ofFile || []), text]) : "It is empty.", from: element };
}

function revocation({ params }: Model): Value[] {
    const [validation] = within(params, "cert-validation");
    const issuers = within(validation, "ca-certificate");
    if (issuers.length === 0) {
        return [{ words: "No certificate authority, so nothing to check" }];
    }
    const lists = issuers.flatMap(({ element }) => {
        const scope = visible(element, "name");
        const checked = (off: string): Content =>
            off === "yes" ? badge("bad", "CRLs are not checked") : "CRLs are checked";
        const grace = (seconds: string): Content => badge("bad", `An expired CRL counts for ${duration(seconds)}`);
        const takesExpired =
            Number(element.attributes["use-expired-crls"] ?? 0) !== 0 || isSecret(element, "use-expired-crls");
        return [
            valueOf(element, "disable-crls", checked, scope),
            ...(takesExpired ? [valueOf(element, "use-expired-crls", grace, scope)] : []),
        ];
    });
    const sources = [
        ["ocsp-responder", "url", "OCSP responder"],
        ["crl-prefetch", "url", "CRL fetched ahead from"],
        ["ldap-server", "address", "LDAP server"],
        ["cert-cache-file", "file", "Cached in"],
    ].flatMap(([name, key, words]) =>
        within(validation, name).map(({ element }) => valueOf(element, key, (text) => `${words} ${text}`)),
    );
    return [...lists, ...sources];
}

function transport({ connections: { items } }: Model): [string, Value[]][] {
    const last = items.findIndex(({ element }) => matchesEveryone(element));
    const rules = [...(last < 0 ? items : items.slice(0, last + 1)).filter(allows), ...(last < 0 ? [undefined] : [])];
    const scopeOf = (rule?: Located): string =>
        rule ? nameOf(rule) : items.length > 0 ? "connections that no rule matches" : "all connections";
    const list = (family: string, rule?: Located): Value => {
        const names = within(rule, family).map(({ element }) => visible(element, "name"));
        const [first] = within(rule, family);
        return { words: first ? names.join(", ") : BUILT_IN_LIST, scope: scopeOf(rule), from: first?.element };
    };
    const rekey = (rule?: Located): Value => {
        const [at] = within(rule, "rekey");
        const after = (name: string, words: (text: string) => string): Content =>
            valueOf(orEmpty(at, "rekey"), name, (text) =>
                Number(text) === 0 ? `no limit of ${name} [unconfirmed]` : words(text),
            ).words;
        const bytes = (text: string): string => `${Number(text).toLocaleString("en")} bytes`;
        return {
            words: [after("seconds", duration), ", or ", after("bytes", bytes)],
            scope: scopeOf(rule),
            from: at?.element,
        };
    };
    return [
        ...Object.entries(ALGORITHMS).map(([family, name]): [string, Value[]] => [
            name,
            rules.map((rule) => list(family, rule)),
        ]),
        ["New session keys after", rules.map(rekey)],
    ];
}

function signatures(model: Model): Value[] {
    const KEY = "signature-algorithms";
    const listOf = (element: Element, scope?: string): Value =>
        valueOf(element, KEY, (text) => text.replace(/\s*,\s*/g, ", "), scope);
    const general = within(model.params, "settings").filter(({ element }) => KEY in element.attributes);
    const rest = general.length > 0 ? unknown("The whole server's list may or may not apply") : BUILT_IN_LIST;
    return [
        ...general.map(({ element }) => listOf(element)),
        ...methodsOf(model, "auth-publickey").map(({ element, scope }) =>
            KEY in element.attributes ? listOf(element, scope) : { words: rest, scope },
        ),
    ];
}

export function connections({ connections: { items } }: Model): Section {
    const entries = items.map((at) =>
        entry(nameOf(at), [
            allows(at) ? badge("yes", "Allow") : badge("no", "Deny"),
            [bold(nameOf(at)), source(at.element.place)],
            whoWords(at, Infinity) || "anyone",
        ]),
    );
    if (!items.some(({ element }) => matchesEveryone(element))) {
        entries.push(entry("no rule", [badge("yes", "Allow"), "built-in", "anyone whom no rule matches"]));
    }
    return {
        title: "Connections",
        intro: "The first rule that fits decides who may try to log in.",
        kind: "results",
        headings: ["Action", "Rule", "From where"],
        entries,
    };
}
