// Whether the deployer and the host would still know each other under a policy's managed keys.
import { keysIn, managedIn, publicHalfOf } from "../../document/files/elements";
import { child, childrenNamed, PolicyDocument } from "../../document/tree";
import { PublicKey } from "../../keys/public-keys";

type Accepted = Pick<PublicKey, "fingerprint"> & Partial<PublicKey>;

/** Why a client that accepts these keys might not know the host again. */
export function hostKeyRefusal({ root }: PolicyDocument, accepted: readonly Accepted[]): string | undefined {
    const all = childrenNamed(child(root, "params"), "hostkey").map((hostKey) =>
        child(hostKey, "private")?.content ? publicHalfOf(hostKey) : undefined,
    );
    // Of two keys of one type, only the first identifies the server.
    const shown = all.filter(
        (key, index): key is PublicKey => !!key && all.findIndex((one) => one?.type === key.type) === index,
    );
    const strange = shown.filter((key) => !accepted.some(({ fingerprint }) => fingerprint === key.fingerprint));
    const isOnlyChoice = strange.length === shown.length && !all.includes(undefined);
    const key = strange.find(({ type }) => isOnlyChoice || accepted.some((pin) => (pin.type ?? type) === type));
    return (
        key &&
        [
            `The policy gives the host the key ${key.type} ${key.fingerprint}, which this entry does not accept. To rotate a host key:`,
            `  1. Give the new key to every client, beside the old one.`,
            `  2. Accept both here, as hostKey: [old, "${key.line}"], and run \`pulumi up\`.`,
            `  3. Take the old key out of hostKey, and away from the clients.`,
        ].join("\n")
    );
}

/** A key that is still in the account's home could pass the confirming login, and hide that the managed ones are wrong. */
export function deployerKeyRefusal({ root }: PolicyDocument, user: string, key: PublicKey): string | undefined {
    const folders = managedIn(root).filter(({ isKeys, label, element }) => isKeys && label === user && element.content);
    const isGiven = folders.some(({ element }) => keysIn(element.content!).some(({ line }) => line === key.line));
    return folders.length === 0 || isGiven
        ? undefined
        : `The policy's keys for the deploying account lack the one that it logs in with, ${key.fingerprint}. To change that key, list both and run \`pulumi up\`; then change privateKey, and remove the old one.`;
}
