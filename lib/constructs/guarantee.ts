import { Element, StatedGuarantee, walk } from "../document/tree";
import { Construct, isConstruct, isOptions, snapshot } from "./mapping/construct";
import { Input, List, OneOrMany, reveal, Secret, UNKNOWN } from "./mapping/inputs";
import { checkedOptions, Fields, handledElsewhere, newElement, restricting } from "./mapping/shape";
import { Site } from "./mapping/site";
import { Match } from "./options/selector";
import { matchField } from "./options/selector-shape";

/** A method that a user is able to pass. */
export type MethodName = "publickey" | "password" | "keyboard-interactive" | "gssapi" | "hostbased";

/** What a user asks for. `"command"`, `"local"` and `"remote"` alone stand for every request of that kind. */
export type RequestName =
    | "login"
    | "terminal"
    | "sftp"
    | "x11"
    | "agent"
    | "command"
    | "local"
    | "remote"
    | `${"command" | "subsystem"}:${string}`
    | `${"local" | "remote"}:${string}:${string}`;

export interface GuaranteeProps {
    /**
     * The logins that it is about.
     * @default everyone
     */
    readonly match?: Match;
    /** The logins that it leaves out. The report shows them. */
    readonly except?: Match;
    /**
     * The only methods that these logins can pass. `[]` means that they have no credential.
     * @default all
     */
    readonly methods?: List<MethodName>;
    /**
     * What they ask for.
     * @default "login"
     */
    readonly request?: OneOrMany<Input<RequestName>>;
    /** In place of `request`: anything but these, and the login itself. */
    readonly exceptRequest?: OneOrMany<Input<RequestName>>;
    /**
     * For `never`: counts only the grants that no chroot confines, so it promises a jail and not a refusal.
     * @default false
     */
    readonly withoutChroot?: boolean;
    /**
     * For `never`: counts only the logins that use none of the account's managed keys: it promises no other way in.
     * @default false
     */
    readonly withoutManagedKey?: boolean;
    /** Why it exists, or why it has its exception. The report shows it. */
    readonly reason?: string;
}

/** A promise about a policy, which is proved before the policy is written. */
export type Guarantee = Construct<"never" | "always">;

/**
 * Promises that no such login is granted the request.
 *
 * @example
 * tectia.never("outside-shell", { except: { ip: "10.0.0.0/8" }, request: "terminal" });
 */
export function never(name: string, props: GuaranteeProps): Guarantee {
    return new Construct("never", name, snapshot(props));
}

/**
 * Promises that every such login is granted the request.
 *
 * @example
 * tectia.always("ops-get-in", { match: { user: "ops", privileged: false }, methods: ["publickey"] });
 */
export function always(name: string, props: GuaranteeProps): Guarantee {
    return new Construct("always", name, snapshot(props));
}

const narrowing = restricting(handledElsewhere);
const FIELDS: Fields<GuaranteeProps> = {
    match: narrowing,
    except: narrowing,
    methods: narrowing,
    request: narrowing,
    exceptRequest: narrowing,
    withoutChroot: handledElsewhere,
    withoutManagedKey: handledElsewhere,
    reason: handledElsewhere,
};

/** @internal */
export function stateGuarantee(value: unknown, outer: Site): StatedGuarantee | undefined {
    if (!isConstruct(value, "never") && !isConstruct(value, "always")) {
        return outer.wrongType(value, "made by tectia.never(…) or tectia.always(…)");
    }
    const site = outer.within(value);
    if (typeof value.name !== "string" || value.name === "" || !isOptions(value.props)) {
        return site.error(
            "option-type",
            `A guarantee takes a name, and then its options: tectia.${value.kind}("name", { … }).`,
        );
    }
    const options = checkedOptions(FIELDS, value.props, site);
    const flags = { secret: false, pending: false };

    const selectors = (key: string): Element[] => {
        const holder = newElement("group", site);
        const [match, at] = options.get(key) ?? [];
        if (at) {
            matchField.write(match, holder, at);
            if (key === "except" && [match].flat().some((item) => isConstruct(item, "everyone"))) {
                at.error(
                    "guarantee",
                    "An exception for everyone leaves nothing to promise. Narrow it, or remove the guarantee.",
                );
            }
        }
        walk(holder, ({ element }) => {
            flags.secret ||= element.secret !== undefined;
            flags.pending ||= element.pending !== undefined;
        });
        return holder.children;
    };
    const strings = (key: string): string[] | undefined => {
        const [given, at] = options.get(key) ?? [];
        const items = [given].flat();
        if (key === "request" && items.length === 0) {
            at!.error(
                "guarantee",
                "The list of requests is empty, so nothing is promised. Name one, or leave the option out for the login.",
            );
        }
        return (
            at &&
            items.flatMap((item) => {
                flags.secret ||= item instanceof Secret;
                flags.pending ||= item === UNKNOWN;
                const text = reveal(item);
                return typeof text === "string"
                    ? [text]
                    : item === UNKNOWN
                      ? []
                      : (at.wrongType(item, "a string") ?? []);
            })
        );
    };

    if (options.has("request") && options.has("exceptRequest")) {
        site.error("guarantee", "request and exceptRequest exclude each other. Keep one.");
    }
    const flag = (key: string): boolean => {
        const [given = false, at] = options.get(key) ?? [];
        return typeof given === "boolean" ? given : (at!.wrongType(given, "true or false") ?? false);
    };
    const stated = {
        withoutChroot: flag("withoutChroot"),
        withoutManagedKey: flag("withoutManagedKey"),
        match: selectors("match"),
        except: selectors("except"),
        methods: strings("methods"),
        requests: strings("request"),
        exceptRequests: strings("exceptRequest"),
    };
    return {
        kind: value.kind,
        name: value.name,
        ...stated,
        reason: strings("reason")?.join(" "),
        ...flags,
        place: site.place,
    };
}
