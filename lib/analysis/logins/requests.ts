// The syntax of requests: one concrete request for `explain`, and a set of them for a guarantee.
import { Element } from "../../document/tree";
import { parseIntegerRange } from "../../schema/values";
import { Lit, TRUE } from "../logic/circuit";
import { globPieces, literalPattern, Piece, piecesPattern } from "../logic/pattern";
import { addressInterval, addressNumber, IPV4, withoutBrackets } from "../model/addresses";
import { commandLine } from "../model/commands";
import { RequestKind } from "../model/decision";
import { subsystemName } from "../model/rule";
import { Note, Space } from "../model/space";
import { coversLoopback, endpoint, endpointFits } from "../model/tunnels";
import { QuestionError } from "./login";

/** With only a `kind`, it stands for every request of that kind. */
export interface Request {
    readonly kind: Exclude<RequestKind, "peer">;
    /** A command line, or a subsystem's name. */
    readonly text?: string;
    readonly host?: string;
    readonly port?: string;
}

const PLAIN = ["login", "terminal", "sftp", "x11", "agent"];
const WITH_DETAIL = ["command", "subsystem", "local", "remote"];
const FORMS = "login, terminal, sftp, x11, agent, subsystem:NAME, command:LINE, local:HOST:PORT or remote:ADDRESS:PORT";

export function isHostName(text: string): boolean {
    return /^[\w.\xa1-\u{10ffff}-]+$/u.test(text) && !/^[\d.-]+$/.test(text);
}

/**
 * Takes a request apart, without judging its host and port.
 * @throws QuestionError
 */
export function splitRequest(request: string, shownAs = JSON.stringify(request)): Request {
    const [, kind, detail] = /^([^:]*)(?::([^]*))?$/.exec(request)!;
    if (!(detail === undefined ? [...PLAIN, ...WITH_DETAIL] : WITH_DETAIL).includes(kind) || detail === "") {
        throw new QuestionError(`${shownAs} is not a request. Write ${FORMS}.`);
    }
    if (detail === undefined || kind === "command" || kind === "subsystem") {
        return request === "subsystem:sftp" ? { kind: "sftp" } : { kind: kind as Request["kind"], text: detail };
    }
    const parts = /^(\[[^\]]+\]|[^:[\]]+):([^:]+)$/.exec(detail);
    if (!parts) {
        throw new QuestionError(`${shownAs} needs a host and a port, as in ${kind}:192.0.2.1:22 or ${kind}:[::1]:22.`);
    }
    return { kind: kind as Request["kind"], host: withoutBrackets(parts[1]), port: parts[2] };
}

/** @throws QuestionError */
export function parseRequest(text: string): Request {
    const shownAs = JSON.stringify(text);
    const request = splitRequest(text, shownAs);
    const { kind, host, port } = request;
    if (WITH_DETAIL.includes(kind) && host === undefined && request.text === undefined) {
        throw new QuestionError(`${shownAs} is a whole kind of request. Ask about one: ${FORMS}.`);
    }
    if (host !== undefined && addressNumber(host) === undefined && !isHostName(host)) {
        throw new QuestionError(
            `The host in ${shownAs} is not one address or name. Give one, with no pattern or mask.`,
        );
    }
    if (port !== undefined && !(/^\d+$/.test(port) && Number(port) >= 1 && Number(port) <= 65535)) {
        throw new QuestionError(`The port in ${shownAs} is not valid. Give one number from 1 to 65535.`);
    }
    return request;
}

export interface RequestSet {
    readonly kind: RequestKind;
    /** That a request of that kind is in the set. */
    readonly where: Lit;
    readonly notes: readonly Note[];
}

/** What a guarantee says of a request. */
export type Stance = "forbidden" | "promised" | "excepted";

/**
 * A guarantee's request. Its host and port cover what a `dst` or `listen` with the same values covers. One that is
 * forbidden also covers the requests that reach the same place. A command line or a subsystem's name takes wildcards
 * there alone: elsewhere a star is the one in an allowed or forced line.
 * @throws QuestionError
 */
export function compileRequestSets(space: Space, written: string, secret: boolean, stance: Stance): RequestSet[] {
    const shownAs = secret ? "A request" : JSON.stringify(written);
    const request = splitRequest(written, shownAs);
    const { kind, text } = request;
    if (text === undefined) {
        return [compileTunnels(space, request, shownAs, secret, stance === "forbidden")];
    }
    const pattern = stance === "forbidden" ? piecesPattern(requestPieces(text), false) : literalPattern(text);
    const variable = kind === "command" ? commandLine(space) : subsystemName(space);
    const sets = [{ kind, where: space.inputs.fits(variable, pattern, secret), notes: [] }];
    return kind === "subsystem" && pattern.test("sftp") ? [...sets, { kind: "sftp", where: TRUE, notes: [] }] : sets;
}

/** `[*]` and `[?]` stand for the characters themselves. */
function requestPieces(text: string): Piece[] {
    return text.split(/\[([*?])\]/).flatMap((part, index) => (index % 2 === 0 ? globPieces(part) : [part]));
}

/** With no host, it is every request of the kind. */
function compileTunnels(
    space: Space,
    { kind, host, port }: Request,
    shownAs: string,
    secret: boolean,
    otherWays: boolean,
): RequestSet {
    if (host === undefined || port === undefined) {
        return { kind, where: TRUE, notes: [] };
    }
    const ports = port === "*" ? undefined : parseIntegerRange(port);
    if (port !== "*" && (!ports || ports.high < 1 || ports.high > 65535)) {
        throw new QuestionError(
            `${shownAs} has no valid port. Give a number from 1 to 65535, a range such as 80-90, or *.`,
        );
    }
    const items = host.split(",").map((item) => item.trim());
    const isAddress = items.every((item) => addressInterval(item));
    // A wildcard counts as a digit, so that 10.0.0.* is refused: it would match no address.
    const isPattern = kind === "local" && items.every((item) => isHostName(item.replace(/[*?]/g, "0")));
    if (host !== "*" && !isAddress && !isPattern) {
        const names = kind === "local" ? "a name such as *.example.com, " : "";
        throw new QuestionError(`${shownAs} has no valid host. Give ${names}an address, a mask, a range, or *.`);
    }
    const end = endpoint(space, kind === "local" ? "destination" : "listen");
    const covering = (hosts: string): { fits: Lit; notes: Note[] } => {
        const attributes = {
            ...(hosts !== "*" && { [addressInterval(hosts.split(",")[0].trim()) ? "address" : "fqdn"]: hosts }),
            ...(ports && { port }),
        };
        const element: Element = { name: "dst", attributes, children: [] };
        return endpointFits(space, element, end, secret);
    };
    const { fits, notes } = covering(host);
    const others = otherWays && host !== "*" ? items.flatMap((item) => otherWaysTo(kind, item)) : [];
    return { kind, where: space.circuit.any([fits, ...others.map((other) => covering(other).fits)]), notes };
}

function otherWaysTo(kind: Request["kind"], host: string): string[] {
    const interval = addressInterval(host);
    // To connect to a wildcard address is to connect to loopback.
    const toSelf = kind === "local" && coversLoopback(host) ? ["0.0.0.0", "::"] : [];
    if (!interval) {
        const loopback = toSelf.length > 0 ? ["127.0.0.0/8", "::1"] : [];
        return [host.endsWith(".") ? host.slice(0, -1) : `${host}.`, ...toSelf, ...loopback];
    }
    // On most systems a socket on :: takes IPv4 too.
    return kind !== "remote" ? toSelf : interval.low <= IPV4.high ? ["0.0.0.0", "::"] : ["::"];
}
