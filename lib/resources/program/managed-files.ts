// What a policy's managed files ask of a host's own arguments.
import { deployerKeyRefusal, hostKeyRefusal } from "../../deploy/content/trust";
import { DEFAULTS } from "../../deploy/settings";
import { parsePin } from "../../deploy/transport/host-keys";
import { PENDING, PolicyDocument } from "../../document/tree";
import { readPrivateKey } from "../../keys/private-key";
import { keyOfBlob, PublicKey } from "../../keys/public-keys";
import type { Settings } from "../state/plan";

/** By the key and its password: an encrypted one is slow to read on purpose. */
const publicHalves = new Map<string, PublicKey | undefined>();

export function problemOfFiles(document: PolicyDocument, { values }: Settings): string | undefined {
    if (/[%,]/.test(String(values.path))) {
        return "Managed files lie beside `path`, and the server would read a % or a comma in their paths as a pattern. Choose another path.";
    }
    // Keys in known_hosts are judged on the host.
    const pins = [values.hostKey ?? []].flat().flatMap((pin) => parsePin(String(pin)) ?? []);
    const user = values.user ?? (values.transport === "openssh" ? PENDING : DEFAULTS.user);
    const key = values.agentSocketPath === undefined ? publicHalfOf(values) : undefined;
    return (
        (pins.length > 0 ? hostKeyRefusal(document, pins) : undefined) ??
        (key && deployerKeyRefusal(document, String(user), key))
    );
}

function publicHalfOf({ privateKey, privateKeyPassword }: Settings["values"]): PublicKey | undefined {
    const id = JSON.stringify([privateKey, privateKeyPassword]);
    if (typeof privateKey === "string" && !publicHalves.has(id)) {
        const key = readPrivateKey(privateKey, privateKeyPassword as string | undefined);
        publicHalves.set(id, typeof key === "string" ? undefined : keyOfBlob(key.getPublicSSH()));
    }
    return publicHalves.get(id);
}
