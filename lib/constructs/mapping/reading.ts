import { Element, isSecret, written } from "../../document/tree";
import { Construct } from "./construct";

/** What is gathered while a tree becomes options. */
export class Reading {
    /** The file's groups by name, for the rules that refer to them. */
    readonly groups = new Map<string, Construct>();
    private readonly comments = new WeakMap<object, Map<string | number, string[]>>();
    private loose: string[] = [];

    /** @param secret What to put in the place of a secret attribute or text. */
    constructor(private readonly secret: (element: Element, name: string) => unknown = written) {}

    /** An attribute or `TEXT`, or what stands in for it if it is a secret. */
    value(element: Element, name: string): unknown {
        return (isSecret(element, name) ? this.secret : written)(element, name);
    }

    /** Holds comments until the option that they belong beside is known. */
    carry(comments: readonly string[] = []): void {
        this.loose = comments.concat(this.loose);
    }

    /** Puts the comments carried so far beside one option or list item. */
    pin(owner: object, key: string | number): void {
        if (this.loose.length > 0) {
            const pinned = this.comments.get(owner) ?? new Map<string | number, string[]>();
            this.comments.set(owner, pinned.set(key, this.loose.concat(pinned.get(key) ?? [])));
            this.loose = [];
        }
    }

    commentsAt(owner: object, key: string | number): readonly string[] {
        return this.comments.get(owner)?.get(key) ?? [];
    }

    /** Reads each element into a list, with its comments beside it. */
    list(elements: readonly Element[], read: (element: Element) => unknown): unknown[] {
        const items: unknown[] = [];
        for (const element of elements) {
            this.pin(items, items.push(read(element)) - 1);
        }
        return items;
    }
}
