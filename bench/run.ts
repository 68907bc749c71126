// `npm run bench` runs every program in this folder. `npm run bench -- NAME [ARGUMENT…]` runs one.
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { cpus, loadavg, totalmem } from "node:os";
import { join } from "node:path";

// Not ts-node: practice hosts fork an sshd for each connection, and a process that holds the compiler forks slowly.
const LOADER = ["--require", require.resolve("tsx/cjs")];

const names = readdirSync(__dirname)
    .filter((file) => file.endsWith(".ts") && file !== "run.ts")
    .map((file) => file.slice(0, -".ts".length));
const [chosen, ...args] = process.argv.slice(2);
if (chosen !== undefined && !names.includes(chosen)) {
    console.error(`There is no benchmark "${chosen}". Choose from: ${names.join(", ")}.`);
    process.exit(2);
}

const machine = `${cpus().length} × ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
console.log(`${machine}, Node ${process.versions.node}, load average ${loadavg()[0].toFixed(2)}`);
for (const name of chosen === undefined ? names : [chosen]) {
    console.log(`\n## ${name}\n`);
    const program = join(__dirname, `${name}.ts`);
    if (spawnSync(process.execPath, [...LOADER, program, ...args], { stdio: "inherit" }).status !== 0) {
        console.error(`The benchmark "${name}" failed.`);
        process.exitCode = 1;
    }
}
