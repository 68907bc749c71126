import { LoginMethod } from "../model/methods";

/** What the operating system says about an account. */
export interface LoginAccount {
    /** The names of its groups. @default none */
    readonly groups?: readonly string[];
    /** Whether it is root or an administrator. @default true for `root` and for uid 0, else false */
    readonly privileged?: boolean;
    /** Its numeric id. @default unknown */
    readonly uid?: number;
    /** The numeric ids of its groups. @default none if it has no groups, else unknown */
    readonly groupIds?: readonly number[];
    /** Whether its password has expired. @default false */
    readonly passwordChangeNeeded?: boolean;
}

/** A certificate's fields. One that is left out is unknown; an empty list says that the certificate lacks it. */
export interface LoginCertificate {
    /** The names of the configured CAs that vouch for it. @default unknown, but at least one */
    readonly caList?: readonly string[];
    /** The issuer's distinguished name. @default unknown */
    readonly issuerName?: string;
    /** The subject's distinguished name, such as `C=FI, O=Example, CN=alice`. @default unknown */
    readonly subjectName?: string;
    /** Its serial number. @default unknown */
    readonly serialNumber?: string;
    /** Its e-mail alternative names. @default unknown */
    readonly altnameEmail?: readonly string[];
    /** Its user principal names. @default unknown */
    readonly altnameUpn?: readonly string[];
    /** Its IP address alternative names. @default unknown */
    readonly altnameIp?: readonly string[];
    /** Its DNS alternative names. @default unknown */
    readonly altnameFqdn?: readonly string[];
    /** Its purposes, written as the policy writes them. @default unknown */
    readonly extendedKeyUsage?: readonly string[];
}

/** What a mapper program answers. */
export interface MapperReply {
    /** Whether it lets the login go on. @default unknown */
    readonly succeeds?: boolean;
    /** The fields that it writes; `null` for one that it leaves alone. @default the login's `blackboard` */
    readonly blackboard?: Readonly<Record<string, string | null>>;
}

/** One attempt to log in, and what it asks for. A verdict that turns on an unknown field is `unknown`. */
export interface Login extends LoginAccount {
    /** The login name. */
    readonly user: string;
    /** The client's address. */
    readonly ip: string;
    /** The methods that the user can pass. @default none */
    readonly methods?: readonly LoginMethod[];
    /**
     * `login`, `terminal`, `sftp`, `x11`, `agent`, `subsystem:NAME`, `command:LINE`, `local:HOST:PORT` or
     * `remote:ADDRESS:PORT`, with an IPv6 address in brackets.
     * @default "login"
     */
    readonly request?: string;
    /** The client's DNS name; `null` if it has none. @default unknown */
    readonly fqdn?: string | null;
    /** The id of the listener that the client reaches. @default any of them */
    readonly listener?: string;
    /** The server's address that the client reaches. @default any listener's */
    readonly serverAddress?: string;
    /** The server's port that the client reaches. @default any listener's */
    readonly serverPort?: number;
    /** The length in bits of the user's plain public key. @default unknown */
    readonly keyLength?: number;
    /** The certificate that the user gives for `publickey`. @default a plain key */
    readonly certificate?: LoginCertificate | null;
    /** The certificate that the client host gives for `hostbased`. @default a plain key */
    readonly hostCertificate?: LoginCertificate | null;
    /** Blackboard fields as the server fills them; `null` for one that is not set. @default unknown */
    readonly blackboard?: Readonly<Record<string, string | null>>;
    /** Each mapper's answer, by its command; `*` stands for any. @default unknown */
    readonly mappers?: Readonly<Record<string, MapperReply>>;
    /** The accounts that `set-user` switches to, by name. Here a field that is left out is unknown. @default unknown */
    readonly accounts?: Readonly<Record<string, LoginAccount>>;
    /** The host that connects to a remote tunnel. @default the question is only whether the port opens */
    readonly peer?: string;
    /** The port that the peer connects from. @default unknown */
    readonly peerPort?: number;
    /** The host that the client reports as a local tunnel's originator. @default unknown */
    readonly origin?: string;
    /** The port that the client reports for that originator. @default unknown */
    readonly originPort?: number;
    /** The address of each host name that a tunnel involves. @default unknown */
    readonly dns?: Readonly<Record<string, string>>;
}

/** A login that shows a result: `explain` replays it. A value that would give away a secret is `[secret]`. */
export interface Witness extends Login {
    /** The names of the user's groups. */
    readonly groups: readonly string[];
    /** Whether the user is root or an administrator. */
    readonly privileged: boolean;
    /** The methods that the user can pass. */
    readonly methods: readonly LoginMethod[];
    /** What the login asks for. */
    readonly request: string;
}

/** Thrown for a question that is badly put. The message gives the bad value and the remedy. */
export class QuestionError extends Error {
    override readonly name = "QuestionError";
}
