import { MASK } from "../../document/tree";
import { Connection } from "../types";

const ENTITIES: Record<string, string> = {
    amp: "&",
    lt: "<",
    gt: ">",
    quot: '"',
    "#9": "\t",
    "#10": "\n",
    "#13": "\r",
};
const LONGEST_LINE = 1500;

export function unescapeXml(text: string): string {
    return text.replace(/&(amp|lt|gt|quot|#\d+);/g, (whole, name) => ENTITIES[name] ?? whole);
}

export function credentialsOf(connection: Connection): string[] {
    return [connection, connection.proxy]
        .flatMap((login) => [login?.password, login?.privateKey, login?.privateKeyPassword])
        .concat(connection.sudoPassword)
        .filter((value) => typeof value === "string");
}

/** A message fit to show. It may quote a host, which may echo a secret, or one line of it, escaped or not. */
export function presentable(message: string, secrets: readonly string[]): string {
    const forms = secrets
        .flatMap((secret) => [secret, unescapeXml(secret)])
        .flatMap((secret) => [secret, secret.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;")])
        .flatMap((secret) => [secret, JSON.stringify(secret).slice(1, -1), ...secret.split(/[\r\n]+/)])
        .map((form) => form.trim())
        .filter((form) => form !== "")
        .sort((a, b) => b.length - a.length);
    return forms
        .reduce((text, form) => text.replaceAll(form, MASK), message)
        .replace(/[^\P{Cc}\n]/gu, " ")
        .split("\n")
        .map((line) => (line.length > LONGEST_LINE ? `${line.slice(0, LONGEST_LINE)}…` : line))
        .join("\n");
}
