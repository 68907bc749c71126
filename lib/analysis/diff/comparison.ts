// Two policies in one space, and the conditions that every question about the pair starts from.
import { Element, Located, PolicyDocument } from "../../document/tree";
import { Lit, not, TRUE } from "../logic/circuit";
import { flagVariable } from "../logic/variable";
import { Leg } from "../logins/route";
import { RequestKind } from "../model/decision";
import { remember } from "../model/elements";
import { Model } from "../model/model";
import { Space } from "../model/space";
import { State } from "../model/state";
import { endingOf, WayPick, Way, Ways } from "../model/ways";
import { changedListeners, movesAmong } from "./listeners";
import { both, Pair, Side } from "./pair";

export type Stage = Leg["stage"];

/** What a stage settles on: a connection rule, a way through the chains, or a service rule. Undefined is no rule. */
export type Place = Located | Way | undefined;

export class Comparison {
    readonly space: Space;
    readonly models: Pair<Model>;
    readonly changedListeners: readonly Pair<Element | undefined>[];
    /** That each policy listens where the connection arrives. Where no rule asks for the listener, that is no matter. */
    readonly listening: Pair<Lit>;
    /** The way that the client takes. */
    readonly pick: WayPick;
    /** Leaves out the place that a listener has only left or only taken: its logins are followed by its id. */
    private readonly comparable: Lit;
    private readonly markers = new Map<string, Lit>();
    private builtWays?: Pair<Ways>;

    /** @param ofTwoHosts Then an address that a listener has in one policy does not exist for the other. */
    constructor(documents: Pair<PolicyDocument>, ofTwoHosts = false) {
        const space = (this.space = new Space(documents));
        const { circuit } = space;
        this.changedListeners = changedListeners(documents);
        const moves = movesAmong(this.changedListeners, space);
        const models = (this.models = both((side) => new Model(documents[side], space, moves)));
        const byListener = models.some(({ tested }) => tested.has("interface"));
        const listeners = both((side) => models[side].surroundings.listeners);
        this.listening = both((side) => (byListener ? listeners[side].listening : TRUE));
        const vacant = both((side) =>
            circuit.and(
                circuit.any(moves.map((move) => listeners[side].reaches(move.listeners[side].attributes.id))),
                ofTwoHosts ? TRUE : not(this.listening[1 - side]),
            ),
        );
        this.comparable = circuit.any([not(circuit.any(vacant)), ...moves.map(({ arrives }) => arrives)]);
        this.pick = new WayPick(space);
    }

    /** @throws OverBudget */
    get ways(): Pair<Ways> {
        return (this.builtWays ??= both((side) => new Ways(this.models[side].authentication, this.space)));
    }

    /** What is true of every request of a kind that is compared. */
    given(kind: RequestKind): Lit {
        return this.space.circuit.and(this.models[0].wellFormed(kind), this.comparable);
    }

    /** A free yes or no for each distinct value. Two results built from these can differ only where the values do. */
    marker(key: string): Lit {
        return remember(this.markers, key, () => this.space.circuit.atom(flagVariable(), true));
    }

    /**
     * That a login passes a stage, and `then` is true of where it does. Extensions are taken to refuse nobody, so that
     * they hide no setting.
     */
    over(side: Side, stage: Stage, pick: WayPick, then: (place: Place, state?: State) => Lit): Lit {
        const { circuit } = this.space;
        const model = this.models[side];
        if (stage === "connection") {
            return circuit.and(this.listening[side], model.connects(then, "as known"));
        }
        const served = stage === "services" && model.services.select(then, "as known");
        return this.ways[side].select((way) =>
            circuit.and(pick.is(way), served ? served(endingOf(way).state) : then(way)),
        );
    }

    /** Everything that a stage can settle on. */
    places(side: Side, stage: Stage): readonly Place[] {
        const { connections, services } = this.models[side];
        if (stage === "authentication") {
            return this.ways[side].all;
        }
        return [...(stage === "connection" ? connections.items : services.rules), undefined];
    }
}
