import { AuthBlock, Input, managedKeys, never, OneOrMany, Policy } from "../constructs/public";
import { checkName, checkOptions, Exceptions, exceptionsOf } from "./options";
import { PLAIN_KEY } from "./plain-key";

export interface KeyLoginProps extends Exceptions {
    /** Each account by its exact name, with its public keys in OpenSSH or RFC 4716 form. With `[]` it is refused. */
    readonly keys: Readonly<Record<string, OneOrMany<Input<string>>>>;
}

const WHAT_REMAINS =
    "Where no managed key fits, the server may still try those in the account's own .ssh2/authorized_keys, unless settings.userConfigDir moves that folder [unconfirmed].";

/**
 * Gives accounts their public keys, and no other way in. The keys are deployed with the policy. An account that
 * `multiFactor` also matches needs its second factor after the key.
 *
 * @example
 * tectia.keyLogin("partners", { keys: { sftp_acme: [acmeKey], sftp_globex: [oldKey, newKey] } });
 */
export function keyLogin(name: string, props: KeyLoginProps): Policy {
    checkName("keyLogin", name);
    checkOptions("keyLogin", props, ["keys"], ["yieldsTo"]);
    const prototype: unknown = Object.getPrototypeOf(props.keys ?? "");
    if (prototype !== null && Object.getPrototypeOf(prototype) !== null) {
        throw new TypeError("tectia.keyLogin: keys must be a plain object, such as { sftp_acme: [acmeKey] }.");
    }
    const accounts = Object.entries(props.keys);
    for (const [user, keys] of accounts) {
        if (/^\s*$|[*?,]|^\s|\s$/.test(user)) {
            throw new TypeError(
                `tectia.keyLogin: ${JSON.stringify(user)} is not one account's name. Give each its own entry.`,
            );
        }
        if (keys === undefined) {
            throw new TypeError(
                `tectia.keyLogin: the keys of "${user}" are undefined. Give them, or [] to refuse the account.`,
            );
        }
    }
    const { include, stated } = exceptionsOf(props.yieldsTo);
    if (accounts.length === 0) {
        return new Policy({ name: `keyLogin(${name})`, include });
    }
    // The outer block takes a name in any case, so that no other spelling of it falls to a later block.
    const match = { user: accounts.map(([user]) => user) };
    const plain = new AuthBlock({ match: PLAIN_KEY });
    const children = accounts.map(
        ([user, keys]) =>
            new AuthBlock({
                match: { user: { nameCaseSensitive: user } },
                methods: { publickey: { authorizedKeysDirectory: managedKeys(user, keys) } },
                action: "deny",
                children: [plain],
            }),
    );
    return new Policy({
        name: `keyLogin(${name})`,
        include,
        authentication: [
            new AuthBlock(`keyLogin.${name}`, {
                match,
                action: "deny",
                children,
                factor: { role: "managed key" },
            }),
        ],
        guarantees: [
            never(`keyLogin.${name}.no-other-way`, {
                match,
                withoutManagedKey: true,
                ...stated,
                reason: [stated.reason, WHAT_REMAINS].filter(Boolean).join(" "),
            }),
        ],
    });
}
