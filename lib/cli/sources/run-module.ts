// Runs a user's policy module outside the Pulumi engine.
import { createRequire } from "node:module";
import { dirname } from "node:path";
import { pathToFileURL } from "node:url";
import type * as pulumi from "@pulumi/pulumi";

const SDK_CONFIG = /@pulumi[\\/]pulumi[\\/]config\.js$/;
const INSTALLED = /[\\/]node_modules[\\/]/;
const SECRET_READERS = ["requireSecret", "requireSecretBoolean", "requireSecretNumber"] as const;

/** The full keys of the secrets that modules asked for in vain. */
export const missingSecrets = new Set<string>();

let hooks: Promise<void> | undefined;

export async function runModule(file: string): Promise<unknown> {
    await (hooks ??= installHooks());
    if (file.endsWith("ts")) {
        try {
            return module.require(file);
        } catch (error) {
            if (!/Top-level await|ERR_REQUIRE_ASYNC_MODULE/.test(String(error))) {
                throw error;
            }
            (await import("tsx/esm/api")).register();
        }
    }
    return import(pathToFileURL(file).href);
}

/** Lets PULUMI_CONFIG hold what `pulumi config --json` prints. Outside the engine, every project is called "project". */
function acceptConfigListing(): void {
    let entries: [string, { value?: string }][];
    try {
        entries = Object.entries(JSON.parse(process.env.PULUMI_CONFIG || "{}") as object);
    } catch {
        // The parser's own message would quote a secret.
        throw new Error("PULUMI_CONFIG is not JSON. Set it to what `pulumi config --json --show-secrets` prints.");
    }
    if (entries.length > 0 && entries.every(([, entry]) => typeof entry === "object")) {
        const unprefixed = (key: string): string => key.slice(key.indexOf(":") + 1);
        const values = entries.flatMap(([key, { value }]) => {
            const isAmbiguous = entries.some(([other]) => other !== key && unprefixed(other) === unprefixed(key));
            return [key, ...(isAmbiguous ? [] : [`project:${unprefixed(key)}`])].map((name) => [name, value]);
        });
        process.env.PULUMI_CONFIG = JSON.stringify(Object.fromEntries(values));
    }
}

async function installHooks(): Promise<void> {
    acceptConfigListing();
    const native = require.extensions[".js"];
    (await import("tsx/cjs/api")).register();
    const compiling = require.extensions[".js"];
    require.extensions[".js"] = (loaded, file) => {
        // Installed packages need no compiling, and scanning them would triple the time to load Pulumi.
        (INSTALLED.test(file) && file.endsWith(".js") ? native : compiling)(loaded, file);
        if (SDK_CONFIG.test(file)) {
            tolerateMissingSecrets(
                (loaded.exports as typeof pulumi).Config,
                () => createRequire(file)(dirname(file)) as typeof pulumi,
            );
        }
    };
}

/** There is no stack config here. A secret that is missing becomes an unknown value, as in a preview. */
function tolerateMissingSecrets(config: typeof pulumi.Config, sdk: () => typeof pulumi): void {
    for (const reader of SECRET_READERS) {
        const read = config.prototype[reader];
        Reflect.set(config.prototype, reader, function (this: pulumi.Config, key: string, ...rest: unknown[]): unknown {
            if (this.getSecret(key) !== undefined) {
                return Reflect.apply(read, this, [key, ...rest]);
            }
            missingSecrets.add(`${this.name}:${key}`);
            return sdk().secret(sdk().unknown);
        });
    }
}
