// What the components share.
import { Input, Policy, Selector } from "../constructs/public";
import type { BreakGlass } from "./break-glass";

/** Logins that a component's guarantees leave out, because a rule ahead of it treats them otherwise. */
export type Exception = BreakGlass | Selector;

export interface Exceptions {
    /**
     * Logins for which a rule ahead of this one may decide: its guarantees leave them out, and the report shows it.
     * Those that no earlier rule takes still get this one.
     * @default none
     */
    readonly yieldsTo?: Exception | readonly Exception[];
}

/** @internal */
export function checkName(component: string, name: unknown): void {
    if (typeof name !== "string" || name === "") {
        throw new TypeError(`tectia.${component}: its first argument must be a name, such as "staff".`);
    }
}

/**
 * A misspelt or undefined option would fall back to a default unseen, so it is refused.
 * @internal
 */
export function checkOptions(
    component: string,
    props: unknown,
    required: readonly string[],
    optional: readonly string[],
): void {
    const known = [...required, ...optional];
    const refuse = (problem: string): never => {
        throw new TypeError(`tectia.${component}: ${problem}. Its options are: ${known.join(", ")}.`);
    };
    if (typeof props !== "object" || props === null || Array.isArray(props)) {
        return refuse(`its options must be an object${component === "baseline" ? "" : ", given after its name"}`);
    }
    for (const [key, value] of Object.entries(props)) {
        if (!known.includes(key)) {
            refuse(`there is no option "${key}"`);
        } else if (value === undefined) {
            refuse(`"${key}" is undefined. Give it a value${required.includes(key) ? "" : ", or leave it out"}`);
        }
    }
    for (const key of required.filter((name) => !(name in props))) {
        refuse(`"${key}" is missing`);
    }
}

/** @internal */
export function isBreakGlass(value: unknown): value is BreakGlass {
    return (value as Policy | undefined)?.kind === "Policy" && "login" in (value as Policy);
}

/**
 * What exceptions add to a component's guarantees, and the break-glass rules that must go ahead of its own.
 * @internal
 */
export function exceptionsOf(exceptions: Exceptions["yieldsTo"] = []): {
    include: BreakGlass[];
    stated: { except?: Selector[]; reason?: string };
} {
    const all = [exceptions].flat();
    const include = all.filter(isBreakGlass);
    const reason = include.map((glass) => glass.reason).join(" ");
    return {
        include,
        stated: {
            ...(all.length > 0 && { except: all.map((item) => (isBreakGlass(item) ? item.login : item)) }),
            ...(reason && { reason }),
        },
    };
}

/** @internal */
export function mapInput<T, U>(input: Input<T>, change: (value: T) => Input<U>): Input<U> {
    const deferred = input as { apply?: unknown; then?: unknown } | undefined;
    const chain = typeof deferred?.apply === "function" ? deferred.apply : deferred?.then;
    return typeof chain === "function" ? (chain.call(input, change) as Input<U>) : change(input as T);
}
