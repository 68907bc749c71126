// `npm run demo`: the root Pulumi project on practice hosts, with the real engine.
import { spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { LOCKOUT_FQDN, PracticeHost, startHosts } from "../practice";
import { BankHost, installBank } from "../practice/bank-hosts";
import { practiceDtd } from "../practice/dtd";
import { ROOT, Run, Stack } from "./stack";

function heading(text: string): void {
    console.log(`\n${process.stdout.isTTY ? `\x1b[1m${text}\x1b[0m` : text}\n`);
}

function indented(text: string): string {
    return text.trimEnd().replace(/^(?=.)/gm, "    ");
}

const fileOf = (host: PracticeHost): string => readFileSync(host.settings.path, "utf8");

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

const BANK_HOSTS = 5;
const BANK_SETTINGS = "name: bank\nruntime:\n  name: nodejs\n  options:\n    typescript: false\nmain: index.js\n";

/** Each host's policy is the bank's standard file, with the host's own values. */
const BANK_PROGRAM = `const pulumi = require("@pulumi/pulumi");
const tectia = require("pulumi-tectia");
const config = new pulumi.Config();
const privateKey = config.requireSecret("privateKey");
const own = ([name, host]) => [name, { ...host, privateKey, policy: tectia.Policy.fromFile("standard/" + name + ".xml") }];
const hosts = Object.fromEntries(Object.entries(config.requireObject("hosts")).map(own));
new tectia.ServerConfig("ssh", { hosts, proveLoad: true, adopt: config.getObject("adopt") ?? "sameEffect" });
`;

/** Writes the bank's project into the stack's folder, beside a copy of what each host holds. */
function writeBankProject({ project }: Stack, bank: readonly BankHost[]): void {
    writeFileSync(join(project, "index.js"), BANK_PROGRAM);
    for (const { name, host, standard } of bank) {
        for (const [folder, text] of Object.entries({ standard, fleet: fileOf(host) })) {
            mkdirSync(join(project, folder), { recursive: true });
            writeFileSync(join(project, folder, `${name}.xml`), text);
        }
    }
}

async function adopt(stack: Stack, bank: readonly BankHost[]): Promise<void> {
    heading("1. A bank's fleet, after years of edits by hand. What does it hold, and what would one policy change?");
    writeBankProject(stack, bank);
    console.log("  $ tectia-policy survey fleet");
    const survey = [join(ROOT, "dist/cli/main.js"), "survey", "fleet"];
    console.log(`${indented(spawnSync(process.execPath, survey, { cwd: stack.project, encoding: "utf8" }).stdout)}\n`);
    const before = bank.map(({ host }) => fileOf(host));
    const { output } = await pulumi(stack, "fails", "up");
    const ids = /adopt: (\[.*\])/.exec(output)?.[1];
    confirm(
        ids !== undefined && bank.every(({ host }, index) => fileOf(host) === before[index]),
        'adopt: "sameEffect" has refused, and no file has changed. We approve.',
    );
    console.log(`\n  $ pulumi config set adopt '${ids}'`);
    await stack.configure({ adopt: ids });
    await pulumi(stack, "succeeds", "up");
    confirm(
        bank.every(
            ({ host }) => host.loaded!.includes("Managed by pulumi-tectia") && !/jsmith|initech/.test(host.loaded!),
        ),
        "Every host has loaded the one policy, without jsmith's terminal and the revoked partner.",
    );
}

async function show(stack: Stack, hosts: readonly PracticeHost[]): Promise<void> {
    const edited = hosts.at(-1)!;

    heading(
        "2. quick-start/index.ts goes to new hosts: each host checks its file, loads it, and proves that to a new login.",
    );
    await pulumi(stack, "succeeds", "up");
    const deployed = fileOf(hosts[0]);
    // A repaired host gets a marker of its own, since the hand edit had the usual one too.
    const policyIn = (text: string): string => text.replace(/pulumi-tectia-loaded-\w+/g, "");
    const allRunIt = (): boolean =>
        hosts.every((host) => policyIn(fileOf(host)) === policyIn(deployed) && host.loaded === fileOf(host));
    confirm(
        deployed.includes("Managed by pulumi-tectia") && allRunIt(),
        "Every host holds the file and has loaded it.",
    );

    heading(
        `3. Someone gives everyone a shell on ${edited.name}, by hand. A refresh finds it, and an update repairs it.`,
    );
    writeFileSync(edited.settings.path, deployed.replace('<terminal action="deny"', '<terminal action="allow"'));
    await edited.boot();
    const { output } = await pulumi(stack, "succeeds", "refresh");
    confirm(/\+ +<terminal action="allow"/.test(output), "The refresh shows the line.");
    console.log();
    await pulumi(stack, "succeeds", "up");
    confirm(allRunIt(), `${edited.name} runs our file again.`);

    heading(
        `4. A bad change: it blocks ${LOCKOUT_FQDN}, which turns out to be where we connect from. The deploy cannot know our DNS name, so it only warns. And the reload returns two seconds before the server loads it.`,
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

/** For the stack's configuration, with the key kept apart as a secret. */
function hostsIn(named: readonly Pick<BankHost, "name" | "host">[], dtdPath: string): object {
    const entries = named.map(({ name, host: { connection, settings } }) => [
        name,
        { ...connection, ...settings, privateKey: undefined, dtdPath },
    ]);
    return Object.fromEntries(entries);
}

async function main(): Promise<void> {
    const fleet = await startHosts({ kind: "builtin", count: BANK_HOSTS + 3 });
    const stacks: Stack[] = [];
    const cleanUp = async (): Promise<void> => {
        stacks.forEach((stack) => stack.running?.kill("SIGKILL"));
        await fleet.stop();
        stacks.forEach((stack) => stack.remove());
    };
    for (const signal of ["SIGINT", "SIGTERM"]) {
        process.once(signal, () => void cleanUp().finally(() => process.exit(130)));
    }
    try {
        // The quick start names one port. Where loopback has a single address, only one host can listen on it.
        const { port, user, privateKey } = fleet.hosts[0].connection;
        const hosts = fleet.hosts.slice(0, -BANK_HOSTS).filter(({ connection }) => connection.port === port);
        const secrets = { privateKey: privateKey! };
        if (process.getuid?.() === 0) {
            fleet.hosts.forEach(disguiseRoot);
        }
        heading(
            "The hosts are practice SSH hosts on loopback. They are not Tectia. The Pulumi engine is the real one.",
        );
        // At one path for all, so that their files are alike.
        const dtdPath = join(fleet.directory, "practice.dtd");
        writeFileSync(dtdPath, practiceDtd());
        const bank = await installBank(fleet.hosts.slice(-BANK_HOSTS), { mended: true });
        const source = join(fleet.directory, "bank");
        mkdirSync(source);
        writeFileSync(join(source, "Pulumi.yaml"), BANK_SETTINGS);
        stacks.push(await Stack.copyOf(source, { name: "demo", config: { hosts: hostsIn(bank, dtdPath) }, secrets }));
        await adopt(stacks[0], bank);

        const named = hostsIn(
            hosts.map((host) => ({ name: host.name, host })),
            dtdPath,
        );
        // These hosts hold nothing worth keeping.
        const config = { hosts: named, port, admins: [user], networks: ["127.0.0.0/8"], adopt: '"any"' };
        stacks.push(await Stack.of(ROOT, { name: "demo", config, secrets }));
        await show(stacks[1], hosts);
    } finally {
        await cleanUp();
    }
    heading("The practice hosts and the stacks are gone. quick-start/index.ts says how to deploy to your own.");
}

main().catch((error: Error) => {
    console.error(error.message);
    process.exitCode = 1;
});
