// The ways through the authentication chains, one by one. The rest of the model asks only whether some way is open.
import { Located } from "../../document/tree";
import { FALSE, Lit, not, TRUE } from "../logic/circuit";
import { literalPattern } from "../logic/pattern";
import { Strings } from "../logic/strings";
import { OverBudget, Variable } from "../logic/variable";
import { Authentication, Block, DEFAULT_METHODS, Level, methodOf, Outcomes } from "./authentication";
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

const MOST_WAYS = 200_000;

const BUILT_IN: readonly Located[] = DEFAULT_METHODS.map((method) => ({
    element: { name: `auth-${method}`, attributes: {}, children: [] },
    position: 1,
}));

export const endingOf = ({ levels }: Way): Level => levels.at(-1)!;

/** Whether the method that a client picks can decide which blocks and rules it meets afterwards. */
export function hasForks({ levels }: Authentication): boolean {
    return levels.some(({ blocks }) => blocks.some(({ branches }) => branches.length > 1));
}

/** The way that a client takes, as something that a question can ask about. */
export class Pick {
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
            ? [this.passing(way, endingOf(way), BUILT_IN, BUILT_IN, TRUE)]
            : endingOf(way).blocks.map((block) => this.past(way, block));
        const node = { ...way, onward };
        if (this.ends(way) !== FALSE) {
            this.all.push(node);
        }
        return node;
    }

    private past(way: Way, block: Block): Node["onward"][number] {
        const { circuit } = this.space;
        const offered = block.branches.flatMap(({ methods }) => methods);
        if (offered.length > 0) {
            return block.branches.flatMap(({ methods, next }) =>
                this.passing(way, next, methods, offered, block.mapped),
            );
        }
        const [{ next }] = block.branches;
        const asks = block.empty ? this.space.rival("empty-block-admits") : FALSE;
        return [
            { opens: circuit.and(block.mapped, not(asks)), node: this.node([...way.levels, next], way.steps) },
            ...(block.empty ? this.passing(way, next, BUILT_IN, BUILT_IN, circuit.and(block.mapped, asks)) : []),
        ];
    }

    private passing(
        { levels, steps }: Way,
        next: Level,
        methods: readonly Located[],
        all: readonly Located[],
        provided: Lit,
    ): Node["onward"][number] {
        const offered = [...new Set(all.map(methodOf))];
        return [...new Set(methods.map(methodOf))].map((method) => {
            const elements = methods.filter((at) => methodOf(at) === method);
            return {
                opens: this.space.circuit.and(provided, this.able.passes(elements)),
                node: this.node([...levels, next], [...steps, { method, elements, offered }]),
            };
        });
    }
}
