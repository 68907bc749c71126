import { child } from "../document/tree";
import { Construct, constructorArguments } from "./mapping/construct";
import { constructShape } from "./mapping/constructs";
import { Extensible } from "./options/common";
import { Match } from "./options/selector";
import { matchField } from "./options/selector-shape";

export interface GroupProps extends Extensible {
    /**
     * Who belongs. A user joins only the first group that fits [unconfirmed].
     * @default everyone
     */
    readonly match?: Match;
}

/**
 * A set of logins that a `ServiceRule` applies to. It is not an operating-system group, though it can match one.
 *
 * @example
 * new tectia.Group("admins", { match: { group: "wheel", ip: "10.0.0.0/8" } });
 */
export class Group extends Construct<"Group"> {
    declare readonly name: string;

    constructor(name: string, props?: GroupProps);
    constructor(...args: unknown[]) {
        super(...constructorArguments("Group", args));
    }
}

/** @internal */
export const groupShape = constructShape<GroupProps>(
    "Group",
    "group",
    { match: matchField },
    {
        nameAttribute: "name",
        // The format demands a selector here, and an empty one fits everyone.
        finish: (group) =>
            child(group, "selector") ??
            group.children.push({ name: "selector", attributes: {}, children: [], place: group.place }),
    },
);
