// From a login as users write it to the values of the model's variables, and back.
import { MASK } from "../../document/tree";
import { Assignment } from "../logic/candidate";
import { Lit } from "../logic/circuit";
import { fold } from "../logic/pattern";
import { Variable } from "../logic/variable";
import { addressNumber } from "../model/addresses";
import { commandLine } from "../model/commands";
import { RequestKind } from "../model/decision";
import { setAt, Situation, valueAt } from "../model/inputs";
import { LoginMethod, METHODS } from "../model/methods";
import { ENDS_OF } from "../model/model";
import { subsystemName } from "../model/rule";
import { Space } from "../model/space";
import { clientAddress, userName } from "../model/tests";
import { endpoint, EndpointName } from "../model/tunnels";
import { Login, Witness } from "./login";
import { parseRequest, splitRequest } from "./requests";

interface End {
    name?: string;
    address?: string;
    port?: number;
    byAddress?: boolean;
}

const NOTHING_SAID = { privileged: false, passwordChangeNeeded: false, certificate: null, hostCertificate: null };

const UNKNOWN_UNLESS_SAID = ["ends", "serverAddress", "serverPort"];

export function kindOf({ request = "login", peer }: Pick<Login, "request" | "peer">): RequestKind {
    return peer === undefined ? parseRequest(request).kind : "peer";
}

/** Fills in what a login means by leaving a field out. Call it once the conditions have been built. */
export function situationOf(space: Space, login: Login): Situation {
    const { groups = [], methods = [], dns = {} } = login;
    const request = splitRequest(login.request ?? "login");
    const end = (host?: string, port?: number): End => {
        const number = host === undefined ? undefined : addressNumber(host);
        const entries = Object.entries(dns);
        if (host === undefined) {
            return { port };
        }
        return number === undefined
            ? { name: host, address: entries.find(([name]) => fold(name) === fold(host))?.[1], port, byAddress: false }
            : {
                  name: entries.find(([, address]) => addressNumber(address) === number)?.[0],
                  address: host,
                  port,
                  byAddress: true,
              };
    };
    const situation: Situation = {
        ...NOTHING_SAID,
        groupIds: groups.length === 0 ? [] : undefined,
        ...structuredClone(Object.fromEntries(Object.entries(login).filter(([, value]) => value !== undefined))),
        groups,
        passes: Object.fromEntries(METHODS.map((method) => [method, methods.includes(method)])),
        [request.kind]: request.text,
        ends: {
            origin: end(login.origin, login.originPort),
            peer: end(login.peer, login.peerPort),
            ...(request.host && {
                [request.kind === "local" ? "destination" : "listen"]: end(request.host, Number(request.port)),
            }),
        },
    };
    for (const { path } of space.inputs.described.values()) {
        if (path[0] === "mappers" && valueAt(situation, path) === undefined) {
            const general = valueAt(situation, ["mappers", "*", ...path.slice(2)]);
            setAt(
                situation,
                path,
                general === undefined && path[2] === "blackboard" ? valueAt(situation, path.slice(2)) : general,
            );
        }
    }
    return situation;
}

/**
 * The login that an assignment describes, with only the fields that `claim` turns on. `shown` is the same with
 * every value masked that would give away a secret of the policy.
 */
export function witnessOf(
    space: Space,
    assignment: Assignment,
    kind: RequestKind,
    claim: Lit,
): { login: Witness; shown: Witness } {
    const { circuit, inputs } = space;
    const valuesOf = (variable: Variable): readonly unknown[] => assignment.get(variable) ?? variable.ordinary;
    const variableOf = (lit: Lit): Variable => circuit.atoms[lit >> 1]!.variable;
    const needed = new Set<Variable>([userName(space), clientAddress(space)]);
    for (const [variable, { path }] of inputs.described) {
        if (path[0] === "passes" || (assignment.has(variable) && !UNKNOWN_UNLESS_SAID.includes(path[0]))) {
            needed.add(variable);
        }
    }
    if (kind === "command" || kind === "subsystem") {
        needed.add(kind === "command" ? commandLine(space) : subsystemName(space));
    }
    for (const role of (ENDS_OF[kind] ?? []).filter((one) => one !== "origin")) {
        const end = endpoint(space, role);
        const byAddress = role === "listen" || valuesOf(variableOf(end.byAddress)).length > 0;
        needed.add(byAddress ? end.address : end.name);
        if (role !== "peer") {
            needed.add(end.port);
        }
    }
    const build = (masked: boolean): Witness => {
        const draft: Situation = {};
        // Whether a thing exists comes before its fields, and what follows from others comes last.
        const rank = (variable: Variable): number => {
            const { derived, path } = inputs.described.get(variable)!;
            return derived
                ? 100 + valuesOf(variable).length
                : 2 * path.length + (variable.domain.ordinary === true ? 0 : 1);
        };
        for (const variable of [...needed].sort((a, b) => rank(a) - rank(b))) {
            const input = inputs.described.get(variable)!;
            const values = valuesOf(variable);
            input.write(
                draft,
                masked ? values.map((value) => (inputs.reveals(variable, value) ? MASK : value)) : values,
            );
            if (masked && input.derived === "secret" && values.length > 0) {
                setAt(draft, input.path, MASK);
            }
        }
        return loginOf(draft, kind);
    };
    for (let size = 0; size < needed.size;) {
        size = needed.size;
        const rest = circuit.given(space.known(situationOf(space, build(false)), "all"))(claim);
        for (const variable of circuit.variablesOf(rest)) {
            const path = inputs.described.get(variable)?.path;
            if (path) {
                needed.add(variable);
            }
            if (path?.[0] === "ends" && path[2] !== "port") {
                const end = endpoint(space, path[1] as EndpointName);
                needed
                    .add(variableOf(end.byAddress))
                    .add(valuesOf(variableOf(end.byAddress)).length > 0 ? end.address : end.name);
            }
        }
    }
    return { login: build(false), shown: build(true) };
}

function loginOf(draft: Situation, kind: RequestKind): Witness {
    const { user, ip, groups = [], privileged = false, passes = {}, ends = {}, command, subsystem, ...rest } = draft;
    const dns: Record<string, string> = {};
    const at = ends as Partial<Record<EndpointName, End>>;
    const hostOf = ({ name, address, byAddress }: End = {}): string | undefined => {
        if (name !== undefined && address !== undefined) {
            setAt(dns, [name], address);
        }
        return byAddress || name === undefined ? address : name;
    };
    const tunnel = (end: End): string => `${hostOf(end)!.replace(/^.*:.*$/, "[$&]")}:${end.port}`;
    const requests: Partial<Record<RequestKind, () => string>> = {
        command: () => `command:${command}`,
        subsystem: () => `subsystem:${subsystem}`,
        local: () => `local:${tunnel(at.destination!)}`,
        remote: () => `remote:${tunnel({ ...at.listen, name: undefined })}`,
    };
    const login = {
        user,
        ip,
        groups,
        privileged,
        methods: METHODS.filter((method: LoginMethod) => (passes as Situation)[method]),
        request: requests[kind === "peer" ? "remote" : kind]?.() ?? kind,
        ...rest,
        peer: hostOf(at.peer),
        peerPort: at.peer?.port,
        origin: hostOf(at.origin),
        originPort: at.origin?.port,
        dns: Object.keys(dns).length > 0 ? dns : undefined,
    };
    return Object.fromEntries(Object.entries(login).filter(([, value]) => value !== undefined)) as unknown as Witness;
}

/** A witness in words, such as `user bob from 10.0.0.1, in group ops, able to pass publickey`. */
export function describeLogin({ user, ip, groups, privileged, methods, request, ...more }: Witness): string {
    return [
        `${privileged ? "privileged " : ""}user ${JSON.stringify(user)} from ${ip}`,
        groups.length > 0 &&
            `in ${groups.length > 1 ? "groups" : "group"} ${groups.map((name) => JSON.stringify(name)).join(" and ")}`,
        methods.length > 0 ? `able to pass ${methods.join(" and ")}` : "with no credential",
        ...Object.entries(more).map(([name, value]) => `${name} ${JSON.stringify(value)}`),
        request !== "login" && `asking for ${JSON.stringify(request)}`,
    ]
        .filter(Boolean)
        .join(", ");
}
