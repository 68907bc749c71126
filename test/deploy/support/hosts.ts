import assert from "node:assert/strict";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { applyHost, Connection, Deployment, FileSettings, Outcome, Owner, Step } from "../../../lib/deploy";
import {
    LOCKOUT_FQDN,
    missingForOpenSsh,
    PracticeFleet,
    PracticeHost,
    PracticeOptions,
    startHosts,
} from "../../../practice";
import { skipUnless } from "../../support/skip";

export const owner: Owner = { project: "bank", stack: "prod", id: "one" };

export function policy(body = "", label = "new"): string {
    const head = '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE secsh-server SYSTEM "/nowhere/config.dtd">';
    return `${head}\n<!-- ${label} -->\n<secsh-server>${body}</secsh-server>\n`;
}

export const listenOn = (...ports: number[]): string =>
    `<params>${ports.map((port) => `<listener id="l${port}" port="${port}"/>`).join("")}</params>`;

export const authentication = (blocks: string): string => `<authentication-methods>${blocks}</authentication-methods>`;

export const NEW = policy();
export const NEWER = policy("", "newer");

/** The same text, with a rule that can carry the marker of `proveLoad`. */
export const provable = (text: string): string => text.replace("</secsh-server>", "<services><rule/></services>$&");

/** Neither can be foreseen: only the server knows the client's name. */
const surprise = `<selector><ip fqdn="${LOCKOUT_FQDN}"/></selector>`;
export const DROPS_US = policy(`<connections><connection action="deny">${surprise}</connection></connections>`);
export const REFUSES_US = policy(
    authentication(
        `<authentication action="deny">${surprise}</authentication><authentication><auth-publickey/><auth-password/></authentication>`,
    ),
);

export interface Overrides extends FileSettings {
    readonly connection?: Partial<Connection>;
    readonly owner?: Owner;
    readonly name?: string;
    readonly reached?: Deployment["reached"];
    readonly secrets?: string[];
}

export function entry(host: PracticeHost, text = NEW, overrides: Overrides = {}): Deployment {
    const { connection, owner: _, name = host.name, reached, secrets, ...settings } = overrides;
    void _;
    return {
        name,
        reached,
        connection: { ...host.connection, ...connection },
        settings: { ...host.settings, ...settings },
        content: { text, secrets },
    };
}

export function deploy(host: PracticeHost, text = NEW, overrides: Overrides = {}): Promise<Outcome> {
    return applyHost(entry(host, text, overrides), { owner: overrides.owner ?? owner });
}

export const live = (host: PracticeHost): string | undefined =>
    existsSync(host.settings.path) ? readFileSync(host.settings.path, "utf8") : undefined;

export function storeOf({ settings: { path } }: PracticeHost): string {
    return join(dirname(path), `.${basename(path)}.pulumi-tectia`);
}

export const stored = (host: PracticeHost): string[] =>
    existsSync(storeOf(host)) ? readdirSync(storeOf(host)).sort() : [];

export const isLocked = (host: PracticeHost): boolean => existsSync(join(storeOf(host), "rollback"));

export function assertResult(outcome: Outcome, result: Outcome["result"] = "changed"): Outcome {
    assert.equal(outcome.result, result, outcome.error?.message);
    return outcome;
}

export function assertFailed(outcome: Outcome, step: Step, reason: RegExp, holds: Outcome["holds"] = "previous"): void {
    assertResult(outcome, "failed");
    assert.match(outcome.error!.reason, reason);
    assert.equal(outcome.error!.message, `${outcome.name}: ${step}: ${outcome.error!.reason}`);
    assert.equal(outcome.holds, holds);
}

/** The file is in place, the server runs on it, and no change is under way. */
export function assertRuns(host: PracticeHost, text: string | undefined): void {
    assert.equal(live(host), text);
    assert.equal(host.loaded, text);
    assert.ok(!isLocked(host), "the lock is still there");
}

export async function eventually(what: string, condition: () => unknown, seconds = 60): Promise<void> {
    for (const deadline = Date.now() + seconds * 1000; !condition(); await sleep(25)) {
        assert.ok(Date.now() < deadline, `never happened: ${what}`);
    }
}

/** Puts a script ahead of the real command, in the sessions of a builtin host. */
export function shim(host: PracticeHost, name: string, script: string): void {
    const bin = join(host.directory, "bin");
    mkdirSync(bin, { recursive: true });
    writeFileSync(join(bin, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
    host.environment.PATH = `${bin}:/usr/bin:/bin`;
}

export function fileIn(host: PracticeHost, name: string, text: string, mode = 0o600): string {
    writeFileSync(join(host.directory, name), text, { mode });
    return join(host.directory, name);
}

export interface Scenario extends Partial<PracticeOptions> {
    /** Says what this machine lacks, if anything. */
    readonly lacks?: () => string | undefined;
}

export type Defer = (cleanUp: () => unknown) => void;
type Body = (host: PracticeHost, fleet: PracticeFleet, defer: Defer) => Promise<void>;

async function withHosts(options: Scenario, body: Body): Promise<void> {
    const fleet = await startHosts({ kind: "builtin", ...options });
    const cleanUps: (() => unknown)[] = [() => fleet.stop()];
    try {
        await body(fleet.hosts[0], fleet, (cleanUp) => cleanUps.unshift(cleanUp));
    } finally {
        for (const cleanUp of cleanUps) {
            await cleanUp();
        }
    }
}

/** A suite whose tests each get hosts of their own. They mostly wait, so each also starts the next few. */
export function scenarios(
    title: string,
    define: (test: (title: string, options: Scenario, body: Body) => void) => void,
    ahead = 5,
): void {
    describe(title, () => {
        const starters: (() => Promise<void> | undefined)[] = [];
        const started: Promise<unknown>[] = [];
        define((name, options, body) => {
            const lacks = (): string | undefined =>
                (options.kind === "openssh" && missingForOpenSsh()) || options.lacks?.();
            let running: Promise<void> | undefined;
            const index = starters.length;
            starters.push(() => {
                if (!running && !lacks()) {
                    running = withHosts(options, body);
                    started.push(running.catch(() => undefined));
                }
                return running;
            });
            it(name, function () {
                skipUnless(this, running || !lacks(), lacks() ?? "");
                return starters.slice(index, index + 1 + ahead).map((start) => start())[0];
            });
        });
        after(() => Promise.all(started));
    });
}

export function lacksProgram(...paths: string[]): () => string | undefined {
    return () => paths.filter((path) => !existsSync(path)).map((path) => `${path} is not installed`)[0];
}

export const lacksProc = (): string | undefined => (process.platform === "linux" ? undefined : "/proc is not Linux's");
