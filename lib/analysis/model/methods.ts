export const METHODS = ["publickey", "password", "keyboard-interactive", "gssapi", "hostbased"] as const;

/** A way to authenticate. */
export type LoginMethod = (typeof METHODS)[number];
