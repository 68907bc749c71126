// The vocabulary in which elements.ts states attributes.
import { AlgorithmFamily, AttributeSpec, SimpleKind, ValueType } from "./types";

const simple = (kind: SimpleKind): AttributeSpec => ({ type: { kind } });

export const text = simple("text");
export const nonEmpty = simple("non-empty");
export const patterns = simple("patterns");
export const id = simple("id");
export const idref = simple("idref");
export const looseYesNo = simple("loose-yes-no");
export const octal = simple("octal");
export const address = simple("address");
export const addressRanges = simple("address-ranges");
export const regexp = simple("regexp");
export const url = simple("url");

const UINT32_MAX = 2 ** 32 - 1;

export function integer(min = 0, max = UINT32_MAX, portableMax?: number): AttributeSpec {
    return { type: { kind: "integer", min, max, portableMax } };
}

function ranges(min: number, max: number, list: boolean): AttributeSpec {
    return { type: { kind: "ranges", min, max, list } };
}

export function oneOf(...values: string[]): AttributeSpec {
    return { type: { kind: "enum", values } };
}

export function algorithm(family: AlgorithmFamily, list = false): AttributeSpec {
    const type: ValueType = { kind: "algorithm", family, list };
    return { type };
}

export const count = integer();
export const port = integer(1, 65535);
export const portRange = ranges(0, 65535, false);
export const idRanges = ranges(0, UINT32_MAX, true);
export const bitRange = ranges(0, UINT32_MAX, false);
export const yesNo = oneOf("yes", "no");
export const allowDeny = oneOf("allow", "deny");

export function required(spec: AttributeSpec): AttributeSpec {
    return { ...spec, required: true };
}

/** `entity` is the name of the DTD entity that holds the value, less its `default-` prefix. */
export function defaulted(spec: AttributeSpec, value: string, entity?: string): AttributeSpec {
    return { ...spec, default: value, entity: entity && `default-${entity}` };
}

export function since(release: string, spec: AttributeSpec): AttributeSpec {
    return { ...spec, since: release };
}
