// Holds each host of a batch at a chosen point of the protocol, strikes them all, and checks what is left.
import assert from "node:assert/strict";
import { appendFileSync, chmodSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { applyHost, Deployment, digestOf, Outcome } from "../../../lib/deploy";
import { textAt } from "../../../lib/deploy/content/for-host";
import { Files } from "../../../lib/document/files/names";
import { markerOf, withMarker } from "../../../lib/document/load-marker";
import { readXml } from "../../../lib/document/read";
import { CtlFault, HAND_WRITTEN, PracticeFleet, PracticeHost, PracticeOptions, startHosts } from "../../../practice";
import { kill, processesIn } from "../../../practice/processes";
import { startDeployer } from "./deployer";
import { checkNamedFiles, withFiles } from "./files";
import {
    assertResult,
    assertRuns,
    DROPS_US,
    entry,
    eventually,
    isLocked,
    listenOn,
    live,
    NEW,
    Overrides,
    owner,
    policy,
    provable,
    shim,
    stored,
    storeOf,
} from "./hosts";
import { Relay } from "./relay";

export type Fault = "kill the deployer" | "cut the connection" | "go silent" | "kill the timer" | "kill both";
export type ChangeKind = "good" | "lockout" | "failing reload" | "moved listener";

/** Every load lags, a rollback's too; or the first loads nothing. Both are deployed with `proveLoad`. */
export type Load = "lags" | "loads nothing";

type Kind = PracticeOptions["kind"];

export interface Trial {
    readonly change: ChangeKind;
    readonly load?: Load;
    /** Whether the host has managed files already, and the change replaces them all. */
    readonly files?: boolean;
    /** Before the host's n-th command, or after the deployer's n-th byte. */
    readonly at: { readonly command: number } | { readonly byte: number };
}

/** Every program that the protocol runs on a host. `pause` marks the points around the user's commands. */
const GATED = [
    "id",
    "cat",
    "mkdir",
    "cksum",
    "chown",
    "chmod",
    "setsid",
    "ln",
    "cp",
    "cmp",
    "mv",
    "rm",
    "tail",
    "xargs",
    "pause",
];

interface Prepared {
    readonly host: PracticeHost;
    readonly relay: Relay;
    readonly deployment: Deployment;
    /** What the run after the fault deploys. */
    readonly next: Deployment;
    /** The live file before the change, and every managed file that the host has been given. */
    readonly old: string;
    readonly known: Files;
    readonly held: () => boolean;
    readonly release: () => void;
}

const LOADS: Record<Load, CtlFault[]> = { lags: Array(20).fill({ lag: 1.5 }), "loads nothing": ["ignore"] };

async function startFleet(kind: Kind, count: number): Promise<PracticeFleet> {
    const fleet = await startHosts({ kind, count });
    const { user } = fleet.hosts[0].connection;
    if (kind === "openssh") {
        // The gates are found through PATH, which sudo must pass on. The file goes with the account.
        appendFileSync(`/etc/sudoers.d/${user}`, `\nDefaults:${user} !secure_path\n`);
    }
    return fleet;
}

/** The text as it stands on a host. */
function fileOf({ content, settings }: Deployment): string {
    const { text } = content;
    const marked = settings?.proveLoad ? withMarker(text, readXml(text).root, markerOf(text)) : text;
    return textAt(settings!.path!, { ...content, text: marked });
}

async function prepare(host: PracticeHost, { change, load, files, at }: Trial, seconds: number): Promise<Prepared> {
    const file = (name: string): string => join(host.directory, name);
    // Two, so that the change has the first one's files to remove.
    const earlier = files ? [0, 1].map((edition) => withFiles(host, NEW, edition)) : [];
    for (const content of earlier) {
        assertResult(await applyHost({ ...entry(host), content }, { owner }));
    }
    const entryOf = (text: string, overrides: Overrides): Deployment => ({
        ...entry(host, text, overrides),
        ...(files && { content: withFiles(host, text, 2) }),
    });
    // The first gates are passed before sudo.
    for (const name of ["commands", "held"]) {
        writeFileSync(file(name), "");
        chmodSync(file(name), 0o666);
    }
    for (const name of GATED) {
        const script = `n=0
while read -r _; do n=$((n + 1)); done <'${file("commands")}'
echo ${name} >>'${file("commands")}'
if [ $n = ${"command" in at ? at.command : -1} ]; then
    echo >'${file("held")}'
    until [ -f '${file("released")}' ]; do sleep 0.2; done
fi
${name === "pause" ? "" : `exec ${existsSync(`/bin/${name}`) ? "" : "/usr"}/bin/${name} "$@"`}`;
        shim(host, name, script);
    }
    const relay = await Relay.before(host);
    relay.stallAfter = "byte" in at ? at.byte : Infinity;
    const text = change === "moved listener" ? policy(listenOn(await host.freePort())) : NEW;
    const connection = { timeoutSeconds: seconds, ...(change !== "moved listener" && { port: relay.port }) };
    const proveLoad = load !== undefined;
    const given = (xml: string): string => (proveLoad ? provable(xml) : xml);
    const deployment = entryOf(given(change === "lockout" ? DROPS_US : text), {
        connection,
        proveLoad,
        confirmTimeoutSeconds: seconds,
        reloadCommand: `pause && ${host.settings.reloadCommand} && pause`,
        restartCommand: `pause && ${host.settings.restartCommand} && pause`,
        verifyCommand: "pause",
    });
    if (change === "failing reload") {
        host.failNext("fail");
    }
    host.failNext(...(load ? LOADS[load] : []));
    return {
        host,
        relay,
        deployment,
        old: live(host)!,
        known: new Map([...earlier, deployment.content].flatMap((content) => [...(content.files ?? [])])),
        next: entryOf(given(text), { proveLoad, connection: { port: deployment.connection.port } }),
        held: () => relay.stalled || readFileSync(file("held")).length > 0,
        release: () => writeFileSync(file("released"), ""),
    };
}

/** How many points there are to strike at, found by an undisturbed run. */
export async function lengthOf(
    trial: Omit<Trial, "at">,
    seconds: number,
    kind: Kind = "builtin",
): Promise<{ commands: number; bytes: number }> {
    const fleet = await startFleet(kind, 1);
    const { host, relay, deployment } = await prepare(fleet.hosts[0], { ...trial, at: { command: -1 } }, seconds);
    try {
        await applyHost(deployment, { owner });
        const commands = readFileSync(join(host.directory, "commands"), "utf8").split("\n").length - 1;
        return { commands, bytes: relay.sent };
    } finally {
        relay.stop();
        await fleet.stop();
    }
}

const changeProcesses = (host: PracticeHost): ReturnType<typeof processesIn> =>
    processesIn(storeOf(host)).filter(({ args }) => args[1] !== "-s");

function isConfirmed(host: PracticeHost, text: string): boolean {
    return (
        stored(host).includes("record") && readFileSync(join(storeOf(host), "record"), "utf8").includes(digestOf(text))
    );
}

async function check(
    { host, deployment, next, old, known }: Prepared,
    trial: Trial,
    fault: Fault,
    outcome?: Outcome,
): Promise<"old" | "new"> {
    const text = fileOf(deployment);
    assert.ok([old, text].includes(live(host)!), "the file is neither the old one nor the new one");
    checkNamedFiles(host, known);
    const confirmed = isConfirmed(host, text);
    if (fault !== "kill both") {
        // A guard that was killed just as it finished leaves its lock, which the next run removes.
        assert.ok(!isLocked(host) || (fault === "kill the timer" && confirmed), "the lock is still there");
        assert.equal(live(host), confirmed ? text : old);
        assert.equal(host.loaded, live(host));
    }
    assert.ok(!confirmed || host.loaded === text, "a file was confirmed that the server does not run on");
    assert.ok(!confirmed || trial.change !== "lockout", "a lockout was confirmed");
    if (outcome && outcome.holds !== "unknown") {
        assert.equal(outcome.holds, confirmed ? "new" : "previous", outcome.error?.message);
    }
    // No more gates, but a rollback still needs `pause`.
    host.environment.PATH = `/usr/bin:/bin:${host.environment.PATH}`;
    host.clearFaults();
    const again = await applyHost(next, { owner });
    assertResult(again, again.result === "unchanged" ? "unchanged" : "changed");
    assertRuns(host, fileOf(next));
    checkNamedFiles(host, known);
    assert.equal(readFileSync(join(storeOf(host), "original"), "utf8"), HAND_WRITTEN);
    return confirmed ? "new" : "old";
}

export interface Result {
    /** False when the run ended before it came to the chosen point. */
    readonly struck: boolean;
    readonly held: "old" | "new";
}

export async function strike(
    fault: Fault,
    trials: readonly Trial[],
    seconds: number,
    kind: Kind = "builtin",
): Promise<Result[]> {
    const fleet = await startFleet(kind, trials.length);
    const all = await Promise.all(trials.map((trial, index) => prepare(fleet.hosts[index], trial, seconds)));
    const deployer = startDeployer(
        all.map(({ deployment }) => deployment),
        owner,
    );
    const struck = new Set<Prepared>();
    const hit = (one: Prepared): void => {
        struck.add(one);
        if (fault === "cut the connection") {
            one.relay.cut();
            one.host.cut();
        } else if (fault === "go silent") {
            one.relay.stall();
        } else if (fault !== "kill the deployer") {
            kill(changeProcesses(one.host));
        }
        one.release();
    };
    const killsDeployer = fault === "kill the deployer" || fault === "kill both";
    try {
        await eventually(
            "every host is at its point",
            () => {
                all.filter((one) => !killsDeployer && one.held() && !struck.has(one)).forEach(hit);
                return all.every(({ host, held }) => held() || deployer.outcomes.has(host.name));
            },
            120,
        );
        const waiting = all.filter((one) => one.held() && !struck.has(one));
        if (killsDeployer) {
            await deployer.kill();
            all.forEach(({ relay }) => relay.cut());
        }
        waiting.forEach(hit);
        all.forEach(({ release }) => release());
        await deployer.exited;
        assert.ok(killsDeployer || deployer.outcomes.size === all.length, "the deployer crashed");
        for (const { relay } of all) {
            relay.stallAfter = Infinity;
            relay.cut();
        }
        // Several looks in a row, since one can miss a process that is just starting another.
        let quiet = 0;
        const isBusy = (): boolean => processesIn(fleet.directory).length > 0 || all.some(({ host }) => host.isLoading);
        await eventually("the hosts fall quiet", () => (quiet = isBusy() ? 0 : quiet + 1) > 3);
        const results = await Promise.allSettled(
            all.map((one, index) => check(one, trials[index], fault, deployer.outcomes.get(one.host.name))),
        );
        return results.map((result, index) => {
            if (result.status === "rejected") {
                const { host } = all[index];
                const commands = readFileSync(join(host.directory, "commands"), "utf8").replaceAll("\n", " ");
                const told = deployer.outcomes.get(host.name)?.error?.reason;
                const context = `${fault}, ${JSON.stringify(trials[index])}\nran: ${commands}\nstore: ${stored(host)}\ntold: ${told}`;
                throw new Error(`${context}\n${result.reason.stack}`);
            }
            return { struck: struck.has(all[index]), held: result.value };
        });
    } finally {
        await deployer.kill();
        all.forEach(({ relay }) => relay.stop());
        await fleet.stop();
    }
}
