// What a connection rule sets. It counts for every connection that it admits, whether or not a login follows.
import { attribute, Located, pathOf } from "../../document/tree";
import { algorithmNames } from "../../schema/algorithms";
import { AlgorithmFamily } from "../../schema/types";
import { constant, not, TRUE } from "../logic/circuit";
import { IPV4, IPV6, LOOPBACK } from "../model/addresses";
import { hasDnsName } from "../model/client-name";
import { listed, visible, within } from "../model/elements";
import { Model } from "../model/model";
import { clientAddress, Test } from "../model/tests";
import { builtIn, Case, casesOfRules, Check, Flaw, gravest, outOfBounds, unreadable } from "./check";

/** `judge` gets no rule for the connections that match none. */
function casesOfConnections(model: Model, judge: (rule: Located | undefined) => Flaw | undefined): Case[] {
    const cases = casesOfRules(model, [...model.connections.items, undefined], judge, (isAmong) =>
        model.overall(
            model.connects((rule) => constant(isAmong(rule))),
            TRUE,
        ),
    );
    // One who gets in is the better witness.
    return cases.flatMap((one) => [{ ...one, claim: model.space.circuit.and(one.claim, model.grant("login")) }, one]);
}

const NAMES: Record<AlgorithmFamily, { option: string; words: string }> = {
    cipher: { option: "ciphers", words: "ciphers" },
    mac: { option: "macs", words: "MACs" },
    kex: { option: "kex", words: "key exchanges" },
    "hostkey-algorithm": { option: "hostKeyAlgorithms", words: "host key algorithms" },
};

/** @param isAllowed Undefined for a name about which the standard leaves us in doubt. */
function algorithms(
    family: AlgorithmFamily,
    met: string,
    use: string,
    isAllowed: (name: string) => boolean | undefined,
): Check {
    const { option, words } = NAMES[family];
    const judge = (rule: Located | undefined): Flaw | undefined => {
        const offered = within(rule, family);
        if (!rule || offered.length === 0) {
            return {
                at: rule,
                text: `${rule ? `${pathOf(rule)} lists no ${words}` : "A connection can match no rule"}, and the server's built-in ${rule ? "list is" : `${words} are`} not known.`,
                remedy: `Set ${option} ${rule ? "there" : "in defaults.connection"}, to ${use}.`,
                doubt: "unknown",
            };
        }
        const offering = (verdict: false | undefined): Flaw | undefined => {
            const some = offered.filter(
                (at) => !unreadable(at, "name") && isAllowed(at.element.attributes.name) === verdict,
            );
            const text = `${pathOf(rule)} offers ${listed(some.map(({ element }) => visible(element, "name")))}`;
            const flaw = { at: some[0], text: `${text}.`, remedy: `Limit its ${option} to ${use}.` };
            return some.length === 0
                ? undefined
                : verdict === false
                  ? flaw
                  : { ...flaw, text: `${text}, whose strength is not known.`, doubt: "unknown" };
        };
        const mayLackAll = offered.every(({ element }) => attribute(element, "allow-missing") === "yes");
        const lacking: Flaw = {
            at: offered[0],
            text: `${pathOf(rule)} lets all of its ${words} be missing, and what a server that lacks them offers is not known.`,
            remedy: `Take allowMissing off one of its ${option}.`,
            doubt: "unknown",
        };
        return gravest([
            offering(false),
            offering(undefined),
            mayLackAll ? lacking : undefined,
            ...offered.map((at) => unreadable(at, "name", "allow-missing")),
        ]);
    };
    return (model) => ({ met, cases: casesOfConnections(model, judge) });
}

export function onlyAlgorithms(family: AlgorithmFamily, allowed: readonly string[]): Check {
    const met = `No connection is offered ${NAMES[family].words} other than ${listed(allowed)}.`;
    return algorithms(family, met, `some of ${listed(allowed)}`, (name) => allowed.includes(name));
}

/** A name that is not known, or is the vendor's own design, is neither weak nor strong. */
export function noWeakAlgorithms(family: AlgorithmFamily, weak: RegExp, described: string, example: string): Check {
    const met = `No connection is offered ${NAMES[family].words} with ${described}.`;
    const isKnown = (name: string): boolean => algorithmNames(family).includes(name) && !name.startsWith("crypticore");
    return algorithms(family, met, `strong ones such as ${example}`, (name) =>
        name === "none" || weak.test(name) ? false : isKnown(name) || undefined,
    );
}

export function rekeyed(seconds: number, bytes: number): Check {
    const remedy = "Leave rekey out: the built-in values are within the limits.";
    const judge = (rule: Located | undefined): Flaw | undefined => {
        const [at = builtIn("rekey")] = within(rule, "rekey");
        return gravest([
            outOfBounds(at, "seconds", [1, seconds], remedy),
            outOfBounds(at, "bytes", [1, bytes], remedy),
        ]);
    };
    return (model) => ({
        met: `Every connection gets new keys within ${seconds} seconds, and within ${bytes.toLocaleString("en")} bytes.`,
        cases: casesOfConnections(model, judge),
    });
}

export const allowListed: Check = (model) => {
    const { space, connections } = model;
    const { circuit, solver, inputs, doubts } = space;
    const remedy = "Name the networks that may connect and deny the rest, as allowFrom(…) does.";
    const families = [IPV4, IPV6]
        .map((family) =>
            circuit.all([model.arriving("login"), inputs.fits(clientAddress(space), family), hasDnsName(space)]),
        )
        .filter((family) => solver.possible(family));
    const matchOf = new Map(connections.items.map((rule, index) => [rule, connections.matches[index]]));
    const local = circuit.any(LOOPBACK.map((range) => inputs.fits(model.surroundings.listeners.address, range)));
    const opensListener = (tests: readonly Test[]): boolean =>
        !tests.some(({ at }) => at.element.name === "ip") &&
        solver.possible(model.arriving("login"), not(local), ...tests.map(({ fits }) => fits));
    const judge = (rule: Located | undefined): Flaw | undefined => {
        if (!rule) {
            return { at: connections.items.at(-1), text: "A connection that matches no rule is admitted.", remedy };
        }
        const { fits, selectors } = matchOf.get(rule)!;
        if (families.some((family) => !solver.possible(family, not(fits)))) {
            return { at: rule, text: `${pathOf(rule)} admits any address that comes as far.`, remedy };
        }
        if (selectors.some(opensListener)) {
            const text = `${pathOf(rule)} admits any address that reaches its listener, and this file does not say which can.`;
            return { at: rule, text, remedy: "Name the networks in that rule too.", doubt: "unknown" };
        }
        const waits = [...circuit.variablesOf(fits)].some((variable) => doubts.get(variable)?.kind === "pending");
        return waits
            ? { at: rule, text: `Whom ${pathOf(rule)} admits is not known yet.`, doubt: "pending" }
            : undefined;
    };
    const open = families.filter((family) => !solver.possible(family, not(model.admits)));
    const together = { at: connections.items[0], text: "Together the connection rules admit every address.", remedy };
    return {
        met: "A connection from another host is admitted only by a rule that names its network.",
        cases: [...casesOfConnections(model, judge), { kind: "login", claim: circuit.any(open), flaw: () => together }],
    };
};
