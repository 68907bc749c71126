// Options that several constructs share.
import { Extension } from "../mapping/extensions";
import { Input } from "../mapping/inputs";
import { restricting, shape, Shape } from "../mapping/shape";
import { attr, text } from "../mapping/values";
import { fileField, ManagedFile } from "./managed-file";

export type Action = "allow" | "deny";

/**
 * `"first"` is a guard, ahead of all ordinary rules. `"last"` is a fallback, behind them. `"catch-all"` is the fallback
 * of an existing file, as `import` writes it: it is tried before those of components.
 */
export type Placement = "first" | "last" | "catch-all";

/** What every construct has. */
export interface Extensible {
    /** Names from a later release that have no typed option. */
    readonly extensions?: readonly Extension[];
}

/** What every rule has. */
export interface Placeable extends Extensible {
    /**
     * Where the rule goes when policies are composed.
     * @default among the ordinary rules
     */
    readonly placement?: Placement;
}

/** Content that lies in a file on the host, or in the configuration itself. Give one of these. */
export interface FileOrText {
    /** The path on the host, or a file that is deployed with the policy. */
    readonly file?: Input<string> | ManagedFile;
    /** The content itself. */
    readonly text?: Input<string>;
}

export const actionField = restricting(attr("action"));

export const fileOrTextFields = { file: fileField, text };

export function fileOrText(element: string): Shape {
    return shape<FileOrText>(element, fileOrTextFields);
}

/** An element that is given as the value of its one attribute. */
export function single(element: string, attribute: string): Shape {
    return shape(element, { value: restricting(attr(attribute)) }, { short: "value", notEmpty: true });
}
