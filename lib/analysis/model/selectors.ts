// How tests combine into selectors, and selectors into a first-match list.
import { Located } from "../../document/tree";
import { align } from "../logic/align";
import { FALSE, Lit, not, TRUE } from "../logic/circuit";
import { FirstMatch } from "../logic/first-match";
import { bodyOf, remember, signature, within } from "./elements";
import { extensionsOf, Note, Space } from "./space";
import { State, stateKey } from "./state";
import { compileTest, Surroundings, Test } from "./tests";

/** The selectors of one connection rule, authentication block, group or guarantee. */
export interface Match {
    readonly selectors: readonly (readonly Test[])[];
    readonly fits: Lit;
    /** That some test needs undefined data. */
    readonly meetsUndefined: Lit;
    /** That matching ends in an error, which refuses the login. */
    readonly error: Lit;
    readonly notes: readonly Note[];
}

/** No selectors match everyone. */
export function compileMatch(elements: readonly Located[], state: State, surroundings: Surroundings): Match {
    const { space } = surroundings;
    const { circuit } = space;
    const notes: Note[] = [];
    const selectors = elements.map((selector) => within(selector).map((at) => compileTest(at, state, surroundings)));
    const compiled = selectors.map((tests, index) => compileSelector(space, elements[index], tests, state, notes));
    const fits = elements.length === 0 ? TRUE : circuit.any(compiled.map((selector) => selector.fits));
    const meetsUndefined = circuit.any(compiled.map((selector) => selector.meetsUndefined));

    let error = FALSE;
    if (meetsUndefined !== FALSE) {
        const ends = new FirstMatch(
            circuit,
            compiled.map((one) => circuit.or(one.stuck, one.fits)),
        );
        const sure = ends.select((index) => compiled[index].stuck, FALSE);
        // Where matching stops depends on the order in which the tests are written.
        const order = selectors.map((tests, index) => [
            compiled[index].meetsUndefined,
            ...tests.map((test) => [test.kind, test.fits, test.fails]),
        ]);
        error = circuit.and(meetsUndefined, circuit.or(sure, space.gap("short-circuit", JSON.stringify(order))));
        notes.push({ fact: "undefined-stops", when: () => error });
    }
    const empty = selectors.filter((tests) => tests.length === 0).length;
    if (empty > 0 && empty < selectors.length) {
        const others = compiled.filter((_selector, index) => selectors[index].length > 0);
        notes.push({ fact: "empty-selector", when: () => not(circuit.any(others.map((one) => one.fits))) });
    }
    return { selectors, fits, meetsUndefined, error, notes };
}

/** `stuck` says that no order of evaluation gets round the undefined data. */
function compileSelector(
    space: Space,
    selector: Located,
    tests: readonly Test[],
    state: State,
    notes: Note[],
): { fits: Lit; meetsUndefined: Lit; stuck: Lit } {
    const { circuit } = space;
    const byKind = new Map<string, Test[]>();
    tests.forEach((test) => remember(byKind, test.kind, () => []).push(test));
    const kinds = [...byKind.values()];
    const anyOf = (some: readonly Test[]): Lit => circuit.any(some.map((test) => test.fits));
    const fits = circuit.all(kinds.map(anyOf));
    const meetsUndefined = circuit.any(tests.map((test) => test.fails));

    for (const kind of kinds.filter((some) => some.length > 1 && some[0].kind !== "ip")) {
        const all = (): Lit => circuit.all(kind.map((test) => test.fits));
        notes.push({ fact: "same-kind-or", when: () => circuit.and(fits, not(all())) });
    }
    for (const name of ["certificate", "host-certificate", "blackboard"]) {
        const fields = kinds.filter(([test]) => test.at.element.name === name);
        if (fields.length > 1) {
            notes.push({ fact: "fields-and", when: () => circuit.and(not(fits), anyOf(fields.flat())) });
        }
    }
    const extensions = extensionsOf(selector);
    if (extensions.length > 0) {
        const content = `${signature(selector.element)} ${stateKey(state)}`;
        const unknown = (what: string): Lit => space.unless(extensions, fits, `${content} ${what}`);
        return { fits: unknown("fits"), meetsUndefined: unknown("undefined"), stuck: FALSE };
    }
    if (meetsUndefined === FALSE) {
        return { fits, meetsUndefined, stuck: FALSE };
    }
    const unrefuted = circuit.all(
        kinds.map((kind) => circuit.any(kind.map((test) => circuit.or(test.fits, test.fails)))),
    );
    return { fits, meetsUndefined, stuck: circuit.and(unrefuted, not(fits)) };
}

/** Candidates that are tried from the top. The first that matches, or that ends in an error, is the only one used. */
export class Choice {
    readonly order: FirstMatch;
    /** The list that `select` uses: this one, or one with the same meaning that is more like the other policy's. */
    private readonly proof: { order: FirstMatch; indices?: readonly number[] };

    /**
     * @param role Names the list, so that its counterpart in a second policy can be found.
     * @param outcome Equal for candidates that lead to the same result.
     */
    constructor(
        private readonly space: Space,
        readonly items: readonly Located[],
        readonly matches: readonly Match[],
        role: string,
        outcome: (item: Located) => string,
    ) {
        const { circuit } = space;
        const conditions = matches.map(({ fits, error }) => circuit.or(fits, error));
        this.order = new FirstMatch(circuit, conditions);
        const model = remember(space.lists, role, () => conditions);
        if (model === conditions || items.length === 0) {
            this.proof = { order: this.order };
            return;
        }
        const numbers = new Map<string, number>();
        const outcomes: number[] = [];
        const outcomeAt = (index: number): number =>
            (outcomes[index] ??= remember(
                numbers,
                `${matches[index].error} ${outcome(items[index])}`,
                () => numbers.size,
            ));
        const aligned = align(circuit, space.aside, conditions, model, (a, b) => outcomeAt(a) === outcomeAt(b));
        this.proof = {
            order: new FirstMatch(
                circuit,
                aligned.map(({ condition }) => condition),
            ),
            indices: aligned.map(({ index }) => index),
        };
    }

    /** For connection rules and authentication blocks, which hold their own outcome. */
    static of(items: readonly Located[], state: State, surroundings: Surroundings, role: string): Choice {
        const outcome = ({ element }: Located): string => signature(element, ["name", "selector"]);
        return new Choice(surroundings.space, items, matchesOf(items, state, surroundings), role, outcome);
    }

    select(valueAt: (index: number) => Lit, otherwise: Lit): Lit {
        const { order, indices } = this.proof;
        return order.select((at) => {
            const index = indices?.[at] ?? at;
            return this.space.circuit.and(not(this.matches[index].error), valueAt(index));
        }, otherwise);
    }
}

export function matchesOf(items: readonly Located[], state: State, surroundings: Surroundings): Match[] {
    const { space } = surroundings;
    return items.map((item) => {
        const match = compileMatch(within(item, "selector"), state, surroundings);
        const extensions = extensionsOf(item);
        if (extensions.length === 0) {
            return match;
        }
        // An unknown name beside the selectors may be one more, or a limit on them.
        const content = `${bodyOf(item)} ${stateKey(state)}`;
        const unknown = (what: string): Lit => space.unless(extensions, match.fits, `${what} ${content}`);
        return { ...match, fits: unknown("fits"), error: space.circuit.and(match.error, unknown("stops")) };
    });
}
