// Selectors and settings in words, for readers who do not know the XML. No secret is shown.
import { kindOf } from "../../document/compare";
import { attribute, Element, isSecret, Located, TEXT } from "../../document/tree";
import { attributeSpec } from "../../schema/elements";
import { methodOf } from "../model/authentication";
import { applicationKeys } from "../model/commands";
import { ServiceKind } from "../model/decision";
import { allows, describeElement, listed, remember, visible, within } from "../model/elements";
import { isJail, sftpElements } from "../model/rule";

const MOST_ITEMS = 8;
const LONGEST_TEXT = 60;
const NOUNS = new Map([
    ["user", "user"],
    ["user-group", "member of"],
    ["ip", "from"],
    ["interface", "at listener"],
    ["publickey-passed", "with a plain key"],
]);

/** A test as what it is about and the values that it lists, such as `user` and `["alice", "bob"]`. */
function testWords(element: Element): { noun: string; values: string[] } {
    const { name } = element;
    const yes = visible(element, "value") === "yes";
    if (name === "user-privileged" || name === "user-password-change-needed") {
        const words =
            name === "user-privileged"
                ? ["unprivileged", "privileged"]
                : ["with a current password", "with an expired password"];
        return {
            noun: "",
            values: [["yes", "no"].includes(visible(element, "value")) ? words[Number(yes)] : describeElement(element)],
        };
    }
    const keys = Object.keys(element.attributes).filter((key) => key !== "field" && key !== "allow-undefined");
    const valuesOf = (key: string): string[] => {
        const text = visible(element, key);
        if (key.endsWith("regexp")) {
            return [`/${text}/`];
        }
        const items = /-name$/.test(element.attributes.field ?? "") ? [text] : text.split(",");
        const plain = /^(name|address|fqdn|pattern)$/.test(key) || (name === "interface" && key === "id");
        return items.map((item) =>
            plain ? item : key.endsWith("sensitive") ? `${item} (exact case)` : `${key} ${item}`,
        );
    };
    const values =
        keys.length === 1
            ? valuesOf(keys[0])
            : keys.length === 0
              ? []
              : [keys.map((key) => valuesOf(key).join(",")).join(" ")];
    return { noun: NOUNS.get(name) ?? `with ${name.replace("-", " ")} ${visible(element, "field")}`, values };
}

export function shortList(items: readonly string[], conjunction: string, most = MOST_ITEMS): string {
    return listed(items.length > most ? [...items.slice(0, most), `${items.length - most} more`] : items, conjunction);
}

/** Such as `member of wheel, from 10.0.0.0/8`. Empty for selectors that match everyone. */
export function selectorWords(selectors: readonly Element[], most = MOST_ITEMS): string {
    const phrases = selectors.map(({ children }) => {
        const byKind = new Map<string, Element[]>();
        children.forEach((test) => remember(byKind, kindOf(test), () => []).push(test));
        const phrase = (tests: Element[]): string =>
            tests[0].extension
                ? `extension ${listed(tests.map(({ name }) => name))}`
                : `${testWords(tests[0]).noun} ${shortList(
                      tests.flatMap((test) => testWords(test).values),
                      "or",
                      most,
                  )}`.trim();
        return [...byKind.values()].map(phrase).join(", ");
    });
    const shown = phrases.length > most ? [...phrases.slice(0, most), `${phrases.length - most} more`] : phrases;
    return phrases.includes("") ? "" : shown.join("; or ");
}

/** The selectors of a connection rule, block or group. */
export function whoWords(at: Located, most?: number): string {
    return selectorWords(
        within(at, "selector").map(({ element }) => element),
        most,
    );
}

/** A tunnel's `dst`, `src` or `listen`, such as `*.example.com:80`. */
export function endpointWords(element: Element): string {
    const key = ["address", "fqdn", "fqdn-regexp"].find((name) => element.attributes[name] !== undefined);
    const host = key === undefined ? "*" : visible(element, key);
    const written = key === "fqdn-regexp" ? `/${host}/` : host.includes(":") ? `[${host}]` : host;
    return `${written}:${visible(element, "port") || "*"}`;
}

/** The start of an element's text, in quotes. Empty when it has none. */
export function textWords(element: Element): string {
    const text = element.text?.trim() ? visible(element, TEXT) : "";
    return text && JSON.stringify(text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT)}…` : text);
}

/** An element with what it sets apart from the defaults, and its children. */
export function settingWords(element: Element): string {
    const usual = Object.keys(element.attributes).filter(
        (name) => !isSecret(element, name) && attribute(element, name) === attributeSpec(element.name, name)?.default,
    );
    return [
        describeElement(element, usual),
        textWords(element),
        element.children.length > 0 && `(${element.children.map(settingWords).join(", ")})`,
    ]
        .filter(Boolean)
        .join(" ");
}

export function methodWords(method: Located): string {
    const submethods = within(method).map(({ element }) => element.name.replace("submethod-", ""));
    const name = methodOf(method) === "none" ? "no credential" : methodOf(method);
    return submethods.length > 0 ? `${name} (${submethods.join(", ")})` : name;
}

/** What limits a rule puts on one kind of request. */
export function serviceDetails(rule: Located, kind: ServiceKind): string[] {
    const jail = (at: Located): string =>
        isJail(at.element) || at.element.pending?.includes("chroot")
            ? `jailed in ${visible(at.element, "chroot")}`
            : "";
    /** Where any of them has a jail, each says what it has. */
    const jailed = (elements: readonly Located[], name: (at: Located) => string = () => ""): string[] => {
        const other = elements.some(jail) ? "no jail" : "";
        const denies = ({ element }: Located): boolean => attribute(element, "action") === "deny";
        return elements
            .map((at) => [name(at), denies(at) ? "" : jail(at) || other].filter(Boolean).join(", "))
            .filter(Boolean);
    };
    switch (kind) {
        case "terminal":
            return jailed(within(rule, "terminal"));
        case "sftp":
            return jailed(sftpElements(rule));
        case "subsystem":
            return jailed(
                within(rule, "subsystem").filter((at) => allows(at) && at.element.attributes.type !== "sftp"),
                ({ element }) => visible(element, "type"),
            );
        case "command":
            return jailed(within(rule, "command"), (at) => {
                const programs = listed(
                    applicationKeys(at).map((key) => visible(at.element, key)),
                    "or",
                );
                const isAlone = within(rule, "command").length === 1;
                return programs || !isAlone ? `${visible(at.element, "action")}: ${programs || "any"}` : "";
            });
        case "local":
        case "remote": {
            const elements = within(rule, `tunnel-${kind}`);
            const words = (at: Located): string => {
                const ends = within(at).map(
                    ({ element }) => `${element.name === "src" ? "from " : ""}${endpointWords(element)}`,
                );
                return `${attribute(at.element, "action") === "deny" ? "not " : ""}${ends.join(", ") || "any other"}`;
            };
            return elements.some((at) => within(at).length > 0) ? elements.map(words) : [];
        }
        default:
            return [];
    }
}
