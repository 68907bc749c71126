import { Connection } from "../types";

/**
 * The one command of a login. It holds no secret. The login shell may be csh, so it is one line with no `!`;
 * /bin/sh may be Solaris's old Bourne shell, so it moves on to a POSIX one, which reads the rest from standard input.
 */
export function bootstrapCommand(nonce: string, connection: Connection, withAccount: boolean): string {
    const say = (head: string, body: string): string => `echo; echo "$n ${head}"; ${body}echo; echo "$n ."`;
    const sudo = connection.sudoPassword === undefined ? "sudo -n" : 'sudo -S -p "$n:password"';
    const shell = "PATH=/usr/xpg4/bin:$PATH:/usr/bin:/bin:/usr/sbin:/sbin; export PATH; exec sh -s $n";
    const ready = `${say("ready", "")}; ${shell}`;
    const steps = [
        `n=${nonce}`,
        "PATH=$PATH:/usr/bin:/bin:/usr/local/bin:/opt/freeware/bin; export PATH",
        ...(withAccount ? ["i=id; if [ -x /usr/xpg4/bin/id ]; then i=/usr/xpg4/bin/id; fi"] : []),
        // Cygwin and MSYS have a shell, but not Unix's file permissions.
        "if [ -d /proc/registry ]; then echo This is Windows. >&2; exit 1; fi",
        say("login", `echo "$SSH_CONNECTION/$SSH2_CLIENT/$SSH_CLIENT"; ${withAccount ? "LC_ALL=C $i; " : ""}`),
        connection.sudo ? `exec ${sudo} /bin/sh -c "n=$n; ${ready.replace(/["$]/g, "\\$&")}"` : ready,
    ];
    return `exec /bin/sh -c '${steps.join("; ")}'`;
}
