// The standards that a policy's components hold it to.
import { StatedException, StatedStandard } from "../../document/tree";
import { isStandard, noSuchStandard } from "../../schema/standards";
import { Part } from "../compose/parts";
import { forEachItem } from "../mapping/children";
import { isOptions, isText, Options } from "../mapping/construct";
import { checkedOptions, handledElsewhere, newElement } from "../mapping/shape";
import { Site } from "../mapping/site";
import { matchField } from "../options/selector-shape";

export function stateStandards(parts: readonly Part[]): StatedStandard[] {
    const stated = new Map<string, StatedStandard>();
    for (const { options, site } of parts.filter((part) => part.options.standard !== undefined)) {
        const { name, except = [] } = options.standard as Options;
        if (!isStandard(name)) {
            site.error("option-type", `In this release ${noSuchStandard(name)}`);
            continue;
        }
        const exceptions: StatedException[] = [];
        forEachItem(...site.enter("except", isOptions(except) ? [except] : except), (item, at) =>
            exceptions.push(...[stateException(item, at) ?? []].flat()),
        );
        stated.set(name, {
            name,
            inclusions: [...(stated.get(name)?.inclusions ?? []), { exceptions, place: site.place }],
        });
    }
    return [...stated.values()];
}

function stateException(value: unknown, site: Site): StatedException | undefined {
    const form = 'an exception, such as { control: "8.4.2", match: { user: "deploy" }, reason: "…" }';
    if (!isOptions(value)) {
        return site.wrongType(value, form);
    }
    checkedOptions({ control: handledElsewhere, match: handledElsewhere, reason: handledElsewhere }, value, site);
    const { control, match, reason } = value;
    const controls = [control].flat();
    if (controls.length === 0 || !controls.every(isText)) {
        return site.error(
            "exception",
            "This exception names no control. Set control to an id that `audit` prints, or a list of them.",
        );
    }
    if (match === undefined) {
        return site.error(
            "exception",
            "This exception names no logins. Set match, to tectia.everyone if that is meant.",
        );
    }
    if (!isText(reason)) {
        return site.error(
            "exception",
            "This exception has no reason. Say why it exists, as plain text for the assessor.",
        );
    }
    const holder = newElement("group", site);
    matchField.write(match, holder, site.enter("match", match)[1]);
    return { controls, match: holder.children, reason };
}
