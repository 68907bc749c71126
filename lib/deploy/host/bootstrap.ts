// What starts the root shell. A login shell may be csh, and /bin/sh may be Solaris's old Bourne shell, so all of this
// is one line in the syntax of the latter. It moves on to a POSIX shell, which reads the rest from standard input.
import { Connection } from "../types";
import { quote } from "./quote";

export const POSIX_PATH = "PATH=/usr/xpg4/bin:$PATH:/usr/bin:/bin:/usr/sbin:/sbin; export PATH";

const say = (head: string, body = ""): string => `echo; echo "$n ${head}"; ${body}echo; echo "$n ."`;

const READY = `${say("ready")}; ${POSIX_PATH}; exec sh -s $n`;

const escaped = (script: string): string => script.replace(/["$]/g, "\\$&");

/**
 * After a wrong password sudo asks again, and pam_faillock counts even an end of input as a second failure. So its
 * standard error passes through a loop that kills it at that prompt, which nothing milder ends uncounted.
 * The pipe hides sudo's exit status: to catch that, ksh93 would need room in /tmp.
 */
const SUDO_WITH_PASSWORD = [
    'prompt=`echo "$n:password"; echo " "`',
    `tell_pid="${escaped('echo $$ >&2; exec "$@"')}"`,
    `as_root="n=$n; ${escaped(`echo "$n:root" >&2; ${READY}`)}"`,
    'watch_sudo() { read pid; asked=; while read line; do case $line in *$n:root) exec cat ;; *$n:password) [ -z "$asked" ] || kill -9 "$pid"; asked=yes ;; esac; echo "$line"; done; }',
    '{ /bin/sh -c "$tell_pid" sh sudo -S -p "$prompt" /bin/sh -c "$as_root" 2>&1 >&3 3>&- | watch_sudo >&2 3>&-; } 3>&1',
].join("; ");

function becomeRoot({ rootShell, sudo, sudoPassword }: Connection): string {
    if (rootShell !== undefined) {
        return `eval ${quote(rootShell)}`;
    }
    if (!sudo) {
        return READY;
    }
    return sudoPassword === undefined ? `exec sudo -n /bin/sh -c "n=$n; ${escaped(READY)}"` : SUDO_WITH_PASSWORD;
}

/** csh expands a `!` even between single quotes. */
function inAnyShell(steps: readonly string[]): string {
    return `exec /bin/sh -c ${quote(steps.join("; ")).replaceAll("!", "'\\!'")}`;
}

/** The one command of a login. It holds no password. */
export function bootstrapCommand(nonce: string, connection: Connection, withAccount: boolean): string {
    return inAnyShell([
        `n=${nonce}`,
        "PATH=$PATH:/usr/bin:/bin:/usr/local/bin:/opt/freeware/bin; export PATH",
        ...(withAccount ? ["i=id; if [ -x /usr/xpg4/bin/id ]; then i=/usr/xpg4/bin/id; fi"] : []),
        // Cygwin and MSYS have a shell, but not Unix's file permissions.
        "if [ -d /proc/registry ]; then echo This is Windows. >&2; exit 1; fi",
        say("login", `echo "$SSH_CONNECTION/$SSH2_CLIENT/$SSH_CLIENT"; ${withAccount ? "LC_ALL=C $i; " : ""}`),
        becomeRoot(connection),
    ]);
}

/** The first input of the shell that `rootShell` starts. That shell may read ahead, so nothing follows until `ready`. */
export function rootShellInput(nonce: string): string {
    return `${inAnyShell([`n=${nonce}`, READY])}\n`;
}
