import { Element, Located, PolicyDocument } from "../../document/tree";
import { constant, FALSE, Lit, not, TRUE } from "../logic/circuit";
import { literalPattern } from "../logic/pattern";
import { IPV4, IPV6, MAPPED } from "./addresses";
import { Assumed } from "./assumed";
import { Authentication, Level, Outcomes, Passes } from "./authentication";
import { Holder } from "./certificates";
import { Decision, RequestKind, ServiceKind } from "./decision";
import { bodyOf, hasSecret, remember, within } from "./elements";
import { keysOf } from "./keys";
import { Listeners, Move } from "./listeners";
import { Rules, subsystemName } from "./rule";
import { Choice } from "./selectors";
import { Services } from "./services";
import { Extension, extensionsOf, Space } from "./space";
import { START, State } from "./state";
import { clientAddress, isPrivileged, Surroundings } from "./tests";
import { endpoint, EndpointName } from "./tunnels";

/** The endpoints that each kind of request involves. */
export const ENDS_OF: Partial<Record<RequestKind, readonly EndpointName[]>> = {
    local: ["destination", "origin"],
    remote: ["listen"],
    peer: ["listen", "peer"],
};

const models = new WeakMap<PolicyDocument, Model>();

/** The model of a document, built once. The document must be valid, and must not change afterwards. */
export function modelOf(document: PolicyDocument): Model {
    if (!models.has(document)) {
        models.set(document, new Model(document, new Space()));
    }
    return models.get(document)!;
}

/** The server's decision, as conditions on a login. Every question is answered from this one model. */
export class Model {
    readonly root: Located;
    readonly params?: Located;
    readonly surroundings: Surroundings;
    /** The kinds of test that some selector uses. */
    readonly tested = new Set<string>();
    readonly connections: Choice;
    readonly authentication: Authentication;
    readonly services: Services;
    /** The extensions that could bear on any verdict. */
    readonly extensions: readonly Extension[];
    /** That the server takes the client's address family. */
    readonly reachable: Lit;
    /** That the connection is admitted. */
    readonly admits: Lit;
    /** That the user gets through authentication, whatever comes before and after. */
    readonly authenticates: Outcomes;
    /** What the policy says of its accounts. */
    readonly assumed: Assumed;
    private readonly rules: Rules;
    private readonly bodies = new Map<Located, Record<string, Lit>>();
    private readonly arrivals = new Map<object, Lit>();
    private readonly grants = new Map<RequestKind, Outcomes>();

    constructor(
        readonly document: PolicyDocument,
        readonly space: Space,
        moves: readonly Move[] = [],
    ) {
        const { circuit, inputs } = space;
        const root = (this.root = { element: document.root, position: 1 });
        const [params] = within(root, "params");
        const [settings] = within(params, "settings");
        const [family] = within(params, "address-family");
        const survey = (element: Element): void =>
            element.children.forEach((nested) =>
                element.name === "selector" ? this.tested.add(nested.name) : survey(nested),
            );
        survey(document.root);

        this.params = params;
        const resolves = settings ? space.says(settings, "resolve-client-hostname", "yes") : TRUE;
        const surroundings = (this.surroundings = {
            space,
            listeners: new Listeners(space, params, moves),
            resolves,
            ...keysOf(space, params, resolves),
        });
        const [connections] = within(root, "connections");
        this.connections = Choice.of(within(connections, "connection"), START, surroundings, "connections");
        this.authentication = new Authentication(within(root, "authentication-methods")[0], surroundings, this.tested);
        this.services = new Services(within(root, "services")[0], surroundings);
        this.rules = new Rules(space);
        const general = within(
            params,
            "settings",
            "listener",
            "address-family",
            "domain-policy",
            "pluggable-authentication-modules",
        );
        this.extensions = [root, params, connections, ...general].flatMap(extensionsOf);
        const only = (type: string, others: typeof IPV4): Lit =>
            family
                ? not(circuit.and(space.says(family, "type", type), inputs.fits(clientAddress(space), others)))
                : TRUE;
        this.reachable = circuit.and(only("inet", IPV6), only("inet6", IPV4));
        this.admits = this.connects();
        this.authenticates = this.authentication.outcomes(() => TRUE);
        this.assumed = new Assumed(document.assumed ?? [], surroundings);
    }

    /** That the connection is admitted, and `then` is true of its rule, or of having none. */
    connects(then: (connection: Located | undefined) => Lit = () => TRUE, asKnown?: "as known"): Lit {
        const { space, connections } = this;
        const admitted = connections.select((index) => {
            const at = connections.items[index];
            return space.unless(
                asKnown ? [] : extensionsOf(at),
                space.circuit.and(space.says(at, "action", "allow"), then(at)),
            );
        }, then(undefined));
        return space.circuit.and(this.reachable, admitted);
    }

    /** What goes without saying of a certificate whose CAs are not given: where there are any, one vouches for it. */
    vouched(holder: Holder): Lit {
        return this.surroundings.trustsCa ? this.surroundings.vouched[holder] : TRUE;
    }

    /** That the user gets through authentication, and `then` is true of the service rule. */
    served(then: (rule: Located | undefined, state: State) => Lit, passes?: Passes): Outcomes {
        const select = this.services.select(then);
        return this.authentication.outcomes(({ state }: Level) => select(state), passes);
    }

    /** That the login can end its chain where the same groups are tried as in this state, or the same one is set. */
    servedLike(state: State): Lit {
        const { authentication, services } = this;
        const keyOf = (one: State): object => one.group ?? services.groupsIn(one);
        return remember(this.arrivals, keyOf(state), () => {
            const isLike = (ending: Level): boolean => keyOf(ending.state) === keyOf(state);
            return authentication.endings.every(isLike)
                ? TRUE
                : authentication.outcomes((ending) => constant(isLike(ending))).whole;
        });
    }

    decide(rule: Located | undefined, kind: ServiceKind, state: State): Decision {
        const privileged = kind === "remote" || kind === "peer" ? isPrivileged(this.space, state) : FALSE;
        if (rule) {
            return this.rules.decide(rule, kind, privileged);
        }
        return this.services.section
            ? { granted: this.space.gap("no-rule", kind), reasons: () => [] }
            : this.rules.builtIn(kind, privileged);
    }

    /** A rule that says the same as another, here or in the policy that it is compared with, is read once. */
    granted(rule: Located | undefined, kind: ServiceKind, state: State): Lit {
        const decide = (): Lit => this.decide(rule, kind, state).granted;
        if (!rule || state.account) {
            return decide();
        }
        // Reading a rule is what notes its secrets, so one that has any is always read.
        const shared: Record<string, Lit> = remember(this.bodies, rule, () =>
            hasSecret(rule.element) ? {} : remember(this.space.bodies, bodyOf(rule), () => ({})),
        );
        return (shared[kind] ??= decide());
    }

    /** The stages after the connection, for one kind of request. */
    outcomes(kind: RequestKind): Outcomes {
        return remember(this.grants, kind, () =>
            this.served((rule, state) => (kind === "login" ? TRUE : this.granted(rule, kind, state))),
        );
    }

    grant(kind: RequestKind): Lit {
        return this.overall(this.admits, this.outcomes(kind).whole);
    }

    /** Both stages together. */
    overall(connects: Lit, served: Lit): Lit {
        return this.space.unless(this.extensions, this.space.circuit.and(connects, served));
    }

    /** What is true of every real request of a kind, whatever the policy. */
    wellFormed(kind: RequestKind): Lit {
        const { space } = this;
        const { circuit, inputs } = space;
        const ends = (ENDS_OF[kind] ?? []).map((role) => endpoint(space, role));
        const addresses = [
            clientAddress(space),
            this.surroundings.listeners.address,
            ...ends.map(({ address }) => address),
        ];
        return circuit.all([
            ...addresses.map((address) => not(inputs.fits(address, MAPPED))),
            ...ends.map(({ possible }) => possible),
            kind === "subsystem" ? not(inputs.fits(subsystemName(space), literalPattern("sftp"))) : TRUE,
        ]);
    }

    /** The same, and that the connection reaches a listener. */
    arriving(kind: RequestKind): Lit {
        return this.space.circuit.and(this.wellFormed(kind), this.surroundings.listeners.listening);
    }

    /**
     * The same, and that the policy's assumptions hold. An answer that rests on this must list those that
     * `assumed.neededAgainst` gives. A question about a given account, which may contradict them, takes `arriving`.
     */
    possible(kind: RequestKind): Lit {
        return this.space.circuit.and(this.arriving(kind), this.assumed.holds);
    }
}
