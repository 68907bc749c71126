// The stand-in for ssh-server-ctl: a script that asks the practice server through named pipes, using only builtins.
import { execFileSync } from "node:child_process";
import { closeSync, constants, openSync, writeFileSync, writeSync } from "node:fs";
import { Socket } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { quote } from "../lib/deploy/host/quote";

export interface Controlled {
    readonly directory: string;
    /** An empty answer is success, and none at all leaves the script hanging. */
    control(command: string, port: number): Promise<string | undefined>;
}

function script(index: number, requests: string, answers: string): string {
    return `#!/bin/sh
port=22
if [ "$1" = --port ]; then port=$2; shift 2; fi
[ -p ${quote(requests)} ] || exit 1
exec 3<>${quote(answers)}
echo "${index} $$ $1 $port" >${quote(requests)}
while read -r pid answer <&3; do
    [ "$pid" = $$ ] || continue
    [ -n "$answer" ] || exit 0
    echo "ssh-server-ctl: $answer" >&2
    exit 1
done
exit 1
`;
}

export const ctlPath = (directory: string): string => join(directory, "ssh-server-ctl");

/** Returns the function that stops it. */
export function startControl(directory: string, hosts: readonly Controlled[]): () => void {
    const requests = join(directory, "requests");
    const answers = hosts.map((host) => join(host.directory, "answers"));
    execFileSync("mkfifo", ["-m", "600", requests, ...answers]);
    hosts.forEach((host, index) =>
        writeFileSync(ctlPath(host.directory), script(index, requests, answers[index]), { mode: 0o755 }),
    );
    const pipe = new Socket({ fd: openSync(requests, constants.O_RDWR | constants.O_NONBLOCK), writable: false });
    createInterface({ input: pipe }).on("line", async (line) => {
        const [index, pid, command, port] = line.split(" ");
        const answer = await hosts[Number(index)].control(command, Number(port));
        try {
            if (answer !== undefined) {
                const fd = openSync(answers[Number(index)], constants.O_WRONLY | constants.O_NONBLOCK);
                writeSync(fd, `${pid} ${answer.replace(/\s+/g, " ")}\n`);
                closeSync(fd);
            }
        } catch {
            // The script was killed while it waited.
        }
    });
    return () => pipe.destroy();
}
