// The value syntaxes of selectors and tunnels, as conditions on a subject.
import { kindOf } from "../../document/compare";
import { Element, isSecret } from "../../document/tree";
import { translateEgrep } from "../../schema/egrep";
import { parseIntegerRange } from "../../schema/values";
import { FALSE, Lit, not, TRUE } from "../logic/circuit";
import { globPattern, Pattern, regexpPattern } from "../logic/pattern";
import { addressInterval, hasHostBits, IPV6 } from "./addresses";
import { Assumption, Gap } from "./facts";
import { Count, Text } from "./inputs";
import { Note, Space } from "./space";

const WITH_DOMAIN = globPattern("*\\*", true);

/** Says whether some text, known or not, fits a pattern. */
export type Subject = (pattern: Pattern, secret: boolean) => Lit;

/** Reads the attributes of one element, and gathers the assumptions that doing so makes. */
export class ValueReader {
    readonly notes: Note[] = [];

    /**
     * @param context Equal only where the element tests the same data.
     * @param allSecret Treats every value as a secret.
     */
    constructor(
        readonly space: Space,
        readonly element: Element,
        private readonly context: () => string = () => "",
        private readonly allSecret = false,
    ) {}

    note(fact: Assumption, when: Lit | (() => Lit) = TRUE): void {
        this.notes.push({ fact, when: typeof when === "number" ? () => when : when });
    }

    /** An open question about this kind of test on this data. Only equal values share its answer. */
    unknown(gap: Gap, value: string): Lit {
        return this.space.gap(gap, JSON.stringify([kindOf(this.element), this.context(), value]));
    }

    secret(name: string): boolean {
        return this.allSecret || isSecret(this.element, name);
    }

    subject(variable: Text): Subject {
        return (pattern, secret) => this.space.inputs.fits(variable, pattern, secret);
    }

    /** What the attributes that are present agree on. Undefined when there is none. */
    oneOf(readers: Record<string, (name: string) => Lit>): Lit | undefined {
        const present = Object.keys(readers).filter((name) => this.element.attributes[name] !== undefined);
        const opinions = present.map((name) => readers[name](name));
        return opinions.length > 1 ? this.space.several(this.element, present, opinions) : opinions[0];
    }

    /** A comma-separated value. */
    list(name: string, itemFits: (item: string) => Lit, noted = true): Lit {
        const { circuit } = this.space;
        const items = this.element.attributes[name].split(",");
        const asWritten = circuit.any(items.map(itemFits));
        const fits = items.every((item) => item === item.trim())
            ? asWritten
            : circuit.choose(
                  this.space.gap("list-spaces"),
                  asWritten,
                  circuit.any(items.map((item) => itemFits(item.trim()))),
              );
        if (noted && items.length > 1) {
            this.note("comma-list", fits);
        }
        return fits;
    }

    globs(name: string, subject: Subject): Lit {
        const ignoresCase = !name.endsWith("-case-sensitive");
        const read = (caseless: boolean, noted: boolean): Lit =>
            this.list(name, (item) => subject(globPattern(item, caseless), this.secret(name)), noted);
        const fits = read(ignoresCase, true);
        this.note("letter-case", () => this.space.circuit.differ(fits, read(!ignoresCase, false)));
        if (name.startsWith("name")) {
            const qualified = (): Lit =>
                this.element.attributes[name].includes("\\") ? TRUE : subject(WITH_DOMAIN, false);
            this.note("domain-prefix", () => this.space.circuit.and(not(fits), qualified()));
        }
        if (name.startsWith("pattern") && /[*?]/.test(this.element.attributes[name])) {
            this.note("wildcards", fits);
        }
        return fits;
    }

    regexp(name: string, subject: Subject): Lit {
        const expression = this.element.attributes[name];
        const { source, certain, tractable } = translateEgrep(expression);
        if (!certain || !tractable) {
            return this.unknown(certain ? "regexp-size" : "regexp-escape", expression);
        }
        this.note("egrep");
        const read = (caseless: boolean): Lit => subject(regexpPattern(source, caseless), this.secret(name));
        // The answer for host names need not be the one for user names.
        return this.space.circuit.choose(this.space.gap("regexp-case", kindOf(this.element)), read(true), read(false));
    }

    addresses(name: string, variable: Count): Lit {
        const { circuit, inputs } = this.space;
        return this.list(name, (item) => {
            const interval = addressInterval(item);
            if (!interval) {
                return FALSE;
            }
            const secret = this.secret(name);
            const fits = inputs.fits(variable, interval, secret);
            if (item.includes(":")) {
                this.note("ipv6", () => circuit.or(fits, inputs.fits(variable, IPV6)));
            }
            if (hasHostBits(item)) {
                this.note("host-bits", fits);
            }
            return fits;
        });
    }

    numbers(name: string, variable: Count): Lit {
        const { circuit, inputs } = this.space;
        return this.list(name, (item) => {
            const range = parseIntegerRange(item);
            if (!range) {
                return FALSE;
            }
            const [low, high] = [BigInt(range.low), BigInt(range.high)];
            const fits = inputs.fits(variable, { low, high }, this.secret(name));
            if (low < high) {
                this.note("range-ends", () =>
                    circuit.and(fits, not(inputs.fits(variable, { low: low + 1n, high: high - 1n }))),
                );
            }
            return fits;
        });
    }
}
