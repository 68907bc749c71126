// Every kind of session, run against a practice host, and the scripts that reached it.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { applyHost, inspectHost, readForeignFiles, restoreHost, withRemoteFiles } from "../../../../lib/deploy";
import { quote } from "../../../../lib/deploy/host/quote";
import { DEFAULTS } from "../../../../lib/deploy/settings";
import { readXml } from "../../../../lib/document/read";
import { PracticeHost, startHosts } from "../../../../practice";
import { withFiles } from "../../support/files";
import {
    assertFailed,
    assertResult,
    deploy,
    entry,
    eventually,
    NEW,
    NEWER,
    owner,
    provable,
    shim,
} from "../../support/hosts";
import { record, RecordedLogin } from "./recorder";
import { Script } from "./shellcheck";

export interface Sent {
    readonly scripts: readonly Script[];
    /** The stack frame that each request came from. */
    readonly callers: readonly string[];
}

/** Has the host copy what only it sees whole: each change's script, and the line that sudo is given. */
function keepCopies(host: PracticeHost, folder: string): void {
    mkdirSync(folder);
    shim(host, "setsid", `[ "$3" != guard ] || cp "$2" ${quote(folder)}/guard.$$; exec "$@"`);
    const keepLine = `while [ "$1" != /bin/sh ]; do shift; done; printf %s "$3" >${quote(folder)}/sudo.$$`;
    shim(host, "sudo", `${keepLine}; exec "$@"`);
}

async function applyOverCutConnection(host: PracticeHost): Promise<void> {
    const [loading, cut] = ["loading", "cut"].map((name) => join(host.directory, name));
    const wait = `touch ${quote(loading)}; until [ -f ${quote(cut)} ]; do sleep 0.1; done`;
    const deploying = deploy(host, NEWER, { reloadCommand: `${host.settings.reloadCommand}; ${wait}` });
    await eventually("the reload", () => existsSync(loading));
    host.cut();
    writeFileSync(cut, "");
    assertResult(await deploying);
}

async function applyAsSecondEntry(host: PracticeHost): Promise<void> {
    const twin = entry(host, NEW, { name: "twin" });
    assertFailed(await applyHost(twin, { owner, fleet: [entry(host), twin] }), "lock", /same file as that of/);
}

async function rollBackUnheard(host: PracticeHost): Promise<void> {
    host.failNext({ lag: 0 }, "ignore", "ignore");
    const settings = { proveLoad: true, verifyCommand: "false", confirmTimeoutSeconds: 5 };
    assertFailed(await deploy(host, provable(NEW), settings), "confirm", /not seen to load it/, "unknown");
}

async function readWithAnInclude(host: PracticeHost): Promise<void> {
    const { path } = host.settings;
    const original = readFileSync(path);
    writeFileSync(`${path}.part`, "<params />");
    writeFileSync(
        path,
        `<!DOCTYPE secsh-server [<!ENTITY part SYSTEM "${path}.part">]><secsh-server>&part;</secsh-server>`,
    );
    await readForeignFiles([entry(host)], { owner }, (file) => assert.ok(file && "document" in file && file.document));
    writeFileSync(path, original);
}

async function runEveryKindOfSession(host: PracticeHost): Promise<void> {
    await readWithAnInclude(host);
    assertResult(await deploy(host, NEW, { verifyCommand: host.verifyCommand }));
    host.failNext("fail");
    assertFailed(await deploy(host, NEWER), "activate", /previous file is back/);
    await applyOverCutConnection(host);
    await applyAsSecondEntry(host);
    await inspectHost(entry(host));
    await inspectHost(entry(host, NEW, { connection: { sudo: true } }));
    await inspectHost(entry(host, NEW, { connection: { sudo: true, sudoPassword: host.password } }));
    await inspectHost(entry(host, NEW, { connection: { rootShell: "/bin/sh" } }));
    await withRemoteFiles(host.connection, (read) => read(host.settings.path));
    await rollBackUnheard(host);
    assertResult(await applyHost({ ...entry(host), content: withFiles(host, NEW, 0) }, { owner }));
    await withRemoteFiles(host.connection, (_read, _look, fetch) =>
        fetch(host.settings.path, readXml(readFileSync(host.settings.path))),
    );
    assertResult(await restoreHost(entry(host), { owner }));
}

/** To ShellCheck, the script in `sh -c '…'` is only a string. A shell takes the quotes off. */
function scriptInside(command: string): string {
    const [, word] = /^exec \/bin\/sh -c ('.*')$/.exec(command)!;
    return execFileSync("sh", ["-c", `printf %s ${word}`], { encoding: "utf8" });
}

/** The shell that `rootShell` starts is sent a second command, ahead of the rest. */
function scriptsOf({ command, input }: RecordedLogin, index: number): Script[] {
    const [, second, rest] = /^(?:(exec .*)\n)?([^]*)/.exec(input)!;
    return [
        ...[command, ...(second ? [second] : [])].flatMap((text) => [
            { name: `command.${index}`, text },
            { name: `bootstrap.${index}`, text: scriptInside(text) },
        ]),
        { name: `input.${index}`, text: rest },
    ];
}

export async function sendEverything(): Promise<Sent> {
    const fleet = await startHosts({ kind: "builtin" });
    try {
        const [host] = fleet.hosts;
        const copies: string = join(host.directory, "copies");
        keepCopies(host, copies);
        const { logins, callers } = await record(() => runEveryKindOfSession(host));
        const scripts: Script[] = [
            ...logins.flatMap(scriptsOf),
            ...readdirSync(copies).map((name) => ({ name, text: readFileSync(join(copies, name), "utf8") })),
            // These go to the host as they stand. Run here, they would act on this machine's own server.
            { name: "reload", text: DEFAULTS.reloadCommand },
            { name: "restart", text: DEFAULTS.restartCommand },
        ];
        return { scripts, callers };
    } finally {
        await fleet.stop();
    }
}
