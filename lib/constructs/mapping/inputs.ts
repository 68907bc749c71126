// Pulumi inputs, resolved without loading Pulumi.
import type * as pulumi from "@pulumi/pulumi";
import { Construct, isConstruct, isOptions, mapOptions } from "./construct";

/** A value, a promise of one, or a Pulumi output. A secret output stays secret. */
export type Input<T> = pulumi.Input<T>;

/** A list, in which the items or the whole may be Pulumi outputs. */
export type List<T> = Input<readonly T[]>;

/** One item, or a list of them. */
export type OneOrMany<T> = T | List<T>;

/** A resolved value that came from a secret. */
export class Secret {
    constructor(readonly value: unknown) {}
}

/** Stands for a value that a preview does not know yet. */
export const UNKNOWN = Symbol("unknown");

export function reveal(value: unknown): unknown {
    return value instanceof Secret ? value.value : value;
}

/** The members that every copy of the Pulumi SDK keeps, so that copies can read each other's outputs. */
interface OutputInternals {
    readonly isKnown: Promise<boolean>;
    readonly isSecret: Promise<boolean>;
    promise(): Promise<unknown>;
}

function isOutput(value: object): value is OutputInternals {
    return (value as { __pulumiOutput?: unknown }).__pulumiOutput === true;
}

function isDeferred(value: unknown): value is object {
    return (
        typeof value === "object" &&
        value !== null &&
        (isOutput(value) || typeof (value as PromiseLike<unknown>).then === "function")
    );
}

/** Waits for one promise or output. The value is `UNKNOWN` where a preview does not have it yet. */
export async function settle(input: object): Promise<{ value: unknown; secret: boolean }> {
    if (!isOutput(input)) {
        return { value: await input, secret: false };
    }
    const [known, secret, value] = await Promise.all([input.isKnown, input.isSecret, input.promise()]);
    return { value: known ? value : UNKNOWN, secret };
}

export interface Resolved {
    /** The same construct, with plain values, `Secret` and `UNKNOWN` in place of its inputs. */
    readonly construct: Construct;
    readonly outputs: pulumi.Output<unknown>[];
    readonly pending: boolean;
}

export async function resolveInputs(root: Construct): Promise<Resolved> {
    const settled = new Map<object, { value: unknown; secret: boolean }>();
    const visited = new Set<object>();
    const findDeferred = (value: unknown, found: object[]): object[] => {
        if (Array.isArray(value)) {
            value.forEach((item) => findDeferred(item, found));
        } else if (isDeferred(value) || isConstruct(value)) {
            if (!visited.has(value)) {
                visited.add(value);
                return isConstruct(value) ? findDeferred(value.props, found) : (found.push(value), found);
            }
        } else if (isOptions(value)) {
            findDeferred(Object.values(value), found);
        }
        return found;
    };
    for (let waiting = findDeferred(root, []); waiting.length > 0;) {
        const results = await Promise.all(waiting.map(settle));
        waiting.forEach((input, index) => settled.set(input, results[index]));
        waiting = findDeferred(
            results.map(({ value }) => value),
            [],
        );
    }

    const rebuilt = new Map<Construct, Construct>();
    const substitute = (value: unknown, secret: boolean): unknown => {
        const result = settled.get(value as object);
        if (result) {
            return substitute(result.value, secret || result.secret);
        }
        if (isConstruct(value)) {
            if (!rebuilt.has(value)) {
                rebuilt.set(value, new Construct(value.kind, value.name, substitute(value.props, secret), value.place));
            }
            return rebuilt.get(value);
        }
        if (Array.isArray(value)) {
            return value.map((item) => substitute(item, secret));
        }
        if (isOptions(value)) {
            return mapOptions(value, (item) => substitute(item, secret));
        }
        return secret && value !== undefined && value !== UNKNOWN ? new Secret(value) : value;
    };
    return {
        construct: settled.size === 0 ? root : (substitute(root, false) as Construct),
        outputs: [...settled.keys()].filter(isOutput) as unknown as pulumi.Output<unknown>[],
        pending: [...settled.values()].some(({ value }) => value === UNKNOWN),
    };
}
