import { everyone, Match, never, Policy } from "../constructs/public";
import { checkName, checkOptions, Exceptions, exceptionsOf } from "./options";
import { plainKeyBlock } from "./plain-key";
import { needsSecondFactor, SecondFactor, secondStep } from "./second-factor";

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
    readonly secondFactor?: SecondFactor;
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
    const next = secondStep("multiFactor", secondFactor);
    const { include, stated } = exceptionsOf(props.yieldsTo);
    return new Policy({
        name: `multiFactor(${name})`,
        include,
        authentication: [
            plainKeyBlock("multiFactor", name, { match, factor: { role: "second", yieldsTo: stated.except } }, next),
        ],
        guarantees: [
            never(`multiFactor.${name}.needs-key`, {
                match,
                methods: ["password", "keyboard-interactive", "gssapi", "hostbased"],
                ...stated,
            }),
            needsSecondFactor(`multiFactor.${name}`, { match, ...stated }),
        ],
    });
}
