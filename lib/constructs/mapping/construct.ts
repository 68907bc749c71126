import { CallSite, captureCallSite } from "./call-site";

/** Marks constructs in place of `instanceof`, so that a component can bring its own copy of this package. */
const BRAND = Symbol.for("pulumi-tectia.construct");

export type Kind =
    | "Policy"
    | "Listener"
    | "ConnectionRule"
    | "AuthBlock"
    | "ServiceRule"
    | "Group"
    | "never"
    | "always"
    | "disjoint"
    | "everyone"
    | "managedFile"
    | "managedKeys";

export type Options = Readonly<Record<string, unknown>>;

/** An immutable value. Its options are checked when a policy is synthesized, so that all errors come at once. */
export class Construct<K extends Kind = Kind> {
    readonly kind: K;
    readonly name: string | undefined;
    /** @internal Other copies of this package read `kind`, `name`, `props` and `place`: keep them. */
    readonly props: unknown;
    /** @internal */
    readonly place: CallSite;

    /** @internal */
    constructor(kind: K, name: string | undefined, props: unknown, place: CallSite = captureCallSite()) {
        this.kind = kind;
        this.name = name;
        this.props = props;
        this.place = place;
        // A component may add members to its policy, so there only these are fixed.
        if (kind === "Policy") {
            Object.keys(this).forEach((key) =>
                Object.defineProperty(this, key, { writable: false, configurable: false }),
            );
        } else {
            Object.freeze(this);
        }
    }
}

Object.defineProperty(Construct.prototype, BRAND, { value: true });

export function isConstruct<K extends Kind>(value: unknown, kind?: K): value is Construct<K> {
    return (
        typeof value === "object" &&
        value !== null &&
        BRAND in value &&
        (kind === undefined || (value as unknown as Construct).kind === kind)
    );
}

/** A plain object. A Map or a Set is not one: read as options it would look empty, and so restrict nothing. */
export function isOptions(value: unknown): value is Options {
    if (typeof value !== "object" || value === null) {
        return false;
    }
    const prototype: unknown = Object.getPrototypeOf(value);
    return prototype === null || Object.getPrototypeOf(prototype) === null;
}

export function optionsOf(construct: Construct): Options {
    return isOptions(construct.props) ? construct.props : {};
}

export function mapOptions(options: Options, change: (value: unknown) => unknown): Options {
    return Object.fromEntries(Object.entries(options).map(([key, value]) => [key, change(value)]));
}

/** A frozen copy, so that changing an array later does not change a construct built from it. */
export function snapshot(value: unknown): unknown {
    if (Array.isArray(value)) {
        return Object.freeze(Array.from(value, snapshot));
    }
    return isOptions(value) ? Object.freeze(mapOptions(value, snapshot)) : value;
}

/**
 * Sorts out the arguments of a constructor whose name is optional. A name of the wrong type is kept, and reported.
 * @throws TypeError for an argument that would be ignored, and with it a restriction.
 */
export function constructorArguments<K extends Kind>(
    kind: K,
    args: readonly unknown[],
): [kind: K, name: string | undefined, props: unknown] {
    const takesName = kind !== "ServiceRule" && kind !== "Policy";
    if (args.length > (takesName ? 2 : 1)) {
        const hint = kind === "ServiceRule" ? ": say who it is for as { group }" : "";
        throw new TypeError(`new tectia.${kind} takes ${takesName ? "a name and " : ""}one object of options${hint}.`);
    }
    const named = takesName && (typeof args[0] === "string" || args.length > 1);
    const rest = named ? args.slice(1) : args;
    return [kind, named ? (args[0] as string) : undefined, rest.length === 0 ? {} : snapshot(rest[0])];
}

/** Whether it is a string that says something. */
export const isText = (text: unknown): text is string => typeof text === "string" && text.trim() !== "";
