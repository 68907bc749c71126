// Inline secrets become reads of Pulumi config: one key for each distinct secret.
import { Element, isSecret, Place, TEXT, written } from "../document/tree";
import { camelCase } from "../schema/values";
import { Code } from "./expression";
import { HostDocument } from "./families";
import { groupsOf } from "./grouping";
import { Identifiers, stringLiteral } from "./typescript";

/** An inline secret that the module reads from Pulumi config, and the first place that holds it. */
export interface MovedSecret {
    readonly key: string;
    readonly element: string;
    /** An attribute, or `TEXT`. */
    readonly name: string;
    readonly place?: Place;
}

export function secretsIn(element: Element): { element: Element; name: string; value: string }[] {
    const own = [...Object.keys(element.attributes), TEXT]
        .filter((name) => written(element, name) && isSecret(element, name))
        .map((name) => ({ element, name, value: written(element, name)! }));
    return own.concat(element.children.flatMap(secretsIn));
}

export class ConfigKeys {
    readonly moved: MovedSecret[] = [];
    /** The secrets by key. */
    readonly values = new Map<string, string>();
    private readonly reads = new Map<string, Code>();
    private readonly keys = new Identifiers([]);
    /** In a fleet, the key of a secret that one host has says which. */
    private readonly owners = new Map<string, string>();

    constructor(files: readonly HostDocument[]) {
        const uses = files.flatMap(({ host, document }) =>
            secretsIn(document.root).map(({ value }) => ({ host, value })),
        );
        for (const [first, ...others] of files.length > 1 ? groupsOf(uses, ({ value }) => value) : []) {
            if (others.every(({ host }) => host === first.host)) {
                this.owners.set(first.value, first.host);
            }
        }
    }

    read(element: Element, name: string): Code {
        const value = written(element, name)!;
        if (!this.reads.has(value)) {
            const base = element.name === "private" ? "hostPrivateKey" : camelCase(name === TEXT ? element.name : name);
            const key = this.keys.for(`${base} ${this.owners.get(value) ?? ""}`);
            this.values.set(key, value);
            this.moved.push({ key, element: element.name, name, place: element.place });
            this.reads.set(value, new Code(`config.requireSecret(${stringLiteral(key)})`, "pulumi.Output<string>"));
        }
        return this.reads.get(value)!;
    }
}
