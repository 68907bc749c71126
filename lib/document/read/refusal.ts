import { finding, PolicyError } from "../finding";
import { Place } from "../tree";

/** Far above real files: 10,000 rules are about 4 MB, 100,000 elements and 4 levels. */
export const LIMITS = {
    /** Bytes in one file, and characters in the whole with its entities expanded. */
    size: 32 * 1024 * 1024,
    elements: 500_000,
    nesting: 100,
    entityReferences: 200_000,
    entityNesting: 16,
} as const;

/** Stops the reading of a file. */
export function refuse(rule: "xml" | "encoding" | "entity" | "limit", message: string, place: Place): never {
    throw new PolicyError([finding(rule, "error", message, "", place)]);
}

export function lineAt(text: string, offset: number): number {
    let line = 1;
    for (let next = text.indexOf("\n"); next >= 0 && next < offset; next = text.indexOf("\n", next + 1)) {
        line++;
    }
    return line;
}
