// A deployer in a process of its own, so that it can be killed.
import { fork } from "node:child_process";
import { once } from "node:events";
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
    child.send({ hosts, owner });
    return { outcomes, exited, kill: () => (child.kill("SIGKILL"), exited) };
}

if (require.main === module) {
    process.once("message", async ({ hosts, owner }: { hosts: Deployment[]; owner: FleetOptions["owner"] }) => {
        const rollout = { canary: 0, concurrency: hosts.length, maxFailures: hosts.length };
        await rollOut(hosts, { owner, rollout, onProgress: ({ outcome }) => process.send!(outcome) });
    });
}
