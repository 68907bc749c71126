// Where Tectia keeps its files.

export type Platform = "unix" | "windows";

/** The DTD of release 6.2 and later. The Windows path is inferred: no literal Windows DOCTYPE was seen. */
export const DTD_PATHS: Readonly<Record<Platform, string>> = {
    unix: "/opt/tectia/share/auxdata/ssh-server-ng/ssh-server-ng-config-1.dtd",
    windows:
        "C:\\Program Files (x86)\\SSH Communications Security\\SSH Tectia\\SSH Tectia AUX\\ssh-server-ng\\ssh-server-ng-config-1.dtd",
};

export const CONFIG_DIRECTORY = "/etc/ssh2";
export const CONFIG_PATH = `${CONFIG_DIRECTORY}/ssh-server-config.xml`;
export const WINDOWS_CONFIG_PATH =
    "C:\\Program Files (x86)\\SSH Communications Security\\SSH Tectia\\SSH Tectia Server\\ssh-server-config.xml";
export const SFTP_APPLICATION = "sft-server-g3";
