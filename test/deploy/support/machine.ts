// A practice host as a whole machine: real sshd, PAM, sudo, doas, su and, if asked, systemd with logind. It lives in
// namespaces of its own, with a throw-away /etc and all else read-only, so a test may configure it as it likes.
import { execFile, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmdirSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { Outcome } from "../../../lib/deploy";
import { quote } from "../../../lib/deploy/host/quote";
import { missingForOpenSsh, newKeyPair, PracticeHost } from "../../../practice";
import { Defer, deploy, eventually, fileIn, lacksProgram, Overrides } from "./hosts";

export interface MachineOptions {
    /** Shell lines that root runs before it boots. The account is `deploy`, and may use sudo without a password. */
    readonly setUp?: string;
    /** Runs sshd as the unit ssh-server-g3, which fails on a file that holds the word "broken". */
    readonly systemd?: boolean;
    /** Whether sshd uses PAM. Without it, sessions stay in the unit's cgroup. @default true */
    readonly pam?: boolean;
}

export interface Machine {
    /** Those that make `entry` mean this machine. */
    overrides(more?: Overrides): Overrides;
    deploy(text?: string, more?: Overrides): Promise<Outcome>;
    /** As root at the console. */
    run(script: string): Promise<string>;
}

const SYSTEMD = "/lib/systemd/systemd";
const NAMESPACES = ["--mount", "--pid", "--uts", "--ipc", "--cgroup"];
const env = { PATH: "/usr/sbin:/usr/bin:/sbin:/bin" };

function ownCgroup(): string | undefined {
    const mount = /^\S+ (\S+) cgroup2 rw/m.exec(readFileSync("/proc/mounts", "utf8"))?.[1];
    return mount && join(mount, /^0::(.*)/m.exec(readFileSync("/proc/self/cgroup", "utf8"))![1]);
}

export function lacksMachine(): string | undefined {
    return (
        missingForOpenSsh() ??
        lacksProgram("/usr/bin/doas", "/usr/sbin/faillock", SYSTEMD, "/usr/bin/dbus-daemon")() ??
        (ownCgroup() && spawnSync("unshare", [...NAMESPACES, "--fork", "true"]).status === 0
            ? undefined
            : "this machine gives no namespaces, or no writable cgroup2")
    );
}

function removeCgroup(folder: string): void {
    const children = readdirSync(folder, { withFileTypes: true }).filter((child) => child.isDirectory());
    children.forEach(({ name }) => removeCgroup(join(folder, name)));
    rmdirSync(folder);
}

const isolate = (folder: string): string => `
mount --bind ${folder} ${folder}
mount -o remount,bind,ro /
for place in /run /var/log /var/lib /var/tmp; do mount -t tmpfs -o mode=755 none $place; done
mkdir /run/dev /run/etc /run/work /run/sshd /run/units /run/dbus
mount -t overlay -o lowerdir=/etc,upperdir=/run/etc,workdir=/run/work none /etc
mount -t tmpfs -o mode=755 none /run/dev
cp -a /dev/null /dev/zero /dev/random /dev/urandom /dev/tty /run/dev
mount --move /run/dev /dev
mount --bind -o ro /proc/sys /proc/sys
mount -t sysfs -o ro none /sys 2>/dev/null || mount --bind -o ro /sys /sys
mount -t cgroup2 none /sys/fs/cgroup
hostname localhost`;

function units(sshd: string, path: string): string {
    const all = {
        "default.target": "Wants=dbus.service systemd-logind.service ssh-server-g3.service",
        "dbus.socket": "[Socket]\nListenStream=/run/dbus/system_bus_socket",
        "dbus.service": `Requires=dbus.socket\nAfter=dbus.socket\n[Service]\nType=notify
ExecStart=/usr/bin/dbus-daemon --system --address=systemd: --nofork --nopidfile --systemd-activation`,
        "systemd-logind.service": `After=dbus.service\n[Service]\nType=notify\nExecStart=${SYSTEMD}-logind`,
        "user@.service": "[Service]\nType=oneshot\nRemainAfterExit=yes\nExecStart=/bin/true",
        "user-runtime-dir@.service":
            "[Service]\nType=oneshot\nRemainAfterExit=yes\nExecStart=/bin/mkdir -p /run/user/%i",
        "ssh-server-g3.service": `After=systemd-logind.service\nStartLimitIntervalSec=1h\nStartLimitBurst=3
[Service]\nType=notify\nRestart=on-failure\nRestartSec=0\nExecStartPre=/bin/sh -c '! grep broken ${path}'\nExecStart=${sshd}`,
    };
    return Object.entries(all)
        .map(([name, text]) => `echo ${quote(`[Unit]\nDefaultDependencies=no\n${text}`)} >/run/units/${name}`)
        .join("\n");
}

/** Takes over the address and the folder of a builtin host. */
export async function bootMachine(host: PracticeHost, defer: Defer, options: MachineOptions = {}): Promise<Machine> {
    await host.halt();
    const [key, hostKey] = [newKeyPair(), newKeyPair()];
    const home = join(host.directory, "home");
    mkdirSync(home, { mode: 0o755 });
    const config = `ListenAddress ${host.connection.host}:${host.connection.port}
HostKey ${fileIn(host, "hostkey", hostKey.private)}
AuthorizedKeysFile ${fileIn(host, "authorized_keys", key.public, 0o644)}
AllowUsers deploy\nStrictModes no\nUsePAM ${options.pam === false ? "no" : "yes"}\n`;
    const sshd = `/usr/sbin/sshd -D -f ${fileIn(host, "sshd_config", config)}`;
    const systemd = `env container=test SYSTEMD_UNIT_PATH=/run/units SYSTEMD_GENERATOR_PATH=/absent ${SYSTEMD} --log-target=null`;
    const boot = `${isolate(host.directory)}
rm -f /etc/*.lock /etc/update-motd.d/*
useradd --no-create-home --no-log-init --home-dir ${home} --shell /bin/sh deploy
echo deploy:${host.password} | chpasswd --crypt-method SHA512
echo 'deploy ALL=(root) NOPASSWD: ALL' >/etc/sudoers
${options.systemd ? units(sshd, host.settings.path) : ""}
${options.setUp ?? ""}
exec setpriv --bounding-set -sys_module,-sys_time,-sys_boot,-net_admin,-sys_rawio ${options.systemd ? systemd : sshd}`;

    const cgroup = mkdtempSync(join(ownCgroup()!, "tectia-test-"));
    const start = `echo $$ >${cgroup}/cgroup.procs && exec unshare ${NAMESPACES.join(" ")} --kill-child --mount-proc sh -ec "$0"`;
    const outer = spawn("setpriv", ["--pdeathsig", "KILL", "sh", "-c", start, boot], { env, cwd: "/" });
    let said = "";
    outer.stderr.on("data", (chunk) => (said += chunk));
    const ended = once(outer, "exit");
    defer(async () => {
        outer.kill("SIGKILL");
        await ended;
        await eventually("its processes end", () =>
            /populated 0/.test(readFileSync(`${cgroup}/cgroup.events`, "utf8")),
        );
        removeCgroup(cgroup);
    });
    await eventually("the machine boots", () => {
        if (outer.exitCode !== null) {
            throw new Error(`The machine did not boot: ${said}`);
        }
        return existsSync(`/proc/${outer.pid}/root/run/sshd.pid`);
    });

    const init = readFileSync(`/proc/${outer.pid}/task/${outer.pid}/children`, "utf8").trim();
    const login = { user: "deploy", privateKey: key.private, hostKey: hostKey.public, sudo: true };
    const overrides = (more: Overrides = {}): Overrides => ({
        reloadCommand: "true",
        restartCommand: undefined,
        ...more,
        connection: { ...login, ...more.connection },
    });
    return {
        overrides,
        deploy: (text, more) => deploy(host, text, overrides(more)),
        run: async (script) =>
            (await promisify(execFile)("nsenter", ["-t", init, "-m", "-p", "-u", "sh", "-ec", script], { env })).stdout,
    };
}
