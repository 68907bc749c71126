import { Element, Located, pathOf } from "../../document/tree";
import { METHOD_ELEMENTS } from "../../schema/elements";
import { constant, FALSE, Lit, TRUE } from "../logic/circuit";
import { Holder } from "./certificates";
import { bodyOf, remember, within } from "./elements";
import { LoginMethod } from "./methods";
import { Choice } from "./selectors";
import { Extension, extensionsBelow, extensionsOf } from "./space";
import { START, State, stateKey } from "./state";
import { Surroundings } from "./tests";

export const DEFAULT_METHODS: readonly LoginMethod[] = ["gssapi", "publickey", "keyboard-interactive", "password"];

const DEFAULT_ELEMENTS: readonly Located[] = DEFAULT_METHODS.map((method) => ({
    element: { name: `auth-${method}`, attributes: {}, children: [] },
    position: 1,
}));

const HOLDERS: Partial<Record<LoginMethod, Holder>> = { publickey: "certificate", hostbased: "hostCertificate" };

/** A place in a chain: the block just satisfied, if any, and its children as they match in this state. */
export interface Level {
    readonly parent?: Located;
    readonly state: State;
    readonly choice: Choice;
    readonly blocks: readonly Block[];
}

export interface Block {
    readonly at: Located;
    /** One for each different state that its methods can leave. */
    readonly branches: readonly Branch[];
    /** That its mapper, if it has one, succeeds. */
    readonly mapped: Lit;
    readonly extensions: readonly Extension[];
    /** Whether it is at the top, allows, and has neither methods nor children. */
    readonly empty: boolean;
    /** For an empty one, the branches that it has under the rival reading. */
    readonly instead: readonly Branch[];
}

export interface Branch {
    /** Alternatives. Empty when the block asks for nothing. */
    readonly methods: readonly Located[];
    readonly next: Level;
}

/** Says whether the user can pass a method. The element is absent for a built-in default. */
export type Passes = (method: LoginMethod, element?: Element) => Lit;

/** A condition on the logins that reach each place in the chains. */
export interface Outcomes {
    readonly whole: Lit;
    from(level: Level): Lit;
    /** That the user gets past a branch's methods. */
    opens(branch: Pick<Branch, "methods">): Lit;
}

export function methodOf({ element }: Located): LoginMethod | "none" {
    return element.name.slice("auth-".length) as LoginMethod | "none";
}

/** Whether a keyboard-interactive element takes the account's password. One that lists no submethod offers them all. */
export function takesPassword(element: Element | undefined): boolean {
    const submethods = element?.children.filter(({ extension }) => !extension) ?? [];
    return submethods.length === 0 || submethods.some(({ name }) => name === "submethod-password");
}

export class Authentication {
    readonly top: Level;
    /** The built-in methods, where they apply. */
    readonly byDefault: readonly Branch[];
    /** Every level, parents first. */
    readonly levels: Level[] = [];
    /** The extensions that could bear on any chain. */
    readonly extensions: readonly Extension[];
    private readonly built = new Map<Located | undefined, Map<string, Level>>();

    /** @param tested The kinds of test that the policy uses. What none of them reads is not tracked. */
    constructor(
        readonly section: Located | undefined,
        private readonly surroundings: Surroundings,
        private readonly tested: ReadonlySet<string>,
    ) {
        this.extensions = [section, ...within(section, "auth-file-modes")].flatMap(extensionsOf);
        this.top = this.level(undefined, START);
        this.byDefault = this.builtIn ? this.branches(undefined, START, DEFAULT_ELEMENTS) : [];
        this.levels.reverse();
    }

    /** Whether the built-in methods apply, since there is no block. */
    get builtIn(): boolean {
        return this.top.blocks.length === 0;
    }

    /** The states in which a login can be admitted. */
    get endings(): Level[] {
        return this.builtIn ? this.byDefault.map(({ next }) => next) : this.levels.filter(({ parent }) => parent);
    }

    /**
     * That the user is admitted, and `then` is true of where the chain ends. The client picks among the methods
     * that it can pass, so one way in is enough.
     */
    outcomes(then: (ending: Level) => Lit, passes?: Passes): Outcomes {
        const { space } = this.surroundings;
        const { circuit } = space;
        const can = (method: LoginMethod, at?: Located): Lit => {
            const holder = HOLDERS[method];
            const able = passes ? passes(method, at?.element) : space.inputs.method(method);
            return holder ? circuit.and(able, this.surroundings.takes(holder, at)) : able;
        };
        const passed = (at: Located): Lit => (methodOf(at) === "none" ? TRUE : can(methodOf(at) as LoginMethod, at));
        const opens: Outcomes["opens"] = ({ methods }) =>
            methods.length === 0 ? TRUE : circuit.any(methods.map(passed));
        const onward = (branches: readonly Branch[]): Lit =>
            circuit.any(branches.map((branch) => circuit.and(opens(branch), from(branch.next))));
        const through = (block: Block): Lit => {
            const rival = block.empty ? space.rival("empty-block-admits") : FALSE;
            const ways = circuit.choose(rival, onward(block.instead), onward(block.branches));
            const content =
                block.extensions.length > 0 ? `${bodyOf(block.at)} ${stateKey(block.branches[0].next.state)}` : "";
            return space.unless(block.extensions, circuit.and(block.mapped, ways), content);
        };
        const results = new Map<Level, Lit>();
        const from = (level: Level): Lit =>
            remember(results, level, () => {
                const allowed = level.parent ? space.says(level.parent, "action", "allow") : constant(this.builtIn);
                const endsHere =
                    allowed === FALSE || level.choice.order.any === TRUE ? FALSE : circuit.and(allowed, then(level));
                return level.choice.select((index) => through(level.blocks[index]), endsHere);
            });
        const admitted = this.builtIn ? onward(this.byDefault) : from(this.top);
        return { whole: space.unless(this.extensions, admitted), from, opens };
    }

    private level(parent: Located | undefined, state: State): Level {
        // The rest of the state follows from the parent.
        const variants = remember(this.built, parent, () => new Map<string, Level>());
        const key = `${state.keys} ${state.hosts}`;
        return remember(variants, key, () => {
            const items = within(parent ?? this.section, "authentication");
            const choice = Choice.of(items, state, this.surroundings, `${parent ? pathOf(parent) : "blocks"} ${key}`);
            const level = { parent, state, choice, blocks: items.map((at) => this.block(at, state, !parent)) };
            this.levels.push(level);
            return level;
        });
    }

    private branches(at: Located | undefined, state: State, methods: readonly Located[]): Branch[] {
        const { tested } = this;
        const after = (method?: Located): State => {
            const name = method && methodOf(method);
            if (name === "publickey" && (tested.has("certificate") || tested.has("publickey-passed"))) {
                return { ...state, keys: Math.min(2, state.keys + 1) };
            }
            return name === "hostbased" && tested.has("host-certificate")
                ? { ...state, hosts: Math.min(2, state.hosts + 1) }
                : state;
        };
        const byLevel = new Map<Level, Located[]>(methods.length === 0 ? [[this.level(at, state), []]] : []);
        methods.forEach((method) => remember(byLevel, this.level(at, after(method)), () => []).push(method));
        return [...byLevel].map(([next, alternatives]) => ({ next, methods: alternatives }));
    }

    private block(at: Located, before: State, topLevel: boolean): Block {
        const { space } = this.surroundings;
        const { tested } = this;
        const methods = within(at, ...METHOD_ELEMENTS);
        const [mapper] = within(at, "mapper");
        const state: State = {
            ...before,
            account: within(at, "set-user")[0] ?? before.account,
            group: at.element.attributes["set-group"] === undefined ? before.group : at,
            writers: tested.has("blackboard") ? [...before.writers, ...within(at, "set-blackboard", "mapper")] : [],
        };
        const empty =
            topLevel &&
            methods.length === 0 &&
            within(at, "authentication").length === 0 &&
            at.element.attributes.action !== "deny";
        const command = mapper && space.label(mapper.element, "command");
        const own = within(at).filter(
            ({ element }) => element.name !== "selector" && element.name !== "authentication",
        );
        return {
            at,
            branches: this.branches(at, state, methods),
            instead: empty ? this.branches(at, state, DEFAULT_ELEMENTS) : [],
            mapped: mapper
                ? space.inputs.flag(
                      ["mappers", command, "succeeds"],
                      `whether the mapper ${command} succeeds (--mapper)`,
                  )
                : TRUE,
            extensions: [...extensionsOf(at), ...own.flatMap(extensionsBelow)],
            empty,
        };
    }
}
