// The real sshd, one per connection as under inetd, told on its command line what the loaded policy allows.
import { execFileSync, spawn } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createAccount } from "./account";
import { Admission } from "./policy";
import { Accepted, Credentials, SshServer } from "./server";
import { PracticeOptions } from "./types";

const SSHD = "/usr/sbin/sshd";
const METHODS = ["publickey", "password", "keyboard-interactive"];
const OPTIONS = { cipher: "Ciphers", mac: "MACs", kex: "KexAlgorithms" } as const;

/** What this machine lacks for `kind: "openssh"`, if anything. */
export function missingForOpenSsh(): string | undefined {
    if (process.platform !== "linux" || process.getuid?.() !== 0) {
        return "OpenSSH practice hosts need root on Linux";
    }
    const absent = [SSHD, "/usr/bin/ssh", "/usr/bin/sudo", "/usr/sbin/useradd"].filter((path) => !existsSync(path));
    return absent.length > 0 ? `OpenSSH practice hosts need ${absent.join(" and ")}` : undefined;
}

function optionsFor(admission: Admission, known: (kind: string) => string[]): string[] {
    const { methods, commands, subsystems, algorithms } = admission;
    const ways = (methods ?? [[]]).reduce<string[][]>(
        (starts, step) =>
            starts.flatMap((start) => step.filter((one) => METHODS.includes(one)).map((one) => [...start, one])),
        [[]],
    );
    const lists = (["cipher", "mac", "kex"] as const).filter((kind) => algorithms[kind].length > 0);
    return [
        ways.length > 0 ? `AuthenticationMethods=${ways.map((way) => way.join(",")).join(" ")}` : "DenyUsers=*",
        ...(commands ? [] : ["MaxSessions=0"]),
        ...[...subsystems].map(([type, command]) => `Subsystem=${type} ${command}`),
        ...lists.map((kind) => `${OPTIONS[kind]}=${algorithms[kind].filter((name) => known(kind).includes(name))}`),
    ];
}

export async function openSshServer(
    directory: string,
    credentials: Credentials,
    options: PracticeOptions,
): Promise<SshServer> {
    const missing = missingForOpenSsh();
    if (missing) {
        throw new Error(`${missing}.`);
    }
    const home = join(directory, "home");
    mkdirSync(home, { mode: 0o755 });
    mkdirSync("/run/sshd", { recursive: true, mode: 0o755 });
    const write = (name: string, text: string, mode: number): string => {
        writeFileSync(join(directory, name), text, { mode });
        return join(directory, name);
    };
    const account = await createAccount(home, credentials.password, options);
    const { user } = account;
    // Tools such as Ansible write below the home folder.
    execFileSync("chown", [user, home]);
    const ownHostKeys = credentials.hostKeys.map((pair, index) => write(`hostkey${index}`, pair.private, 0o600));
    const config = [
        `AuthorizedKeysFile ${write("authorized_keys", credentials.authorized.join("\n") + "\n", 0o644)}`,
        `AllowUsers ${user}`,
        "StrictModes no",
        "PermitListen none",
        "Subsystem sftp internal-sftp",
        "LogLevel QUIET",
    ];
    const configFile = write("sshd_config", config.join("\n") + "\n", 0o600);
    const names = new Map<string, string[]>();
    const known = (kind: string): string[] =>
        names.get(kind) ??
        names.set(kind, execFileSync("/usr/bin/ssh", ["-Q", kind], { encoding: "utf8" }).split("\n")).get(kind)!;

    const serve = (
        { socket, admission, keyFiles, hostKeyFiles, environment }: Accepted,
        onEnd: () => void,
    ): (() => void) => {
        const variables = Object.entries(environment).map(([name, value]) => `"${name}=${value}"`);
        // OpenSSH has keyboard-interactive only through PAM, which is slow, so it is on only where it is the only way.
        const pam = admission.methods?.some((step) => step.length === 1 && step[0] === "keyboard-interactive");
        const methods = admission.methods?.map((step) => step.filter((one) => pam || one !== "keyboard-interactive"));
        const settings = [
            ...optionsFor({ ...admission, methods }, known),
            ...(hostKeyFiles.length > 0 ? hostKeyFiles : ownHostKeys).map((path) => `HostKey=${path}`),
            ...(keyFiles ? [`AuthorizedKeysFile=${keyFiles.join(" ") || "none"}`] : []),
            `UsePAM=${pam ? "yes" : "no"}`,
            ...(variables.length > 0 ? [`SetEnv=${variables.join(" ")}`] : []),
        ];
        const args = ["-i", "-f", configFile, ...settings.flatMap((setting) => ["-o", setting])];
        const sshd = spawn(SSHD, args, { stdio: [socket, socket, "ignore"], env: {} });
        const end = (): void => {
            socket.destroy();
            onEnd();
        };
        sshd.on("error", end).on("exit", end);
        // Shutting our copy of the socket down ends it for sshd too.
        return () => socket.end();
    };

    const sudo = { sudo: true, ...(options.sudo === "password" && { sudoPassword: credentials.password }) };
    return { user, groups: [user], privileged: false, sudo, serve, stop: account.remove };
}
