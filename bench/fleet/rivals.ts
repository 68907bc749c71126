// The same change made with pyinfra and with Ansible: copy the file under sudo, and reload if it changed.
import { execFile, execFileSync } from "node:child_process";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import type { PracticeHost } from "../../practice";
import { cachePath } from "../../scripts/engine";

export const PYINFRA = "3.10.0";
export const ANSIBLE = "2.19.15";

/** Puts a text on every host. */
export type Tool = (text: string) => Promise<unknown>;

const VENV = cachePath(`pyinfra-${PYINFRA}-ansible-${ANSIBLE}`);

export function installRivals(): void {
    if (!existsSync(join(VENV, "installed"))) {
        console.error(`Installing pyinfra and Ansible into ${VENV}.`);
        execFileSync("python3", ["-m", "venv", VENV]);
        execFileSync(join(VENV, "bin/pip"), ["install", "--quiet", `pyinfra==${PYINFRA}`, `ansible-core==${ANSIBLE}`]);
        writeFileSync(join(VENV, "installed"), "");
    }
}

/** Both check host keys, as we do. */
export function rivalsFor(
    hosts: readonly PracticeHost[],
    folder: string,
    portOf: (host: PracticeHost) => number,
): { pyinfra: Tool; ansible: Tool } {
    const write = (name: string, text: string): string => {
        writeFileSync(join(folder, name), text, { mode: 0o600 });
        return join(folder, name);
    };
    const key = write("key", hosts[0].connection.privateKey!);
    const knownHosts = write(
        "known_hosts",
        hosts.map((host) => `[${host.connection.host}]:${portOf(host)} ${host.connection.hostKey.trim()}\n`).join(""),
    );
    const job = ({ connection, settings }: PracticeHost): object => ({
        target: settings.path,
        reload: `TECTIA_PORT=${connection.port}; ${settings.reloadCommand}`,
    });
    const run = (program: string, args: string[], env: NodeJS.ProcessEnv = {}): Promise<unknown> => {
        const options = { cwd: folder, env: { ...process.env, HOME: folder, ...env }, maxBuffer: 2 ** 28 };
        const running = promisify(execFile)(join(VENV, "bin", program), args, options);
        running.child.stdin!.end();
        return running;
    };

    const pyinfraHosts = hosts.map((host) => [
        host.name,
        {
            ssh_hostname: host.connection.host,
            ssh_port: portOf(host),
            ssh_user: host.connection.user,
            ssh_key: key,
            ssh_known_hosts_file: knownHosts,
            ssh_strict_host_key_checking: "yes",
            ...job(host),
        },
    ]);
    write("inventory.py", `fleet = [tuple(host) for host in ${JSON.stringify(pyinfraHosts)}]\n`);
    write(
        "deploy.py",
        `from pyinfra import host
from pyinfra.operations import files, server

put = files.put(src="new.xml", dest=host.data.target, user="root", group="root", mode="644", _sudo=True)
server.shell(commands=[host.data.reload], _sudo=True, _if=put.did_change)
`,
    );

    const ansibleHosts = hosts.map((host) => [
        host.name,
        {
            ansible_host: host.connection.host,
            ansible_port: portOf(host),
            ansible_user: host.connection.user,
            ...job(host),
        },
    ]);
    const vars = {
        ansible_ssh_private_key_file: key,
        ansible_ssh_common_args: `-o UserKnownHostsFile=${knownHosts}`,
        ansible_python_interpreter: "/usr/bin/python3",
        // The practice account may have no home to write in.
        ansible_remote_tmp: "/tmp",
    };
    write("inventory.json", JSON.stringify({ all: { vars, hosts: Object.fromEntries(ansibleHosts) } }));
    const copy = { src: "new.xml", dest: "{{ target }}", owner: "root", group: "root", mode: "0644" };
    const play = {
        hosts: "all",
        become: true,
        gather_facts: false,
        tasks: [{ copy, notify: "reload" }],
        handlers: [{ name: "reload", shell: "{{ reload }}" }],
    };
    write("play.json", JSON.stringify([play]));

    let runs = 0;
    return {
        pyinfra: (text) => {
            write("new.xml", text);
            return run("pyinfra", ["--yes", "--parallel=16", "inventory.py", "deploy.py"]);
        },
        ansible: (text) => {
            write("new.xml", text);
            // Its default keeps a master connection to each host for a minute, which would log in for the next run.
            const env = { ANSIBLE_PIPELINING: "true", ANSIBLE_SSH_CONTROL_PATH_DIR: join(folder, `masters${++runs}`) };
            return run("ansible-playbook", ["--forks=16", "--inventory=inventory.json", "play.json"], env);
        },
    };
}
