// Waits for one input at a time, so that an unknown or a secret value affects only itself.
import { Output } from "@pulumi/pulumi/output";

export interface Resolved {
    readonly value: unknown;
    readonly known: boolean;
    readonly secret: boolean;
}

/** Every release of the SDK has these, for the sake of its own other copies. Its types leave them out. */
interface OutputState {
    readonly isKnown: Promise<boolean>;
    readonly isSecret: Promise<boolean>;
    promise(): Promise<unknown>;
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
        const state = value as unknown as OutputState;
        const [known, marked, inner] = await Promise.all([state.isKnown, state.isSecret, state.promise()]);
        this.pending ||= !known;
        return known ? this.resolve(inner, secret || marked) : { value: undefined, known, secret: secret || marked };
    }
}
