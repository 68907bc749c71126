import { Construct, constructorArguments } from "./mapping/construct";
import { constructShape } from "./mapping/constructs";
import { Input } from "./mapping/inputs";
import { restricting } from "./mapping/shape";
import { attr } from "./mapping/values";
import { Extensible } from "./options/common";

export interface ListenerProps extends Extensible {
    /**
     * The TCP port. Changing it restarts the server.
     * @default 22
     */
    readonly port?: Input<number>;
    /**
     * The one address of the server to listen on.
     * @default all addresses
     */
    readonly address?: Input<string>;
}

/**
 * An address and port on which the server takes connections.
 *
 * @example
 * new tectia.Listener("intranet", { address: "10.1.60.25", port: 22 });
 */
export class Listener extends Construct<"Listener"> {
    declare readonly name: string;

    constructor(name: string, props?: ListenerProps);
    constructor(...args: unknown[]) {
        super(...constructorArguments("Listener", args));
    }
}

/** @internal */
export const listenerShape = constructShape<ListenerProps>(
    "Listener",
    "listener",
    { port: attr("port"), address: restricting(attr("address")) },
    { nameAttribute: "id" },
);
