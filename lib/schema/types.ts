/** The syntax of an attribute's value. The DTD knows only enumerations and IDs; the rest is from the manual. */
export type ValueType =
    | { readonly kind: "enum"; readonly values: readonly string[] }
    | IntegerType
    | { readonly kind: "ranges"; readonly min: number; readonly max: number; readonly list: boolean }
    | { readonly kind: "algorithm"; readonly family: AlgorithmFamily; readonly list: boolean }
    | { readonly kind: SimpleKind };

export interface IntegerType {
    readonly kind: "integer";
    readonly min: number;
    readonly max: number;
    /** The highest value that every release takes, where releases differ. */
    readonly portableMax?: number;
}

export type SimpleKind =
    | "text"
    | "non-empty"
    | "patterns"
    | "id"
    | "idref"
    | "loose-yes-no"
    | "octal"
    | "address"
    | "address-ranges"
    | "regexp"
    | "url";

export type AlgorithmFamily = "cipher" | "mac" | "kex" | "hostkey-algorithm";

export interface AttributeSpec {
    readonly type: ValueType;
    readonly required?: boolean;
    readonly default?: string;
    /** The DTD entity that holds the default. */
    readonly entity?: string;
    /** The first release seen to have it, for an attribute that the bundled format (6.2) lacks. */
    readonly since?: string;
}

/** One step of a content model: between `min` and `max` children, each with any of these names. */
export interface Particle {
    readonly names: readonly string[];
    readonly min: number;
    readonly max: number;
}

export interface ElementSpec {
    /** Nothing, text, or children that follow one of the listed sequences. */
    readonly content: "empty" | "text" | readonly (readonly Particle[])[];
    readonly attributes: Readonly<Record<string, AttributeSpec>>;
    /** Children that may stand only once, although the content model lets them repeat. */
    readonly once?: readonly string[];
}
