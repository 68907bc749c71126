import { filled, many, orWord } from "../mapping/children";
import { Input, OneOrMany } from "../mapping/inputs";
import { Field, Fields, restricting, shape } from "../mapping/shape";
import { attr } from "../mapping/values";
import { Action, actionField } from "./common";
import { HostMatch } from "./selector";
import { hostFields } from "./selector-shape";

/** One end of a tunnel. What is left out matches anything. */
export interface TunnelEnd extends HostMatch {
    /** A port, or `"low-high"`. */
    readonly port?: Input<number | string>;
}

/** Where a remote tunnel listens on the server. What is left out matches anything. */
export interface TunnelListen {
    /** An address, `address/bits` or `low-high`. */
    readonly address?: Input<string>;
    /** A port, or `"low-high"`. */
    readonly port?: Input<number | string>;
}

/** Tunnels from the client, through the server. An allow with ends refuses all others; a lone deny permits them. */
export interface LocalTunnelRule {
    /**
     * What happens to the tunnels that fit.
     * @default "allow"
     */
    readonly action?: Input<Action>;
    /** The origin that the client reports, which cannot be trusted [unconfirmed]. */
    readonly src?: OneOrMany<TunnelEnd | "any">;
    /** The destinations. */
    readonly dst?: OneOrMany<TunnelEnd | "any">;
}

/** Ports that the client opens on the server. An allow with ends refuses all others; a lone deny permits them. */
export interface RemoteTunnelRule {
    /**
     * What happens to the tunnels that fit.
     * @default "allow"
     */
    readonly action?: Input<Action>;
    /** The peers that connect to the opened port. This is not the SSH client. */
    readonly src?: OneOrMany<TunnelEnd | "any">;
    /** The ports to open. */
    readonly listen?: OneOrMany<TunnelListen | "any">;
    /** Lets ordinary users listen below port 1024 (release 6.6 and later). */
    readonly disablePrivilegeCheck?: Input<boolean>;
}

const port = restricting(attr("port"));

function ends<Props>(element: string, fields: Fields<Props>): Field {
    return filled(many(orWord("any", shape<Props>(element, fields, { notEmpty: true }))));
}

function rules<Props extends LocalTunnelRule>(element: string, fields: Fields<Props>): Field {
    return filled(many(shape<Props>(element, fields, { short: "action", notEmpty: true })));
}

const src = ends<TunnelEnd>("src", { ...hostFields, port });

/** @internal */
export const localTunnelsField = rules<LocalTunnelRule>("tunnel-local", {
    action: actionField,
    src,
    dst: ends<TunnelEnd>("dst", { ...hostFields, port }),
});

/** @internal */
export const remoteTunnelsField = rules<RemoteTunnelRule>("tunnel-remote", {
    action: actionField,
    disablePrivilegeCheck: attr("disable-privilege-check"),
    src,
    listen: ends<TunnelListen>("listen", { address: hostFields.address, port }),
});
