// From where, and by which methods, the logins of one row get in. Each is listed, or the cell says that there may be more.
import { Located } from "../../document/tree";
import { FALSE, Lit, not, TRUE } from "../logic/circuit";
import { Solver } from "../logic/solver";
import { OverBudget } from "../logic/variable";
import { methodWords, selectorWords, whoWords } from "../logins/wording";
import { listed, remember, visible, within } from "../model/elements";
import { Model } from "../model/model";
import { Match } from "../model/selectors";
import { extensionsOf } from "../model/space";
import { State } from "../model/state";
import { Test } from "../model/tests";
import { endingOf, hasForks, WayPick, Step, Way, Ways } from "../model/ways";
import { badge, Content, markup, small } from "./html";
import { keyedOf } from "./keyed-blocks";

/** A cell names this many connection rules or chains, and then says that there are more. */
const MOST_LISTED = 6;
const MOST_SEARCHES = 100;
/** The rows share this many steps for each search for a further way, so that the page takes linear time. */
const LISTING_STEPS = 500_000;
const LEAST_STEPS = 50;

const stepWords = ({ elements }: Step): string => listed([...new Set(elements.map(methodWords))], "or");

/** The blocks that a way passes. Those that differ only in their account and its keys count as one. */
const pathOf = ({ levels }: Way): string =>
    JSON.stringify(levels.map(({ parent }) => parent && (keyedOf(parent)?.shape ?? parent.position)));

export class WaysIn {
    private readonly ways: Ways;
    private readonly pick: WayPick;
    private readonly lister: Solver;
    /** The ways that end at each block. Where no method leads apart from another, a login has all of them or none. */
    private readonly alike?: Map<Located | undefined, Way[]>;
    private readonly like = new Map<string, Way[]>();
    private readonly regions = new Map<string, Lit>();

    /** @throws OverBudget */
    constructor(private readonly model: Model) {
        const { authentication, services, space } = model;
        this.ways = new Ways(authentication, space);
        this.pick = new WayPick(space);
        const rows = services.groups.reduce((sum, group) => sum + within(group, "selector").length, 1);
        const steps = Math.ceil(LISTING_STEPS / rows);
        this.lister = new Solver(space.circuit, Math.max(LEAST_STEPS, steps));
        if (!hasForks(authentication)) {
            const alike = (this.alike = new Map<Located | undefined, Way[]>());
            // Nobody can pass a method that takes only certificates, for one, where no CA is trusted.
            const able = authentication.outcomes(
                () => TRUE,
                () => TRUE,
            );
            const isOpen = ({ steps }: Way): boolean =>
                steps.every(({ elements }) => able.opens({ methods: elements }) !== FALSE);
            this.ways.all.filter(isOpen).forEach((way) => remember(alike, endingOf(way).parent, () => []).push(way));
        }
        this.ways.all.forEach((way) => remember(this.like, this.keyOf(way), () => []).push(way));
    }

    /** That a login's chain ends in a state of which `then` is true. */
    readonly ending = (then: (state: State) => Lit): Lit =>
        this.ways.select((way) => this.model.space.circuit.and(this.picked(way), then(endingOf(way).state)));

    /** @param given What goes without saying, since the row's own cell says it. */
    places(goals: readonly Lit[], given?: Lit): string[] {
        const { items, order, matches } = this.model.connections;
        const { found, rest } = this.search(goals, (holds) => {
            const index = order.winner(holds);
            return { key: index, item: index, region: order.wins(index) };
        });
        const words = (index: number | undefined): string => {
            const who = index !== undefined && whoWords(items[index]);
            const isFirst = (index ?? items.length) === 0;
            if (given === undefined) {
                return who || (isFirst ? "anywhere" : "anywhere that no earlier connection rule takes");
            }
            const more = who ? this.beyond(items[index], matches[index], [given]) : "";
            return more ? `if also ${more}` : who || isFirst ? "" : "if no earlier connection rule takes it";
        };
        return [...[...found.keys()].sort((a, b) => (a ?? Infinity) - (b ?? Infinity)).map(words), ...rest];
    }

    /** @param given What is true of all the row's users, whether or not they get in. */
    chains(goals: readonly Lit[], given: readonly Lit[]): Content[] {
        const met = new Set<string>();
        const { found, rest } = this.search(goals, (holds) => {
            const way = this.ways.taken(holds, (one) => holds(this.picked(one)))!;
            // Most rows have one account at most, and need not pay for the blocks of all.
            const region = met.has(this.keyOf(way)) ? this.likeRegion(way) : this.regionOf(way);
            met.add(this.keyOf(way));
            return { key: pathOf(way), item: way, region };
        });
        const order = ([{ levels }]: Way[]): number => levels[1].parent?.position ?? 0;
        const chains = [...found.values()].map((ways) => this.alike?.get(endingOf(ways[0]).parent) ?? ways);
        const words = (ways: Way[]): Content[] => chainWords(ways, this.conditions(ways[0], given));
        return [...chains.sort((a, b) => order(a) - order(b)).flatMap(words), ...rest];
    }

    /** What a way asks of a row's users, beside its methods. */
    private conditions({ levels }: Way, given: readonly Lit[]): string[] {
        return levels.slice(1).flatMap(({ parent: block }, depth) => {
            const match = block && levels[depth].choice.matches[block.position - 1];
            return !match
                ? []
                : keyedOf(block)
                  ? "with a managed key, or perhaps one in the account's own folder"
                  : this.beyond(block, match, given);
        });
    }

    /** The words of a rule's selectors, less the tests that `given` settles. Empty if it settles them all. */
    private beyond(at: Located, match: Match, given: readonly Lit[]): string {
        const { circuit } = this.model.space;
        const selectors = within(at, "selector");
        if (selectors.length > MOST_LISTED || [at, ...selectors].some((one) => extensionsOf(one).length > 0)) {
            return whoWords(at);
        }
        const open = match.selectors.flatMap((tests, index) => {
            const kinds = new Map<string, Test[]>();
            tests.forEach((test) => remember(kinds, test.kind, () => []).push(test));
            const fits = (kind: Test[]): Lit => circuit.any(kind.map((test) => test.fits));
            if (selectors.length > 1 && !this.mayBe(...given, ...[...kinds.values()].map(fits))) {
                return [];
            }
            const left = [...kinds.values()].filter((kind) => this.mayBe(...given, not(fits(kind))));
            return { ...selectors[index].element, children: left.flat().map((test) => test.at.element) };
        });
        return selectorWords(open);
    }

    private mayBe(...goals: Lit[]): boolean {
        try {
            return this.lister.possible(...goals);
        } catch (error) {
            if (!(error instanceof OverBudget)) {
                throw error;
            }
            return true;
        }
    }

    private regionOf(way: Way): Lit {
        const wins = way.levels.map(({ choice }, depth) => {
            const entered = way.levels[depth + 1]?.parent;
            return choice.order.wins(entered && entered.position - 1);
        });
        return this.model.space.circuit.all([...wins, this.picked(way)]);
    }

    /** The logins that take this way, or the same way through another account's block. */
    private likeRegion(way: Way): Lit {
        // Level by level, so that what the accounts' blocks have in common is one condition.
        const from = (ways: readonly Way[], depth: number): Lit => {
            const onward = new Map<number | undefined, Way[]>();
            ways.forEach((one) => remember(onward, one.levels[depth + 1]?.parent?.position, () => []).push(one));
            const through = (index: number): Lit =>
                onward.has(index + 1) ? from(onward.get(index + 1)!, depth + 1) : FALSE;
            return ways[0].levels[depth].choice.order.select(through, onward.has(undefined) ? this.picked(way) : FALSE);
        };
        return remember(this.regions, this.keyOf(way), () => from(this.like.get(this.keyOf(way))!, 0));
    }

    private keyOf(way: Way): string {
        return `${this.alike ? "" : way.name} ${pathOf(way)}`;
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
function chainWords(all: readonly Way[], conditions: readonly string[]): Content[] {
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

    const account = endingOf(ways[0]).state.account;
    const only = conditions.filter(Boolean).join("; ");
    const notes = [
        only && `only ${only.startsWith("with ") ? "" : "if also "}${only}`,
        account && `runs as ${visible(account.element, "name")}`,
    ];
    const note = small(notes.filter(Boolean).join("; "));
    return texts.map((steps) => markup`${steps.join(", then ") || badge("bad", "no credential")}${note}`);
}
