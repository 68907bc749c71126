// The flags with which every command reads its sources.
import { Command, Option } from "commander";
import type { Connection } from "../../deploy/types";

export interface SourceOptions {
    readonly host?: string;
    readonly configDir?: string;
    readonly includeDir?: string[];
    readonly sudo?: boolean;
    readonly rootShell?: string;
    readonly identity?: string;
    readonly hostKey?: string;
    readonly knownHosts?: string;
    readonly sshConfig?: string;
    readonly transport?: Connection["transport"];
}

export const SOURCE_HELP =
    "an .xml file, a folder of them, ssh://user@host[:port][/path], @FILE with one source a line, or a .ts or .js module whose default export is a Policy or a record of them by host";

export function repeated<Item>(read: (text: string) => Item): (text: string, earlier?: Item[]) => Item[] {
    return (text, earlier = []) => [...earlier, read(text)];
}

/** A command's own flags. */
export function withoutSourceOptions<Options extends SourceOptions>(
    options: Options,
): Omit<Options, keyof SourceOptions> {
    const names = withSourceOptions(new Command()).options.map((option) => option.attributeName());
    return Object.fromEntries(Object.entries(options).filter(([name]) => !names.includes(name))) as Options;
}

/** Call it last, so that the command's own flags come first in its help. */
export function withSourceOptions(command: Command): Command {
    const rootShell = new Option(
        "--root-shell <line>",
        'ssh://: become root with this line, such as "doas -n /bin/sh"',
    );
    const transport = new Option("--transport <name>", "ssh://: the system's ssh, or the built-in client");
    return command
        .optionsGroup("Reading sources:")
        .option("--host <name>", "take only this host of a source that has several")
        .option("--config-dir <dir>", "what &configdir; stands for in an XML file (default: /etc/ssh2)")
        .option(
            "--include-dir <dir>",
            "a further folder that an XML file may include from; repeatable",
            repeated(String),
        )
        .option("--sudo", "ssh://: read the files as root, through sudo")
        .addOption(rootShell.conflicts("sudo"))
        .option("--identity <file>", "ssh://: the private key to log in with")
        .option("--host-key <key>", "ssh://: the host's public key or SHA256: fingerprint, in place of known_hosts")
        .option("--known-hosts <file>", "ssh://: the known_hosts file")
        .option("--ssh-config <file>", "ssh://: the configuration file for the system's ssh")
        .addOption(transport.choices(["openssh", "ssh2"]).default("openssh"));
}
