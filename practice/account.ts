// A throw-away system account with sudo, for the OpenSSH hosts.
import { execFile, spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { rmSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { PracticeOptions } from "./types";

const PATH = "/usr/sbin:/usr/bin:/sbin:/bin";

const unremoved = new Set<() => void>();
process.on("exit", () => unremoved.forEach((removeNow) => removeNow()));

/** Another test run may hold the lock on the account files. */
async function run(program: string, args: string[], input = ""): Promise<void> {
    for (let attempt = 0; ; attempt++) {
        const error = await new Promise<Error | null>((resolve) => {
            execFile(program, args, { env: { PATH } }, resolve)
                .stdin!.on("error", () => undefined)
                .end(input);
        });
        if (!error) {
            return;
        }
        if (attempt === 20 || !/lock|try again|token/i.test(error.message)) {
            throw error;
        }
        await sleep(100);
    }
}

export interface Account {
    readonly user: string;
    remove(): Promise<void>;
}

export async function createAccount(home: string, password: string, options: PracticeOptions): Promise<Account> {
    const user = `practice${randomBytes(4).toString("hex")}`;
    const sudoers = `/etc/sudoers.d/${user}`;
    const rules = {
        nopasswd: `${user} ALL=(root) NOPASSWD: ALL`,
        password: `${user} ALL=(root) ALL\nDefaults:${user} timestamp_timeout=0`,
        requiretty: `${user} ALL=(root) NOPASSWD: ALL\nDefaults:${user} requiretty`,
        forbidden: `${user} ALL=(root) NOPASSWD: /bin/true`,
    };
    // For a process that exits without having stopped its hosts.
    const removeNow = (): void => {
        rmSync(sudoers, { force: true });
        spawnSync("userdel", ["--force", user], { env: { PATH } });
    };
    const remove = async (): Promise<void> => {
        unremoved.delete(removeNow);
        rmSync(sudoers, { force: true });
        await run("userdel", ["--force", user]);
    };
    await run("useradd", [
        "--no-create-home",
        "--no-log-init",
        "--user-group",
        "--home-dir",
        home,
        "--shell",
        options.shell ?? "/bin/sh",
        user,
    ]);
    unremoved.add(removeNow);
    try {
        await run("chpasswd", [], `${user}:${password}\n`);
        // Without !fqdn, each sudo asks DNS for this machine's name.
        writeFileSync(sudoers, `${rules[options.sudo ?? "nopasswd"]}\nDefaults:${user} !fqdn, !mail_badpass\n`, {
            mode: 0o440,
        });
    } catch (error) {
        await remove();
        throw error;
    }
    return { user, remove };
}
