// `npm run demo`: the root Pulumi project on practice hosts, with the real engine.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { LOCKOUT_FQDN, PracticeHost, startHosts } from "../practice";
import { ROOT, Run, Stack } from "./stack";

function heading(text: string): void {
    console.log(`\n${process.stdout.isTTY ? `\x1b[1m${text}\x1b[0m` : text}\n`);
}

function indented(text: string): string {
    return text.trimEnd().replace(/^(?=.)/gm, "    ");
}

/** The demo says only what it has seen. */
function confirm(isSo: boolean, claim: string): void {
    if (!isSo) {
        throw new Error(`The demo expected this, and it is not so: ${claim}`);
    }
    console.log(`\n  ✓ ${claim}`);
}

async function pulumi(stack: Stack, expectation: "succeeds" | "fails", ...args: string[]): Promise<Run> {
    console.log(`  $ pulumi ${args.join(" ")}`);
    const run = await stack[expectation](...args, "--yes", "--skip-preview", "--suppress-outputs");
    const summary = run.output.slice(Math.max(0, run.output.search(/^(Diagnostics|Resources):/m)));
    console.log(indented(summary.replace(/\n+/g, "\n")));
    return run;
}

async function show(stack: Stack, hosts: readonly PracticeHost[]): Promise<void> {
    const fileOf = (host: PracticeHost): string => readFileSync(host.settings.path, "utf8");
    const edited = hosts.at(-1)!;

    heading("1. The policy arrives: each host checks it, loads it, and proves that to a new login.");
    await pulumi(stack, "succeeds", "up");
    const deployed = fileOf(hosts[0]);
    // A repaired host gets a marker of its own, since the hand edit had the usual one too.
    const policyIn = (text: string): string => text.replace(/pulumi-tectia-loaded-\w+/g, "");
    const allRunIt = (): boolean =>
        hosts.every((host) => policyIn(fileOf(host)) === policyIn(deployed) && host.loaded === fileOf(host));
    confirm(
        deployed.includes("Managed by pulumi-tectia") && allRunIt(),
        "Every host holds this file and has loaded it:",
    );
    console.log(`\n${indented(deployed)}`);

    heading(
        `2. Someone gives everyone a shell on ${edited.name}, by hand. A refresh finds it, and an update repairs it.`,
    );
    writeFileSync(edited.settings.path, deployed.replace('<terminal action="deny"', '<terminal action="allow"'));
    await edited.boot();
    const { output } = await pulumi(stack, "succeeds", "refresh");
    confirm(/\+ +<terminal action="allow"/.test(output), "The refresh shows the line.");
    console.log();
    await pulumi(stack, "succeeds", "up");
    confirm(allRunIt(), `${edited.name} runs our file again.`);

    heading(
        `3. A bad change: it blocks ${LOCKOUT_FQDN}, which turns out to be where we connect from. And the reload returns two seconds before the server loads it.`,
    );
    hosts[0].failNext({ lag: 2 });
    await stack.configure({ blockedNames: [LOCKOUT_FQDN] });
    const loadsBefore = hosts.map(({ commands }) => commands.length);
    await pulumi(stack, "fails", "up");
    const reached = hosts.filter(({ commands }, index) => commands.length > loadsBefore[index]);
    confirm(
        allRunIt() && reached.length === 1,
        `${hosts[0].name} went first, refused the new login, and rolled back. No other host was touched.`,
    );
}

/** Practice hosts run commands as whoever runs the demo. The policy refuses root, so `id` must not say root. */
function disguiseRoot({ directory, environment, connection: { user } }: PracticeHost): void {
    const bin = join(directory, "bin");
    mkdirSync(bin);
    const script = `#!/bin/sh\n[ $# = 0 ] || exec /usr/bin/id "$@"\necho "uid=1000(${user}) gid=1000(${user})"\n`;
    writeFileSync(join(bin, "id"), script, { mode: 0o755 });
    environment.PATH = `${bin}:/usr/bin:/bin`;
}

async function main(): Promise<void> {
    const fleet = await startHosts({ kind: "builtin", count: 3 });
    let stack: Stack | undefined;
    const cleanUp = async (): Promise<void> => {
        stack?.running?.kill("SIGKILL");
        await fleet.stop();
        stack?.remove();
    };
    for (const signal of ["SIGINT", "SIGTERM"]) {
        process.once(signal, () => void cleanUp().finally(() => process.exit(130)));
    }
    try {
        // The policy names one port. Where loopback has a single address, only one host can listen on it.
        const { port, user, privateKey } = fleet.hosts[0].connection;
        const hosts = fleet.hosts.filter(({ connection }) => connection.port === port);
        if (process.getuid?.() === 0) {
            hosts.forEach(disguiseRoot);
        }
        heading(`Practice SSH hosts on loopback: ${hosts.map(({ name }) => name).join(", ")}. They are not Tectia.`);
        console.log("  The program is quick-start/index.ts. The Pulumi engine is the real one.");
        const entries = hosts.map(({ name, connection: { privateKey, ...connection }, settings }) => [
            name,
            { ...connection, ...settings, dtdPath: undefined },
        ]);
        stack = await Stack.of(ROOT, {
            name: "demo",
            config: { hosts: Object.fromEntries(entries), port, admins: [user], networks: ["127.0.0.0/8"] },
            secrets: { privateKey: privateKey! },
        });
        await show(stack, hosts);
    } finally {
        await cleanUp();
    }
    heading("The practice hosts and the stack are gone. quick-start/index.ts says how to deploy to your own.");
}

main().catch((error: Error) => {
    console.error(error.message);
    process.exitCode = 1;
});
