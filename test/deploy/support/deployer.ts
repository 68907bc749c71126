// A deployer in a process of its own, so that it can be killed.
import { fork } from "node:child_process";
import { once } from "node:events";
import { deserialize, serialize } from "node:v8";
import { Deployment, FleetOptions, Outcome, rollOut } from "../../../lib/deploy";

export interface Deployer {
    /** By name, as they end. */
    readonly outcomes: Map<string, Outcome>;
    readonly exited: Promise<unknown>;
    kill(): Promise<unknown>;
}

export function startDeployer(hosts: readonly Deployment[], owner: FleetOptions["owner"]): Deployer {
    const child = fork(__filename, { execArgv: ["--require", require.resolve("tsx/cjs")] });
    const outcomes = new Map<string, Outcome>();
    const exited = once(child, "close");
    child.on("message", (outcome: Outcome) => outcomes.set(outcome.name, outcome));
    // JSON has neither maps nor bytes.
    child.send(serialize({ hosts, owner }).toString("base64"));
    return { outcomes, exited, kill: () => (child.kill("SIGKILL"), exited) };
}

if (require.main === module) {
    process.once("message", async (message: string) => {
        const { hosts, owner } = deserialize(Buffer.from(message, "base64"));
        const rollout = { canary: 0, concurrency: hosts.length, maxFailures: hosts.length };
        await rollOut(hosts, { owner, rollout, onProgress: ({ outcome }) => process.send!(outcome) });
    });
}
