/** The values that a variable can take, and the sets of them that a policy can name. */
export interface Domain<Value, Test> {
    /** An unremarkable value, which few tests fit. */
    readonly ordinary: Value;
    key(test: Test): string;
    fits(test: Test, value: Value): boolean;
    /** True only if no value fits both. It may miss such a pair. */
    disjoint(a: Test, b: Test): boolean;
    /** A value that fits all of `wanted` and none of `unwanted`; or some of the tests, which together allow none. */
    find(wanted: readonly Test[], unwanted: readonly Test[]): { value: Value } | { clash: readonly Test[] };
    /** Keys for a lookup table: a value that fits a test has the test's `bucket` among its `buckets`. */
    bucket(test: Test): string;
    buckets(value: Value): readonly string[];
}

/** Thrown when a question needs more work than is allowed, or a kind of reasoning that is not available. */
export class OverBudget extends Error {}

/** One thing that a decision may depend on. An atom of it is true when one of its values fits the atom's test. */
export class Variable<Value = unknown, Test = unknown> {
    private readonly atoms = new Map<string, number>();
    private ordinaryAtoms?: Set<number>;
    private readonly table = new Map<string, { node: number; test: Test }[]>();

    /** @param many Whether it holds any number of values, like a user's groups, and not exactly one. */
    constructor(
        readonly domain: Domain<Value, Test>,
        readonly many = false,
    ) {}

    get ordinary(): readonly Value[] {
        return this.many ? [] : [this.domain.ordinary];
    }

    atom(test: Test, create: () => number): number {
        const key = this.domain.key(test);
        let node = this.atoms.get(key);
        if (node === undefined) {
            this.atoms.set(key, (node = create()));
            const bucket = this.domain.bucket(test);
            const entries = this.table.get(bucket) ?? [];
            this.table.set(bucket, entries);
            entries.push({ node, test });
            if (!this.many && this.domain.fits(test, this.domain.ordinary)) {
                this.ordinaryAtoms?.add(node);
            }
        }
        return node;
    }

    /** The atoms that these values make true. */
    atomsOf(values: readonly Value[]): Set<number> {
        const ordinary = !this.many && values[0] === this.domain.ordinary;
        return ordinary ? new Set((this.ordinaryAtoms ??= this.lookUp(values))) : this.lookUp(values);
    }

    private lookUp(values: readonly Value[]): Set<number> {
        const found = new Set<number>();
        for (const value of values) {
            for (const bucket of this.domain.buckets(value)) {
                for (const { node, test } of this.table.get(bucket) ?? []) {
                    if (this.domain.fits(test, value)) {
                        found.add(node);
                    }
                }
            }
        }
        return found;
    }

    find(wanted: readonly Test[], unwanted: readonly Test[]): { values: Value[] } | { clash: readonly Test[] } {
        const values: Value[] = [];
        for (const tests of this.many ? wanted.map((test) => [test]) : [wanted]) {
            if (!values.some((value) => this.domain.fits(tests[0], value))) {
                const found = this.domain.find(tests, unwanted);
                if ("clash" in found) {
                    return found;
                }
                values.push(found.value);
            }
        }
        return { values };
    }
}

const PRESENCE: Domain<true, true> = {
    ordinary: true,
    key: () => "",
    fits: () => true,
    disjoint: () => false,
    find: (_wanted, unwanted) => (unwanted.length > 0 ? { clash: [true] } : { value: true }),
    bucket: () => "",
    buckets: () => [""],
};

/** A yes or no: it holds `[true]`, or nothing. */
export function flagVariable(): Variable<true, true> {
    return new Variable(PRESENCE, true);
}
