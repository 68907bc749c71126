import { attribute, Located } from "../../document/tree";
import { Lit, not, TRUE } from "../logic/circuit";
import { addressInterval, IPV4 } from "./addresses";
import { within } from "./elements";
import { Count, PORTS } from "./inputs";
import { Space } from "./space";
import { ValueReader } from "./values";

/** Which listener a connection reaches follows from the server's address and port, so an id is only a name. */
export class Listeners {
    readonly all: readonly Located[];
    readonly address: Count;
    readonly port: Count;

    constructor(
        private readonly space: Space,
        params: Located | undefined,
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
            ? inputs.fits(this.port, { low: 22n, high: 22n })
            : circuit.any(this.all.map((listener) => this.covers(listener)));
    }

    /** That the listener with this id takes the connection. One bound to the very address goes before a wildcard. */
    reaches(id: string): Lit {
        const { circuit } = this.space;
        const isWildcard = ({ element }: Located): boolean =>
            [undefined, "0.0.0.0", "::"].includes(element.attributes.address);
        const taken = circuit.any(this.all.filter((one) => !isWildcard(one)).map((one) => this.covers(one)));
        const reached = this.all.map((listener) => {
            const takes = circuit.and(this.covers(listener), isWildcard(listener) ? not(taken) : TRUE);
            return circuit.and(this.space.says(listener, "id", id), takes);
        });
        return circuit.any(reached);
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
        const bound =
            address === "0.0.0.0"
                ? IPV4
                : address === undefined || address === "::"
                  ? undefined
                  : addressInterval(address);
        return circuit.and(
            inputs.fits(this.port, { low: port, high: port }, reader.secret("port")),
            bound ? inputs.fits(this.address, bound, reader.secret("address")) : TRUE,
        );
    }
}
