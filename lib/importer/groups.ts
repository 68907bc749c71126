// Where a module defines its groups. Each must be defined once, and its place in the order must be kept.
import { Code, Expression, isBuilt, literal, mapMembers, Member, membersOf, nameOf, textIn } from "./expression";
import { commentLines, Identifiers, sourceOf } from "./typescript";

/** A policy as a file gives it, with each group in every rule that names it, and the list of those groups. */
export interface WithGroups {
    readonly policy: Expression;
    readonly groups: Expression;
}

const groupsIn = (value: Expression): Expression[] =>
    value.kind === "Group" ? [value] : membersOf(value).flatMap((member) => groupsIn(member.value));

/** Whether the rules alone can hold the groups: their order is that of the groups, and no two share one. */
export function rulesHoldGroups({ policy, groups }: WithGroups): boolean {
    return (
        !membersOf(policy).some(({ key }) => key === "groups") && groupsIn(policy).length === membersOf(groups).length
    );
}

export function withGroupsInRules({ policy, groups }: WithGroups): Expression {
    const comments = new Map(membersOf(groups).map((group) => [nameOf(group.value), group.comments]));
    return changeGroups(policy, (use) => ({
        ...use,
        comments: [...comments.get(nameOf(use.value))!, ...use.comments],
    }));
}

export function withGroupsListed({ policy, groups }: WithGroups): Expression {
    const named = changeGroups(policy, (use) => ({ ...use, value: literal(nameOf(use.value)!) }));
    const list = membersOf(groups).length > 0 ? [{ key: "groups", value: groups, comments: [] }] : [];
    return { kind: "Policy", members: [...membersOf(named).filter(({ key }) => key !== "groups"), ...list] };
}

function changeGroups(
    value: Expression,
    change: (group: Member) => Member,
    enters: (member: Member) => boolean = () => true,
): Expression {
    return mapMembers(value, (member) => {
        if (!enters(member)) {
            return member;
        }
        return member.value.kind === "Group"
            ? change(member)
            : { ...member, value: changeGroups(member.value, change, enters) };
    });
}

/** Makes a constant of each group that every host has. */
export function nameGroups(policy: Expression, identifiers: Identifiers): { constants: string; policy: Expression } {
    const named = new Map<string | undefined, Code>();
    let constants = "";
    const define = ({ key, value, comments }: Member): Member => {
        const constant = new Code(identifiers.for(nameOf(value)!, "Group"));
        named.set(nameOf(value), constant);
        constants += `${commentLines(comments)}const ${constant.source} = ${sourceOf(value)};\n`;
        return { key, value: constant, comments: [] };
    };
    const refer = (owner: Expression): Expression =>
        mapMembers(owner, (member) => {
            const isReference = isBuilt(owner) && (member.key === "group" || member.key === "setGroup");
            return { ...member, value: (isReference && named.get(textIn(member.value))) || refer(member.value) };
        });
    const defined = changeGroups(policy, define, ({ when, value }) => !when && value.kind !== "choice");
    return { constants, policy: refer(defined) };
}
