// Keeps whatever ssh starts from prompting. BatchMode does not reach a jump host's ssh, and one that touches the
// terminal from Pulumi's background process group stops that whole group, provider and all.
import { ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { writeFileSync } from "node:fs";
import { quote } from "../host/quote";
import { Helpers } from "./openssh-helpers";

const HAS_SESSIONS = process.platform !== "win32";

/** In a session of its own, which has no terminal. */
export function startSsh(args: readonly string[], env?: NodeJS.ProcessEnv): ChildProcessWithoutNullStreams {
    return spawn("ssh", args, { detached: HAS_SESSIONS, env: { ...process.env, ...env } });
}

/** Ends its proxy command too. */
export function stopSsh(ssh: ChildProcessWithoutNullStreams): void {
    if (ssh.pid !== undefined && ssh.exitCode === null && ssh.signalCode === null) {
        try {
            process.kill(HAS_SESSIONS ? -ssh.pid : ssh.pid);
        } catch {
            // It has just ended.
        }
    }
    [ssh.stdin, ssh.stdout, ssh.stderr].forEach((stream) => stream.destroy());
}

/**
 * The environment in which an ssh that asks a question writes it to the file "asked", and is ended. With no terminal it
 * would send empty answers instead, which count against the account. A user's own program for answers stays in charge.
 */
export function refusingPrompts(helpers: Helpers): NodeJS.ProcessEnv {
    if (!HAS_SESSIONS || (process.env.SSH_ASKPASS && /^(force|prefer)$/.test(process.env.SSH_ASKPASS_REQUIRE ?? ""))) {
        return {};
    }
    const script = `#!/bin/sh
# A notice needs no answer, and a locked key is passed over.
case $SSH_ASKPASS_PROMPT:$1 in none:* | *:"Enter passphrase for"* | *:"Enter PIN for"*) exit 1 ;; esac
printf '%s\\n' "$1" >${quote(helpers.path("asked"))}
kill "$PPID"
`;
    writeFileSync(helpers.path("askpass"), script, { mode: 0o700 });
    // Before OpenSSH 8.4, the program is used only where DISPLAY is set.
    return {
        SSH_ASKPASS: helpers.path("askpass"),
        SSH_ASKPASS_REQUIRE: "force",
        DISPLAY: process.env.DISPLAY || "none",
    };
}
