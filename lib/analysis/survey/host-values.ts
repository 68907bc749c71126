// The values that name a host itself: its listeners' addresses, its host keys and its RADIUS NAS identifier.
import { createHash } from "node:crypto";
import { textOf } from "../../document/compare";
import { child, childrenNamed, Element, PolicyDocument } from "../../document/tree";
import { splitList } from "../../schema/values";
import { addressInterval, IPV4 } from "../model/addresses";
import { identity, signature } from "../model/elements";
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

/** Which kinds of own value differ, in words. */
export function differingValues(old: PolicyDocument, next: PolicyDocument): string[] {
    const identifiers = (element: Element): string[] =>
        element.name === "radius-server" ? [element.attributes[NAS] ?? ""] : element.children.flatMap(identifiers);
    const differ = (values: (document: PolicyDocument) => readonly unknown[]): boolean =>
        values(old).join("\0") !== values(next).join("\0");
    // A listener or a RADIUS server that only one side has is a difference in effect, and is said there.
    const moved = listenersOf(old).some((one) =>
        listenersOf(next).some((other) => {
            const [from, to] = [ownAddress(one), ownAddress(other)];
            const isSame =
                one.attributes.id === other.attributes.id || listenersOf(old).length + listenersOf(next).length === 2;
            return isSame && from !== undefined && to !== undefined && from !== to;
        }),
    );
    const hasRadius = [old, next].every(({ root }) => identifiers(root).length > 0);
    return [
        moved && "listener addresses",
        differ(({ root }) => childrenNamed(child(root, "params"), "hostkey").map((key) => signature(key))) &&
            "host keys",
        hasRadius && differ(({ root }) => [...new Set(identifiers(root))].sort()) && "RADIUS NAS identifier",
    ].filter((kind) => kind !== false);
}
