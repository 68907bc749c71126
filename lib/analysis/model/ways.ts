// The ways through the authentication chains, one by one. The rest of the model asks only whether some way is open.
import { Located } from "../../document/tree";
import { FALSE, Lit, not, TRUE } from "../logic/circuit";
import { literalPattern } from "../logic/pattern";
import { Strings } from "../logic/strings";
import { OverBudget, Variable } from "../logic/variable";
import { Authentication, Block, Branch, Level, methodOf, Outcomes } from "./authentication";
import { remember } from "./elements";
import { Space } from "./space";

/** One method that the client passes. */
export interface Step {
    readonly method: string;
    /** The block's elements for that method: nearly always one. */
    readonly elements: readonly Located[];
    /** All methods that the block offers. */
    readonly offered: readonly string[];
}

export interface Way {
    /** Its methods in words, such as `publickey, then password`. For one login, no two ways have the same name. */
    readonly name: string;
    readonly steps: readonly Step[];
    /** The places that it passes, from the top to where it ends. */
    readonly levels: readonly Level[];
}

interface Node extends Way {
    /** For each block of its last level, how to get past it. */
    readonly onward: readonly (readonly { readonly opens: Lit; readonly node: Node }[])[];
}

const MOST_WAYS = 50_000;

export const endingOf = ({ levels }: Way): Level => levels.at(-1)!;

/** Whether the method that a client picks can decide which blocks and rules it meets afterwards. */
export function hasForks({ levels, byDefault }: Authentication): boolean {
    const forks = ({ branches, instead }: Block): boolean => branches.length > 1 || instead.length > 1;
    return byDefault.length > 1 || levels.some(({ blocks }) => blocks.some(forks));
}

/** The way that a client takes, as something that a question can ask about. */
export class WayPick {
    readonly variable = new Variable(new Strings("", "text"));
    private readonly atoms = new Map<string, Lit>();

    constructor(private readonly space: Space) {}

    is({ name }: Way): Lit {
        return remember(this.atoms, name, () => this.space.circuit.atom(this.variable, literalPattern(name)));
    }
}

/** For a client that can pass every method. What an extension may do to a way is left to the caller. */
export class Ways {
    /** Those that end in an allow, or may do so. */
    readonly all: Way[] = [];
    private readonly top: Node;
    private readonly able: Outcomes;
    private count = 0;

    /** @throws OverBudget */
    constructor(
        private readonly authentication: Authentication,
        private readonly space: Space,
    ) {
        this.able = authentication.outcomes(
            () => TRUE,
            () => TRUE,
        );
        this.top = this.node([authentication.top], []);
    }

    /** That some way admits the login, and `then` is true of it. */
    select(then: (way: Way) => Lit): Lit {
        const { circuit } = this.space;
        const from = (node: Node): Lit => {
            const through = (index: number): Lit =>
                circuit.any(node.onward[index].map(({ opens, node: next }) => circuit.and(opens, from(next))));
            const ends = this.ends(node);
            const here = ends === FALSE ? FALSE : circuit.and(ends, then(node));
            return this.offersBuiltIn(node) ? through(0) : endingOf(node).choice.select(through, here);
        };
        return from(this.top);
    }

    /** The first wanted way that admits the login of which `holds` tells. */
    taken(holds: (lit: Lit) => boolean, wanted: (way: Way) => boolean, node = this.top): Way | undefined {
        const index = this.offersBuiltIn(node) ? 0 : endingOf(node).choice.order.winner(holds);
        if (index === undefined) {
            return holds(this.ends(node)) && wanted(node) ? node : undefined;
        }
        const refused = !this.offersBuiltIn(node) && holds(endingOf(node).choice.matches[index].error);
        const open = node.onward[index].filter(({ opens }) => !refused && holds(opens));
        return open.map(({ node: next }) => this.taken(holds, wanted, next)).find(Boolean);
    }

    private offersBuiltIn({ steps }: Way): boolean {
        return this.authentication.builtIn && steps.length === 0;
    }

    /** That a login which matches no further block is admitted here. */
    private ends(way: Way): Lit {
        const { parent, choice } = endingOf(way);
        if (!parent) {
            return way.steps.length > 0 ? TRUE : FALSE;
        }
        return choice.order.any === TRUE ? FALSE : this.space.says(parent, "action", "allow");
    }

    private node(levels: readonly Level[], steps: readonly Step[]): Node {
        if (++this.count > MOST_WAYS) {
            throw new OverBudget(`the chains have more than ${MOST_WAYS.toLocaleString("en")} sequences of methods`);
        }
        const way = { name: steps.map(({ method }) => method).join(", then ") || "no credential", steps, levels };
        const onward = this.offersBuiltIn(way)
            ? [this.passing(way, this.authentication.byDefault, TRUE)]
            : endingOf(way).blocks.map((block) => this.past(way, block));
        const node = { ...way, onward };
        if (this.ends(way) !== FALSE) {
            this.all.push(node);
        }
        return node;
    }

    private past(way: Way, { branches, instead, empty, mapped }: Block): Node["onward"][number] {
        const { circuit } = this.space;
        const rival = empty ? this.space.rival("empty-block-admits") : FALSE;
        return [
            ...this.passing(way, branches, circuit.and(mapped, not(rival))),
            ...this.passing(way, instead, circuit.and(mapped, rival)),
        ];
    }

    private passing({ levels, steps }: Way, branches: readonly Branch[], provided: Lit): Node["onward"][number] {
        const offered = [...new Set(branches.flatMap(({ methods }) => methods.map(methodOf)))];
        return branches.flatMap(({ methods, next }) => {
            if (methods.length === 0) {
                return { opens: provided, node: this.node([...levels, next], steps) };
            }
            return [...new Set(methods.map(methodOf))].map((method) => {
                const elements = methods.filter((at) => methodOf(at) === method);
                return {
                    opens: this.space.circuit.and(provided, this.able.opens({ methods: elements })),
                    node: this.node([...levels, next], [...steps, { method, elements, offered }]),
                };
            });
        });
    }
}
