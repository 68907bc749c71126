import {
    AuthBlockProps,
    Guarantee,
    GuaranteeProps,
    never,
    PamSubmethod,
    RadiusSubmethod,
    SecurIdSubmethod,
} from "../constructs/public";

/** What is asked for after a key or a certificate. */
export type SecondFactor = PamSubmethod | RadiusSubmethod | SecurIdSubmethod;

/** @internal */
export function secondStep(component: string, secondFactor: SecondFactor): Pick<AuthBlockProps, "methods"> {
    if (!["pam", "radius", "securid"].includes(secondFactor?.type)) {
        throw new TypeError(
            `tectia.${component}: secondFactor must be an object whose type is "pam", "radius" or "securid".`,
        );
    }
    return { methods: { keyboardInteractive: { submethods: [secondFactor] } } };
}

/** @internal */
export function needsSecondFactor(prefix: string, logins: GuaranteeProps): Guarantee {
    return never(`${prefix}.needs-second-factor`, {
        ...logins,
        methods: ["publickey", "password", "gssapi", "hostbased"],
    });
}
