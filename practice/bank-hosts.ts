// The bank's drifted files on practice hosts.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { bankFleet, BankOptions } from "./bank";
import { PracticeHost } from "./types";

export interface BankHost {
    readonly name: string;
    readonly host: PracticeHost;
    /** The standard file with this host's own values: what it would hold had nobody edited it. */
    readonly standard: string;
}

/** Has each host run its file. Their account may log in from loopback, and run commands. */
export async function installBank(
    hosts: readonly PracticeHost[],
    more: Pick<BankOptions, "mended"> = {},
): Promise<BankHost[]> {
    const options = {
        ...more,
        deployer: hosts[0].connection.user,
        // A practice host binds its own loopback address, whatever its file says.
        listener: (_name: string, index: number) => ({ address: "0.0.0.0", port: hosts[index].connection.port }),
        // Outside every host's own folder, where it would take these empty files for its host keys.
        folder: join(dirname(hosts[0].directory), "named"),
    };
    // On one port, the wildcard would take in the other hosts' DMZ addresses.
    const apart = (xml: string): string =>
        xml.replace(/(address="172\.[\d.]+" port=")(\d+)/, (_, start, port) => start + (Number(port) + 1));
    const standard = bankFleet(hosts.length, { ...options, withoutDrift: true });
    const installed = bankFleet(hosts.length, options).map(async ({ host: name, xml }, index) => {
        const host = hosts[index];
        for (const [, named] of xml.matchAll(/ file="([^"]*)"/g)) {
            mkdirSync(dirname(named), { recursive: true });
            writeFileSync(named, "");
        }
        writeFileSync(host.settings.path, apart(xml));
        await host.boot();
        return { name, host, standard: apart(standard[index].xml) };
    });
    return Promise.all(installed);
}
