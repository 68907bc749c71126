// Only one rule ever applies, so a restriction for all has to be written into each.
import { SFTP_APPLICATION } from "../../schema/paths";
import { connectionRuleShape, ConnectionSettings } from "../connection-rule";
import { Construct, isConstruct, isOptions, Kind, Options, optionsOf } from "../mapping/construct";
import { reveal } from "../mapping/inputs";
import { checkedOptions, Fields, handledElsewhere, restricting, Shape } from "../mapping/shape";
import { Placed, Site } from "../mapping/site";
import { Retries, retries } from "../options/auth-methods";
import { serviceRuleShape, ServiceSettings } from "../service-rule";
import { DENIED_WITH_TERMINAL, isDeny } from "./denials";
import { Part } from "./parts";
import { appliesToEveryone } from "./rules";

export interface RuleDefaults {
    /** For connection rules. */
    readonly connection?: ConnectionSettings;
    /** For every password and keyboard-interactive method. */
    readonly authentication?: Retries;
    /** For service rules. */
    readonly service?: ServiceSettings;
}

const STAGES: Record<keyof RuleDefaults, { kind: Kind; fields: Fields }> = {
    connection: { kind: "ConnectionRule", fields: settingsOf(connectionRuleShape) },
    authentication: { kind: "AuthBlock", fields: retries },
    service: { kind: "ServiceRule", fields: settingsOf(serviceRuleShape) },
};

function settingsOf({ fields }: Shape): Fields {
    const { match, group, placement, extensions, ...settings } = fields;
    return settings;
}

/** Reports the mistakes in one policy's `defaults` once, and not at each rule that they fill. */
export function checkDefaults({ options, site }: Part): void {
    const check = (fields: Fields, value: unknown, at: Site): Map<string, [unknown, Site]> =>
        isOptions(value) ? checkedOptions(fields, value, at) : (at.wrongType(value, "an object") ?? new Map());
    if (options.defaults !== undefined) {
        const stage = restricting(handledElsewhere);
        for (const [name, given] of check(
            { connection: stage, authentication: stage, service: stage },
            ...site.enter("defaults", options.defaults),
        )) {
            check(STAGES[name as keyof RuleDefaults].fields, ...given);
        }
    }
}

/** The values that one stage is filled with, and where they were set. */
function defaultsOf(stage: keyof RuleDefaults, merged: unknown, root: Site): [[string, Placed][] | undefined, Site] {
    const [all, allSite] = root.enter("defaults", merged);
    const [given, site] = allSite.enter(stage, isOptions(all) ? all[stage] : undefined);
    if (!isOptions(given)) {
        return [undefined, site];
    }
    const { fields } = STAGES[stage];
    const defaults = Object.entries(given).flatMap(([key, wrapped]): [string, Placed][] => {
        const [value, at] = site.enter(key, wrapped);
        return Object.hasOwn(fields, key) && value !== undefined ? [[key, new Placed(value, at.place)]] : [];
    });
    return [defaults, site];
}

export function applyRetries(blocks: Placed[], merged: unknown, root: Site): Placed[] {
    const [defaults] = defaultsOf("authentication", merged, root);
    const fillMethod = (method: unknown): unknown =>
        Array.isArray(method)
            ? method.map(fillMethod)
            : isOptions(method)
              ? { ...method, ...Object.fromEntries(defaults!.filter(([key]) => method[key] === undefined)) }
              : method;
    const fillBlock = (block: unknown): unknown => {
        if (!isConstruct(block, "AuthBlock") || !isOptions(block.props)) {
            return block;
        }
        const { methods, children } = block.props;
        const filled = Object.entries(isOptions(methods) ? methods : {})
            .filter(([name]) => name === "password" || name === "keyboardInteractive")
            .map(([name, method]) => [name, fillMethod(method)]);
        const props = {
            ...block.props,
            ...(isOptions(methods) && { methods: { ...methods, ...Object.fromEntries(filled) } }),
            ...(Array.isArray(children) && { children: children.map(fillBlock) }),
        };
        return new Construct("AuthBlock", block.name, props, block.place);
    };
    return defaults ? blocks.map(({ value, place }) => new Placed(fillBlock(value), place)) : blocks;
}

export function applyDefaults(rules: Placed[], stage: "connection" | "service", merged: unknown, root: Site): Placed[] {
    const [defaults, site] = defaultsOf(stage, merged, root);
    if (!defaults) {
        return rules;
    }
    const { kind, fields } = STAGES[stage];
    const closing = rules.some(({ value }) => appliesToEveryone(value))
        ? []
        : [new Placed(new Construct(kind, undefined, {}, site.place), site.place)];
    return [...rules, ...closing].map((item) => {
        const rule = item.value;
        // A refused connection negotiates nothing.
        if (!isConstruct(rule, kind) || !isOptions(rule.props) || isDeny(rule.props.action)) {
            return item;
        }
        const own = optionsOf(rule);
        const isLeftOut = (key: string): boolean =>
            !Object.hasOwn(own, key) || (own[key] === undefined && !fields[key].restricts);
        const filled = defaults.filter(([key]) => isLeftOut(key)).flatMap((entry) => fitted(entry, own));
        return new Placed(
            new Construct(kind, rule.name, { ...own, ...Object.fromEntries(filled) }, rule.place),
            item.place,
        );
    });
}

/** A default, less what the rule has said in another way. */
function fitted([key, fill]: [string, Placed], own: Options): [string, Placed | unknown[]][] {
    if (DENIED_WITH_TERMINAL.includes(key) && isDeny(own.terminal) && !isDeny(fill.value)) {
        return [];
    }
    const isSftp = (subsystem: unknown): boolean => isOptions(subsystem) && reveal(subsystem.type) === "sftp";
    if (key === "subsystems" && own.sftp !== undefined) {
        const others = [fill.value].flat().filter((subsystem) => !isSftp(subsystem));
        return [[key, new Placed(others, fill.place)]];
    }
    if (key === "sftp" && Array.isArray(own.subsystems)) {
        // It goes last, where it does not shift the subsystems that the rule's extensions count.
        const settings = isOptions(fill.value) ? fill.value : { action: fill.value };
        const sftp = new Placed({ type: "sftp", application: SFTP_APPLICATION, ...settings }, fill.place);
        return own.subsystems.some(isSftp) ? [] : [["subsystems", [...own.subsystems, sftp]]];
    }
    return [[key, fill]];
}
