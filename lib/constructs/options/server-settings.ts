// The minor settings of the server as a whole.
import { HostKeyAlgorithmName } from "../../schema/algorithms";
import { Input, List } from "../mapping/inputs";
import { shape } from "../mapping/shape";
import { attr } from "../mapping/values";
import { signatureAlgorithmsField } from "./auth-methods";

export interface ServerSettings {
    /** The signature algorithms that users' keys may use, unless a block says otherwise [unconfirmed]. */
    readonly signatureAlgorithms?: List<Input<HostKeyAlgorithmName>>;
    /** HTTP and SOCKS proxy rules for local tunnels, separated by semicolons. */
    readonly proxyScheme?: Input<string>;
    /** The path of an `xauth` program for X11 forwarding (Unix). */
    readonly xauthPath?: Input<string>;
    /**
     * Where the X11 listener binds. `"any"` opens it to other hosts.
     * @default "localhost"
     */
    readonly x11ListenAddress?: Input<"localhost" | "any">;
    /**
     * Leaves it to PAM alone whether an account may log in.
     * @default false
     */
    readonly pamAccountCheckingOnly?: Input<boolean>;
    /**
     * Ignores AIX's ban on remote login.
     * @default false
     */
    readonly ignoreAixRlogin?: Input<boolean>;
    /**
     * Ignores AIX's ban on local login.
     * @default false
     */
    readonly ignoreAixLogin?: Input<boolean>;
    /**
     * Records sessions that have no terminal as logins too.
     * @default true
     */
    readonly recordPtylessSessions?: Input<boolean>;
    /**
     * The folder of each user's own settings and keys.
     * @default "%D/.ssh2"
     */
    readonly userConfigDir?: Input<string>;
    /** The `PATH` that sessions start with (Unix). */
    readonly defaultPath?: Input<string>;
    /**
     * The kind of logon that Windows performs.
     * @default "interactive"
     */
    readonly windowsLogonType?: Input<"batch" | "interactive" | "network" | "network-cleartext">;
    /**
     * How a terminal works on Windows.
     * @default "console"
     */
    readonly windowsTerminalMode?: Input<"console" | "stream">;
    /**
     * Ignores a "no permission" answer from NIS+.
     * @default false
     */
    readonly ignoreNisplusNoPermission?: Input<boolean>;
    /**
     * Looks up the client's host name, which `fqdn` tests need.
     * @default true
     */
    readonly resolveClientHostname?: Input<boolean>;
    /**
     * Hides the last login, password expiry and the message of the day.
     * @default false
     */
    readonly quietLogin?: Input<boolean>;
    /** The domain given to a host name that has none [unconfirmed]. */
    readonly defaultDomain?: Input<string>;
}

/** @internal */
export const serverSettingsShape = shape<ServerSettings>("settings", {
    signatureAlgorithms: signatureAlgorithmsField,
    proxyScheme: attr("proxy-scheme"),
    xauthPath: attr("xauth-path"),
    x11ListenAddress: attr("x11-listen-address"),
    pamAccountCheckingOnly: attr("pam-account-checking-only"),
    ignoreAixRlogin: attr("ignore-aix-rlogin"),
    ignoreAixLogin: attr("ignore-aix-login"),
    recordPtylessSessions: attr("record-ptyless-sessions"),
    userConfigDir: attr("user-config-dir"),
    defaultPath: attr("default-path"),
    windowsLogonType: attr("windows-logon-type"),
    windowsTerminalMode: attr("windows-terminal-mode"),
    ignoreNisplusNoPermission: attr("ignore-nisplus-no-permission"),
    resolveClientHostname: attr("resolve-client-hostname"),
    quietLogin: attr("quiet-login"),
    defaultDomain: attr("default-domain"),
});
