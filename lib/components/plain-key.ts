import { AuthBlock, AuthBlockProps } from "../constructs/public";

/**
 * A block that takes a plain public key, and no certificate. Once a policy has a CA, a bare `publickey` block lets any
 * of its certificates open any account [unconfirmed].
 */
export function plainKeyBlock(
    kind: string,
    name: string,
    props: Pick<AuthBlockProps, "match" | "placement">,
    next: Pick<AuthBlockProps, "methods"> = {},
): AuthBlock {
    return new AuthBlock(`${kind}.${name}`, {
        ...props,
        methods: { publickey: {} },
        action: "deny",
        children: [new AuthBlock(`${kind}-plain.${name}`, { match: { publicKey: { allowUndefined: true } }, ...next })],
    });
}
