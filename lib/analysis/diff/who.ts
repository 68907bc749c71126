// Words for the logins that an entry is about. They take in all of those, and as few others as selectors can.
import { managedOn } from "../../document/files/elements";
import { Element, isSecret, Located, pathOf } from "../../document/tree";
import { Lit, not, TRUE } from "../logic/circuit";
import { Leg } from "../logins/route";
import { selectorWords, shortList, whoWords } from "../logins/wording";
import { hasCertificate, Holder, issuedBy } from "../model/certificates";
import { listed, remember, signature, visible, within } from "../model/elements";
import { compileMatch } from "../model/selectors";
import { extensionsOf } from "../model/space";
import { State } from "../model/state";
import { Comparison } from "./comparison";
import { listenerWords } from "./listeners";
import { Pair, Side, SIDES } from "./pair";

/** Some logins, in words and as a condition. */
interface Phrase {
    readonly words: string;
    readonly fits: Lit;
}

/** A rule that leads to the change, with the state in which its selectors are read. */
interface Chosen {
    readonly side: Side;
    readonly at: Located;
    readonly state: State;
}

/** A selector's values are tried one search at a time. Past this many, the rest are all named. */
const MOST_TRIED = 12;

const MOST_NAMED = 30;

const LISTS = /^(name|name-case-sensitive|address|fqdn|id)$/;

const bracketed = (words: string): string => `[${words}]`;

const selectorsOf = (at: Located | undefined): Element[] => within(at, "selector").map(({ element }) => element);

/** A test that lists several values, as one test for each. */
function alternativesOf(test: Element): Element[] {
    const [name, ...more] = Object.keys(test.attributes).filter((key) => key !== "allow-undefined");
    if (more.length > 0 || !LISTS.test(name) || test.extension || test.pending || isSecret(test, name)) {
        return [test];
    }
    return test.attributes[name]
        .split(",")
        .map((value) => ({ ...test, attributes: { ...test.attributes, [name]: value } }));
}

export class Who {
    private readonly answers = new Map<string, boolean>();
    private readonly byPath = new Map<Side, Map<string, Located>>();
    private novelties?: Phrase[];

    constructor(private readonly comparison: Comparison) {}

    /**
     * It says "all" only if each login that the words take in, of those that meet `base`, is affected.
     * @param sides Those whose rules answer for the change.
     * @param share The region of those rules, and what else picks the affected logins that the words must take in.
     */
    words(legs: Pair<Leg>, sides: readonly Side[], share: readonly Lit[], base: readonly Lit[], affected: Lit): string {
        const { circuit } = this.comparison.space;
        const meant = [...share, affected];
        const selecting = (side: Side): Chosen[] =>
            legs[side].chosen
                .map((at, index) => ({ side, at, state: legs[side].states[index] }))
                .filter(({ at }) => whoWords(at) !== "");
        const rules = sides.flatMap(selecting);
        const rest = rules.length === 0 ? [{ words: this.remainder(legs, sides), fits: share[0] }] : [];
        const described = (phrases: readonly Phrase[]): Lit =>
            circuit.all([...phrases, ...rest].map(({ fits }) => fits));
        const isAll = (phrases: readonly Phrase[]): boolean =>
            !this.possible(described(phrases), ...base, not(affected));
        let fitting = rules.map((rule) => this.covering(rule, this.phrase(rule), meant));
        let limits: Phrase[] = [];
        if (!isAll(fitting)) {
            fitting = rules.map((rule) => this.covering(rule, this.phrase(rule, this.narrowed(rule, meant)), meant));
            const narrows = ({ fits }: Phrase): boolean =>
                this.possible(described(fitting), not(fits), ...base) && !this.possible(not(fits), ...meant);
            const others = SIDES.filter((side) => rules.length > 0 && !sides.includes(side)).flatMap(selecting);
            fitting.push(...others.map((rule) => this.phrase(rule)).filter(narrows));
            limits = [
                ...rules.flatMap((rule) => [...this.outsideNamesake(rule), ...this.otherSpellings(rule)]),
                ...this.newWaysIn(),
            ].filter(narrows);
        }
        const start = isAll([...fitting, ...limits]) ? "all logins" : "some logins";
        const needed = this.withoutImplied(fitting).map(({ words }) => bracketed(words));
        const which = rules.length > 0 ? `that fit ${listed([...new Set(needed)])}` : rest[0].words;
        return [start, which, ...new Set(limits.map(({ words }) => words))].filter(Boolean).join(" ");
    }

    /** A rule also takes the logins on whose missing data its selectors fail, and any that an extension adds. */
    private covering({ at }: Chosen, phrase: Phrase, meant: readonly Lit[]): Phrase {
        if (!this.possible(not(phrase.fits), ...meant)) {
            return phrase;
        }
        if (extensionsOf(at).length > 0) {
            return { words: `${phrase.words}; or taken in by an extension`, fits: TRUE };
        }
        const lacking = `lacking the data to test "${phrase.words}"`;
        return { words: this.possible(phrase.fits, ...meant) ? `${phrase.words}; or ${lacking}` : lacking, fits: TRUE };
    }

    /** `keyLogin` takes a name in any case, and gives the keys to its exact spelling alone. */
    private otherSpellings(rule: Chosen): Phrase[] {
        const hasKeys = (block: Located): boolean =>
            within(block, "auth-publickey").some(({ element }) => managedOn(element));
        const exact = within(rule.at, "authentication").filter(hasKeys).flatMap(selectorsOf);
        const isByName = exact.every(({ children }) =>
            children.every(({ name, attributes }) => name === "user" && "name-case-sensitive" in attributes),
        );
        return exact.length > 0 && isByName
            ? [{ words: "but spelt in another letter case", fits: not(this.fits(rule, exact)) }]
            : [];
    }

    private withoutImplied(phrases: readonly Phrase[]): Phrase[] {
        const kept = new Set(phrases);
        for (const phrase of phrases.toReversed()) {
            const implies = (other: Phrase): boolean =>
                other !== phrase && phrase.fits !== TRUE && !this.possible(other.fits, not(phrase.fits));
            if ([...kept].some(implies)) {
                kept.delete(phrase);
            }
        }
        return [...kept];
    }

    private possible(...goals: Lit[]): boolean {
        return remember(this.answers, goals.join(), () => this.comparison.space.aside.possible(...goals));
    }

    private fits({ side, at, state }: Chosen, selectors: readonly Element[]): Lit {
        const located = selectors.map((element, index) => ({ element, parent: at, position: index + 1 }));
        return compileMatch(located, state, this.comparison.models[side].surroundings).fits;
    }

    private phrase(rule: Chosen, selectors = selectorsOf(rule.at)): Phrase {
        const { account } = rule.state;
        const isOfAccount = selectors.some(({ children }) => children.some(({ name }) => name.startsWith("user")));
        const as = account && isOfAccount ? `as ${visible(account.element, "name")}: ` : "";
        return { words: as + selectorWords(selectors, MOST_NAMED), fits: this.fits(rule, selectors) };
    }

    /** The rule's selectors, less the values that no affected login fits. */
    private narrowed(rule: Chosen, affected: readonly Lit[]): Element[] {
        const meant = (lit: Lit): boolean => this.possible(lit, ...affected);
        const { circuit, aside } = this.comparison.space;
        const selectors = within(rule.at, "selector").map(({ element }) => ({
            ...element,
            children: element.children.flatMap(alternativesOf),
        }));
        const tests = selectors.flatMap(({ children }) => children);
        if (selectors.length === 1 && new Set(tests.map(({ name }) => name)).size === tests.length) {
            return selectors;
        }
        let open = selectors.flatMap((selector) => {
            const whole = this.fits(rule, [selector]);
            const alone = (test: Element): Lit =>
                test.extension ? TRUE : this.fits(rule, [{ ...selector, children: [test] }]);
            return selector.children.map((test) => ({ test, fits: circuit.and(whole, alone(test)) }));
        });
        const anyOf = (some: typeof open): Lit => circuit.any(some.map(({ fits }) => fits));
        // In a long list, it is mostly the values that the other policy has too that are not affected.
        const former = selectorsOf(this.namesake(rule)).flatMap(({ children }) => children);
        const known = new Set(former.flatMap(alternativesOf).map((test) => signature(test)));
        if (!meant(anyOf(open.filter(({ test }) => known.has(signature(test)))))) {
            open = open.filter(({ test }) => !known.has(signature(test)));
        }
        const kept = new Set<Element>();
        for (let tried = 0; aside.possible(anyOf(open), ...affected); tried++) {
            open.forEach(({ test, fits }) => (tried === MOST_TRIED || aside.candidate.holds(fits)) && kept.add(test));
            open = open.filter(({ test }) => !kept.has(test));
        }
        const left = selectors
            .map((selector) => ({ ...selector, children: selector.children.filter((test) => kept.has(test)) }))
            .filter(({ children }) => children.length > 0);
        // An extension can let in logins that fit none of the values.
        return left.length > 0 && !meant(not(this.fits(rule, left))) ? left : selectors;
    }

    /** The rule with the same path in the other policy. */
    private namesake({ side, at }: Chosen): Located | undefined {
        const rules = remember(this.byPath, side, () => {
            const { connections, authentication, services } = this.comparison.models[1 - side];
            const blocks = authentication.levels.flatMap(({ choice }) => choice.items);
            return new Map([...connections.items, ...blocks, ...services.groups].map((one) => [pathOf(one), one]));
        });
        return rules.get(pathOf(at));
    }

    private outsideNamesake(rule: Chosen): Phrase[] {
        const selectors = selectorsOf(this.namesake(rule));
        const { words, fits } = this.phrase({ ...rule, side: rule.side ? 0 : 1 }, selectors);
        return words && words !== this.phrase(rule).words
            ? [{ words: `but not ${bracketed(words)}`, fits: not(fits) }]
            : [];
    }

    /** The CAs and the listeners that only one policy has. */
    private newWaysIn(): Phrase[] {
        const { models, space, changedListeners } = this.comparison;
        const authorities = models.map(({ params }) => within(within(params, "cert-validation")[0], "ca-certificate"));
        return (this.novelties ??= SIDES.flatMap((side) => {
            const shared = new Set(authorities[1 - side].map(({ element }) => element.attributes.name));
            const own = authorities[side].filter(({ element }) => !shared.has(element.attributes.name));
            const names = own.map(({ element }) => visible(element, "name"));
            const holding = (holder: Holder, what: string): Phrase => ({
                words: `with a ${what} of the CA ${shortList(names, "or")}`,
                fits: space.circuit.and(
                    hasCertificate(space, holder),
                    space.circuit.any(own.map((at) => issuedBy(space, holder, at))),
                ),
            });
            const listeners = changedListeners.flatMap((pair) => (pair[1 - side] ? [] : pair[side]!));
            return [
                ...(own.length > 0
                    ? [holding("certificate", "certificate"), holding("hostCertificate", "host certificate")]
                    : []),
                ...listeners.map((listener) => ({
                    words: `at the listener ${listenerWords(listener)}`,
                    fits: models[side].surroundings.listeners.reaches(listener.attributes.id),
                })),
            ];
        }));
    }

    /** A rule with no selector takes what the others leave. */
    private remainder(legs: Pair<Leg>, sides: readonly Side[]): string {
        const { models } = this.comparison;
        const narrowed = sides.filter((side) => legs[side].region !== TRUE);
        if (narrowed.length === 0) {
            return "";
        }
        const { stage } = legs[0];
        if (stage === "services" && narrowed.every((side) => legs[side].chosen.length === 0)) {
            return `in no group of ${narrowed.length > 1 ? "either" : narrowed[0] === 0 ? "the old" : "the new"} policy`;
        }
        const earlier = narrowed.flatMap((side) =>
            models[side].connections.items.slice(0, (legs[side].at?.position ?? Infinity) - 1),
        );
        const phrases = stage === "connection" ? [...new Set(earlier.map((at) => whoWords(at)))] : [];
        return phrases.length > 0 && models.every(({ reachable }) => reachable === TRUE)
            ? `that do not fit ${shortList(phrases.map(bracketed), "or", 4)}`
            : "that no other rule takes";
    }
}
