// The ten kinds of test that a selector can hold.
import { kindOf } from "../../document/compare";
import { attribute, Element, isPending, Located, TEXT } from "../../document/tree";
import { constant, FALSE, Lit, not, TRUE } from "../logic/circuit";
import { FirstMatch } from "../logic/first-match";
import { Pattern } from "../logic/pattern";
import { hasCertificate, testCertificate } from "./certificates";
import { clientName, hasDnsName } from "./client-name";
import { signature, within } from "./elements";
import { Count, IDS, Path, Text } from "./inputs";
import { Keys } from "./keys";
import { Listeners } from "./listeners";
import { extensionsOf, Note, Space } from "./space";
import { START, State, stateKey } from "./state";
import { Subject, ValueReader } from "./values";

/** One child of a selector. */
export interface Test {
    readonly at: Located;
    /** Tests of one kind are alternatives. */
    readonly kind: string;
    /** That its data is defined, and fits. */
    readonly fits: Lit;
    readonly defined: Lit;
    /** That its data is undefined, and it does not allow that. */
    readonly fails: Lit;
    readonly notes: readonly Note[];
}

export interface Surroundings extends Keys {
    readonly space: Space;
    readonly listeners: Listeners;
    /** That the server looks up its clients' names. */
    readonly resolves: Lit;
    /** Set for a guarantee's own selectors, which describe the login and not what it has done so far. */
    readonly guarantee?: boolean;
}

interface Reading {
    readonly fits?: Lit;
    readonly defined?: Lit;
}

export function clientAddress({ inputs }: Space): Count {
    return inputs.address(["ip"], "the client's address (--ip)", "192.0.2.1");
}

export function userName({ inputs }: Space): Text {
    return inputs.text(["user"], "the user name (--user)", { ordinary: "someone" });
}

/** Where a fact about the session's account stands in a login, and how to ask for it. */
function ofAccount(space: Space, { account }: State, field: string, what: string, flag: string): [Path, string] {
    const name = account && space.label(account.element, "name");
    return name === undefined
        ? [[field], `${what} (${flag})`]
        : [
              ["accounts", name, field],
              `${what}, for the account ${name} that set-user switches to (accounts in --login)`,
          ];
}

export function isPrivileged(space: Space, state: State): Lit {
    return space.inputs.flag(
        ...ofAccount(space, state, "privileged", "whether the user is privileged", "--privileged"),
    );
}

export function compileTest(at: Located, state: State, surroundings: Surroundings): Test {
    const { space, guarantee } = surroundings;
    const { circuit } = space;
    const { element } = at;
    const context = (): string => stateKey(seenBy(element, state));
    const reader = new ValueReader(space, element, context);
    const waits = element.pending?.some((name) => name !== "allow-undefined");
    const alwaysDefined =
        !/certificate|blackboard|publickey/.test(element.name) && !/fqdn/.test(Object.keys(element.attributes).join());
    const reading: Reading = waits
        ? {
              fits: space.pending(at, context()),
              defined: alwaysDefined ? TRUE : space.pending(at, `defined ${stateKey(state)}`),
          }
        : read(at, reader, state, surroundings);
    const extensions = extensionsOf(at);
    const defined = reading.defined ?? TRUE;
    const content = extensions.length > 0 ? `${signature(element)} ${context()}` : "";
    const fits = space.unless(extensions, circuit.and(defined, reading.fits ?? TRUE), content);
    if (defined !== TRUE && !guarantee) {
        // The manual itself describes a host-based login with a plain key.
        const documented = element.name === "host-certificate" && state.hosts > 0;
        reader.note(
            "undefined-data",
            circuit.and(not(defined), documented ? hasCertificate(space, "hostCertificate") : TRUE),
        );
    }
    const strict = guarantee ? FALSE : not(space.says(at, "allow-undefined", "yes"));
    return { at, kind: kindOf(element), fits, defined, fails: circuit.and(not(defined), strict), notes: reader.notes };
}

/** The part of a state that can change what a test sees. */
function seenBy({ name }: Element, { account, writers }: State): State {
    return name === "ip" || name === "interface"
        ? START
        : { ...START, account, writers: name === "blackboard" ? writers : [] };
}

function read(at: Located, reader: ValueReader, state: State, surroundings: Surroundings): Reading {
    const { space, listeners, resolves, guarantee } = surroundings;
    const { circuit, inputs } = space;
    const { element } = at;
    const whether = (lit: Lit): Reading => ({ fits: attribute(element, "value") === "yes" ? lit : not(lit) });
    const after = (method: "publickey" | "hostbased", { fits = TRUE, defined = TRUE }: Reading): Reading => {
        const passes = method === "publickey" ? state.keys : state.hosts;
        if (guarantee || passes <= 1) {
            return { fits, defined: circuit.and(defined, guarantee ? inputs.method(method) : constant(passes === 1)) };
        }
        const place = `${pathKey(at)} ${kindOf(element)} ${fits} ${defined}`;
        return { fits: space.gap("second-key", place), defined: space.gap("second-key", `${place} defined`) };
    };
    switch (element.name) {
        case "interface": {
            const { id, address, port } = element.attributes;
            const parts = [
                id === undefined ? TRUE : listeners.reaches(id),
                address === undefined ? TRUE : reader.addresses("address", listeners.address),
                port === undefined ? TRUE : reader.numbers("port", listeners.port),
            ];
            if (listeners.all.length === 0 && port !== undefined) {
                reader.note("default-listener");
            }
            return { fits: listeners.placed(circuit.all(parts)) };
        }
        case "ip": {
            const name = (): Subject => reader.subject(clientName(space));
            const fits = reader.oneOf({
                address: (key) => reader.addresses(key, clientAddress(space)),
                fqdn: (key) => reader.globs(key, name()),
                "fqdn-regexp": (key) => reader.regexp(key, name()),
            });
            const named = (): Lit => circuit.and(guarantee ? TRUE : resolves, hasDnsName(space));
            return { fits, defined: element.attributes.address === undefined ? named() : TRUE };
        }
        case "user":
        case "user-group":
            return { fits: readAccount(reader, state) };
        case "user-privileged":
            return whether(isPrivileged(space, state));
        case "user-password-change-needed": {
            const what = "whether the password has expired";
            return whether(
                inputs.flag(...ofAccount(space, state, "passwordChangeNeeded", what, "--password-change-needed")),
            );
        }
        case "publickey-passed": {
            const length = inputs.number(["keyLength"], "the key's length (--key-length)", { ...IDS, low: 1n }, 3072n);
            const fits = reader.oneOf({ length: (key) => reader.numbers(key, length) });
            return after("publickey", { fits, defined: not(hasCertificate(space, "certificate")) });
        }
        case "certificate":
            return after(
                "publickey",
                testCertificate(reader, "certificate", state.account !== undefined, surroundings.authorities),
            );
        case "host-certificate":
            return after(
                "hostbased",
                testCertificate(reader, "hostCertificate", state.account !== undefined, surroundings.authorities),
            );
        default:
            return readBlackboard(reader, state);
    }
}

/** Tells apart the depths of a chain, since each may have seen another key. */
function pathKey(at: Located): string {
    return at.parent ? `${pathKey(at.parent)}/${at.element.name}` : "";
}

/** The accounts that the blocks around an element switch to, one of which `%username%` may stand for. */
function accountsAround({ parent }: Located): string[] {
    const own = within(parent, "set-user").map(({ element }) => signature(element));
    return parent ? [...accountsAround(parent), ...own] : [];
}

/** Text that the policy itself sets. */
function written(space: Space, at: Located, name: string): Subject {
    const value = name === TEXT ? at.element.text?.trim() : at.element.attributes[name];
    return (pattern) => {
        if (isPending(at.element, name)) {
            return space.pending(at, pattern.source);
        }
        return at.element.attributes.file !== undefined || /%[\w-]+%/.test(value ?? "")
            ? space.gap("computed-value", `${signature(at.element)} ${accountsAround(at).join()} ${pattern.source}`)
            : constant(pattern.test(value ?? ""));
    };
}

function readAccount(reader: ValueReader, state: State): Lit | undefined {
    const { space } = reader;
    const { inputs } = space;
    const ofGroups = reader.element.name === "user-group";
    const names = (): Subject => {
        if (ofGroups) {
            return reader.subject(
                inputs.text(...ofAccount(space, state, "groups", "the user's groups", "--group"), { many: true }),
            );
        }
        return state.account ? written(space, state.account, "name") : reader.subject(userName(space));
    };
    const ids = (): Count =>
        ofGroups
            ? inputs.number(
                  ...ofAccount(space, state, "groupIds", "the ids of the user's groups", "--gid"),
                  IDS,
                  1000n,
                  true,
              )
            : inputs.number(...ofAccount(space, state, "uid", "the user's id", "--uid"), IDS, 1000n);
    const fits = reader.oneOf({
        name: (key) => reader.globs(key, names()),
        "name-case-sensitive": (key) => reader.globs(key, names()),
        "name-regexp": (key) => reader.regexp(key, names()),
        id: (key) => reader.numbers(key, ids()),
    });
    if (ofGroups) {
        reader.note("any-group", fits);
    }
    return fits;
}

function readBlackboard(reader: ValueReader, { writers }: State): Reading {
    const { space, element } = reader;
    const { circuit, inputs } = space;
    const field = space.label(element, "field");
    const supplied = (path: Path, ask: string): { subject: Subject; defined: Lit } => ({
        subject: reader.subject(inputs.text(path, ask, { kind: "text" })),
        defined: inputs.exists(path, ask, () => "other"),
    });
    const writeOf = (writer: Located): { subject: Subject; defined: Lit } => {
        if (writer.element.name === "mapper") {
            const command = space.label(writer.element, "command");
            const ask = `what the mapper ${command} writes to the field ${field} (--blackboard FIELD=VALUE)`;
            return supplied(["mappers", command, "blackboard", field], ask);
        }
        const { attributes, text } = writer.element;
        const sources = attributes.value === undefined ? [TEXT] : text?.trim() ? ["value", TEXT] : ["value"];
        const opinions = (pattern: Pattern): Lit[] =>
            sources.map((name) => written(space, writer, name)(pattern, false));
        return {
            subject: (pattern) => space.several(writer.element, sources, opinions(pattern)),
            defined: space.says(writer, "field", element.attributes.field),
        };
    };
    const initial = supplied(["blackboard", field], `the blackboard field ${field} (--blackboard FIELD=VALUE)`);
    const writes = [initial, ...writers.map(writeOf)].reverse();
    const latest = new FirstMatch(
        circuit,
        writes.map((write) => (write === initial ? TRUE : write.defined)),
    );
    const subject: Subject = (pattern, secret) =>
        latest.select((index) => writes[index].subject(pattern, secret), FALSE);
    const defined = circuit.any(writes.map((write) => write.defined));
    reader.note("blackboard");
    const globs = (key: string): Lit => reader.globs(key, subject);
    return {
        fits: reader.oneOf({
            pattern: globs,
            "pattern-case-sensitive": globs,
            regexp: (key) => reader.regexp(key, subject),
        }),
        defined,
    };
}
