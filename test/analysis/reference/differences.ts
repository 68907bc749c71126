// Every difference between two policies, by trying each login on both.
import { EVERYONE, Logins } from "./logins";
import { Trail, verdict, Way, waysIn, within } from "./outcome";
import { everyReading } from "./reading";
import { State } from "./selectors";
import { kindOf, Request, REQUESTS } from "./services";
import { applies, connectionSettings, ORDERED, PERHAPS, serverSettings, Settings, settingsOf } from "./settings";
import { Node, remembered, xmlOf } from "./tree";

export interface Difference {
    readonly list: "gained" | "lost" | "changed";
    /** A kind of request, or the name of a setting. */
    readonly subject: string;
    /** Tells it from the same login's other differences. */
    readonly id: string;
    /** `open`: it turns on what the sources do not say. `slight`: a diff may list it, and need not. */
    readonly strength: "real" | "open" | "slight";
    /** The ways that show it. */
    readonly ways: readonly Way[];
    readonly request?: Request;
    /** For a setting, what only the old and only the new policy says. */
    readonly parts?: readonly [string[], string[]];
}

export const STEPS = "authentication steps";

const weak = (it: Difference): Difference => ({ ...it, strength: "slight" });
const onlyIn = (facts: readonly string[], others: readonly string[]): string[] =>
    facts.filter((fact) => !fact.startsWith(PERHAPS) && !others.includes(fact));
const unlike = remembered((old: Settings) =>
    remembered((next: Settings) =>
        [...next.keys()].filter((name) => old.has(name) && `${old.get(name)}` !== `${next.get(name)}`),
    ),
);

function settingDifferences(old: Settings, next: Settings, ways: Way[]): Difference[] {
    return unlike(old)(next).map((subject) => {
        const [before, now] = [old.get(subject)!, next.get(subject)!];
        const parts = [onlyIn(before, now), onlyIn(now, before)] as const;
        const reordered = ORDERED.has(subject) && [...new Set(before)].join() !== [...new Set(now)].join();
        const real = (parts.flat().length > 0 || reordered) && applies(subject, ways);
        const id = `${subject} ${parts.join(">")} by ${ways.map(({ methods }) => methods).join(">")}`;
        return { list: "changed", subject, id, strength: real ? "real" : "slight", ways, parts };
    });
}

const textOf = remembered((rule?: Node) => rule && xmlOf(rule));

/** What `to` grants and `from` does not, to a user who can pass no more than one of its ways needs. */
function gains(from: Way[], to: Way[], list: "gained" | "lost"): Difference[] {
    return to.flatMap((way) => {
        const before = within(from, way.methods);
        if (before.some((other) => other.account === way.account && textOf(other.rule) === textOf(way.rule))) {
            return [];
        }
        return (before.length > 0 ? REQUESTS : REQUESTS.slice(0, 1)).flatMap((request, index): Difference[] => {
            const [had, has] = [verdict(before, request), way.grants(request)];
            const strength = had === false && has ? "real" : "open";
            const id = `${list} ${request.request} #${index} by ${way.methods}`;
            return had || has === false || had === has
                ? []
                : [{ list, subject: kindOf(request), id, strength, ways: [way, ...before], request }];
        });
    });
}

const picksOf = remembered(({ methods }: Way): string => methods.join());

/** A way is compared with the one of the same methods in the other policy, or else with those that the same user could take. */
function changes(from: Way[], to: Way[], forward: boolean): Difference[] {
    return to.flatMap((way) => {
        const twins = from.filter((other) => picksOf(other) === picksOf(way));
        if (!forward && twins.length > 0) {
            return [];
        }
        const others = twins.length > 0 ? twins : within(from, way.methods);
        const against = (other: Way) => {
            const pair = forward ? [other, way] : [way, other];
            return settingDifferences(settingsOf(pair[0]), settingsOf(pair[1]), pair);
        };
        const each = others.map(against);
        // The options of other steps belong to the change of steps.
        const always = ({ subject }: Difference) =>
            (twins.length > 0 || !subject.startsWith("auth-")) &&
            each.every((found) => found.some((it) => it.subject === subject && it.strength === "real"));

        const settings = each.flat().map((it) => (always(it) ? it : weak(it)));
        const id = `${STEPS} ${forward} ${way.methods}`;
        const steps: Difference = { list: "changed", subject: STEPS, id, strength: "real", ways: [way, ...others] };
        // A user who can pass more methods has the other ways to compare it with.
        const besides = () => [others.length > 0 ? steps : weak(steps), ...from.flatMap(against).map(weak)];
        return twins.length === 0 && from.length > 0 ? [...settings, ...besides()] : settings;
    });
}

/** Logins that both policies treat alike, with what each reading says of them. The first follows no rival. */
export interface Class {
    readonly logins: Logins;
    readonly readings: readonly {
        readonly main: boolean;
        readonly doubtful: boolean;
        readonly old: Way[];
        readonly next: Way[];
        readonly states: State[];
        readonly differences: Difference[];
    }[];
}

export const serverDifferences = (old: Node, next: Node): Difference[] =>
    settingDifferences(serverSettings(old), serverSettings(next), []);

export function compare(oldPolicy: Node, newPolicy: Node): Class[] {
    return EVERYONE.split((logins) => ({
        logins,
        readings: everyReading((reading) => {
            const trail: Trail = { states: [], connections: [] };
            const [old, next] = [oldPolicy, newPolicy].map((policy) => waysIn(policy, logins, reading, trail));
            const [before, now] = trail.connections.map(connectionSettings);
            const differences = [
                ...gains(old, next, "gained"),
                ...gains(next, old, "lost"),
                ...changes(old, next, true),
                ...changes(next, old, false),
                // Algorithms are agreed on before a login is refused.
                ...(now ? settingDifferences(before, now, []).map(weak) : []),
            ];
            return { main: reading.main, doubtful: reading.doubtful, old, next, states: trail.states, differences };
        }),
    }));
}
