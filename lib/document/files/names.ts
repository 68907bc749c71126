// What managed files are called. They lie in one folder beside the configuration, each under a name that stands for its
// content. So a changed file is a new file, and the one rename of the XML switches them all.
import { createHash, createHmac, randomBytes } from "node:crypto";
import { CONFIG_PATH } from "../../schema/paths";

/** Contents by name. That of a folder of keys is its keys, one on each line. */
export type Files = ReadonlyMap<string, Buffer>;

export interface FileName {
    readonly isSecret: boolean;
    /** Whether it is the folder of one account's keys. `label` is then the account. */
    readonly isKeys: boolean;
    readonly token: string;
    readonly label: string;
}

export const folderBeside = (configPath: string): string => `${configPath}.files`;

/** Where a policy has them until it meets a host with another `path`. */
export const FOLDER = folderBeside(CONFIG_PATH);

/** Named as the authorization file, and never there: the server then looks in the folder of keys, and not at home. */
export const NO_AUTHORIZATION = "no-authorization-file";

export const TOKEN_DIGITS = 24;

const NAME = `(secret-)?(keys-)?([0-9a-f]{${TOKEN_DIGITS}})-([\\w.@+-]+)`;
const WHOLE_NAME = new RegExp(`^${NAME}$`);
const NAME_IN_TEXT = new RegExp(`(?<=\\.files[\\\\/])${NAME}`, "g");

export function parseName(name: string): FileName | undefined {
    const [, secret, keys, token, label] = WHOLE_NAME.exec(name) ?? [];
    const unescaped = label?.replace(
        /(\+[0-9a-f]{2})+/g,
        (bytes) => `${Buffer.from(bytes.replaceAll("+", ""), "hex")}`,
    );
    return token ? { isSecret: Boolean(secret), isKeys: Boolean(keys), token, label: unescaped } : undefined;
}

/** No name has a character that a shell, XML, Windows or the server's `%` patterns would read. */
export function formatName({ isSecret, isKeys, token, label }: FileName): string {
    const escaped = label.replace(/[^\w.@-]|\.$/gu, (one) => Buffer.from(one).toString("hex").replace(/../g, "+$&"));
    return `${isSecret ? "secret-" : ""}${isKeys ? "keys-" : ""}${token}-${escaped}`;
}

export const newSalt = (): string => randomBytes(16).toString("hex");

const PROCESS_SALT = newSalt();

/** A secret's digest is keyed with `salt`, so that its name lets nobody test a guess. */
export function nameFor(name: Omit<FileName, "token">, content: Buffer, salt = PROCESS_SALT): string {
    const hash = name.isSecret ? createHmac("sha256", salt) : createHash("sha256");
    return formatName({ ...name, token: hash.update(content).digest("hex").slice(0, TOKEN_DIGITS) });
}

export const isSecretName = (name: string): boolean => name.startsWith("secret-");

/** A folder of keys, and each key in it, stays readable even when it is a secret in the state. */
export const isRootOnly = (path: string): boolean => isSecretName(path) && !path.startsWith("secret-keys-");

/** Of any text, even one that does not parse. */
export function namesIn(text: string): Set<string> {
    return new Set(text.match(NAME_IN_TEXT));
}

/** The text and its files, with each secret file under a new name. */
export function renameSecrets(
    text: string,
    files: Files,
    rename: (name: FileName, content: Buffer) => string,
): { text: string; files: Files; names: ReadonlyMap<string, string> } {
    const secrets = [...files].filter(([name]) => isSecretName(name));
    const names = new Map(secrets.map(([name, content]) => [name, rename(parseName(name)!, content)]));
    return {
        text: replaceNames(text, names),
        files: new Map([...files].map(([name, content]) => [names.get(name) ?? name, content])),
        names,
    };
}

export function replaceNames(text: string, names: ReadonlyMap<string, string>): string {
    return names.size === 0 ? text : text.replace(NAME_IN_TEXT, (name) => names.get(name) ?? name);
}

/** The XML with the paths in one folder moved to another. Each ends in its separator. */
export function moveFolder(xml: string, from: string, to: string): string {
    const [old, next] = [from, to].map(
        (folder) => `"${folder.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`)}`,
    );
    return old === next ? xml : xml.replaceAll(old, () => next);
}

export const linesOf = (keys: Buffer): string[] => keys.toString().split("\n").filter(Boolean);

/** The plain files that a name stands for, by their paths in the folder. */
export function membersOf(name: string, content: Buffer): [path: string, content: Buffer][] {
    return parseName(name)!.isKeys
        ? linesOf(content).map((line, index) => [`${name}/key${index + 1}.pub`, Buffer.from(`${line}\n`)])
        : [[name, content]];
}
