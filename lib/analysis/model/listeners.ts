import { attribute, Element, Located } from "../../document/tree";
import { Lit, not, TRUE } from "../logic/circuit";
import { addressInterval, addressNumber, IPV4, LOOPBACK, WILDCARDS } from "./addresses";
import { within } from "./elements";
import { Count, PORTS } from "./inputs";
import { Space } from "./space";
import { ValueReader } from "./values";

export const BUILT_IN_LISTENER: Element = { name: "listener", attributes: {}, children: [] };

/** A listener that the other of two policies has in another place. */
export interface Move {
    /** As each policy has it. */
    readonly listeners: readonly Element[];
    /** That the connection comes to this listener, wherever each policy has it. */
    readonly arrives: Lit;
    /** Whether both policies bind it to one address, so that the address goes with it. */
    readonly bound: boolean;
}

/** The one address that a listener takes. Undefined for a wildcard, however that is spelt. */
export function boundAddress({ attributes }: Element): bigint | undefined {
    const address = attributes.address === undefined ? undefined : addressNumber(attributes.address);
    return WILDCARDS.some(({ low }) => low === address) ? undefined : address;
}

/** A bound address that names this very host, as loopback does not. */
export function ownAddress(listener: Element): bigint | undefined {
    const address = boundAddress(listener);
    return address === undefined || LOOPBACK.some(({ low, high }) => low <= address && address <= high)
        ? undefined
        : address;
}

/** Which listener a connection reaches follows from the server's address and port, so an id is only a name. */
export class Listeners {
    readonly all: readonly Located[];
    readonly address: Count;
    readonly port: Count;

    constructor(
        private readonly space: Space,
        params: Located | undefined,
        private readonly moves: readonly Move[] = [],
    ) {
        this.all = within(params, "listener");
        this.address = space.inputs.address(
            ["serverAddress"],
            "the server's address (--listener, --server-address)",
            "198.51.100.1",
        );
        this.port = space.inputs.number(["serverPort"], "the server's port (--listener, --server-port)", PORTS, 22n);
    }

    /** That something listens at the server's address and port. */
    get listening(): Lit {
        const { circuit, inputs } = this.space;
        return this.all.length === 0
            ? this.placed(inputs.fits(this.port, { low: 22n, high: 22n }))
            : this.placed(circuit.any(this.all.map((listener) => this.covers(listener))));
    }

    /** That the listener with this id takes the connection. One bound to the very address goes before a wildcard. */
    reaches(id: string): Lit {
        const { circuit } = this.space;
        const isWildcard = ({ element }: Located): boolean =>
            boundAddress(element) === undefined && !element.pending?.includes("address");
        const taken = circuit.any(this.all.filter((one) => !isWildcard(one)).map((one) => this.covers(one)));
        const reached = this.all.map((listener) => {
            const takes = circuit.and(this.covers(listener), isWildcard(listener) ? not(taken) : TRUE);
            return circuit.and(this.space.says(listener, "id", id), takes);
        });
        return this.placed(circuit.any(reached));
    }

    /** A condition on the server's address and port, for a connection that may be following a moved listener. */
    placed(condition: Lit): Lit {
        const { circuit } = this.space;
        return this.moves.reduceRight((otherwise, { listeners, arrives, bound }) => {
            const element = listeners.find((one) => this.all.some((own) => own.element === one)) ?? BUILT_IN_LISTENER;
            const there = circuit.given((variable) => {
                if (variable === this.port) {
                    return [BigInt(attribute(element, "port")!)];
                }
                return variable === this.address && bound ? [boundAddress(element)] : undefined;
            });
            return circuit.choose(arrives, there(condition), otherwise);
        }, condition);
    }

    private covers(listener: Located): Lit {
        const { circuit, inputs } = this.space;
        const { element } = listener;
        if (element.pending?.some((name) => name !== "id")) {
            return this.space.pending(listener);
        }
        const reader = new ValueReader(this.space, element);
        const port = BigInt(attribute(element, "port")!);
        const { address } = element.attributes;
        // Whether a listener on :: takes IPv4 too depends on the host, so it may.
        const everyIpv4 = address !== undefined && addressNumber(address) === IPV4.low;
        const bound = everyIpv4 ? IPV4 : boundAddress(element) === undefined ? undefined : addressInterval(address);
        return circuit.and(
            inputs.fits(this.port, { low: port, high: port }, reader.secret("port")),
            bound ? inputs.fits(this.address, bound, reader.secret("address")) : TRUE,
        );
    }
}
