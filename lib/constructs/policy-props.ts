import { Platform } from "../schema/paths";
import type { AuthBlock } from "./auth-block";
import { Extensible, FileOrText } from "./options/common";
import type { ConnectionRule, ConnectionSettings } from "./connection-rule";
import type { Group } from "./group";
import type { Guarantee } from "./guarantee";
import { Input } from "./mapping/inputs";
import type { Policy } from "./policy";
import type { ServerParams } from "./options/server-params";
import type { ServiceRule, ServiceSettings } from "./service-rule";

export interface PolicyProps extends ServerParams, Extensible {
    /** What findings call this policy when another includes it. */
    readonly name?: string;
    /** Components whose rules, settings and guarantees become part of this policy. */
    readonly include?: readonly Policy[];
    /**
     * Who may connect, and with which algorithms. The first rule that matches is used.
     * @default everyone may
     */
    readonly connections?: readonly ConnectionRule[];
    /**
     * How users prove who they are. The first block that matches is entered.
     * @default GSSAPI, a public key, keyboard-interactive or a password [unconfirmed]
     */
    readonly authentication?: readonly AuthBlock[];
    /**
     * What users may do once they are in. The first rule that matches is used.
     * @default everything [unconfirmed]
     */
    readonly services?: readonly ServiceRule[];
    /**
     * The order in which these groups are tried. A group that is not listed keeps the place of its rule.
     * @default the order of their rules
     */
    readonly groups?: readonly Group[];
    /** Fills what each composed rule leaves out, and ends a list with a rule where none matches everyone. */
    readonly defaults?: RuleDefaults;
    /** Promises that are proved on the composed policy. */
    readonly guarantees?: readonly Guarantee[];
    /** Lint findings that you have weighed and accept. In a component, it covers only what that component brings. */
    readonly accept?: readonly AcceptedFinding[];
    /** What clients are shown before login. */
    readonly banner?: Input<string> | FileOrText;
    /**
     * How long a client has to log in. 0 means no limit.
     * @default 600
     */
    readonly loginGraceTimeSeconds?: Input<number>;
    /** Checks on the permissions of users' key files (Unix). */
    readonly authFileModes?: AuthFileModes;
    /**
     * Chooses the DTD that the DOCTYPE names. The Windows path is inferred [unconfirmed].
     * @default "unix"
     */
    readonly platform?: Platform;
    /**
     * The DTD that the DOCTYPE names, as a path on the host. Releases up to 6.1 need it.
     * @default that of `platform` in release 6.2 and later
     */
    readonly dtdPath?: string;
    /** Blocks to write even with nothing in them. `import` uses it to keep a file's empty blocks. */
    readonly emptyBlocks?: readonly ("params" | "authentication-methods")[];
}

export interface RuleDefaults {
    /** For connection rules. */
    readonly connection?: ConnectionSettings;
    /** For service rules. */
    readonly service?: ServiceSettings;
}

export interface AcceptedFinding {
    /** The finding's id. */
    readonly rule: string;
    /**
     * Accepts it only at this path, or below it.
     * @default everywhere
     */
    readonly path?: string;
    /** Why it is acceptable. The report shows it. */
    readonly reason: string;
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
