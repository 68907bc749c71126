// `synth --out`: a policy as a folder, for other means of delivery than ours.
import {
    chmodSync,
    existsSync,
    mkdirSync,
    readdirSync,
    readFileSync,
    renameSync,
    rmSync,
    writeFileSync,
} from "node:fs";
import { basename, join } from "node:path";
import { filesOf, managedIn, usualFolder } from "../document/files/elements";
import {
    FOLDER,
    formatName,
    isRootOnly,
    membersOf,
    moveFolder,
    namesIn,
    parseName,
    renameSecrets,
} from "../document/files/names";
import { PolicyDocument } from "../document/tree";
import { fillTemplate, MANAGED_COMMENT, writeTemplate } from "../document/write";
import { count } from "../host-lists";
import { CONFIG_PATH } from "../schema/paths";
import { printMessage, Unanswerable } from "./outcome";

/** @param configDir Where the folder's content is to lie on the server. */
export function writeFolder(out: string, document: PolicyDocument, configDir?: string): void {
    try {
        write(out, document, configDir);
    } catch (error) {
        const { code, path } = error as NodeJS.ErrnoException;
        throw code
            ? new Unanswerable(`Cannot write ${path ?? out}: ${code}. Give --out a folder that you can write in.`)
            : error;
    }
}

function write(out: string, document: PolicyDocument, configDir?: string): void {
    if (configDir !== undefined && filesOf(document).size > 0 && !/^([\\/]|[a-z]:[\\/])[^%,]*$/i.test(configDir)) {
        throw new Unanswerable(
            "The XML names its managed files under --config-dir. Give an absolute path with no % and no comma, which the server would read as a pattern.",
        );
    }
    const [xmlPath, folder] = [CONFIG_PATH, FOLDER].map((path) => join(out, basename(path)));
    if (existsSync(xmlPath) && !readFileSync(xmlPath, "utf8").includes(MANAGED_COMMENT)) {
        throw new Unanswerable(`${xmlPath} was not written by this tool. Move it away, or give --out another folder.`);
    }
    const unread = managedIn(document.root).find(({ element }) => !element.content);
    if (unread) {
        throw new Unanswerable(
            `The policy names the managed file ${unread.label}, which could not be read. Give the program that it came from.`,
        );
    }
    const earlier = existsSync(folder) ? readdirSync(folder).filter((name) => parseName(name)) : [];
    const holds = (name: string, content: Buffer): boolean =>
        membersOf(name, content).every(
            ([path, bytes]) => existsSync(join(folder, path)) && readFileSync(join(folder, path)).equals(bytes),
        ) &&
        (!parseName(name)!.isKeys || readdirSync(join(folder, name)).length === membersOf(name, content).length);
    const template = writeTemplate(document);
    // A secret's name is random. It keeps the one that it has here, so that an unchanged policy writes the same folder.
    const { text, files } = renameSecrets(fillTemplate(template), filesOf(document), (wanted, content) => {
        const isSame = (name: string): boolean =>
            name === formatName({ ...wanted, token: parseName(name)!.token }) && holds(name, content);
        return earlier.find(isSame) ?? formatName(wanted);
    });

    mkdirSync(out, { recursive: true });
    if (files.size > 0) {
        makeFolder(folder);
    }
    for (const [name, content] of files) {
        const { isKeys } = parseName(name)!;
        if (isKeys) {
            // A server may be reading this very folder.
            if (!holds(name, content)) {
                rmSync(join(folder, name), { recursive: true, force: true });
            }
            makeFolder(join(folder, name));
        }
        membersOf(name, content).forEach(([path, bytes]) => put(join(folder, path), bytes, isRootOnly(name)));
    }
    const usual = usualFolder(document);
    const separator = usual.at(-1)!;
    const there =
        configDir === undefined ? usual : [configDir.replace(/[\\/]+$/, ""), basename(FOLDER), ""].join(separator);
    put(xmlPath, moveFolder(text, usual, there), template.secrets.length > 0);
    const named = namesIn(text);
    earlier.filter((name) => !named.has(name)).forEach((name) => rmSync(join(folder, name), { recursive: true }));

    const order = ` and ${count(files.size, "managed file")}. Copy ${basename(FOLDER)} to ${there.slice(0, -1)} first, and the XML last`;
    const secrecy = [...files.keys()].some(isRootOnly)
        ? " Only root or the administrators may read the files named secret-*. Folders of keys must stay readable."
        : "";
    printMessage(`Wrote ${xmlPath}${files.size > 0 ? order : ""}.${secrecy}`);
}

function makeFolder(path: string): void {
    mkdirSync(path, { recursive: true });
    chmodSync(path, 0o755);
}

function put(path: string, content: string | Buffer, isSecret: boolean): void {
    const staged = `${path}.new`;
    rmSync(staged, { force: true });
    writeFileSync(staged, content, { mode: 0o600, flag: "wx" });
    chmodSync(staged, isSecret ? 0o600 : 0o644);
    renameSync(staged, path);
}
