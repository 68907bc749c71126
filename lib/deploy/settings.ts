// Defaults, and the checks that need no connection. No message here shows a value, which might be a secret.
import { CONFIG_PATH } from "../schema/paths";
import { parsePin } from "./transport/host-keys";
import { Connection, FileSettings, Login, RolloutOptions, Target } from "./types";

export const NO_WAY_TO_RESTART = "This host has no known way to restart the server";

/** How to tell each kind of host, and how it restarts the server. */
const RESTARTS = [
    ["[ -d /run/systemd/system ]", "systemctl restart ssh-server-g3"],
    ["[ -x /etc/init.d/ssh-server-g3 ]", "/etc/init.d/ssh-server-g3 restart"],
    ["[ -x /sbin/init.d/ssh-server-g3 ]", "/sbin/init.d/ssh-server-g3 restart"],
    [
        "command -v startsrc >/dev/null",
        "stopsrc -s ssh-tectia-server; until startsrc -s ssh-tectia-server; do sleep 1; done",
    ],
];

/** A shell test: whether the default `restartCommand` knows this kind of host. */
export const CAN_RESTART = RESTARTS.map(([test]) => test).join(" || ");

export const ONE_BASTION =
    'A proxy is one bastion. For a chain, use transport: "openssh", with "ProxyJump first,second" in the configuration of ssh.';

export const DEFAULTS = {
    port: 22,
    user: "root",
    timeoutSeconds: 20,
    retries: 3,
    path: CONFIG_PATH,
    confirmTimeoutSeconds: 60,
    reloadCommand: '/opt/tectia/sbin/ssh-server-ctl --port "$TECTIA_PORT" reload',
    restartCommand: `if ${RESTARTS.map(([test, command]) => `${test}; then ${command}`).join("\nelif ")}
else echo "${NO_WAY_TO_RESTART}." >&2; false
fi`,
} as const;

/** How long a reload is given to take effect, where nothing shows that it has. */
export const LAG_SECONDS = 3;

export const ROLLOUT_DEFAULTS: Required<RolloutOptions> = {
    canary: 1,
    concurrency: 16,
    maxFailures: 0,
    onFailure: "stop",
};

/** How an entry names its file. A port belongs to that only where it is forwarded, and so may pick the machine. */
export function addressOf({ connection, settings }: Target, forwardedPort?: number): string {
    const port = forwardedPort === undefined ? "" : `:${forwardedPort}`;
    const via = connection.proxy ? ` via ${connection.proxy.host}` : "";
    return `${`${connection.host}${port}${via}`.toLowerCase()} ${settings?.path ?? DEFAULTS.path}`;
}

const DAY = 86_400;

type Rule = readonly [broken: unknown, message: string];

const broken = (rules: readonly Rule[]): string[] => rules.filter(([is]) => is).map(([, message]) => message);

function whole(name: string, value: number | undefined, min: number, max = Infinity): Rule {
    const range = max === Infinity ? `of ${min} or more` : `from ${min} to ${max}`;
    return [
        value !== undefined && !(Number.isInteger(value) && value >= min && value <= max),
        `${name} must be a whole number ${range}.`,
    ];
}

function fits(name: string, value: string | undefined, pattern: RegExp, expected: string): Rule {
    return [value !== undefined && !(typeof value === "string" && pattern.test(value)), `${name} must be ${expected}.`];
}

function loginRules(login: Login, prefix: string): Rule[] {
    const pins = login.hostKey === undefined ? undefined : [login.hostKey].flat();
    return [
        fits(`${prefix}host`, login.host ?? "", /^[\p{L}\p{N}_:][\p{L}\p{N}_.:%-]*$/u, "a name or an address, alone"),
        whole(`${prefix}port`, login.port, 1, 65535),
        fits(`${prefix}user`, login.user, /^[^\p{Cc}-]\P{Cc}*$/u, "an account's name"),
        [pins?.length === 0, `${prefix}hostKey is an empty list. Give a key, or leave it out to use known_hosts.`],
        [
            pins?.some((pin) => typeof pin !== "string" || !parsePin(pin)),
            `${prefix}hostKey must be a public key line ("ssh-ed25519 AAAA…") or a fingerprint ("SHA256:…").`,
        ],
    ];
}

function transportRules({ transport, password, hostKey = [], sshConfigFile }: Connection): Rule[] {
    if (transport !== "openssh") {
        return [
            fits("transport", transport, /^ssh2$/, '"ssh2" or "openssh"'),
            [sshConfigFile !== undefined, 'sshConfigFile needs transport: "openssh".'],
        ];
    }
    return [
        [
            password !== undefined,
            'transport "openssh" takes no password, since ssh could hand it to a jump host. Use a key, or transport "ssh2".',
        ],
        [
            [hostKey].flat().some((pin) => /^\s*SHA256:/.test(pin)),
            'transport "openssh" needs the whole public key in hostKey, not its fingerprint.',
        ],
    ];
}

function rootRules({ sudo, sudoPassword, rootShell }: Connection): Rule[] {
    const notWithRootShell = rootShell === undefined ? "" : " A rootShell must start without a password.";
    return [
        [sudo && rootShell !== undefined, "rootShell stands in place of sudo. Give only one of them."],
        fits(
            "rootShell",
            rootShell,
            /^ *[^\p{Cc} ]\P{Cc}*$/u,
            'one line that starts a shell, such as "doas -n /bin/sh"',
        ),
        [sudoPassword !== undefined && !sudo, `sudoPassword needs sudo: true.${notWithRootShell}`],
        fits("sudoPassword", sudoPassword, /^[^\r\n\0]*$/, "one line, with no line end"),
    ];
}

function fileRules(settings: FileSettings): Rule[] {
    const path = /^\/\P{Cc}*[^\p{Cc}/]$/u;
    const account = /^[^\p{Cc}:+-][^\p{Cc}:]*$/u;
    const { owner, group, mode } = settings.file ?? {};
    const windows = "A Windows host cannot be deployed to: write its file with `tectia-policy synth`";
    return [
        fits("path", settings.path, path, `the absolute Unix path of a file. ${windows}`),
        fits("dtdPath", settings.dtdPath, path, "the absolute Unix path of a file"),
        fits("file.owner", owner, account, "a user's name or number, as a string"),
        fits("file.group", group, account, "a group's name or number, as a string"),
        fits("file.mode", mode, /^0?[4-7][0145][0145]$/, 'octal digits that let only the owner write, such as "0644"'),
        ...(["reloadCommand", "restartCommand", "verifyCommand"] as const).map((name) =>
            fits(name, settings[name], /^\s*[^\s\0][^\0]*$/, "a shell line that is not empty"),
        ),
        whole("confirmTimeoutSeconds", settings.confirmTimeoutSeconds, 1, DAY),
    ];
}

export function problemsOfTarget({ connection, settings = {} }: Target): string[] {
    return broken([
        ...loginRules(connection, ""),
        ...(connection.proxy ? loginRules(connection.proxy, "proxy.") : []),
        ...transportRules(connection),
        ...rootRules(connection),
        whole("timeoutSeconds", connection.timeoutSeconds, 1, DAY),
        whole("retries", connection.retries, 0, 100),
        ...fileRules(settings),
    ]);
}

export function problemsOfRollout(options: RolloutOptions): string[] {
    return broken([
        whole("rollout.canary", options.canary, 0),
        whole("rollout.concurrency", options.concurrency, 1),
        whole("rollout.maxFailures", options.maxFailures, 0),
        fits("rollout.onFailure", options.onFailure, /^(stop|rollback)$/, '"stop" or "rollback"'),
    ]);
}
