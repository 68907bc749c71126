// Why a login or its root shell is of no use, and the way out.
import { Failure } from "../errors";
import { parseLogin } from "./account";

export const NO_SCOPE =
    "systemd-run failed, so the rollback timer ran inside the login's cgroup, where a logout or a restart can end it. " +
    "Check `systemd-run --scope true` as root.";

/** The exact words of sshd, PAM, systemd and sudo for a refusal that no policy has caused. A banner may have the like. */
const KNOWN_CAUSES: readonly (readonly [RegExp, string])[] = [
    [/System is booting up\./, "The host is still booting. Try again when it is up."],
    [/System is going down\./, "The host is shutting down. Try again when it is back."],
    [
        /sudo: argv\[0\] mismatch/,
        "sudo's tracer stops `su -`. Add to sudoers: `Defaults:ACCOUNT !log_subcmds, !intercept`.",
    ],
    [/exec: sh: .*Permission denied/, "If sudo's noexec is on, add to sudoers: `Defaults:ACCOUNT !noexec`."],
    [/Your account has expired; please contact your system administrator/, "Have the account renewed."],
    [
        /(WARNING: Your|The) password has expired\.|Account or password is expired, reset|You are required to change your password immediately|Password change required but no TTY/,
        "Change the account's password, or exempt it from ageing: an expired one stops key logins too.",
    ],
];

export function remedyFor(said: string): string | undefined {
    return KNOWN_CAUSES.find(([words]) => words.test(said))?.[1];
}

/** @param said As `quoted` gives it, here and below. */
export function noShellFailure(said: string, status: number): Failure {
    // OpenSSH without PAM prints /etc/nologin, and exits with 254.
    if (remedyFor(said) || status === 254) {
        return new Failure("host", `The host admits the account, but runs no command for it${said}`);
    }
    return new Failure(
        "unsupported-host",
        `The login did not start a POSIX shell${said} If this is Windows, it cannot be deployed to: ` +
            "write the file with `tectia-policy synth`, and install it by other means. " +
            "Otherwise the account needs a shell, and the right to run commands.",
    );
}

const atSudo = (kind: "credential" | "host", message: string): Failure => new Failure(kind, message, { step: "sudo" });

const WANTS_TERMINAL = /must have a tty/;

export function sudoFailure(said: string, askedAgain: boolean): Failure {
    if (remedyFor(said)) {
        return atSudo("credential", `sudo refused the account${said}`);
    }
    if (askedAgain || /incorrect password/.test(said)) {
        return atSudo("credential", "sudo refused the password. Correct sudoPassword.");
    }
    if (WANTS_TERMINAL.test(said)) {
        return atSudo("host", "sudo wants a terminal. Exempt the account in sudoers: `Defaults:ACCOUNT !requiretty`.");
    }
    if (/password is required/.test(said)) {
        return atSudo("credential", "sudo wants a password. Give sudoPassword, or a NOPASSWD rule for /bin/sh.");
    }
    const otherWay = /not allowed to execute/.test(said) ? " If it allows another shell, name that in rootShell." : "";
    return atSudo("host", `sudo did not start /bin/sh${said}${otherWay}`);
}

export function rootShellFailure(said: string): Failure {
    const needs = remedyFor(said) ? "" : " It must read commands from standard input, with no password or terminal.";
    return WANTS_TERMINAL.test(said)
        ? sudoFailure(said, false)
        : atSudo("host", `rootShell did not start a shell${said}${needs}`);
}

/** @param rollback The console command, where a change is pending. */
export function auditedSudoRefusal(login: string, rollback?: string): Failure {
    const name = parseLogin(login).user?.name ?? "ACCOUNT";
    const account = /^[\w.-]+$/.test(name) ? name : name.replace(/[\\!=:,()" ]/g, "\\$&");
    return atSudo(
        "host",
        "sudo's log_subcmds or intercept is on: once sudo exits, neither the rollback timer nor a restarted server " +
            "could run a program. The file was not touched. Add this as the last line of sudoers: " +
            `\`Defaults:${account} !log_subcmds, !intercept\`, and take any INTERCEPT tag off the account's rule.` +
            (rollback
                ? ` An earlier change is still unconfirmed. To undo it now, run at the console: ${rollback}`
                : ""),
    );
}
