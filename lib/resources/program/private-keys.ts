// Private keys that cannot be used, found before any host is asked.
import { messageOf } from "../../deploy/errors";
import type * as transport from "../../deploy/transport/private-keys";
import { PENDING } from "../../document/tree";
import { Grouped } from "../../host-lists";
import type { ReadHost } from "./read-args";

/** Each distinct problem once, with its hosts. A key waits while it or its password is unknown. */
export function problemsOfKeys(hosts: readonly ReadHost[]): string[] {
    const problems = new Grouped();
    let keys: transport.PrivateKeys | undefined;
    for (const { name, values } of hosts) {
        for (const argument of ["privateKey", "proxy.privateKey"]) {
            const [privateKey, privateKeyPassword] = [values[argument], values[`${argument}Password`]] as string[];
            if (privateKey === undefined || privateKey === PENDING || privateKeyPassword === PENDING) {
                continue;
            }
            // Loaded only here, so that a program with no key does not pay for the parser.
            keys ??= new (module.require("../../deploy/transport/private-keys") as typeof transport).PrivateKeys();
            try {
                keys.of({ privateKey, privateKeyPassword }, argument);
            } catch (error) {
                problems.add(name, messageOf(error));
            }
        }
    }
    return problems.lines();
}
