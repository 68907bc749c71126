// A policy whose values are resolved becomes a document.
import { managedIn, setPath, usualFolder } from "../../document/files/elements";
import { Finding } from "../../document/finding";
import { child, Element, PolicyDocument, StatedAcceptance } from "../../document/tree";
import { ROOT } from "../../schema/elements";
import { DTD_PATHS, Platform } from "../../schema/paths";
import { stateAssumption } from "../assumption";
import { compose } from "../compose/compose";
import { includedFirst, Part } from "../compose/parts";
import { BLOCKS } from "../compose/policy-shape";
import { stateGuarantee } from "../guarantee";
import { forEachItem } from "../mapping/children";
import { Construct, isOptions, isText, Options } from "../mapping/construct";
import { writeExtensions } from "../mapping/extensions";
import { checkedOptions, handledElsewhere, newElement, restricting, writeFields } from "../mapping/shape";
import { Site } from "../mapping/site";
import { joinFactors } from "./factors";
import { stateStandards } from "./standards";

/** `findings` are the mistakes in the options. The document's own are for `validateDocument`. */
export function render(policy: Construct): { document: PolicyDocument; findings: Finding[] } {
    const findings: Finding[] = [];
    const site = new Site(findings, policy.place);
    const { options, parts } = compose(policy, site);
    const root = writeBlocks(options, site);
    for (const part of parts.filter(({ options: own }) => own.extensions !== undefined)) {
        const alone = parts.length === 1 ? root : writeBlocks(part.options, new Site([], part.site.place));
        writeExtensions(part.options.extensions, root, part.site, alone);
    }
    joinFactors(child(root, "authentication-methods"), site);
    const kept = collect(options, site, "emptyBlocks", (name, at) =>
        name === "params" || name === "authentication-methods"
            ? name
            : at.wrongType(name, '"params" or "authentication-methods"'),
    );
    root.children = root.children.filter(
        (block) => block.extension || !isEmpty(block) || (kept as string[]).includes(block.name),
    );

    const document = {
        root,
        dtdPath: dtdPathOf(options, site),
        ...(site.enter("platform", options.platform)[0] === "windows" && { windows: true as const }),
        guarantees: collect(options, site, "guarantees", stateGuarantee),
        assumed: collect(options, site, "assume", stateAssumption),
        accepted: parts.flatMap(acceptancesOf),
        standards: stateStandards(parts),
    };
    for (const managed of managedIn(root).filter(({ element }) => element.content)) {
        setPath(managed, usualFolder(document), managed.name);
    }
    return { document, findings };
}

function writeBlocks(options: Options, site: Site): Element {
    const root = newElement(ROOT, site);
    for (const [name, fields] of Object.entries(BLOCKS)) {
        const block = newElement(name, site);
        writeFields(fields, Object.fromEntries(Object.entries(options).filter(([key]) => key in fields)), block, site);
        root.children.push(block);
    }
    return root;
}

function collect<T>(options: Options, site: Site, key: string, read: (item: unknown, at: Site) => T | undefined): T[] {
    const items: (T | undefined)[] = [];
    forEachItem(...site.enter(key, options[key] ?? []), (item, at) => items.push(read(item, at)));
    return items.filter((item) => item !== undefined);
}

/** A component speaks only for what it brings, or it could silence the lint of whoever includes it. */
function acceptancesOf(part: Part): StatedAcceptance[] {
    const stated = collect(part.options, part.site, "accept", stateAcceptance);
    if (part.site.place.component === undefined) {
        return stated;
    }
    return stated.map((acceptance) => ({
        ...acceptance,
        components: includedFirst(part).map(({ site }) => site.place.component!),
    }));
}

function isEmpty({ children, attributes }: Element): boolean {
    return children.length === 0 && Object.keys(attributes).length === 0;
}

function dtdPathOf(options: Options, site: Site): string {
    const [platform = "unix", platformSite] = site.enter("platform", options.platform);
    const known = Object.hasOwn(DTD_PATHS, platform as string)
        ? DTD_PATHS[platform as Platform]
        : platformSite.wrongType(platform, '"unix" or "windows"');
    const [path = known ?? DTD_PATHS.unix, pathSite] = site.enter("dtdPath", options.dtdPath);
    return typeof path === "string" ? path : (pathSite.wrongType(path, "a plain string") ?? DTD_PATHS.unix);
}

function stateAcceptance(value: unknown, site: Site): StatedAcceptance | undefined {
    if (!isOptions(value)) {
        return site.wrongType(value, "an object with a rule and a reason");
    }
    checkedOptions(
        { rule: handledElsewhere, path: restricting(handledElsewhere), reason: handledElsewhere },
        value,
        site,
    );
    const { rule, path, reason } = value;
    if (!isText(rule) || !isText(reason) || (path !== undefined && !isText(path))) {
        return site.error(
            "accept",
            "Accepting a finding takes its rule, a written reason, and optionally its path, each as text that is not empty.",
        );
    }
    return { rule, path, reason, place: site.place };
}
