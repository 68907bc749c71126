import { Construct, Options } from "../mapping/construct";
import { Site } from "../mapping/site";
import { checkCatchAlls } from "./catch-alls";
import { applyDefaults, applyRetries, checkDefaults } from "./defaults";
import { orderGroups } from "./groups";
import { includedFirst, itemsOf, Part, partsOf, sameValue } from "./parts";
import { orderRules } from "./rules";
import { mergeSettings } from "./settings";

/** The options of one policy that says all that `policy` and its components say, and those policies. */
export function compose(policy: Construct, site: Site): { options: Options; parts: Part[] } {
    const root = partsOf(policy, site);
    const parts = includedFirst(root);
    parts.forEach(checkDefaults);
    const settings = mergeSettings(root);
    const ordered = {
        connections: orderRules(root, "connections"),
        authentication: orderRules(root, "authentication"),
        services: orderRules(root, "services"),
    };
    const rules = {
        connections: applyDefaults(ordered.connections, "connection", settings.defaults, site),
        authentication: applyRetries(ordered.authentication, settings.defaults, site),
        services: applyDefaults(ordered.services, "service", settings.defaults, site),
    };
    const stated = parts.map((part) => itemsOf(part, "groups"));
    const groups = orderGroups(rules.services, rules.authentication, stated);
    checkCatchAlls(root, ordered, groups);
    // An empty list is passed on only if someone wrote it, to be reported: the server's open default would hold.
    const written = Object.entries(rules).filter(
        ([key, list]) => list.length > 0 || parts.some((part) => key in part.options),
    );
    const options = {
        ...settings,
        ...Object.fromEntries(written),
        groups,
        guarantees: parts.flatMap((part) => itemsOf(part, "guarantees")),
        assume: parts
            .flatMap((part) => itemsOf(part, "assume"))
            .filter(({ value }, index, all) => all.findIndex((other) => sameValue(other.value, value)) === index),
    };
    return { options, parts };
}
