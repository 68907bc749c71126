// How each recording comes about.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { PracticeHost } from "../../../practice";
import { eventually } from "../../deploy/support/hosts";
import { REFRESH, UP } from "../../e2e/support";
import { Stack } from "../../support/pulumi";
import { Story } from "../support/releases";

export interface Stage {
    readonly stack: Stack;
    readonly hosts: readonly PracticeHost[];
    setEdition(edition: number): void;
}

export interface Script extends Story {
    readonly hostCount: number;
    /** The state and the hosts are recorded as soon as it returns. */
    play(stage: Stage): Promise<unknown>;
}

async function deploy({ stack, setEdition }: Stage, ...editions: number[]): Promise<void> {
    for (const edition of editions) {
        setEdition(edition);
        await stack.succeeds(...UP);
    }
}

function failOnWeb3({ stack, hosts, setEdition }: Stage, edition: number): Promise<unknown> {
    setEdition(edition);
    hosts[2].failNext("fail");
    return stack.fails(...UP);
}

const settled = { hostCount: 2, edition: 2, unfinished: [], drifted: [], restored: ["web1"] };

export const SCRIPTS: readonly Script[] = [
    { ...settled, name: "plain", play: (stage) => deploy(stage, 1, 2) },
    { ...settled, name: "secrets", play: (stage) => deploy(stage, 1, 2) },
    {
        // Two hosts are done, one has failed, one was not reached, and one waits to be restored.
        ...settled,
        name: "stopped",
        hostCount: 5,
        unfinished: ["web3", "web4", "web5"],
        restored: ["web1", "web3", "web5"],
        play: (stage) => deploy(stage, 1).then(() => failOnWeb3(stage, 2)),
    },
    {
        ...settled,
        name: "packed",
        hostCount: 3,
        edition: 1,
        unfinished: ["web3"],
        async play(stage) {
            await failOnWeb3(stage, 1);
            assert.ok(stage.stack.storedText().includes('"packed":'), "The state is too small to be packed.");
        },
    },
    {
        // The state holds a hand edit that a refresh found.
        ...settled,
        name: "drifted",
        edition: 1,
        unfinished: ["web1"],
        drifted: ["web1"],
        async play(stage) {
            await deploy(stage, 1);
            const { path } = stage.hosts[0].settings;
            writeFileSync(path, readFileSync(path, "utf8").replace("Edition 1", "Edited by hand"));
            await stage.stack.succeeds(...REFRESH);
        },
    },
    {
        // Recorded while web1's reload hangs, which is what a crash at that moment leaves: the lock, and no timer.
        ...settled,
        name: "interrupted",
        unfinished: ["web1", "web2"],
        drifted: ["web1"],
        async play(stage) {
            await deploy(stage, 1);
            const [web1] = stage.hosts;
            const loads = web1.commands.length;
            web1.failNext("hang");
            stage.setEdition(2);
            void stage.stack.run(...UP);
            await eventually("the reload", () => web1.commands.length > loads);
        },
    },
];
