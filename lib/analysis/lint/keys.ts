// The managed public keys.
import { keysIn, managedOn } from "../../document/files/elements";
import { Located, walk } from "../../document/tree";
import { kindOfKey, PublicKey } from "../../keys/public-keys";
import { shortList } from "../logins/wording";
import { remember } from "../model/elements";
import { Model } from "../model/model";
import { Linter } from "./rules";

export function lintKeys({ document }: Model, linter: Linter): void {
    const holders = new Map<string, { key: PublicKey; places: Map<string, Located> }>();
    walk(document.root, (at) => {
        const managed = at.element.content && managedOn(at.element);
        for (const key of managed?.isKeys ? keysIn(at.element.content!) : []) {
            remember(holders, key.line, () => ({ key, places: new Map() })).places.set(managed!.label, at);
        }
    });
    for (const { key, places } of holders.values()) {
        const [accounts, at] = [shortList([...places.keys()], "and"), [...places.values()].at(-1)!];
        const { words, isWeak } = kindOfKey(key);
        if (isWeak) {
            const remedy = "Ask for an Ed25519 or ECDSA key, or RSA of at least 2048 bits.";
            linter.report(at, "weak-key", `The key ${key.fingerprint} of ${accounts} is weak: ${words}. ${remedy}`);
        }
        if (places.size > 1) {
            const message = `The key ${key.fingerprint} opens ${accounts}, so whoever holds it has them all. Give each account its own key.`;
            linter.report(at, "shared-key", message);
        }
    }
}
