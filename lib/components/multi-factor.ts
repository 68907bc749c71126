import { everyone, Match, never, PamSubmethod, Policy, RadiusSubmethod, SecurIdSubmethod } from "../constructs/public";
import { checkName, checkOptions, Exceptions, exceptionsOf } from "./options";
import { plainKeyBlock } from "./plain-key";

export interface MultiFactorProps extends Exceptions {
    /**
     * Who needs two factors. The deploying account cannot answer a one-time code, so keep it out.
     * @default everyone
     */
    readonly match?: Match;
    /**
     * What follows the key.
     * @default { type: "pam" }
     */
    readonly secondFactor?: PamSubmethod | RadiusSubmethod | SecurIdSubmethod;
}

/**
 * A public key, and then PAM, RADIUS or SecurID.
 *
 * @example
 * tectia.multiFactor("staff", { match: { group: "staff" }, secondFactor: { type: "securid" } });
 */
export function multiFactor(name: string, props: MultiFactorProps = {}): Policy {
    checkName("multiFactor", name);
    checkOptions("multiFactor", props, [], ["match", "secondFactor", "yieldsTo"]);
    const { match = everyone, secondFactor = { type: "pam" } } = props;
    if (!["pam", "radius", "securid"].includes(secondFactor?.type)) {
        throw new TypeError(
            'tectia.multiFactor: secondFactor must be an object whose type is "pam", "radius" or "securid".',
        );
    }
    const { include, stated } = exceptionsOf(props.yieldsTo);
    return new Policy({
        name: `multiFactor(${name})`,
        include,
        authentication: [
            plainKeyBlock(
                "multiFactor",
                name,
                { match, factor: { role: "second", yieldsTo: stated.except } },
                { methods: { keyboardInteractive: { submethods: [secondFactor] } } },
            ),
        ],
        guarantees: [
            never(`multiFactor.${name}.needs-key`, {
                match,
                methods: ["password", "keyboard-interactive", "gssapi", "hostbased"],
                ...stated,
            }),
            never(`multiFactor.${name}.needs-second-factor`, {
                match,
                methods: ["publickey", "password", "gssapi", "hostbased"],
                ...stated,
            }),
        ],
    });
}
