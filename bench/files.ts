// Adds one key to 2,000 on real OpenSSH hosts, beside a change of the XML alone. Arguments: HOSTS and RUNS.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { missingForOpenSsh, newKeyPair, startHosts } from "../practice";
import { ensureEngine } from "../scripts/engine";
import { Stack } from "../scripts/stack";
import { row, summary, timed } from "./support/timing";

const ACCOUNTS = 1000;
const [count = 100, runs = 3] = process.argv.slice(2).map(Number);

async function main(): Promise<void> {
    if (missingForOpenSsh()) {
        throw new Error(`This benchmark needs ${missingForOpenSsh()}.`);
    }
    const newKey = (): string => newKeyPair().public;
    const keys = Object.fromEntries(Array.from({ length: ACCOUNTS }, (_, n) => [`sftp_${n}`, [newKey(), newKey()]]));
    const stack = await Stack.copyOf("bench/fleet/program", { engine: ensureEngine({ optimized: true }) });
    const fleet = await startHosts({ kind: "openssh", count });
    const [{ connection, settings }] = fleet.hosts;
    const { dtdPath } = settings;
    const hosts = Object.fromEntries(
        fleet.hosts.map((one) => [one.name, { ...one.connection, ...one.settings, dtdPath }]),
    );

    const timeOf = (...command: string[]): Promise<number> => {
        const inventory = { hosts, keys, dtdPath, deployer: connection.user };
        writeFileSync(join(stack.project, "inventory.json"), JSON.stringify(inventory));
        return timed(() => stack.succeeds(...command));
    };
    /** Checks that every host has loaded the revision, and that the account has all its keys there. */
    const up = async (revision: number, account: string): Promise<number> => {
        stack.env.REVISION = String(revision);
        const seconds = await timeOf("up", "--yes", "--skip-preview");
        for (const { name, loaded = "" } of fleet.hosts) {
            const folder = new RegExp(`directory="([^"]*-${account})"`).exec(loaded)![1];
            if (!loaded.includes(`Revision ${revision}.`) || readdirSync(folder).length !== keys[account].length) {
                throw new Error(`${name} did not take the change.`);
            }
        }
        return seconds;
    };
    try {
        console.log(`| ${count} hosts, ${ACCOUNTS} accounts with 2 keys each, runs: ${runs} | |\n|---|---|`);
        row("The first deploy", summary([await up(0, "sftp_0")]).text);
        const [xmlAlone, oneKey]: number[][] = [[], []];
        for (let run = 1; run <= runs; run++) {
            xmlAlone.push(await up(run, "sftp_0"));
            keys[`sftp_${run}`].push(newKey());
            oneKey.push(await up(run, `sftp_${run}`));
        }
        row("A change of the XML alone", summary(xmlAlone).text);
        row(
            "One key added",
            `${summary(oneKey).text}, ${(summary(oneKey).median / summary(xmlAlone).median).toFixed(2)} times that`,
        );
        keys.sftp_0.push(newKey());
        row("The preview of that", summary([await timeOf("preview")]).text);
        const { length } = readFileSync(join(stack.folder, "state/.pulumi/stacks/fleet-bench/dev.json"));
        row(
            "The XML, and the whole state",
            `${(fleet.hosts[0].loaded!.length / 1e6).toFixed(2)} MB, ${(length / 1e6).toFixed(2)} MB`,
        );
    } finally {
        await fleet.stop();
        stack.remove();
    }
}

main().catch((error: Error) => {
    console.error(error.message);
    process.exitCode = 1;
});
