import { ConnectionRule, Input, never, OneOrMany, Policy } from "../constructs/public";
import { checkName, checkOptions } from "./options";

export interface AllowFromProps {
    /** Every network that may connect, the deployer's included: addresses, masks or ranges. */
    readonly ip: OneOrMany<Input<string>>;
}

/**
 * A network allow-list, with its final deny.
 *
 * @example
 * tectia.allowFrom("office", { ip: ["10.0.0.0/8", "192.0.2.7"] });
 */
export function allowFrom(name: string, props: AllowFromProps): Policy {
    checkName("allowFrom", name);
    checkOptions("allowFrom", props, ["ip"], []);
    const { ip } = props;
    return new Policy({
        name: `allowFrom(${name})`,
        connections: [
            new ConnectionRule(`allowFrom.${name}`, { match: { ip }, action: "allow" }),
            new ConnectionRule(`allowFrom-others.${name}`, { action: "deny", placement: "last" }),
        ],
        guarantees: [never(`allowFrom.${name}.nobody-else`, { except: { ip } })],
    });
}
