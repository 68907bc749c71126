import { HostKeyAlgorithmName } from "../../schema/algorithms";
import { filled, many } from "../mapping/children";
import { Input, List, OneOrMany } from "../mapping/inputs";
import { allRestricting, Field, Fields, readFields, restricting, shape } from "../mapping/shape";
import { attr, commaList } from "../mapping/values";
import { keysDirectoryField, ManagedKeys } from "./managed-file";
import { Submethod, submethodsField } from "./submethods";

/** The ways to pass a block. They are alternatives: to demand two, put the second in `children`. */
export interface AuthMethods {
    /** A public key or a certificate. */
    readonly publickey?: OneOrMany<PublicKeyMethod>;
    /** The account's password. An account with an empty password passes. */
    readonly password?: OneOrMany<PasswordMethod>;
    /** A dialogue, such as PAM, RADIUS or SecurID. */
    readonly keyboardInteractive?: OneOrMany<KeyboardInteractiveMethod>;
    /** Kerberos, through GSSAPI. */
    readonly gssapi?: OneOrMany<GssapiMethod>;
    /** The client host's key. */
    readonly hostbased?: OneOrMany<HostbasedMethod>;
    /** No credential at all [unconfirmed]. */
    readonly none?: OneOrMany<OptionalMethod>;
}

/** What most methods have. */
export interface OptionalMethod {
    /**
     * Lets the server start although the method cannot be initialised.
     * @default false
     */
    readonly allowMissing?: Input<boolean>;
}

/** What the methods that can be guessed at have. */
export interface Retries {
    /**
     * The wait after a failed attempt.
     * @default 2
     */
    readonly failureDelaySeconds?: Input<number>;
    /**
     * The attempts allowed in one connection.
     * @default 3
     */
    readonly maxTries?: Input<number>;
}

export interface PublicKeyMethod extends OptionalMethod {
    /**
     * Demands that the client's host name resolves back to its address.
     * @default false
     */
    readonly requireDnsMatch?: Input<boolean>;
    /**
     * The signature algorithms that users' keys may use.
     * @default the server's list
     */
    readonly signatureAlgorithms?: List<Input<HostKeyAlgorithmName>>;
    /**
     * The file that lists a user's keys. `%D` is the home directory.
     * @default ~/.ssh2/authorization
     */
    readonly authorizationFile?: Input<string>;
    /**
     * The folder of keys that is used when there is no authorization file.
     * @default ~/.ssh2/authorized_keys
     */
    readonly authorizedKeysDirectory?: Input<string> | ManagedKeys;
    /**
     * An OpenSSH `authorized_keys` file, which is looked at last.
     * @default none
     */
    readonly opensshAuthorizedKeysFile?: Input<string>;
}

export interface PasswordMethod extends Retries, OptionalMethod {}

export interface KeyboardInteractiveMethod extends Retries {
    /**
     * The dialogues, in the order in which the server offers them.
     * @default the server's choice
     */
    readonly submethods?: readonly Submethod[];
}

export interface GssapiMethod extends OptionalMethod {
    /** The path of the GSSAPI library. Windows ignores it. */
    readonly dllPath?: Input<string>;
    /**
     * Lets the client forward its Kerberos ticket.
     * @default false
     */
    readonly allowTicketForwarding?: Input<boolean>;
}

export interface HostbasedMethod extends OptionalMethod {
    /**
     * Demands that the host name that the client gives matches DNS.
     * @default false
     */
    readonly requireDnsMatch?: Input<boolean>;
    /**
     * Skips the check that the client host may log in as this user [unconfirmed].
     * @default false
     */
    readonly disableAuthorization?: Input<boolean>;
}

export interface AuthFileModes {
    /**
     * Refuses key files whose permissions are too open.
     * @default true
     */
    readonly strict?: Input<boolean>;
    /**
     * The permission bits that the files must not have, in octal [unconfirmed].
     * @default "022"
     */
    readonly maskBits?: Input<string>;
    /** The same for their folders. */
    readonly dirMaskBits?: Input<string>;
}

const allowMissing = attr("allow-missing");
const requireDnsMatch = restricting(attr("require-dns-match"));
/** @internal */
export const retries: Fields<Retries> = { failureDelaySeconds: attr("failure-delay"), maxTries: attr("max-tries") };

/** @internal */
export const signatureAlgorithmsField = filled(commaList("signature-algorithms"));

function method<Props>(element: string, fields: Fields<Props>): Field {
    return filled(many(shape<Props>(element, fields)));
}

const methods = shape<AuthMethods>(
    "authentication",
    {
        publickey: method<PublicKeyMethod>("auth-publickey", {
            requireDnsMatch,
            signatureAlgorithms: signatureAlgorithmsField,
            ...allRestricting({
                authorizationFile: attr("authorization-file"),
                authorizedKeysDirectory: keysDirectoryField,
            }),
            opensshAuthorizedKeysFile: attr("openssh-authorized-keys-file"),
            allowMissing,
        }),
        password: method<PasswordMethod>("auth-password", { ...retries, allowMissing }),
        keyboardInteractive: method<KeyboardInteractiveMethod>("auth-keyboard-interactive", {
            ...retries,
            submethods: submethodsField,
        }),
        gssapi: method<GssapiMethod>("auth-gssapi", {
            dllPath: attr("dll-path"),
            allowTicketForwarding: attr("allow-ticket-forwarding"),
            allowMissing,
        }),
        hostbased: method<HostbasedMethod>("auth-hostbased", {
            requireDnsMatch,
            disableAuthorization: attr("disable-authorization"),
            allowMissing,
        }),
        none: method<OptionalMethod>("auth-none", { allowMissing }),
    },
    { notEmpty: true, keepOrder: true },
);

/** @internal The methods stand directly in their block, with no element around them. */
export const methodsField: Field = {
    restricts: true,
    shapes: [methods],
    write: (value, into, site) =>
        methods.write(value, site)?.children.forEach((element) => into.children.push(element)),
    read(from, reading) {
        const options = readFields(methods.fields, from, reading, true);
        return Object.keys(options).length === 0 ? undefined : options;
    },
};
