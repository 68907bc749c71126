// The hosts of a report: their variants, and what each one's policy was read from.
import { count, listNames } from "../../host-lists";
import type { Variant } from "../survey";
import { Digest, digestNotes } from "./digests";
import { badge, bold, Content, lines, markup, plain, small } from "./html";
import { entry, Section } from "./section";

export interface Host {
    readonly name: string;
    readonly digests: readonly Digest[];
}

export interface Unread {
    readonly host: string;
    readonly message: string;
}

const MOST_HOSTS = 10;

function hashOf({ kind, sha256 }: Digest): Content {
    return sha256 ? markup`<code>${sha256}</code>${kind === "masked" && " without secrets"}` : "not known yet";
}

export function digestLines(digests: readonly Digest[]): Content {
    return lines(digests.map((digest) => [plain(digest.of), ": SHA-256 ", hashOf(digest)]));
}

/** Whole variants go by their numbers, and every other host by its name. */
export function hostWords(hosts: readonly string[], variants: readonly Variant[]): string {
    const rest = new Set(hosts);
    const covered = variants.filter((variant) => variant.hosts.every((host) => rest.has(host)));
    if (covered.length === variants.length) {
        return "On every host that was read.";
    }
    const numbered = hosts.length > MOST_HOSTS ? covered : [];
    numbered.forEach((variant) => variant.hosts.forEach((host) => rest.delete(host)));
    const names = [...numbered.map((variant) => `variant ${variants.indexOf(variant) + 1}`), ...rest];
    return `On ${count(hosts.length, "host")}: ${names.join(", ")}.`;
}

export function variantsSection(variants: readonly Variant[], unread: readonly Unread[]): Section {
    const missing = unread.map(({ host, message }) => entry(host, [badge("bad", "Not read"), host, message]));
    const entries = variants.map(({ hosts, lines: differences }, index) =>
        entry("", [
            [bold(`Variant ${index + 1}`), small(count(hosts.length, "host"))],
            listNames(hosts, MOST_HOSTS),
            index === 0 ? "The largest" : lines(differences),
        ]),
    );
    return {
        title: "Variants",
        intro: "Hosts are one variant when their policies have the same effect, apart from their own addresses, host keys and RADIUS names. The last table lists every host.",
        kind: "results",
        headings: ["Variant", "Hosts", "How it differs from the largest"],
        entries: [...entries, ...missing],
    };
}

export function hostsSection(hosts: readonly Host[], variants: readonly Variant[]): Section {
    const numbers = new Map(variants.flatMap((variant, index) => variant.hosts.map((host) => [host, index + 1])));
    return {
        title: "Hosts and files",
        intro: digestNotes(hosts.flatMap(({ digests }) => digests)),
        kind: "list",
        headings: ["Host", "Variant", "Made from", "SHA-256"],
        entries: hosts.flatMap(({ name, digests }) =>
            digests.map((digest) => entry(name, [name, numbers.get(name), plain(digest.of), hashOf(digest)])),
        ),
    };
}
