// The marker of `proveLoad`: a subsystem that runs `true`, and that only a server which has loaded its file can grant.
// It stands only in rules that allow any command, `true` included, so it gives nobody anything.
import { createHash, randomBytes } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import { readDoctype } from "./read/doctype";
import { attribute, child, childrenNamed, Element, isPending, PolicyDocument } from "./tree";

const PREFIX = "pulumi-tectia-loaded-";
const DIGITS = 32;
const MARKER = new RegExp(`^${PREFIX}[0-9a-f]{${DIGITS}}$`);

const REMEDY =
    'Give the deploying account a ServiceRule with terminal: "allow", no chroot for terminal or commands, and no list of commands; or use a verifyCommand in place of proveLoad.';
export const NO_CARRIER = `proveLoad needs a service rule that allows any command, and the policy has none. ${REMEDY}`;
export const NOT_CARRIED = `proveLoad needs the deploying account's own service rule to allow any command, and it has no such rule. ${REMEDY}`;

/** For a text without secrets: servers log a subsystem's name. The DOCTYPE is left out, since its path may be one. */
export function markerOf(text: string): string {
    const body = text.slice(readDoctype(text)?.end);
    return PREFIX + createHash("sha256").update(body).digest("hex").slice(0, DIGITS);
}

export function randomMarker(): string {
    return PREFIX + randomBytes(DIGITS / 2).toString("hex");
}

const attributesOf = (marker: string): Element["attributes"] => ({
    type: marker,
    action: "allow",
    application: "true",
});

const LIMITS = ["chroot", "application", "application-case-sensitive"];

/** An action that a preview does not know yet counts as "allow". */
function allowsAnyCommand(rule: Element): boolean {
    const [terminals, commands] = [childrenNamed(rule, "terminal"), childrenNamed(rule, "command")];
    const allows = (element: Element): boolean =>
        attribute(element, "action") === "allow" || isPending(element, "action");
    const isLimited = ({ attributes, extensionAttributes }: Element): boolean =>
        LIMITS.some((name) => name in attributes) || Boolean(extensionAttributes?.length);
    return (
        (commands.length > 0 ? commands : terminals).every(allows) &&
        ![rule, ...terminals, ...commands].some(isLimited) &&
        !rule.children.some(({ extension }) => extension)
    );
}

export function carriersOf(root: Element): Element[] {
    return childrenNamed(child(root, "services"), "rule").filter(allowsAnyCommand);
}

const RULE_TAG = /<!--[^]*?-->|<!\[CDATA\[[^]*?\]\]>|(\n[ \t]*)?(<rule(?:\s+[^\s=]+="[^"]*")*)\s*(\/?)>/g;

/** `text` is from `writeXml`, and `root` is its tree. Every other byte stays, but for an empty rule's tag. */
export function withMarker(text: string, root: Element, marker: string): string {
    const rulesIn = (element: Element): Element[] => [
        ...(element.name === "rule" ? [element] : []),
        ...element.children.flatMap(rulesIn),
    ];
    const [rules, carriers] = [rulesIn(root), new Set(carriersOf(root))];
    const written = Object.entries(attributesOf(marker)).map(([name, value]) => `${name}="${value}"`);
    let index = 0;
    const marked = text.replace(RULE_TAG, (whole, indent = "", start?: string, isEmpty?: string) =>
        start && carriers.has(rules[index++])
            ? `${indent}${start}>${indent && `${indent}  `}<subsystem ${written.join(" ")} />${isEmpty && `${indent}</rule>`}`
            : whole,
    );
    if (index !== rules.length) {
        throw new Error(`The text has ${index} rules where its tree has ${rules.length}.`);
    }
    return marked;
}

/** Takes the markers out, and returns the first. One that was changed, or that stands in another rule, is a grant. */
export function stripMarkers(root: Element): string | undefined {
    const isMarker = ({ name, attributes, children, text }: Element): boolean =>
        name === "subsystem" &&
        MARKER.test(attributes.type) &&
        isDeepStrictEqual({ ...attributes }, attributesOf(attributes.type)) &&
        children.length === 0 &&
        !text?.trim();
    let first: string | undefined;
    for (const rule of carriersOf(root)) {
        for (const marker of rule.children.filter(isMarker)) {
            first ??= marker.attributes.type;
            rule.children.splice(rule.children.indexOf(marker), 1);
            if (marker.comments) {
                rule.comments = [...(rule.comments ?? []), ...marker.comments];
            }
        }
    }
    return first;
}

const narrowed = new WeakMap<PolicyDocument, PolicyDocument>();

/** The policy in which only those who get the marker may run commands. It is `document` itself where that is so. */
export function onlyCarriers(document: PolicyDocument): PolicyDocument {
    return narrowed.get(document) ?? narrowed.set(document, narrow(document)).get(document)!;
}

function narrow(document: PolicyDocument): PolicyDocument {
    const { root } = document;
    const services = child(root, "services");
    const rules = childrenNamed(services, "rule");
    const denies = (element: Element): boolean => attribute(element, "action") === "deny";
    const runsNothing = (rule: Element): boolean =>
        childrenNamed(rule, "terminal").some(denies) && childrenNamed(rule, "command").every(denies);
    const between = new Set(rules.filter((rule) => !allowsAnyCommand(rule) && !runsNothing(rule)));
    const hasFallback = rules.some(({ attributes }) => attributes.group === undefined);
    if (!services || (between.size === 0 && hasFallback)) {
        return document;
    }
    const children = [{ name: "terminal", attributes: { action: "deny" }, children: [] }];
    const all = [
        ...services.children.map((element) => (between.has(element) ? { ...element, children } : element)),
        ...(hasFallback ? [] : [{ name: "rule", attributes: {}, children }]),
    ];
    const sections = root.children.map((section) => (section === services ? { ...section, children: all } : section));
    return { ...document, root: { ...root, children: sections } };
}
