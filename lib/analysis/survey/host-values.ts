// The values that name a host itself: its listeners' addresses, its host keys and its RADIUS NAS identifier.
import { createHash } from "node:crypto";
import { textOf } from "../../document/compare";
import { child, childrenNamed, Element, PolicyDocument, TEXT } from "../../document/tree";
import { attributeSpec } from "../../schema/elements";
import { splitList } from "../../schema/values";
import { changedListeners, isReaddressed, listenerWords } from "../diff/listeners";
import { addressInterval, IPV4 } from "../model/addresses";
import { identity, signature, visible } from "../model/elements";
import { ownAddress } from "../model/listeners";

const NAS = "client-nas-identifier";

const listenersOf = ({ root }: PolicyDocument): Element[] => childrenNamed(child(root, "params"), "listener");

/** Less its host keys and NAS identifiers. Its listeners keep their addresses, since rules can test those. */
export function withoutNames(document: PolicyDocument): PolicyDocument {
    const strip = (element: Element): Element => {
        if (element.name === "radius-server") {
            const { [NAS]: _, ...attributes } = element.attributes;
            return { ...element, attributes, pending: element.pending?.filter((name) => name !== NAS) };
        }
        const children = element.children.filter(({ name }) => name !== "hostkey").map(strip);
        return { ...element, children };
    };
    return { ...document, root: strip(document.root) };
}

/** Equal for documents that are written alike, whatever their layout and comments. It holds secrets: never show it. */
export function textKey({ root }: PolicyDocument, valueOf?: (element: Element, name: string) => unknown): string {
    const content = (element: Element): unknown => [
        element.name,
        element.pending?.length ? identity(element) : 0,
        Object.keys(element.attributes)
            .sort()
            .map((name) => [name, valueOf?.(element, name) ?? element.attributes[name]]),
        textOf(element),
        element.children.map(content),
    ];
    return createHash("sha256")
        .update(JSON.stringify(content(root)))
        .digest("base64");
}

/** The same, apart from the host's own values. An address counts by which listeners it names or takes in. */
export function anonymousKey(document: PolicyDocument): string {
    const own = [...new Set(listenersOf(document).flatMap((listener) => ownAddress(listener) ?? []))];
    const place = (item: string): unknown => {
        const { low, high } = addressInterval(item) ?? { low: -1n, high: -1n };
        const index = low === high ? own.indexOf(low) : -1;
        return index < 0 ? [item, own.map((one) => low <= one && one <= high)] : [index, low <= IPV4.high];
    };
    return textKey(withoutNames(document), ({ name, attributes }, key) =>
        key === "address" && (name === "listener" || name === "interface") && !/\s/.test(attributes.address)
            ? splitList(attributes.address).map(place)
            : undefined,
    );
}

/** The addresses as they are written. */
export function ownAddresses(document: PolicyDocument): string[] {
    return listenersOf(document).flatMap((one) => (ownAddress(one) === undefined ? [] : one.attributes.address));
}

/** How the own values differ, a line for each kind. */
export function differingValues(old: PolicyDocument, next: PolicyDocument): string[] {
    const line = (kind: string, words: readonly string[]): string =>
        `the host's own ${kind}: ${words.map((one) => one || "none").join(" → ")}`;
    // A listener or a RADIUS server that only one side has is a difference in effect, and is said there.
    const moved = changedListeners([old, next]).filter(isReaddressed);
    const keys = [old, next].map(({ root }) => childrenNamed(child(root, "params"), "hostkey"));
    const keyWords = (key: Element): string => {
        const file = child(key, "private");
        return file?.attributes.file === undefined ? "an inline or external key" : visible(file, "file");
    };
    const [oldKeys, newKeys] = keys.map((some) => some.map((key) => signature(key)).join());
    const servers = (element: Element): Element[] =>
        element.name === "radius-server" ? [element] : element.children.flatMap(servers);
    const radius = [old, next].map(({ root }) => servers(root));
    const names = (show: (server: Element) => string): string[] =>
        radius.map((some) => [...new Set(some.map(show))].sort().join(", "));
    const [oldNames, newNames] = names(({ attributes }) => attributes[NAS] ?? "");
    return [
        ...moved.map((pair) =>
            line(
                "listener",
                pair.map((one) => listenerWords(one!)),
            ),
        ),
        oldKeys !== newKeys &&
            line(
                "host keys",
                keys.map((some) => some.map(keyWords).join(", ")),
            ),
        radius.every(({ length }) => length > 0) &&
            oldNames !== newNames &&
            line(
                "RADIUS NAS identifier",
                names((server) => visible(server, NAS)),
            ),
    ].filter((words) => words !== false);
}

/** What only one of two policies says, element by element, whatever the layout and order. It holds no secret. */
export function textDifference(old: PolicyDocument, next: PolicyDocument): string[] {
    const [before, after] = [old, next].map((document) => {
        const own = ownAddresses(document);
        const items = (element: Element, within: string): string[] => {
            const said = Object.keys(element.attributes).filter(
                (name) => element.attributes[name] !== attributeSpec(element.name, name)?.default,
            );
            const values = [...said.sort(), ...(textOf(element) ? [TEXT] : [])].map((name) => [
                name,
                visible(element, name)
                    .split(",")
                    .map((item) => (own.includes(item) ? "" : item))
                    .sort(),
            ]);
            const item = `${within}/${element.name}${JSON.stringify(values)}`;
            return [item, ...element.children.flatMap((nested) => items(nested, item))];
        };
        return new Set(items(withoutNames(document).root, ""));
    });
    const only = (these: Set<string>, those: Set<string>): string[] =>
        [...these].filter((item) => !those.has(item)).sort();
    return [...only(before, after), "", ...only(after, before)];
}
