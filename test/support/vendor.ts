// The vendor's DTD and examples, which lie beside the checkout, and xmllint.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { skipUnless } from "./skip";

const SHARED = resolve(__dirname, "../../../shared");
export const VENDOR_DTD = join(SHARED, "secsh-server.dtd");
export const MANUAL_EXAMPLES = join(SHARED, "manual-examples");

export function needVendorFiles(context: Mocha.Context): void {
    skipUnless(context, existsSync(VENDOR_DTD), "the vendor's DTD and examples are not in ../shared");
}

export function needXmllint(context: Mocha.Context): void {
    skipUnless(context, !spawnSync("xmllint", ["--version"]).error, "xmllint is not installed");
}

/** Runs xmllint on the text, with its DOCTYPE pointed at the vendor's DTD. */
export function xmllint(xml: string, ...flags: string[]): { ok: boolean; output: string; errors: string } {
    const input = xml.replace(/(<!DOCTYPE \S+ SYSTEM )"[^"]*"/, `$1"${VENDOR_DTD}"`);
    const run = spawnSync("xmllint", ["--nonet", "--noent", ...flags, "-"], {
        input,
        encoding: "utf8",
        maxBuffer: 1 << 28,
    });
    return { ok: run.status === 0, output: run.stdout, errors: run.stderr };
}
