// Which of some named accounts a selector may be about, judged by names alone.
import { splitList } from "../../schema/values";
import { Element } from "../tree";

const namesOf = ({ attributes, pending }: Element): string[] | undefined => {
    const text = attributes.name ?? attributes["name-case-sensitive"];
    return text === undefined || pending ? undefined : splitList(text.toLowerCase());
};

export class Accounts {
    private readonly byName = new Map<string, string[]>();

    constructor(readonly all: readonly string[]) {
        all.forEach((name) =>
            this.byName.set(name.toLowerCase(), [...(this.byName.get(name.toLowerCase()) ?? []), name]),
        );
    }

    /** Those that a `user` test may fit. Nothing where it does not go by plain names or wildcards. */
    fitting(test: Element): string[] | undefined {
        return namesOf(test)?.flatMap((name) => {
            if (!/[*?]/.test(name)) {
                return this.byName.get(name) ?? [];
            }
            // With only the ends compared, it may fit more than the pattern does, and never less.
            const [start, end] = [/^[^*?]*/, /[^*?]*$/].map((part) => part.exec(name)![0]);
            return this.all.filter((one) => one.toLowerCase().startsWith(start) && one.toLowerCase().endsWith(end));
        });
    }

    /** Whether a `user` test fits nobody else. */
    cover(test: Element): boolean {
        return namesOf(test)?.every((name) => this.byName.has(name)) ?? false;
    }
}
