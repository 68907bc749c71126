import { always, AuthBlock, Group, Input, never, OneOrMany, Policy, Selector, ServiceRule } from "../constructs/public";
import { checkName, checkOptions } from "./options";
import { plainKeyBlock } from "./plain-key";

export interface BreakGlassProps {
    /** The one account, by its exact name. */
    readonly user: string;
    /** The network that it may come from. */
    readonly ip: OneOrMany<Input<string>>;
    /** Why the exception exists. The report shows it. */
    readonly reason: string;
}

/** An emergency account. Give it to `baseline` as `except`, and as `yieldsTo` to others whose guarantee it would break. */
export interface BreakGlass extends Policy {
    /** The logins that it admits, for the `except` of your own guarantees. */
    readonly login: Selector;
    /** Why it exists. */
    readonly reason: string;
}

/**
 * One account that gets a shell from one network with a public key, ahead of other rules, and is refused elsewhere.
 *
 * @example
 * const glass = tectia.breakGlass("console", { user: "root", ip: "10.9.0.0/28", reason: "Recovery from the console room." });
 * new tectia.Policy({ include: [tectia.baseline({ except: glass })] });
 */
export function breakGlass(name: string, props: BreakGlassProps): BreakGlass {
    checkName("breakGlass", name);
    checkOptions("breakGlass", props, ["user", "ip", "reason"], []);
    const { user, ip, reason } = props;
    if (typeof user !== "string" || /[*?,]/.test(user)) {
        throw new TypeError(
            `tectia.breakGlass: user is ${JSON.stringify(user)}. Name one account, with no wildcard or list.`,
        );
    }
    if (typeof reason !== "string" || reason.trim() === "") {
        throw new TypeError("tectia.breakGlass: reason is empty. Say why the exception exists, for the auditor.");
    }
    const login: Selector = Object.freeze({ user: { nameCaseSensitive: user }, ip });
    const policy = new Policy({
        name: `breakGlass(${name})`,
        authentication: [
            plainKeyBlock("breakGlass", name, { match: login, placement: "first" }),
            new AuthBlock(`breakGlass-elsewhere.${name}`, { match: { user }, action: "deny", placement: "first" }),
        ],
        services: [
            new ServiceRule({
                group: new Group(`breakGlass-group.${name}`, { match: login }),
                terminal: "allow",
                commands: "allow",
                sftp: "allow",
                placement: "first",
            }),
        ],
        guarantees: [
            never(`breakGlass.${name}.only-from-there`, { match: { user }, except: { ip }, reason }),
            always(`breakGlass.${name}.gets-in`, {
                match: { ...login, publicKey: true },
                methods: ["publickey"],
                request: "terminal",
                reason,
            }),
        ],
    });
    return Object.freeze(Object.assign(policy, { login, reason }));
}
