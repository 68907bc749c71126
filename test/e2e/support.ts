import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { missingForOpenSsh, PracticeFleet, PracticeOptions, startHosts } from "../../practice";
import { missingForEngine, ROOT, Stack } from "../support/pulumi";
import { skipUnless } from "../support/skip";

export const UP = ["up", "--yes", "--skip-preview"];
export const REFRESH = ["refresh", "--yes", "--skip-preview"];
export const DESTROY = ["destroy", "--yes", "--skip-preview"];

const DTD = join(ROOT, "../shared/secsh-server.dtd");

export interface Scenario {
    readonly stack: Stack;
    readonly fleet: PracticeFleet;
    /** Replaces the program. It has `pulumi`, `tectia`, `hosts`, `policyWith(args)` and the given values in scope. */
    program(body: string, values?: Record<string, unknown>): void;
}

/** A stack on the real engine, and OpenSSH hosts with sudo, for the tests of one `describe`. They build on each other. */
export function scenario(options: Omit<PracticeOptions, "kind">): Scenario {
    const made = {} as { -readonly [K in keyof Scenario]: Scenario[K] };
    before(async function () {
        const missing = missingForEngine() ?? missingForOpenSsh();
        skipUnless(this, !missing, missing!);
        made.stack = await Stack.copyOf("test/e2e/program");
        const dtd = existsSync(DTD) ? readFileSync(DTD) : undefined;
        made.fleet = await startHosts({ kind: "openssh", dtd, ...options });
    });
    after(async () => {
        await made.fleet?.stop();
        made.stack?.remove();
    });
    made.program = (body, values = {}) => {
        // One path for all, as in a real fleet: the DOCTYPE names it.
        const { dtdPath } = made.fleet.hosts[0].settings;
        const entries = made.fleet.hosts.map(({ name, connection, settings }) => [
            name,
            { ...connection, ...settings, dtdPath },
        ]);
        const scope = { hosts: Object.fromEntries(entries), ...values };
        writeFileSync(
            join(made.stack.project, "index.js"),
            `const pulumi = require("@pulumi/pulumi");
            const tectia = require("pulumi-tectia");
            const { ${Object.keys(scope)} } = ${JSON.stringify(scope)};
            const policyWith = (args) => new tectia.Policy({
                authentication: [new tectia.AuthBlock("in", { methods: { publickey: {}, password: {} } })],
                services: [new tectia.ServiceRule({ terminal: "allow", sftp: "allow" })],
                ...args,
            });
            ${body}`,
        );
    };
    return made;
}

/** What the engine prints at the end, where each message stands once. */
export function diagnostics(output: string): string {
    return output.slice(output.lastIndexOf("Diagnostics:"));
}

export function assertHides(text: string, secrets: readonly string[], where: string): void {
    secrets.forEach((secret, index) => assert.ok(!text.includes(secret), `secret ${index} is in ${where}`));
}

/** Collects what a process list shows, until the result is called. */
export function watchCommandLines(): () => string {
    const seen = new Set<string>();
    const timer = setInterval(() => {
        for (const pid of readdirSync("/proc").filter((name) => /^\d+$/.test(name))) {
            try {
                seen.add(readFileSync(`/proc/${pid}/cmdline`, "utf8"));
            } catch {
                // It has ended.
            }
        }
    }, 25).unref();
    return () => {
        clearInterval(timer);
        return [...seen].join("\n");
    };
}
