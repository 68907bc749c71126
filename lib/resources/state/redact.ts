import { secretsOf } from "../../deploy/content/for-host";
import { unescapeXml } from "../../deploy/content/secrets";
import { MASK } from "../../document/tree";
import type { Template } from "../../document/write";
import type { Settings } from "./plan";

/** Shorter secrets would be found in every sentence. The engine draws the same line. */
const SHORTEST = 3;

/** Takes the secrets of some hosts out of text that is about to be shown. */
export class Redactor {
    /** Longest first, so that a secret inside another leaves nothing of the longer one. */
    private readonly secrets: string[];

    constructor(hosts: readonly (Settings & { readonly template?: Template })[]) {
        const given = new Set(hosts.flatMap(({ values, hidden }) => hidden.flatMap((name) => values[name])));
        const escaped = new Set([...new Set(hosts.map(({ template }) => template))].flatMap((one) => secretsOf(one)));
        const plain = [...given, ...[...escaped].map(unescapeXml)].filter((value) => typeof value === "string");
        const forms = plain.flatMap((value) => [value, value.trim(), JSON.stringify(value).slice(1, -1)]);
        this.secrets = [...new Set([...forms, ...escaped])]
            .filter(({ length }) => length >= SHORTEST)
            .sort((a, b) => b.length - a.length);
    }

    redact(text: string): string {
        return this.secrets.reduce((rest, secret) => rest.replaceAll(secret, MASK), text);
    }

    isInside(text: string): boolean {
        return this.secrets.some((secret) => text.includes(secret));
    }
}
