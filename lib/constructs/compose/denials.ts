// Whether leaving a fallback out would lose a restriction. In doubt it would.
import { isConstruct, isOptions, Options, optionsOf } from "../mapping/construct";
import { reveal } from "../mapping/inputs";
import { sameValue } from "./parts";

export const DENIED_WITH_TERMINAL = ["commands", "x11", "agent"];

const SERVICES = ["terminal", "sftp", "subsystems", "localTunnels", "remoteTunnels", ...DENIED_WITH_TERMINAL];

/** `"deny"`, in the short form or the long one with nothing that narrows it. */
export function isDeny(value: unknown): boolean {
    if (isOptions(value)) {
        return reveal(value.action) === "deny" && !["src", "dst", "listen"].some((end) => end in value);
    }
    return reveal(value) === "deny";
}

export function deniesMore(fallback: unknown, catchAll: unknown): boolean {
    if (!isConstruct(fallback) || !isConstruct(catchAll)) {
        return false;
    }
    const [lost, kept] = [optionsOf(fallback), optionsOf(catchAll)];
    if (fallback.kind !== "ServiceRule") {
        return !admitsAnyone(lost) && !(isDeny(kept.action) && kept.children === undefined);
    }
    return SERVICES.some((key) => {
        const [given, instead] = [serviceOf(lost, key), serviceOf(kept, key)];
        return reveal(given) !== "allow" && !sameValue(given, []) && !isDeny(instead) && !sameValue(given, instead);
    });
}

function serviceOf(rule: Options, key: string): unknown {
    return rule[key] ?? (DENIED_WITH_TERMINAL.includes(key) && isDeny(rule.terminal) ? "deny" : "allow");
}

/** A block whose action is deny is still a way in for all, if a child asks only what kind of key was used. */
function admitsAnyone({ action, children }: Options): boolean {
    const isOpen = (nested: unknown): boolean => {
        const options = isConstruct(nested) ? optionsOf(nested) : {};
        const tests = isOptions(options.match)
            ? Object.keys(options.match)
            : options.match === undefined
              ? []
              : ["others"];
        return tests.every((test) => test === "publicKey") && admitsAnyone(options);
    };
    return !isDeny(action) || [children ?? []].flat().some(isOpen);
}
