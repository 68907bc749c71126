import { Element, Located } from "../../document/tree";
import { splitList } from "../../schema/values";
import { constant, FALSE, Lit, not, TRUE } from "../logic/circuit";
import { FirstMatch } from "../logic/first-match";
import { globPattern, literalPattern } from "../logic/pattern";
import { addressInterval, LOOPBACK, WILDCARDS } from "./addresses";
import { Decision, Reason } from "./decision";
import { allows, describeElement, within } from "./elements";
import { Count, PORTS, Text } from "./inputs";
import { Note, Space } from "./space";
import { Subject, ValueReader } from "./values";

/** The hosts that a tunnel involves. */
export const ENDPOINTS = {
    destination: { what: "the destination", flag: "--request", address: "203.0.113.1", port: 80n },
    origin: { what: "the originator that the client reports", flag: "--origin", address: "203.0.113.2", port: 50000n },
    listen: { what: "the listening end", flag: "--request", address: "203.0.113.3", port: 8080n },
    peer: { what: "the peer", flag: "--peer", address: "203.0.113.4", port: 50000n },
} as const;
export type EndpointName = keyof typeof ENDPOINTS;

export interface Endpoint {
    readonly name: Text;
    readonly address: Count;
    readonly port: Count;
    /** That the request gives the address, and not the name. */
    readonly byAddress: Lit;
    readonly loopback: Lit;
    /** What DNS is sure to say: localhost is a loopback address. */
    readonly possible: Lit;
}

const LOCALHOST = ["localhost", "localhost."].map((name) => literalPattern(name, true));
const FINAL_DOT = globPattern("*.", true);

const endpoints = new WeakMap<Space, Partial<Record<EndpointName, Endpoint>>>();

export function endpoint(space: Space, role: EndpointName): Endpoint {
    const built = endpoints.get(space) ?? {};
    endpoints.set(space, built);
    return (built[role] ??= buildEndpoint(space, role));
}

function buildEndpoint({ circuit, inputs }: Space, role: EndpointName): Endpoint {
    const { what, flag, ...ordinary } = ENDPOINTS[role];
    const hint = flag === "--request" ? "--dns NAME=ADDRESS" : `${flag}, --dns NAME=ADDRESS`;
    const name = inputs.text(["ends", role, "name"], `the DNS name of ${what} (${hint})`, {
        ordinary: `${role}.example`,
        kind: "host",
    });
    const address = inputs.address(["ends", role, "address"], `the address of ${what} (${hint})`, ordinary.address);
    const loopback = circuit.any(LOOPBACK.map((range) => inputs.fits(address, range)));
    return {
        name,
        address,
        port: inputs.number(["ends", role, "port"], `the port of ${what} (${flag}-port)`, PORTS, ordinary.port),
        byAddress: inputs.flag(["ends", role, "byAddress"], `${what} (${flag})`),
        loopback,
        possible: circuit.or(not(circuit.any(LOCALHOST.map((pattern) => inputs.fits(name, pattern)))), loopback),
    };
}

/** Whether an address, a range or a name pattern takes in the server itself. */
export function coversLoopback(host: string): boolean {
    const range = addressInterval(host);
    return range
        ? LOOPBACK.some(({ low, high }) => range.low <= high && low <= range.high)
        : LOCALHOST.some(({ literal }) => globPattern(host, true).test(literal!));
}

/** That an endpoint fits a `src`, `dst` or `listen` element. */
export function endpointFits(
    space: Space,
    element: Element,
    end: Endpoint,
    secret = false,
): { fits: Lit; notes: Note[] } {
    const { circuit } = space;
    const reader = new ValueReader(space, element, () => `${end.byAddress}`, secret);
    const local = circuit.and(end.byAddress, end.loopback);
    const name: Subject = (pattern, hidden) =>
        circuit.or(space.inputs.fits(end.name, pattern, hidden), pattern.test("localhost") ? local : FALSE);
    const host = reader.oneOf({
        address: (key) => reader.addresses(key, end.address),
        fqdn: (key) => reader.globs(key, name),
        "fqdn-regexp": (key) => reader.regexp(key, name),
    });
    const port = element.attributes.port === undefined ? TRUE : reader.numbers("port", end.port);
    if (host !== undefined) {
        reader.note("tunnel-dns", () =>
            circuit.and(port, element.attributes.address === undefined ? end.byAddress : not(end.byAddress)),
        );
        const missed = (...more: Lit[]): Lit => circuit.all([port, not(host), ...more]);
        if (element.attributes.address === undefined) {
            const dotted = /\.\s*(,|$)/.test(element.attributes.fqdn ?? "");
            reader.note("final-dot", () =>
                missed(not(end.byAddress), dotted ? TRUE : space.inputs.fits(end.name, FINAL_DOT)),
            );
        }
        const { address } = element.attributes;
        const wildcard = (): Lit =>
            missed(end.byAddress, circuit.any(WILDCARDS.map((one) => space.inputs.fits(end.address, one))));
        if (element.name === "listen") {
            reader.note("wildcard-listen", wildcard);
        } else if (
            element.name === "dst" &&
            splitList(address ?? element.attributes.fqdn ?? "*").some(coversLoopback)
        ) {
            reader.note("wildcard-destination", wildcard);
        }
    }
    return { fits: circuit.and(host ?? TRUE, port), notes: reader.notes };
}

interface Check {
    /** The endpoint that each kind of child tests. A kind that is absent is not looked at yet. */
    readonly ends: Readonly<Record<string, Endpoint>>;
    /** Starts each line of the trace. */
    readonly label: string;
    /** What else must be true, given the element that allows it. */
    readonly provided?: (element: Located | undefined) => Lit;
}

export function localTunnel(space: Space, elements: readonly Located[]): Decision {
    if (elements.length === 0) {
        const text = "Local tunnels are not mentioned, so they are allowed.";
        return { granted: TRUE, reasons: () => [{ when: TRUE, text, fact: "omitted-allows" }] };
    }
    const ends = { src: endpoint(space, "origin"), dst: endpoint(space, "destination") };
    return check(space, elements, { ends, label: "Local tunnel" });
}

/** Which of a rule's `tunnel-local` elements, or of its `tunnel-remote` ones, is the first to match. */
export function tunnelOrder(space: Space, elements: readonly Located[]): FirstMatch {
    const ends: Check["ends"] =
        elements[0].element.name === "tunnel-local"
            ? { src: endpoint(space, "origin"), dst: endpoint(space, "destination") }
            : { src: endpoint(space, "peer"), listen: endpoint(space, "listen") };
    return check(space, elements, { ends, label: "" }).order;
}

/** The first check of a remote tunnel: whether its port opens. */
export function remoteTunnel(space: Space, elements: readonly Located[], listen: Endpoint, privileged: Lit): Decision {
    const { circuit, inputs } = space;
    const barred = circuit.and(inputs.fits(listen.port, { low: 1n, high: 1023n }), not(privileged));
    const provided = (at?: Located): Lit =>
        circuit.or(not(barred), at ? space.says(at, "disable-privilege-check", "yes") : FALSE);
    const opening = check(space, elements, { ends: { listen }, label: "Opening the port", provided });
    const text = "A port below 1024 needs a privileged user.";
    return {
        ...opening,
        reasons: () => [...opening.reasons(), { when: circuit.and(barred, not(opening.granted)), text }],
    };
}

/** Both checks: the port opens, and the peer may connect to it. */
export function remotePeer(space: Space, elements: readonly Located[], listen: Endpoint, opening: Decision): Decision {
    const { circuit } = space;
    if (!elements.some((at) => within(at, "src").length > 0)) {
        return {
            ...opening,
            reasons: () => [...opening.reasons(), { when: opening.granted, text: "Any peer may connect." }],
        };
    }
    const second = check(space, elements, {
        ends: { listen, src: endpoint(space, "peer") },
        label: "The peer connecting",
    });
    const afterOpening = (reason: Reason): Reason => ({ ...reason, when: circuit.and(opening.granted, reason.when) });
    return {
        granted: circuit.and(opening.granted, second.granted),
        listed: second.listed,
        reasons: () => [...opening.reasons(), ...second.reasons().map(afterOpening)],
    };
}

function check(
    space: Space,
    elements: readonly Located[],
    { ends, label, provided = () => TRUE }: Check,
): Decision & { order: FirstMatch } {
    const { circuit } = space;
    const compiled = elements.map((at) => {
        const children = within(at, ...Object.keys(ends)).map((child) => ({
            child,
            ...endpointFits(space, child.element, ends[child.element.name]),
        }));
        const kinds = Object.keys(ends).map((name) => children.filter(({ child }) => child.element.name === name));
        // A deny that names peers bars only them: the port still opens.
        const postponed = !allows(at) && children.length < within(at).length;
        const fits = postponed
            ? FALSE
            : circuit.all(
                  kinds.filter((kind) => kind.length > 0).map((kind) => circuit.any(kind.map((one) => one.fits))),
              );
        return { at, children, postponed, fits };
    });
    const order = new FirstMatch(
        circuit,
        compiled.map(({ fits }) => fits),
    );
    const open = !elements.some(allows);
    const rivalOpen = elements.length === 0 || !allows(elements.at(-1)!);
    const unmatched = open === rivalOpen ? constant(open) : space.rival("tunnel-order");
    const granted = order.select(
        (index) => (allows(elements[index]) ? provided(elements[index]) : FALSE),
        circuit.and(unmatched, provided(undefined)),
    );
    const reasons = (): Reason[] => {
        const lines = compiled.flatMap(({ at, children, postponed, fits }, index): Reason[] => {
            const tried = not(order.before(index));
            const later = compiled
                .slice(index + 1)
                .filter((one) => allows(one.at) !== allows(at) && one.children.length > 0);
            const action = allows(at) ? "allow" : "deny";
            const tests = children.map(({ child }) => describeElement(child.element)).join(", ");
            return [
                {
                    at,
                    when: circuit.and(tried, fits),
                    text: `${label}: this ${action} matches${tests && ` (${tests})`}.`,
                },
                {
                    at,
                    when: circuit.and(tried, not(fits)),
                    text: `${label}: this ${action} ${postponed ? "names peers, so it does not stop the port from opening" : `does not match (${tests})`}.`,
                },
                { when: circuit.all([tried, fits, circuit.any(later.map((one) => one.fits))]), fact: "tunnel-order" },
                { when: ends.dst && within(at, "src").length > 0 ? tried : FALSE, fact: "reported-origin" },
                ...children
                    .flatMap(({ notes }) => notes)
                    .map(({ fact, when }) => ({ fact, when: circuit.and(tried, when()) })),
            ];
        });
        // The manual shows a lone allow, and a lone remote deny.
        const documented = elements.length === 0 || (elements.length === 1 && (!open || !ends.dst));
        const text = open
            ? `${label}: nothing denies it, so it is allowed.`
            : `${label}: no allow lists it, so it is refused.`;
        return [...lines, { when: not(order.any), text, fact: documented ? undefined : "tunnel-order" }];
    };
    return {
        granted,
        reasons,
        listed: compiled.flatMap(({ children }) => children.map(({ child, fits }) => ({ at: child, fits }))),
        order,
    };
}
