import type { Content } from "../../deploy/types";
import { withMarker } from "../../document/load-marker";
import { readXml } from "../../document/read";
import { fillTemplate, Template } from "../../document/write";
import type { Entry, Seen } from "./plan";

const DOCTYPE = /(<!DOCTYPE \S+ SYSTEM ")[^"]*/;

/** The whole files for hosts. Hosts that get the same file get one object, so that work on it is done once. */
export class Contents {
    private readonly made = new Map<Template, Map<unknown, Content>>();
    private readonly marked = new Map<Content, Map<string, Content>>();

    /** The file as the host was last given it, with the marker of `proveLoad`. */
    heldBy(host: Entry & { readonly seen?: Seen }): Content {
        const [content, marker] = [this.of(host), host.seen?.marker];
        if (marker === undefined) {
            return content;
        }
        const variants = this.marked.get(content) ?? this.marked.set(content, new Map()).get(content)!;
        if (!variants.has(marker)) {
            variants.set(marker, { ...content, text: withMarker(content.text, readXml(content.text).root, marker) });
        }
        return variants.get(marker)!;
    }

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
