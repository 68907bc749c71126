// Many hosts' policies as one expression in `host`.
import { align, Slot } from "./align";
import {
    Expression,
    isBuilt,
    isComposite,
    mapMembers,
    Member,
    membersOf,
    NAME,
    nameOf,
    textIn,
    valueAt,
} from "./expression";
import { groupsOf, largestFirst } from "./grouping";
import { Difference, HostTable } from "./host-table";
import { sourceOf, stringLiteral } from "./typescript";

/** Options whose values name the host itself. That they differ is no drift. */
const HOSTS_OWN = new Set(["listeners", "hostKeys", "clientNasIdentifier"]);

/** More values than this at one place are a column of the table, not a choice. */
const MOST_CHOICES = 3;

const NOUNS: Partial<Record<Expression["kind"], string>> = {
    Listener: "listener",
    ConnectionRule: "connection rule",
    AuthBlock: "authentication block",
    ServiceRule: "service rule",
    Group: "group",
};

/** What one host has at one place. */
interface Held<Value = Expression> {
    readonly host: string;
    readonly value: Value;
}

/** That place: the nearest construct, and the options that lead from there. */
interface Where {
    readonly owner?: Expression;
    readonly keys: readonly string[];
    readonly isOwn: boolean;
}

export function mergePolicies(policies: readonly Held[], table: HostTable): Expression {
    return merge(policies, { keys: [], isOwn: false }, table);
}

function merge(given: readonly Held[], where: Where, table: HostTable): Expression {
    // An option that is a list on one host takes a list on all.
    const inList = (value: Expression): Expression =>
        value.kind === "list" ? value : { kind: "list", members: [{ value, comments: [] }] };
    const held = given.some(({ value }) => value.kind === "list")
        ? given.map(({ host, value }) => ({ host, value: inList(value) }))
        : given;
    // Its keys are the user's own, and TypeScript cannot type a choice between such records.
    const isRecord = where.keys.at(-1) === "blackboard" && held.every(({ value }) => value.kind === "object");
    const classes: Held[][] = [];
    for (const one of held) {
        (classes.find(([first]) => isRecord || areAlike(first.value, one.value)) ?? classes[classes.push([]) - 1]).push(
            one,
        );
    }
    const [{ value: first }] = held;
    if (classes.length > 1) {
        return choice(classes, where, table);
    }
    if (isComposite(first)) {
        return { kind: first.kind, members: mergeMembers(held, where, table) };
    }
    const values = groupsOf(held, ({ value }) => (value.kind === "literal" ? value.value : value));
    if (values.length === 1) {
        return first;
    }
    const areOwnSecrets = first.kind === "code" && values.length === held.length;
    return where.isOwn || areOwnSecrets || values.length > MOST_CHOICES
        ? table.lookUp(new Map(held.map(({ host, value }) => [host, value])), labelOf(where))
        : choice(values, where, table);
}

/** Whether two values read better as one with differences inside, than as a choice between them. */
function areAlike(a: Expression, b: Expression): boolean {
    if (a.kind !== "object" || b.kind !== "object") {
        return a.kind === b.kind || (!isComposite(a) && !isComposite(b));
    }
    const shared = a.members.filter(({ key }) => valueAt(b, key!)).length;
    const [fewest, most] = [a.members.length, b.members.length].sort((x, y) => x - y);
    return textIn(valueAt(a, "type")) === textIn(valueAt(b, "type")) && (shared === fewest || shared * 2 > most);
}

function choice(classes: readonly Held[][], where: Where, table: HostTable): Expression {
    const [usual, ...others] = largestFirst(classes);
    const members = others.map((held): Member => {
        const value = merge(held, where, table);
        const object = brief(value);
        const topic = topicOf(where, object);
        const difference = { topic, name: `other ${labelOf(where)}`, subject: `${subjectOf(where)} is`, object };
        return { value, comments: [], when: table.flag(hostsOf(held), difference) };
    });
    return { kind: "choice", members: [...members, { value: merge(usual, where, table), comments: [] }] };
}

function mergeMembers(held: readonly Held[], outer: Where, table: HostTable): Member[] {
    const [{ value: first }] = held;
    const where = isBuilt(first) ? { ...outer, owner: first.kind in NOUNS ? first : undefined, keys: [] } : outer;
    const isChanged = ({ key, value: usual }: Member, { value }: Member): boolean =>
        key === undefined &&
        areAlike(usual, value) &&
        (usual.kind === "Listener" || (nameOf(usual) ?? nameOf(value)) === undefined);
    const slots = align(
        held.map(({ value }) => membersOf(value)),
        ({ key, value }) => key ?? nameOf(value) ?? signature(value, where.isOwn),
        isChanged,
    );
    return slots.map((slot) => {
        const members = held.flatMap(({ host }, index) =>
            slot.items.has(index) ? [{ host, value: slot.items.get(index)! }] : [],
        );
        const [
            {
                value: { key },
            },
        ] = members;
        const inside =
            key === undefined
                ? where
                : { ...where, keys: [...where.keys, key], isOwn: where.isOwn || HOSTS_OWN.has(key) };
        const value = merge(
            members.map(({ host, value }) => ({ host, value: value.value })),
            inside,
            table,
        );
        const member = { key, value, comments: mergeComments(members, table) };
        if (members.length === held.length) {
            return member;
        }
        const verb = isMoved(slot, slots) ? "moves" : members.length * 2 > held.length ? "lacks" : "also has";
        const difference = differenceOf(verb, member, inside, where);
        const lacking = held.filter((_, index) => !slot.items.has(index));
        const when =
            members.length > lacking.length
                ? `!${table.flag(hostsOf(lacking), difference)}`
                : table.flag(hostsOf(members), difference);
        return { ...member, when };
    });
}

/** Whether the hosts that lack it here have it elsewhere. */
function isMoved(slot: Slot<Member>, slots: readonly Slot<Member>[]): boolean {
    return slots.some(({ key, items }) => key === slot.key && ![...items.keys()].some((at) => slot.items.has(at)));
}

/** Equal for values that differ only in secrets, and in what names the host. */
function signature(value: Expression, isOwn: boolean): string {
    if (!isComposite(value)) {
        return isOwn || value.kind === "code" ? "?" : JSON.stringify(value.value);
    }
    const members = value.members.map(({ key = "", value }) => key + signature(value, isOwn || HOSTS_OWN.has(key)));
    return `${value.kind}(${members.join()})`;
}

/** Every comment is kept. One that only some hosts have says which. */
function mergeComments(members: readonly Held<Member>[], table: HostTable): string[] {
    const all = members.flatMap(({ host, value: { comments: own } }) =>
        [...new Set(own)].map((text) => ({ host, value: text, distance: own.length - own.indexOf(text) })),
    );
    // The last comment is the one that describes what follows.
    all.sort((a, b) => b.distance - a.distance);
    const comments = groupsOf(all, ({ value }) => value.trim().replace(/\s+/g, " "));
    // Such as "Last changed by", which would bury the policy.
    const arePerHost = comments.filter(({ length }) => length === 1).length > MOST_CHOICES;
    return comments.flatMap((holders) => {
        const [{ host, value: text }] = holders;
        if (holders.length * 2 > members.length) {
            return [text];
        }
        if (arePerHost && holders.length === 1) {
            table.comment(host, text);
            return [];
        }
        const names = hostsOf(holders);
        const more = names.length > 3 ? ` and ${names.length - 2} more` : "";
        return [`On ${names.slice(0, more ? 2 : 3).join(", ")}${more}: ${text.trim()}`];
    });
}

const hostsOf = (held: readonly Held<unknown>[]): string[] => held.map(({ host }) => host);

function differenceOf(
    verb: "moves" | "lacks" | "also has",
    { key, value }: Member,
    inside: Where,
    where: Where,
): Difference {
    const [prefix, named] = { moves: ["moved", "moved"], lacks: ["no", "without"], "also has": ["extra", "with"] }[
        verb
    ];
    const name = key === undefined ? nameOf(value) : undefined;
    const object = (key === undefined ? "" : `${key}: `) + brief(value);
    return {
        topic: verb + (name ?? topicOf(inside, key === undefined ? "" : object)),
        name: name === undefined ? `${prefix} ${labelOf(inside)}` : `${named} ${name}`,
        subject: `${subjectOf(isBuilt(value) ? { ...where, keys: [] } : where)} ${verb === "moves" ? "has at another place" : verb}`,
        object,
    };
}

/** The same change to each `partner-…` is one edit. */
function topicOf({ owner, keys }: Where, change: string): string {
    return JSON.stringify([owner && nameOf(owner)?.split(/[-_.]/)[0], keys, change]);
}

/** Words to name a column or a flag by. */
function labelOf({ owner, keys }: Where): string {
    const name = owner && nameOf(owner);
    const words = keys.map((key) => (key === NAME ? "name" : key));
    return (name === undefined ? words.slice(-2) : [name, ...words.slice(-1)]).join(" ");
}

function subjectOf({ owner, keys }: Where): string {
    const whose = owner ? brief(owner, true) : "the policy";
    return keys.length > 0 ? `In ${whose}, ${keys.join(".")}` : whose.replace("the", "The");
}

function brief(value: Expression, byName = false): string {
    const name = isBuilt(value) ? nameOf(value) : undefined;
    if (name !== undefined || byName) {
        return `the ${NOUNS[value.kind]} ${name === undefined ? "without a name" : stringLiteral(name)}`;
    }
    const bare = (part: Expression): Expression =>
        mapMembers(part, (member) => ({ ...member, value: bare(member.value), comments: [] }));
    return sourceOf(bare(value));
}
