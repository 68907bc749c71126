// Changes a file of 100 rules under sudo and reloads, on real OpenSSH hosts on loopback: `pulumi up`, pyinfra and Ansible.
// Arguments: the fleet sizes, `--round-trip MS` to put a delay on the wire, and `--ours` to leave the other two out.
import { execFile } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs, promisify } from "node:util";
import type { Target } from "../lib/deploy";
import { missingForOpenSsh, PracticeHost, startHosts } from "../practice";
import { ensureEngine } from "../scripts/engine";
import { Stack } from "../scripts/stack";
import { Delays } from "./fleet/delay";
import { watchMemory } from "./fleet/memory";
import { policyOf } from "./fleet/program/policy";
import { ANSIBLE, installRivals, PYINFRA, rivalsFor, Tool } from "./fleet/rivals";
import { row, summary, timed } from "./support/timing";

/** Above this many hosts each tool runs once. There, or with a delay, Ansible would take many minutes. */
const SMALL_FLEET = 200;

const UP = ["up", "--yes", "--skip-preview"];

/** The line that `proveLoad` adds, and that the other tools' file lacks. */
const MARKER = /^ *<subsystem type="pulumi-tectia-loaded-.*\n/gm;

interface Setting {
    readonly count: number;
    /** In milliseconds. */
    readonly roundTrip: number;
}

const STANDARD: Setting[] = [
    { count: 100, roundTrip: 0 },
    { count: 100, roundTrip: 50 },
    { count: 1000, roundTrip: 0 },
];

let revision = 0;

/** Times one change, and checks that every host took it with one reload. */
async function change(hosts: readonly PracticeHost[], tool: Tool): Promise<number> {
    const [{ connection, settings }] = hosts;
    const text = await policyOf(connection.user, settings.dtdPath, ++revision).toXml();
    const loads = hosts.map(({ commands }) => commands.length);
    const seconds = await timed(() => tool(text));
    hosts.forEach((host, index) => {
        const file = readFileSync(host.settings.path, "utf8");
        const holds = file.replace(MARKER, "") === text && host.loaded === file;
        if (!holds || host.commands.length !== loads[index] + 1) {
            throw new Error(`${host.name} did not take the change with one reload.`);
        }
    });
    return seconds;
}

async function repeat(times: number, measure: () => Promise<number>): Promise<ReturnType<typeof summary>> {
    const seconds = [];
    while (seconds.length < times) {
        seconds.push(await measure());
    }
    return summary(seconds);
}

async function compare(
    hosts: readonly PracticeHost[],
    stack: Stack,
    delays: Delays,
    withRivals: boolean,
): Promise<void> {
    const isSmall = hosts.length <= SMALL_FLEET;
    const runs = isSmall ? 3 : 1;
    // One path for all, as in a real fleet: the DOCTYPE names it.
    const { dtdPath } = hosts[0].settings;
    const targets = hosts.map((host) => ({
        name: host.name,
        connection: { ...host.connection, port: delays.portOf(host) },
        settings: { ...host.settings, dtdPath },
    }));
    const entries = targets.map(({ name, connection, settings }) => [name, { ...connection, ...settings }]);
    const inventory = { deployer: hosts[0].connection.user, dtdPath, hosts: Object.fromEntries(entries) };
    writeFileSync(join(stack.project, "inventory.json"), JSON.stringify(inventory));
    const up: Tool = () => {
        stack.env.REVISION = String(revision);
        return stack.succeeds(...UP);
    };

    await change(hosts, up);
    const ours = await repeat(runs, () => change(hosts, up));
    const size = readFileSync(hosts[0].settings.path).length;
    console.log(
        `\n| ${hosts.length} hosts, ${delays.roundTrip} ms of round trip, ${(size / 1000).toFixed(1)} KB, runs: ${runs} | |\n|---|---|`,
    );
    row("`pulumi up`", ours.text);
    row("`pulumi up` with nothing to do", (await repeat(runs, () => timed(() => stack.succeeds(...UP)))).text);

    // Sampling costs time, so memory has a run of its own.
    const memory = async (): Promise<string> => {
        const peak = watchMemory(() => stack.running?.pid);
        await change(hosts, up);
        return peak();
    };
    row("Peak memory", await memory());

    // What `noCheck` in tsconfig.json does.
    stack.env.PULUMI_NODEJS_TRANSPILE_ONLY = "true";
    row("`pulumi up` without the type check", (await repeat(runs, () => change(hosts, up))).text);
    row("Peak memory without it", await memory());

    const checkpoint = readFileSync(join(stack.folder, "state/.pulumi/stacks/fleet-bench/dev.json"), "utf8");
    row("State per host, credentials included", `${(checkpoint.length / hosts.length / 1000).toFixed(2)} KB`);

    const { id } = JSON.parse(checkpoint).checkpoint.latest.resources.at(-1);
    let trips = "";
    const alone = await repeat(runs, () =>
        change(hosts, async (text) => (trips = await withoutEngine(targets, id, text))),
    );
    row("The rollout alone, without Pulumi", alone.text);
    row("Logins, and round trips after them, per host", trips);

    if (withRivals) {
        const { pyinfra, ansible } = rivalsFor(hosts, stack.folder, (host) => delays.portOf(host));
        const rivals: [string, Tool][] = [[`pyinfra ${PYINFRA}`, pyinfra]];
        if (isSmall && delays.roundTrip === 0) {
            rivals.push([`Ansible (core ${ANSIBLE})`, ansible]);
        }
        for (const [name, tool] of rivals) {
            const { median, text } = await repeat(runs, () => change(hosts, tool));
            row(name, `${text}, ${(median / ours.median).toFixed(2)} times ours`);
        }
    }
}

/** Returns the most logins and round trips that a host took. */
async function withoutEngine(targets: readonly Target[], id: string, text: string): Promise<string> {
    const running = promisify(execFile)(process.execPath, [join(__dirname, "fleet/rollout.js")]);
    running.child.stdin!.end(
        JSON.stringify({ hosts: targets, text, owner: { project: "fleet-bench", stack: "dev", id } }),
    );
    return (await running).stdout.trim();
}

/** The vendor's DTD, where it lies beside the checkout. */
function readDtd(): Buffer | undefined {
    try {
        return readFileSync(join(__dirname, "../../shared/secsh-server.dtd"));
    } catch {
        console.log("There is no ../shared/secsh-server.dtd, so the hosts have no DTD to check the file against.");
        return undefined;
    }
}

async function main(args: string[]): Promise<void> {
    const options = { ours: { type: "boolean" }, "round-trip": { type: "string" } } as const;
    const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
    const roundTrip = Number(values["round-trip"] ?? 0);
    const sizes = positionals.length === 0 && roundTrip > 0 ? [100] : positionals.map(Number);
    if (!sizes.every((size) => Number.isInteger(size) && size > 0) || !(roundTrip >= 0)) {
        throw new Error("Usage: npm run bench -- fleet [HOSTS…] [--round-trip MS] [--ours]");
    }
    const settings = sizes.length > 0 ? sizes.map((count) => ({ count, roundTrip })) : STANDARD;
    if (missingForOpenSsh()) {
        throw new Error(`This benchmark needs ${missingForOpenSsh()}.`);
    }
    const engine = ensureEngine({ optimized: true });
    const withRivals = !values.ours;
    if (withRivals) {
        installRivals();
    }
    const dtd = readDtd();
    for (const { count, roundTrip } of settings) {
        const stack = await Stack.copyOf("bench/fleet/program", { engine });
        const fleet = await startHosts({ kind: "openssh", count, dtd });
        const delays = new Delays(roundTrip);
        try {
            await delays.start(fleet.hosts);
            await compare(fleet.hosts, stack, delays, withRivals);
        } finally {
            delays.stop();
            await fleet.stop();
            stack.remove();
        }
    }
}

main(process.argv.slice(2)).catch((error: Error) => {
    console.error(error.message);
    process.exitCode = 1;
});
