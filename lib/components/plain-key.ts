import { AuthBlock, AuthBlockProps, Selector } from "../constructs/public";

export const PLAIN_KEY: Selector = { publicKey: { allowUndefined: true } };

/**
 * A block that takes a plain public key, and no certificate. Once a policy has a CA, a bare `publickey` block lets any
 * of its certificates open any account [unconfirmed].
 * @internal
 */
export function plainKeyBlock(
    kind: string,
    name: string,
    props: Pick<AuthBlockProps, "match" | "placement" | "factor">,
    next: Pick<AuthBlockProps, "methods"> = {},
): AuthBlock {
    return new AuthBlock(`${kind}.${name}`, {
        ...props,
        methods: { publickey: {} },
        action: "deny",
        children: [new AuthBlock(`${kind}-plain.${name}`, { match: PLAIN_KEY, ...next })],
    });
}
