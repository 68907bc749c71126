import type { ParsedKey } from "ssh2";
import { readPrivateKey } from "../../keys/private-key";
import { Failure } from "../errors";
import { Login } from "../types";

/** Parses each private key once: an encrypted one is slow on purpose. */
export class PrivateKeys {
    private readonly parsed = new Map<string, ParsedKey | string>();

    /** `name` is the argument's, for the message. */
    of(login: Pick<Login, "privateKey" | "privateKeyPassword">, name = "privateKey"): ParsedKey | undefined {
        const { privateKey, privateKeyPassword } = login;
        if (privateKey === undefined) {
            return undefined;
        }
        const id = JSON.stringify([privateKey, privateKeyPassword]);
        const key = this.parsed.get(id) ?? readPrivateKey(privateKey, privateKeyPassword);
        this.parsed.set(id, key);
        if (typeof key === "string") {
            throw new Failure("settings", `Cannot use ${name}: ${key}`);
        }
        return key;
    }
}
