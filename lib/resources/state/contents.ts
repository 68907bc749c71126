import type { Content } from "../../deploy/types";
import { fillTemplate, Template } from "../../document/write";
import type { Entry } from "./plan";

const DOCTYPE = /(<!DOCTYPE \S+ SYSTEM ")[^"]*/;

/** The whole files for hosts. Hosts that get the same file get one object, so that work on it is done once. */
export class Contents {
    private readonly made = new Map<Template, Map<unknown, Content>>();

    /** A `dtdPath` goes into the DOCTYPE only here, so that hosts which differ in it still share a text in the state. */
    of({ template, values: { dtdPath } }: Entry): Content {
        const variants = this.made.get(template) ?? this.made.set(template, new Map()).get(template)!;
        if (!variants.has(dtdPath)) {
            const filled = fillTemplate(template);
            const text = dtdPath === undefined ? filled : filled.replace(DOCTYPE, (_, start) => start + dtdPath);
            variants.set(dtdPath, { text, secrets: template.secrets });
        }
        return variants.get(dtdPath)!;
    }
}
