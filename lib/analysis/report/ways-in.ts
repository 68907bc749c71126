// From where, and by which methods, the logins of one row get in. Each is listed, or the cell says that there may be more.
import { Located } from "../../document/tree";
import { Lit, not, TRUE } from "../logic/circuit";
import { Solver } from "../logic/solver";
import { OverBudget } from "../logic/variable";
import { methodWords, whoWords } from "../logins/wording";
import { listed, remember, visible } from "../model/elements";
import { Model } from "../model/model";
import { State } from "../model/state";
import { endingOf, hasForks, WayPick, Step, Way, Ways } from "../model/ways";
import { badge, Content, markup, small } from "./html";

/** A cell names this many connection rules or chains, and then says that there are more. */
const MOST_LISTED = 6;
const MOST_SEARCHES = 100;
/** The rows share this many steps for each search for a further way, so that the page takes linear time. */
const LISTING_STEPS = 500_000;
const LEAST_STEPS = 50;

const stepWords = ({ elements }: Step): string => listed([...new Set(elements.map(methodWords))], "or");

export class WaysIn {
    private readonly ways: Ways;
    private readonly pick: WayPick;
    private readonly lister: Solver;
    /** The ways that end at each block. Where no method leads apart from another, a login has all of them or none. */
    private readonly alike?: Map<Located | undefined, Way[]>;

    /** @throws OverBudget */
    constructor(private readonly model: Model) {
        const { authentication, services, space } = model;
        this.ways = new Ways(authentication, space);
        this.pick = new WayPick(space);
        const steps = Math.ceil(LISTING_STEPS / (services.groups.length + 1));
        this.lister = new Solver(space.circuit, Math.max(LEAST_STEPS, steps));
        if (!hasForks(authentication)) {
            const alike = (this.alike = new Map<Located | undefined, Way[]>());
            this.ways.all.forEach((way) => remember(alike, endingOf(way).parent, () => []).push(way));
        }
    }

    /** That a login's chain ends in a state of which `then` is true. */
    readonly ending = (then: (state: State) => Lit): Lit =>
        this.ways.select((way) => this.model.space.circuit.and(this.picked(way), then(endingOf(way).state)));

    places(goals: readonly Lit[]): string[] {
        const { items, order } = this.model.connections;
        const { found, rest } = this.search(goals, (holds) => {
            const index = order.winner(holds);
            return { key: index, item: index, region: order.wins(index) };
        });
        const words = (index: number | undefined): string =>
            (index !== undefined && whoWords(items[index])) ||
            ((index ?? items.length) === 0 ? "anywhere" : "anywhere that no earlier connection rule takes");
        return [...[...found.keys()].sort((a, b) => (a ?? Infinity) - (b ?? Infinity)).map(words), ...rest];
    }

    chains(goals: readonly Lit[]): Content[] {
        const { circuit } = this.model.space;
        const { found, rest } = this.search(goals, (holds) => {
            const way = this.ways.taken(holds, (one) => holds(this.picked(one)))!;
            const wins = way.levels.map(({ choice }, depth) => {
                const entered = way.levels[depth + 1]?.parent;
                return choice.order.wins(entered && entered.position - 1);
            });
            return { key: endingOf(way).parent, item: way, region: circuit.all([...wins, this.picked(way)]) };
        });
        const order = ([{ levels }]: Way[]): number => levels[1].parent?.position ?? 0;
        const chains = [...found].map(([block, ways]) => this.alike?.get(block) ?? ways);
        return [...chains.sort((a, b) => order(a) - order(b)).flatMap(chainWords), ...rest];
    }

    private picked(way: Way): Lit {
        return this.alike ? TRUE : this.pick.is(way);
    }

    /** Looks for logins until the regions of those found take in all. */
    private search<Key, Item>(
        goals: readonly Lit[],
        describe: (holds: (lit: Lit) => boolean) => { key: Key; item: Item; region: Lit },
    ): { found: Map<Key, Item[]>; rest: string[] } {
        const found = new Map<Key, Item[]>();
        const taken: Lit[] = [];
        try {
            for (let { solver } = this.model.space; solver.possible(...goals, ...taken); solver = this.lister) {
                const { candidate } = solver;
                const { key, item, region } = describe((lit) => candidate.holds(lit));
                if (taken.length === MOST_SEARCHES || (found.size === MOST_LISTED && !found.has(key))) {
                    return { found, rest: ["and by further rules, listed below"] };
                }
                remember(found, key, () => []).push(item);
                taken.push(not(region));
            }
            return { found, rest: [] };
        } catch (error) {
            if (!(error instanceof OverBudget)) {
                throw error;
            }
            return { found, rest: ["and perhaps by further rules, listed below"] };
        }
    }
}

/** The ways that end at one block: one line if each step's methods go with all of the others', else a line each. */
function chainWords(all: readonly Way[]): Content[] {
    // An empty block asks for nothing, or under the rival reading for a method. The first is the one to know of.
    const ways = all.some(({ steps }) => steps.length === 0) ? all.filter(({ steps }) => steps.length === 0) : all;
    const sequences = [...new Map(ways.map(({ name, steps }) => [name, steps])).values()];
    const choices = sequences[0].map(({ offered }, index) =>
        offered.flatMap((method) => sequences.find((steps) => steps[index].method === method)?.[index] ?? []),
    );
    const isProduct = choices.reduce((count, { length }) => count * length, 1) === sequences.length;
    const texts = isProduct
        ? [choices.map((steps) => listed(steps.map(stepWords), "or"))]
        : sequences.map((steps) => steps.map(stepWords));

    const blocks = ways[0].levels.flatMap(({ parent }) => parent ?? []);
    const account = endingOf(ways[0]).state.account;
    const notes = [...blocks.map((block) => whoWords(block)), account && `runs as ${visible(account.element, "name")}`];
    const note = small(notes.filter(Boolean).join("; "));
    return texts.map((steps) => markup`${steps.join(", then ") || badge("bad", "no credential")}${note}`);
}
