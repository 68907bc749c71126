// Waits for one input at a time, so that an unknown or a secret value affects only itself.
import { Output } from "@pulumi/pulumi/output";
import { settle, UNKNOWN } from "../../constructs/mapping/inputs";

export interface Resolved {
    readonly value: unknown;
    readonly known: boolean;
    readonly secret: boolean;
}

export class Resolver {
    /** The outputs that were read. The resource depends on them. */
    readonly outputs = new Set<Output<unknown>>();
    /** Whether any was unknown. */
    pending = false;

    /** `secret` says that the input is part of a secret object. */
    async resolve(input: unknown, secret = false): Promise<Resolved> {
        const value = await input;
        if (!Output.isInstance(value)) {
            return { value, known: true, secret };
        }
        this.outputs.add(value);
        const settled = await settle(value);
        const known = settled.value !== UNKNOWN;
        const hidden = secret || settled.secret;
        this.pending ||= !known;
        return known ? this.resolve(settled.value, hidden) : { value: undefined, known, secret: hidden };
    }
}
